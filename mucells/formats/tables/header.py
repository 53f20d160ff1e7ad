"""Find a table's header row, and the column that plays each role."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import NamedTuple

from mucells.errors import InputError, suggestion
from mucells.formats.notes import option
from mucells.formats.spots import Request
from mucells.formats.tables.headerless import likely_order
from mucells.formats.tables.layouts import COMMON, CONDITION, LAYOUTS, MOVIE, SPOT_OR_TRACK, key_of
from mucells.formats.tables.units import is_physical, split_unit
from mucells.formats.tables.values import is_number
from mucells.formats.tables.wide import side_by_side

REQUIRED = ("cell", "time", "x", "y")
SEARCHED_ROWS = 200
MOST_SUBHEADERS = 3  # TrackMate's long names, short names and units
_MEANINGS = {"cell": "track id", "time": "time or frame", "x": "x position", "y": "y position"}
_MOST_NAMES_SHOWN = 20

Rows = Sequence[Sequence[object]]


class Header:
    """A row of a table, taken as the names of its columns."""

    def __init__(self, row: Sequence[object], request: Request, row_index: int = 0) -> None:
        self.names = _as_names(row)
        self.request, self.row_index = request, row_index
        self.sample: list[list[str]] = []  # the top of the table, where no header was found
        self.by_hand = {
            role: [names] if isinstance(names, str | int) else list(names)
            for role, names in request.columns.items()
        }
        self._keys = [key_of(name) for name in self.names]
        self.layout = next(layout for layout in LAYOUTS if all(map(self.matching, layout.marks)))
        self._candidates = {
            role: next(filter(None, map(self.matching, patterns)), [])
            for role, patterns in (COMMON | self.layout.patterns).items()
        }
        for role, names in self.by_hand.items():
            self._candidates[role] = [index for name in names for index in self._named(name)]
        self._is_plain_list = not request.needs_time and all(
            len(self.matching(a)) == 1 for a in "xy"
        )
        if self._is_plain_list:
            self._candidates |= {axis: self.matching(axis) for axis in "xy"}
        if "time" in self.by_hand:
            self._take_time_by_hand()
        else:
            self._candidates["time"] = self._one_clock(self._candidates["time"])
        self.missing = [role for role in REQUIRED if not self._has(role)]

    @cached_property
    def blocks(self) -> dict[str, "Block"]:
        """The sets of columns, if tracks stand side by side."""
        is_chosen = self._is_plain_list or self.by_hand.keys() & {"cell", "x", "y"}
        if is_chosen or self.layout.format == "CellProfiler":  # which puts kinds of object so
            return {}
        marks = map(self.matching, (*self.layout.marks, MOVIE, CONDITION))
        sets = side_by_side(self.names, set().union(*self._candidates.values(), *marks))
        by_name = {
            role: [self.names[at[0]] if (at := self._named(name)) else name for name in names]
            for role, names in self.by_hand.items()
        }
        header = cache(partial(Header, request=replace(self.request, columns=by_name)))
        blocks = {key: Block(header(tuple(one.values())), list(one)) for key, one in sets.items()}
        ids = [tuple(at[i] for i in each._candidates["cell"]) for each, at in blocks.values()]
        # One id for several positions means that they are all one cell's, like a box's corners.
        if any(ids) and (len(set(ids)) < len(ids) or not all(ids)):
            return {}
        return blocks

    @property
    def _missing_in_blocks(self) -> list[str]:
        return next((block.header for block in self.blocks.values()), self).missing

    @property
    def lacking(self) -> list[str]:
        """The missing columns that nothing else can stand in for."""
        # A program that tracks writes an id, so without one it has not tracked.
        spared = (
            ["cell"] * (not self.layout.advice) if self.request.needs_time else ["cell", "time"]
        )
        return [role for role in self._missing_in_blocks if role not in spared]

    @property
    def score(self) -> int:
        """How many of the required columns are there."""
        return len(REQUIRED) - len(self._missing_in_blocks)

    @property
    def width(self) -> int:
        return max((index + 1 for index, name in enumerate(self.names) if name), default=0)

    @property
    def names_tracks(self) -> bool:
        """Whether the id's name says that it follows a cell from frame to frame."""
        unsure = set(self._candidates["cell"]) & set(self.matching(SPOT_OR_TRACK))
        return not (unsure or "cell" in self.by_hand)

    def columns(self) -> dict[str, list[int]]:
        """The columns of each role that is there.

        The cell and the experiment can be made of several. Several for another role have the same
        name, and must turn out to be copies.
        """
        self._check_names_by_hand()
        self._refuse_false_positions()
        if self.lacking:
            raise InputError(self.missing_message())
        needed = set(REQUIRED if self.request.needs_time else "xy")
        found = {}
        for role, indices in self._candidates.items():
            copies = role in ("time", "frame") and len({self.names[i] for i in indices}) == 1
            if len(indices) == 1 or copies or (indices and role in self.by_hand):
                found[role] = indices
            elif indices and (
                role in needed or (role == "frame" and "time" in needed - found.keys())
            ):
                raise InputError(self.ambiguous_message(role, indices))
            elif indices and role == "z":
                found[role] = indices[:1]  # only looked at, to say that it is dropped
        used = [index for role in REQUIRED for index in found.get(role, [])]
        if twice := [index for index in used if used.count(index) > 1]:
            raise InputError(
                f"the column '{self.names[twice[0]]}' would be used for two things. "
                "Name a different column for each of cell, time, x and y."
            )
        return found

    def example(self, **roles: object) -> str:
        """The option that names these columns, and those that were named already."""
        if isinstance(movies := roles.get("experiment"), list):
            movies = [name for name in movies if name in self.names]
            roles["experiment"] = movies if len(movies) > 1 else movies[0]
        return option("columns", {**self.request.columns, **roles})

    def matching(self, pattern: str) -> list[int]:
        matches = re.compile(pattern).fullmatch
        return [index for index, key in enumerate(self._keys) if matches(key)]

    def _has(self, role: str) -> bool:
        return bool(self._candidates[role] or (role == "time" and self._candidates["frame"]))

    def _named(self, wanted: str | int) -> list[int]:
        """Digits are a position unless a column has them as its name."""
        found = []
        if isinstance(wanted, str):
            found = [i for i, name in enumerate(self.names) if name == wanted.strip()]
            found = found or [i for i, n in enumerate(self.names) if n.lower() == wanted.lower()]
        position = _position(wanted)
        return found or ([position - 1] if 0 < position <= len(self.names) else [])

    def _take_time_by_hand(self) -> None:
        """The named column alone tells the time, and it counts frames if its name says so."""
        chosen = self._candidates["time"]
        if chosen and set(chosen) <= set(self._candidates["frame"]):
            self._candidates["time"], self._candidates["frame"] = [], chosen
        else:
            self._candidates["frame"] = []

    def _one_clock(self, indices: list[int]) -> list[int]:
        """Of the same time in several units, the one in minutes or else the first."""
        by_unit = {split_unit(self.names[index])[1]: index for index in indices}
        if len(by_unit) == len(indices) > 1 and all(map(is_physical, by_unit)):
            return [by_unit.get("min", indices[0])]
        return indices

    def _check_names_by_hand(self) -> None:
        for role, names in self.by_hand.items():
            for name in names:
                indices = self._named(name)
                if not indices and str(name).isdecimal():
                    raise InputError(
                        f"there is no column {name} to use for {role}. The table has "
                        f"{len(self.names)}, counted from 1."
                    )
                if not indices:
                    advice = suggestion(str(name), filter(None, self.names))
                    raise InputError(f"there is no column '{name}' to use for {role}. {advice}")
                if len(indices) > 1 and role != "time":
                    raise InputError(self.ambiguous_message(role, indices))

    def _refuse_false_positions(self) -> None:
        false = self.matching(self.layout.not_positions)
        if false and (not self._has("x") or set(self._candidates["x"]) & set(false)):
            lacking = "" if self._has("x") else "found no x position and no y position: "
            raise InputError(
                f"{lacking}'{self.names[false[0]]}' is not where a cell is. {self.layout.advice}"
            )

    def missing_message(self) -> str:
        if not self.width:
            return "there is no table in it. Choose a file with a row for each cell and time."
        if _is_data(self.names):
            if not self.request.needs_time:
                return "the table has no header. Add a first row that names x and y."
            if not (order := likely_order(self.sample)):
                return "the table has no header. Add a first row that names track, time, x and y."
            guess = ", ".join(f"{at} is the {_MEANINGS[role]}" for role, at in order.items())
            return (
                "the table has no header. Say which column is which, counting from 1. If, as the "
                f"values suggest, {guess}, that is {self.example(**order)}."
            )
        missing = self.missing if self.request.needs_time else self.lacking
        lacking = " and no ".join(_MEANINGS[role] for role in missing)
        names = [name[:60] for name in self.names if name]
        shown = ", ".join(names[:_MOST_NAMES_SHOWN]) + ", ..." * (len(names) > _MOST_NAMES_SHOWN)
        found = f"found no {lacking} among the columns ({shown})."
        if not self.request.needs_time:
            return f"{found} Name them x and y."
        advice = self.layout.advice or "Each row needs a track id, a time, x and y."
        example = self.example(**dict.fromkeys(missing, "NAME"))
        return f"{found} {advice} If they are there under other names, give those: {example}."

    def ambiguous_message(self, role: str, indices: list[int]) -> str:
        role = "time" if role == "frame" else role
        names = [self.names[index] for index in indices]
        problem = f"the {_MEANINGS.get(role, role)} could be " + " or ".join(map(repr, names))
        if len(set(names)) == 1:
            problem = f"{len(names)} columns are named '{names[0]}'"
        if not self.request.needs_time:
            return f"{problem}. Keep one of them."
        return f"{problem}. Say which, as in {self.example(**self._choices(role, indices))}."

    def _choices(self, role: str, indices: list[int]) -> dict[str, str | int]:
        """A column for that role, and for every other that has several. x and y share a unit."""
        found = {each: self._candidates[each] for each in REQUIRED} | {role: indices}
        found["time"] = found["time"] or self._candidates["frame"]
        units = {axis: [split_unit(self.names[i])[1] for i in found[axis]] for axis in "xy"}
        common = next((unit for unit in units["x"] if unit in units["y"]), None)
        choices: dict[str, str | int] = {}
        for each, among in found.items():
            if len(among) > 1 and (each == role or len(self.by_hand.get(each, [])) < 2):
                index = among[units[each].index(common) if common in units.get(each, []) else 0]
                name = self.names[index]
                choices[each] = name if self.names.count(name) == 1 else index + 1
        return choices


class Block(NamedTuple):
    """One of several sets of columns. Sets whose names are alike share their header."""

    header: Header
    indices: list[int]  # where the header's columns are in the table


def find_header(rows: Rows, request: Request) -> Header:
    """The first row that names all the required columns, or else the likeliest one."""
    by_position = [_position(request.columns.get(axis)) - 1 for axis in "xy"]
    if min(by_position) >= 0 and (header := _above_numbers(rows, by_position, request)):
        return header
    best = Header([], request)
    for index, row in enumerate(rows):
        names = _as_names(row)
        words = [name for name in names if name and not is_number(name)]
        if best.width > 1 and len(words) < 3 and _is_data(names):
            continue
        header = Header(row, request, index)
        if header.score == len(REQUIRED):
            return header
        best = max(best, header, key=likelihood)
    if _is_data(best.names):
        best.sample = [_as_names(row) for row in rows[best.row_index :]]
    return best


def likelihood(header: Header) -> tuple[int, int]:
    return header.score, header.width if header.lacking else SEARCHED_ROWS


def _above_numbers(rows: Rows, positions: list[int], request: Request) -> Header | None:
    """The header for an x and y that are given by position. It is made up if there is none."""
    names = [_as_names(row) if len(row) > max(positions) else [] for row in rows]
    for first, row in enumerate(names):
        if row and not _counts_columns(row) and all(is_number(row[i]) for i in positions):
            for index in range(max(first - MOST_SUBHEADERS - 1, 0), first):
                above = names[index]
                words = above and all(above[i] for i in positions) and not _is_data(above)
                if words and len(row) - 1 <= len(above) <= len(row):
                    return Header(above, request, index)
            return Header([f"column {n + 1}" for n in range(len(row))], request, first - 1)
    return None


def _position(given: object) -> int:
    return int(str(given)) if str(given).isdecimal() else 0


def _as_names(row: Sequence[object]) -> list[str]:
    return ["" if name is None else str(name).strip() for name in row]


def _counts_columns(names: list[str]) -> bool:
    """pandas names columns 0, 1, 2 if they have no names."""
    named = [name for name in names if name]
    return len(named) > 2 and named == [str(n) for n in range(len(named))]


def _is_data(names: list[str]) -> bool:
    numbers = [name for name in names if is_number(name)]
    is_mostly = 2 * len(numbers) > sum(map(bool, names))
    return (is_mostly or sum("." in name for name in numbers) > 1) and not _counts_columns(names)
