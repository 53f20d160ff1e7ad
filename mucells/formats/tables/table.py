"""From the fields below a header to spots, whichever kind of file held the table."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice

import numpy as np
import pandas as pd

from mucells.errors import InputError
from mucells.formats.notes import Notes
from mucells.formats.spots import Grouping, Spots
from mucells.formats.tables.header import MOST_SUBHEADERS, Header, Rows
from mucells.formats.tables.layouts import CONDITION, MOVIE, STEP
from mucells.formats.tables.units import in_brackets, kind_of, known_unit, split_unit, stated_unit
from mucells.formats.tables.values import (
    as_categories,
    as_labels,
    as_text,
    is_number,
    joined,
    rounded_id,
)
from mucells.formats.tables.wide import is_axis

_NUMBERS = ("time", "frame", "x", "y", "z", "fx", "fy", "active", "radius")
_MOST_OTHERS = 40


@dataclass
class Grid:
    """A table of which only the top has been read.

    `read(first, texts, numbers)` gives those columns, labelled by position, from that row of
    `top` on. Its index is the line or row in the file. It may leave numbers as text.
    """

    top: Rows
    header: Header
    place: str
    read: Callable[[int, list[int], list[int]], pd.DataFrame]


def table_spots(grid: Grid) -> Spots:
    if grid.header.blocks:
        return _from_blocks(grid)
    columns = _columns(grid.header)
    first, subheaders = _subheaders(grid, columns)
    fields = grid.read(first, *_texts_and_numbers(columns))
    spots = _block_spots(grid.header, columns, fields, subheaders, grid.place)
    spots.read_others = cache(partial(_others, grid, first, columns))
    _warn_of_doubts(grid.header, columns)
    return spots


def stacked(parts: dict[str, Spots], places: list[str] | None = None) -> Spots:
    """Spots from the parts of a file. A part that has no ids is one cell, named by its key."""
    first = next(iter(parts.values()))
    for name, part in parts.items():
        if (part.length_unit, part.time_unit) != (first.length_unit, first.time_unit):
            raise InputError(f"'{name}' has other units than the first track. Convert them to one.")
    rows = pd.concat(
        part.rows.assign(cell=part.rows.get("cell", name)).set_axis(part.places[part.rows.index])
        for name, part in parts.items()
    ).astype({"cell": "string[pyarrow]"})
    rows = rows if places is None else rows.set_axis(places)
    units = first.length_unit, first.time_unit
    spots = Spots(first.format, rows, first.place, *units, column_names=first.column_names)
    labels = [
        {each.name: each.labels.loc[part.rows.index] for each in part.groupings}
        for part in parts.values()
    ]
    spots.groupings = [
        each._replace(labels=pd.concat([own[each.name] for own in labels], ignore_index=True))
        for each in first.groupings
        if all(each.name in own for own in labels)
    ]
    return spots


def _from_blocks(grid: Grid) -> Spots:
    """Sets of columns that are alike are put below each other, and then read as one."""
    header, blocks = grid.header, grid.header.blocks
    roles = cache(_columns)
    placed = [
        {role: [at[i] for i in indices] for role, indices in roles(each).items()}
        for each, at in blocks.values()
    ]
    first, subheaders = _subheaders(grid, placed[0])
    fields = grid.read(first, *_texts_and_numbers(*placed))
    alike: dict[tuple[Header, tuple], dict[str, list[int]]] = {}
    for label, (each, at) in blocks.items():
        below = tuple(tuple(row[i] for i in at) for row in subheaders)
        alike.setdefault((each, below), {})[label] = at

    parts = {}
    for (each, below), sets in alike.items():
        used = set().union(*roles(each).values())
        long = pd.DataFrame(
            {i: pd.concat([fields[at[i]] for at in sets.values()], ignore_index=True) for i in used}
        ).set_axis(np.tile(fields.index, len(sets)))
        part = _block_spots(each, roles(each), long, below, grid.place)
        labels = pd.Series(np.repeat(list(sets), len(fields)), dtype="string[pyarrow]")
        part.groupings.append(Grouping("the set of columns", labels, False))
        rows = part.rows.assign(cell=part.rows.get("cell", labels.loc[part.rows.index]))
        # A short track leaves the rest of its columns blank.
        part.rows = rows[(as_text(rows["x"]) != "") | (as_text(rows["y"]) != "")]
        parts[next(iter(sets))] = part
    spots = stacked(parts)
    names = {role: header.names[indices[0]] for role, indices in placed[0].items() if indices}
    spots.column_names, spots.example = {"cell": "the set of columns"} | names, header.example
    taken = {index for block in blocks.values() for index in block.indices}
    if lone := [name for i, name in enumerate(header.names) if i not in taken and is_axis(name)]:
        header.request.notes.warn(f"Left out '{lone[0]}', which lacks its other coordinate.")
    header.request.notes.add(
        f"Read {len(blocks)} sets of columns that stand side by side, each like the first."
    )
    return spots


def _columns(header: Header) -> dict[str, list[int]]:
    """Those of each role, and under "movies" those that may tell movies apart."""
    columns = header.columns()
    if "previous_spot" not in columns:
        columns.pop("spot", None)
    roles = ("time", "frame", "x", "y", "experiment")
    taken = {index for role in roles for index in columns.get(role, [])}
    movies = [i for i in header.matching(MOVIE) + header.matching(CONDITION) if i not in taken]
    return columns | {"movies": [] if "experiment" in header.by_hand else movies}


def _texts_and_numbers(*columns: dict[str, list[int]]) -> tuple[list[int], list[int]]:
    used = [(role, i) for roles in columns for role, indices in roles.items() for i in indices]
    texts = {index for role, index in used if role not in _NUMBERS}
    return sorted(texts), sorted({index for _, index in used} - texts)


def _block_spots(
    header: Header,
    columns: dict[str, list[int]],
    fields: pd.DataFrame,
    subheaders: Rows,
    place: str,
) -> Spots:
    columns = dict(columns)
    movies = columns.pop("movies")
    names = {
        role: " + ".join(dict.fromkeys(header.names[index] for index in indices))
        for role, indices in columns.items()
    }
    rows = pd.DataFrame({role: fields[indices[0]] for role, indices in columns.items()}, copy=False)
    for role in ("time", "frame"):
        if any(not fields[index].equals(rows[role]) for index in columns.get(role, [])[1:]):
            raise InputError(header.ambiguous_message(role, columns[role]))
    below = {
        role: [str(row[columns[role][0]] or "").strip() for row in subheaders]
        for role in ("x", "y", "time")
        if role in rows
    }
    units = {role: _unit(role, names[role], below[role], header.request.notes) for role in below}

    spots = Spots(header.layout.format, rows, place, column_names=names)
    spots.names_tracks, spots.example = header.names_tracks, header.example
    _set_aside_titles(spots, [names["x"], *below["x"]], header)
    rows = spots.rows
    if "cell" in rows:
        spots.rounded_id = rounded_id(rows["cell"])
    if "cell" not in header.by_hand and "cluster" in rows and rows["cluster"].nunique() > 1:
        columns = columns | {"cell": columns["cluster"] + columns["cell"]}
    if "previous_image" in rows and {"spot", "previous_spot"} <= columns.keys():
        columns = columns | {  # CellProfiler numbers objects per image
            "spot": columns["image"] + columns["spot"],
            "previous_spot": columns["previous_image"] + columns["previous_spot"],
        }
    for role in columns.keys() & {"cell", "experiment", "spot", "previous_spot"}:
        parts = [fields[index].reset_index(drop=True) for index in columns[role]]
        rows[role] = joined([as_categories(part.reindex(rows.index)) for part in parts])

    spots.length_unit = _length_unit(rows, units, below["x"]) or header.layout.length_unit
    spots.time_unit = units.get("time", "")
    if spots.format == "Imaris" and not spots.time_unit and "frame" not in rows:
        spots.time_unit = "frame"
    sure = header.matching(MOVIE)
    for index in movies:
        labels = as_labels(fields[index]).reset_index(drop=True)
        spots.groupings.append(Grouping(header.names[index], labels, index in sure))
    return spots


def _subheaders(grid: Grid, columns: dict[str, list[int]]) -> tuple[int, Rows]:
    """Where the values begin, and the rows of further names and of units before that."""
    indices = [columns[role][0] for role in ("time", "frame", "x", "y") if role in columns]
    first = grid.header.row_index + 1
    found: list[list[object]] = []
    for row in islice(grid.top, first, None):
        row = [*row, *[""] * (len(grid.header.names) - len(row))]
        if len(found) == MOST_SUBHEADERS or any(re.search(r"\d", str(row[i])) for i in indices):
            break
        first += 1
        if any(str(field or "").strip() for field in row):
            found.append(row)
    return first, found


def _unit(role: str, name: str, below: list[str], notes: Notes) -> str:
    """That of a column of lengths or of times, from its name or from the rows below that."""
    kind = "time" if role == "time" else "length"
    stated = [text for text in below if re.fullmatch(r"[(\[].*[)\]]", text) or known_unit(text)]
    text = stated[0].strip("()[] \t") if stated else in_brackets(name)
    unit = stated_unit(text) if stated else split_unit(name)[1]
    if kind_of(unit) == kind:
        return unit
    if kind_of(unit) or "/" in text:
        if text:
            notes.warn(f"'{name}' was taken as a {kind}, though '{text}' is no unit of {kind}.")
        return ""
    if text and not unit and ":" not in text:
        notes.add(f"'{text}' in '{name}' is not a known unit of {kind}.")
    return unit


def _length_unit(rows: pd.DataFrame, units: dict[str, str], below_x: list[str]) -> str:
    stated = {units["x"], units["y"]}
    if "unit" in rows:
        stated.update(map(stated_unit, as_text(rows["unit"].drop_duplicates())))
    stated.discard("")
    if len(stated) > 1:
        raise InputError(
            f"the positions are in different units ({' and '.join(sorted(stated))}). "
            "Convert them to one."
        )
    # ImageJ leaves the unit of an uncalibrated image blank.
    if not stated and any(re.fullmatch(r"\(\s*\)", text) for text in below_x):
        return "pixel"
    return stated.pop() if stated else ""


def _set_aside_titles(spots: Spots, names_of_x: list[str], header: Header) -> None:
    """Drop repeated headers and the titles of stacked blocks, and number the blocks."""
    rows = spots.rows
    if pd.api.types.is_numeric_dtype(rows["x"]) and "cell" in rows:
        return
    x = as_text(rows["x"])
    titles = x.isin([name for name in names_of_x if name]).astype(bool)
    if "cell" not in rows and header.request.needs_time:
        clock = as_text(rows["frame" if "frame" in rows else "time"])[x == ""]
        titles[clock.index[~clock.map(is_number).astype(bool)]] = True
    if not titles.any():
        return
    block = (titles & ~titles.shift(fill_value=False)).cumsum() + 1
    spots.rows = rows.assign(block=block)[~titles].copy()
    if "cell" in rows:
        spots.groupings.append(Grouping("the repeated header", as_labels(block), False))
        header.request.notes.warn(
            f"The header is repeated at {spots.where(titles.idxmax())}. Rows with the same id "
            "above and below it were taken as one track, unless their times overlap."
        )


def _warn_of_doubts(header: Header, columns: dict[str, list[int]]) -> None:
    x, notes = header.names[columns["x"][0]], header.request.notes
    if columns["x"][0] in header.matching(STEP):
        notes.warn(f"'{x}' was taken as a position, though its name suggests a step or a speed.")
    if f"{x}.1" in header.names:
        notes.warn(f"Left out '{x}.1'. If it is another track, put it below the first.")


def _others(grid: Grid, first: int, columns: dict[str, list[int]]) -> dict[str, pd.Series]:
    """The unused columns that hold words or whole numbers."""
    header, sample, uses = grid.header, grid.top[first:], Counter(grid.header.names)
    taken = {i for role in ("cell", *_NUMBERS) for i in columns.get(role, [])}

    def may_be_id(index: int, name: str) -> bool:
        if header.layout.format == "TrackMate CSV" and name.isupper():
            return False  # its own measurements
        fields = (str(row[index]) for row in sample if index < len(row))
        fractions = (re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", field) for field in fields)
        return bool(name) and uses[name] == 1 and index not in taken and not any(fractions)

    indices = [i for i, name in enumerate(header.names) if may_be_id(i, name)][:_MOST_OTHERS]
    if not indices:
        return {}
    fields = grid.read(first, indices, [columns["x"][0]])
    rows = np.arange(len(fields))
    return {header.names[index]: as_labels(fields[index].set_axis(rows)) for index in indices}
