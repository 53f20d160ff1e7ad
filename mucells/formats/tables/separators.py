"""Find what separates the fields of a text table, and split its lines into rows."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from mucells.errors import InputError
from mucells.formats.notes import counted
from mucells.formats.spots import Request
from mucells.formats.tables.header import Header, Rows, find_header, likelihood

_SEPARATORS = ",;\t|"
SPACE = " "
_COMMENT = re.compile(r"\s*(?:#|//)(?:\s|#|$)")

NumberedRow = tuple[int, list[str]]


def separator_and_header(lines: list[str], request: Request) -> tuple[str, Header]:
    found: dict[str, Header] = {}
    fitting = []
    for separator in _SEPARATORS + SPACE:
        # Names may contain spaces, so spaces separate only where nothing else does.
        if separator == SPACE and any(header.score > 1 for header in found.values()):
            break
        rows = _split_all(lines, separator)
        header = find_header(rows, request)
        if _fits(header, rows):
            fitting.append(separator)
        elif separator == SPACE and fitting:
            break
        found[separator] = header
        if not header.missing and separator in fitting:
            break
    best = max(
        found, key=lambda each: (found[each].score, each in fitting, likelihood(found[each]))
    )
    return best, found[best]


def top_rows(lines: list[str], separator: str) -> list[list[str]]:
    return _split_all(["" if _COMMENT.match(line) else line for line in lines], separator)


def _fits(header: Header, rows: Rows) -> bool:
    """Whether most rows have a field for each name."""
    extra = [len(row) - len(header.names) for row in rows[header.row_index + 1 :] if row]
    return header.width > 1 and 2 * (extra.count(0) + extra.count(1)) > len(extra)


def _split_all(lines: list[str], separator: str) -> list[list[str]]:
    """A row for each line. One that runs on within quotes leaves its further lines empty."""
    rows: list[list[str]] = []
    while len(rows) < len(lines):
        row, count = _split(lines[len(rows)], separator), 1
        if separator != SPACE and lines[len(rows)].count('"') % 2:
            reader = _reader((line + "\n" for line in lines[len(rows) :]), separator, strict=True)
            with suppress(csv.Error):
                whole = next(reader)
                if not _swallows_rows(whole, max(len(whole), 3), separator):
                    row, count = whole, reader.line_num
        rows += [row, *([] for _ in range(count - 1))]
    return rows


def _split(line: str, separator: str) -> list[str]:
    """One line alone, so that a stray quote in a title cannot hide the header."""
    if separator == SPACE:
        line = line.lstrip("#% ")  # as numpy.savetxt writes it
    try:
        return next(_reader([line], separator), [])
    except csv.Error:
        return []


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    if separator == SPACE:
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _rows(lines: list[str], first: int, header: Header, separator: str) -> Iterator[NumberedRow]:
    """The rows from `first` on that are neither empty nor comments, with their line numbers."""
    below = ("" if _COMMENT.match(line) else line for line in islice(lines, first, None))
    reader = _reader((line + "\n" for line in below), separator)
    line = first + 1
    try:
        for row in reader:
            last = first + reader.line_num
            if last > line and _swallows_rows(row, header.width, separator):
                raise csv.Error
            if any(map(str.strip, row)):
                yield line, row
            line = last + 1
    except csv.Error:
        raise InputError(f"line {line}: a quotation mark is not closed. Remove it.") from None


def _swallows_rows(row: list[str], width: int, separator: str) -> bool:
    """Whether a field of several lines holds rows of the table, and not just a remark."""
    inner_lines = (line for field in row for line in field.split("\n")[1:])
    return separator == SPACE or any(line.count(separator) >= width - 1 for line in inner_lines)


def full_rows(
    lines: list[str], first: int, header: Header, separator: str
) -> Iterator[NumberedRow]:
    """Rows as wide as the header. In any other, values may stand under the wrong name."""
    width, short = header.width, []
    for line, row in _rows(lines, first, header, separator):
        too_long = len(row) > len(header.names) and any(map(str.strip, row[len(header.names) :]))
        if too_long or (separator == SPACE and len(row) < width):
            raise InputError(
                f"line {line} has {len(row)} fields, but the header has {width}. Give each column "
                "one name, and put quotes around values that contain the separator."
            )
        if len(row) < width:
            short += [line] * (len(row) > 1)
        yield line, row + [""] * (len(header.names) - len(row))
    if short:
        header.request.notes.warn(
            f"Found {counted(len(short), 'row')} with fewer fields than the header (first at line "
            f"{short[0]}), and took the last fields as blank. Check that the file is complete."
        )
