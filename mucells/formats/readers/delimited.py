"""Tables in text files, with any common separator."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from mucells.errors import InputError
from mucells.formats.notes import Notes, counted
from mucells.formats.readers.containers import first_bytes
from mucells.formats.spots import Request, Spots
from mucells.formats.tables.header import SEARCHED_ROWS, Header, Rows, find_header, likelihood
from mucells.formats.tables.regular import read_regular
from mucells.formats.tables.table import Grid, table_spots
from mucells.formats.tables.values import decimal_mark_shown
from mucells.support.text import decode, needs_code_page

_SEPARATORS = ",;\t|"
_SPACE = " "
_COMMENT = re.compile(r"\s*(?:#|//)(?:\s|#|$)")
_TOP_BYTES = 1 << 21

NumberedRow = tuple[int, list[str]]


def read_delimited(path: Path, request: Request) -> Spots:
    start = first_bytes(path, _TOP_BYTES)
    if len(start) == _TOP_BYTES and b"\0" not in start:
        start = start[: start.rfind(b"\n") + 1] or start  # so that no letter is cut in two
    lines = _lines(start)[:SEARCHED_ROWS]
    separator, header = _separator_and_header(lines, request)
    top = [[] if _COMMENT.match(line) else _split(line, separator) for line in lines]
    sample = [row for row in top[header.row_index + 1 :] if any(map(str.strip, row))]
    if _has_unnamed_row_numbers(sample, header):
        header = Header(["", *header.names], request, header.row_index)
    decimal = decimal_mark_shown(field for row in sample for field in row)
    # Whoever separates by commas writes decimal points, unless the values say otherwise.
    if separator == "," and not any("," in field for row in sample for field in row):
        decimal = decimal or "."
    is_guessed = needs_code_page(start)

    def read(first: int, texts: list[int], numbers: list[int]) -> pd.DataFrame:
        nonlocal is_guessed
        mark, width = request.decimal or decimal, len(header.names)
        if mark and separator not in (mark, _SPACE):
            fields = read_regular(
                path, first, texts, numbers, width=width, separator=separator, decimal=mark
            )
            if fields is not None:
                return fields
        content, used = path.read_bytes(), texts + numbers
        is_guessed = needs_code_page(content)
        rows = _rows(_lines(content), first, header, separator)
        picked = {
            line: [row[index] for index in used]
            for line, row in _fitted(rows, header, separator, request.notes)
        }
        return pd.DataFrame(list(picked.values()), list(picked), used, dtype="string[pyarrow]")

    spots = table_spots(Grid(top, header, "line", read))
    spots.decimal = decimal
    if is_guessed and (name := _name_beyond_ascii(spots)):
        request.notes.warn(
            f"The file is not UTF-8, and was read as Windows-1252. If '{name}' is misspelt, save "
            "the file as UTF-8."
        )
    return spots


def _lines(content: bytes) -> list[str]:
    text = decode(content).rstrip("\0").removesuffix("\x1a")
    if "\0" in text:
        raise InputError(
            "it has zero bytes, so it is damaged, or is not text, a workbook or Parquet. Export "
            "the tracks as CSV."
        )
    return text.split("\n")


def _name_beyond_ascii(spots: Spots) -> str | None:
    names = [spots.length_unit.replace("µm", ""), spots.time_unit]
    for role in ("cell", "kind", "experiment"):
        names.extend(spots.rows[role].unique() if role in spots.rows else [])
    return next((name for name in names if not name.isascii()), None)


def _separator_and_header(lines: list[str], request: Request) -> tuple[str, Header]:
    found: dict[str, Header] = {}
    fitting = []
    for separator in _SEPARATORS + _SPACE:
        # Names may contain spaces, so spaces separate only where nothing else does.
        if separator == _SPACE and any(header.score > 1 for header in found.values()):
            break
        rows = [_split(line, separator) for line in lines]
        header = find_header(rows, request)
        if _fits(header, rows):
            fitting.append(separator)
        elif separator == _SPACE and fitting:
            break
        found[separator] = header
        if not header.missing and separator in fitting:
            break
    best = max(
        found, key=lambda each: (found[each].score, each in fitting, likelihood(found[each]))
    )
    return best, found[best]


def _fits(header: Header, rows: Rows) -> bool:
    """Whether most rows have a field for each name."""
    extra = [len(row) - len(header.names) for row in rows[header.row_index + 1 :] if row]
    return header.width > 1 and 2 * (extra.count(0) + extra.count(1)) > len(extra)


def _split(line: str, separator: str) -> list[str]:
    """Each line is split alone, so that a stray quote in a title cannot hide the header."""
    if separator == _SPACE:
        line = line.lstrip("#% ")  # as numpy.savetxt writes it
    try:
        return next(_reader([line], separator), [])
    except csv.Error:
        return []


def _reader(lines: Iterable[str], separator: str) -> Any:
    if separator == _SPACE:
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _rows(lines: list[str], first: int, header: Header, separator: str) -> Iterator[NumberedRow]:
    """The rows from `first` on that are neither empty nor comments, with their line numbers."""
    below = ("" if _COMMENT.match(line) else line for line in islice(lines, first, None))
    reader = _reader((line + "\n" for line in below), separator)
    line = first + 1
    try:
        for row in reader:
            last = first + reader.line_num
            if last > line and _swallows_rows(row, header, separator):
                raise csv.Error
            if any(map(str.strip, row)):
                yield line, row
            line = last + 1
    except csv.Error:
        raise InputError(f"line {line}: a quotation mark is not closed. Remove it.") from None


def _swallows_rows(row: list[str], header: Header, separator: str) -> bool:
    """Whether a field of several lines holds rows of the table, and not just a remark."""
    inner_lines = (line for field in row for line in field.split("\n")[1:])
    return separator == _SPACE or any(
        line.count(separator) >= header.width - 1 for line in inner_lines
    )


def _has_unnamed_row_numbers(sample: list[list[str]], header: Header) -> bool:
    """R and ImageJ may number the rows and leave that column out of the header."""
    if len(sample) < 2 or any(len(row) != len(header.names) + 1 for row in sample):
        return False
    if not any(row[-1].strip() for row in sample):
        return False
    return [row[0].strip() for row in sample] == [str(n + 1) for n in range(len(sample))]


def _fitted(
    rows: Iterable[NumberedRow], header: Header, separator: str, notes: Notes
) -> Iterator[NumberedRow]:
    """Rows as wide as the header. In any other, values may stand under the wrong name."""
    width, short = header.width, []
    for line, row in rows:
        too_long = len(row) > len(header.names) and any(map(str.strip, row[len(header.names) :]))
        if too_long or (separator == _SPACE and len(row) < width):
            raise InputError(
                f"line {line} has {len(row)} fields, but the header has {width}. Give each column "
                "one name, and put quotes around values that contain the separator."
            )
        if len(row) < width:
            short += [line] * (len(row) > 1)
        yield line, row + [""] * (len(header.names) - len(row))
    if short:
        notes.warn(
            f"Found {counted(len(short), 'row')} with fewer fields than the header (first at line "
            f"{short[0]}), and took the last fields as blank. Check that the file is complete."
        )
