"""A track table in the units of the laboratory."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mucells.errors import InputError
from mucells.runs.context import rescaled
from mucells.support.scale import TIME, TRACK_COLUMNS, Dimension, Scale


def convert(table: pd.DataFrame, dimensions: Mapping[str, Dimension], scale: Scale) -> None:
    """In place, those of the columns that it has."""
    for name in dimensions.keys() & set(table):
        if dimensions[name] == TIME:
            codes, times = pd.factorize(table[name], use_na_sentinel=False)
            table[name] = np.array([scale.clock_time(time) for time in times])[codes]
        else:
            table[name] *= scale.factor(dimensions[name])


def in_physical_units(tracks: pd.DataFrame, scale: Scale) -> pd.DataFrame:
    """In place. Forces, stresses and signals stay as they are: a scale has no unit for them."""
    if not (scale.length_unit or scale.time_unit):
        raise InputError(
            "physical=True needs a [scale] in the scenario, as in "
            'scale = { length = "10 µm", time = "2 min" }. This run has none.'
        )
    convert(tracks, TRACK_COLUMNS, scale)
    tracks.attrs |= rescaled(tracks.attrs, scale.length, scale.time)
    tracks.attrs |= {"length_unit": scale.length_unit, "time_unit": scale.time_unit}
    return tracks
