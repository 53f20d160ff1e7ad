"""What is asked of a file, and what every format is read into before its values are checked."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from mucells.formats.notes import Notes, counted


@dataclass(frozen=True)
class Request:
    columns: Mapping[str, str | int | Sequence[str | int]] = field(default_factory=dict)
    sheet: str | None = None
    decimal: str | None = None
    pixel_size: float | None = None
    frame_interval: float | None = None
    branched: str | None = None
    needs_time: bool = True  # tracks do, and a list of points does not
    notes: Notes = field(default_factory=Notes)


class Grouping(NamedTuple):
    """Something that may tell movies apart."""

    name: str
    labels: pd.Series
    names_movies: bool  # as a well does. The cells of two conditions may share a movie


@dataclass
class Spots:
    """One row per detected cell, with values as the file has them.

    The columns of `rows` are roles: x, y, time or frame or both, and optionally cell, z and
    those that a track table carries along. It is given with the place of each row as its index.
    Where the file links its spots, `links` has the columns source and target, which refer to the
    column spot of `rows`.
    """

    format: str
    rows: pd.DataFrame
    place: str  # what the file is counted in: "line", "row" or "spot"
    length_unit: str = ""
    time_unit: str = ""
    time_per_frame: float | None = None  # where the file gives this in place of times
    links: pd.DataFrame | None = None
    decimal: str | None = None  # the decimal mark, if something besides the values tells it
    period: list[float] | None = None
    column_names: dict[str, str] = field(default_factory=dict)
    names_tracks: bool = True  # false if the id may as well number the spots of each frame
    rounded_id: str = ""  # an id that is written with too few digits
    groupings: list[Grouping] = field(default_factory=list)
    read_others: Callable[[], dict[str, pd.Series]] = dict  # unused columns that could be ids
    example: Callable[..., str] | None = None  # `Header.example`, if the file has columns to name

    def __post_init__(self) -> None:
        self.places = self.rows.index
        self.rows = self.rows.reset_index(drop=True)

    def name_of(self, role: str) -> str:
        return self.column_names.get(role, role)

    def where(self, row: int) -> str:
        return f"{self.place} {self.places[row]}"

    def how_many(self, chosen: pd.Series) -> str:
        return f"{counted(int(chosen.sum()), self.place)} (first: {self.where(chosen.idxmax())})"
