"""A comparison: its table, curves, figure and files."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd
from matplotlib.figure import Figure

from mucells.analysis.checks import require_positive
from mucells.analysis.frames import Frames
from mucells.errors import InputError, warn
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
    unfinished,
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

    Attributes:
        table: One row for each source, in its `length_unit` and `time_unit`: the numbers of `cells`
            and `points`, `frame_interval`, `speed`, `persistence_time`, `persistence_length`,
            `diffusivity`, `msd_exponent` and `polar_order`. An estimate has its standard error in a
            column such as `speed_error`.
        curves: The `source`, `measure`, `x`, `value` and `error` of each point in the figure, in
            the same units.
        notes: Sentences on what cannot be compared.
    """

    table: pd.DataFrame
    curves: pd.DataFrame
    notes: list[str]
    _tracks: dict[str, pd.DataFrame] = field(repr=False)
    _contact_distance: float | None = field(repr=False, default=None)

    @cached_property
    def neighbours(self) -> pd.DataFrame:
        """Like `curves`, for how cells respond to each other. It is empty if no cells meet.

        It also has the `contact_distance`, and whether a row is of the `shuffled` control.
        """
        return responses_of(self._tracks, self._contact_distance)

    def figure(self) -> Figure:
        """Draw the comparison.

        Returns:
            A figure of some tracks, the mean squared displacement (MSD), the direction and velocity
            correlations, and the distributions of speeds and turning angles.
        """
        return comparison_figure(self._tracks, self.curves, self.notes)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write measures.csv, curves.csv, comparison.png and, if cells meet, neighbours.*.

        Args:
            folder: Where to write. It is made if need be.
            overwrite: Whether to replace files of those names.
        """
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
    """Take the same measures of real tracks and of runs, from their positions alone.

    A run is measured in the units of its scenario's `[scale]`. Physical units are converted to
    those of the first source that has any.

    Args:
        sources: Track tables and runs by name, as in `{"cells": tracks, "model": run}`.
        start: The time from which runs are measured, in model units or as a text such as "2 h".
        contact_distance: Between the centres of cells that meet, in the common unit of length. By
            default it is estimated for each source.

    Returns:
        The `Comparison`.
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
    if contact_distance and table["length_unit"].nunique() > 1:
        raise InputError(
            "the sources differ in their unit of length, so no one contact distance suits them. "
            "Calibrate them, or leave it out."
        )
    if start is not None and not any(isinstance(source, Run) for source in sources.values()):
        warn("start is for runs, so it has no effect on these tables.")
    notes = [*unfinished(sources), *unit_warnings(tables)]
    intervals = table["frame_interval"]
    if table["time_unit"].nunique() == 1 and intervals.max() > LIKE_INTERVALS * intervals.min():
        notes.append(
            "The frame intervals differ, and speeds, turning angles and persistence depend on "
            "them. Compare the mean squared displacements, or match a scenario's record_every."
        )
    return Comparison(table, curves_of(tables), notes, tables, contact_distance)


def _with_error(value: float, error: float) -> str:
    return rounded(value) + ("" if pd.isna(error) else f" ± {rounded(error, 2)}")
