"""A comparison: its table, curves, figure and files."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd
from matplotlib.figure import Figure

from mucells.analysis.checks import require_positive
from mucells.analysis.frames import Frames
from mucells.errors import InputError
from mucells.plots.comparison_figures import comparison_figure
from mucells.plots.response_figures import response_figure
from mucells.runs.csv_files import csv_bytes
from mucells.runs.run import Run
from mucells.studies.comparison.measures import curves_of, numbers_of
from mucells.studies.comparison.responses import responses_of
from mucells.studies.comparison.sources import (
    LIKE_INTERVALS,
    as_table,
    in_common_units,
    unit_warnings,
)
from mucells.studies.pages import as_text, figure_bytes, rounded, words
from mucells.support.files import write_all
from mucells.support.folders import check_files

TABLE, CURVES, PICTURE = "measures.csv", "curves.csv", "comparison.png"
RESPONSES, CONTACTS = "neighbours.csv", "neighbours.png"
FILES = TABLE, CURVES, PICTURE, RESPONSES, CONTACTS


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` returns. Print it for the table.

    table: one row of measures for each source, with its units.
    curves: the `source`, `measure`, `x`, `value` and `error` of each point in the figure.
    notes: sentences on what cannot be compared.
    neighbours: like `curves`, for how cells respond to each other, with the `shuffled` control and
        the `contact_distance`. It is empty if no cells meet.
    """

    table: pd.DataFrame
    curves: pd.DataFrame
    notes: list[str]
    _tracks: dict[str, pd.DataFrame] = field(repr=False)
    _contact_distance: float | None = field(repr=False, default=None)

    @cached_property
    def neighbours(self) -> pd.DataFrame:
        return responses_of(self._tracks, self._contact_distance)

    def figure(self) -> Figure:
        """Some tracks of each source, and the curves."""
        return comparison_figure(self._tracks, self.curves, self.notes)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write measures.csv, curves.csv, comparison.png and, if cells meet, neighbours.*."""
        folder, met = check_files(folder, FILES, overwrite), self.neighbours
        units = self.table[["length_unit", "time_unit"]]
        contents = dict.fromkeys(FILES) | {
            TABLE: csv_bytes(self.table, index=True),
            CURVES: csv_bytes(self.curves.join(units, on="source")),
            PICTURE: figure_bytes(self.figure(), PICTURE),
        }
        if len(met):
            shown = units.loc[met["source"].unique()].itertuples(index=False, name=None)
            contents[RESPONSES] = csv_bytes(met.join(units, on="source"))
            contents[CONTACTS] = figure_bytes(response_figure(met, list(shown)), CONTACTS)
        write_all(folder, contents)

    def __str__(self) -> str:
        rows = [["", *self.table.index]]
        for name, values in self.table.items():
            if f"{name}_error" in self.table:
                shown = map(_with_error, values, self.table[f"{name}_error"])
            elif str(name).endswith("_error"):
                continue
            elif values.dtype.kind == "f":
                shown = map(rounded, values)
            else:
                shown = map(str, values.replace("", "not stated"))
            rows.append([words(name), *shown])
        return as_text([("", [rows]), *((note, []) for note in self.notes)])


def compare(
    sources: Mapping[str, pd.DataFrame | Run],
    *,
    start: float | str | None = None,
    contact_distance: float | None = None,
) -> Comparison:
    """Measure track tables and runs alike, as in compare({"cells": tracks, "model": run}).

    A run is measured in the units of its scenario's `[scale]`. Physical units are converted to
    those of the first source that has any.

    start: the time from which runs are measured, in model units or as a text such as "2 h".
    contact_distance: between the centres of cells that meet. By default it is estimated.
    """
    if contact_distance is not None:
        require_positive("contact_distance", contact_distance)
    if not (isinstance(sources, Mapping) and sources):
        raise InputError('give each source a name, as in compare({"cells": tracks, "model": run}).')
    tables = {}
    for name, source in sources.items():
        try:
            tables[str(name)] = tracks = as_table(source, start)
            if not Frames.of(tracks).follows.any():
                raise InputError("no cell is seen in two frames, so there is nothing to measure.")
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    tables = in_common_units(tables)
    table = pd.DataFrame(map(numbers_of, tables.values()), pd.Index(list(tables), name="source"))
    notes = list(unit_warnings(tables))
    intervals = table["frame_interval"]
    if table["time_unit"].nunique() == 1 and intervals.max() > LIKE_INTERVALS * intervals.min():
        notes.append(
            "The frame intervals differ, and speeds, turning angles and persistence depend on "
            "them. Compare the mean squared displacements, or match a scenario's record_every."
        )
    return Comparison(table, curves_of(tables), notes, tables, contact_distance)


def _with_error(value: float, error: float) -> str:
    return rounded(value) + ("" if pd.isna(error) else f" ± {rounded(error, 2)}")
