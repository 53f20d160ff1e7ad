"""Tables in text files, with any common separator."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from mucells.errors import InputError
from mucells.formats.readers.containers import first_bytes
from mucells.formats.spots import Request, Spots
from mucells.formats.tables.header import SEARCHED_ROWS, Header
from mucells.formats.tables.separators import SPACE, full_rows, separator_and_header, top_rows
from mucells.formats.tables.table import Grid, table_spots
from mucells.formats.tables.values import decimal_mark_shown
from mucells.support.text import decode, needs_code_page

_TOP_BYTES = 1 << 21
_BLOCK, _BYTES_PER_COLUMN = 1 << 20, 4096
_COMMENT = re.compile(rb"^[ \t]*(#|//)", re.MULTILINE)


def read_delimited(path: Path, request: Request) -> Spots:
    start = first_bytes(path, _TOP_BYTES)
    if len(start) == _TOP_BYTES and b"\0" not in start:
        start = start[: start.rfind(b"\n") + 1] or start  # so that no letter is cut in two
    lines = _lines(start)[:SEARCHED_ROWS]
    separator, header = separator_and_header(lines, request)
    top = top_rows(lines, separator)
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
        if mark and separator not in (mark, SPACE):
            fields = _read_regular(path, first, texts, numbers, width, separator, mark)
            if fields is not None:
                return fields
        content, used = path.read_bytes(), texts + numbers
        is_guessed = needs_code_page(content)
        rows = full_rows(_lines(content), first, header, separator)
        picked = {line: [row[index] for index in used] for line, row in rows}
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


def _has_unnamed_row_numbers(sample: list[list[str]], header: Header) -> bool:
    """R and ImageJ may number the rows and leave that column out of the header."""
    if len(sample) < 2 or any(len(row) != len(header.names) + 1 for row in sample):
        return False
    if not any(row[-1].strip() for row in sample):
        return False
    return [row[0].strip() for row in sample] == [str(n + 1) for n in range(len(sample))]


def _read_regular(
    path: Path,
    first: int,
    texts: list[int],
    numbers: list[int],
    width: int,
    separator: str,
    decimal: str,
) -> pd.DataFrame | None:
    """The quick way to these columns from line `first` on, or None if any line needs more care."""
    types = {str(i): pa.float64() for i in numbers} | {str(i): pa.large_string() for i in texts}
    size = max(_BLOCK, _BYTES_PER_COLUMN * width)  # each column of a block has a cost of its own
    options = (
        csv.ReadOptions(
            column_names=[str(i) for i in range(width)], use_threads=False, block_size=4 * size
        ),
        csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
        csv.ConvertOptions(column_types=types, include_columns=list(types), decimal_point=decimal),
    )
    parts: dict[int, list] = {index: [] for index in texts + numbers}
    blank_lines: list[int] = []
    count = 0
    with path.open("rb") as file:
        if any(b"\r" in file.readline().removesuffix(b"\r\n") for _ in range(first)):
            return None
        while block := file.read(size) + file.readline():
            if not _is_plain(block, separator):
                return None
            try:
                table = csv.read_csv(pa.py_buffer(block), *options, pa.system_memory_pool())
            except pa.ArrowException:
                return None
            lines = np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n"))
            if len(table) != lines + (not block.endswith(b"\n")):
                return None  # a quoted field runs on to the next line
            if all(table[str(index)].null_count for index in numbers):
                blank = (not line.strip(separator.encode() + b' "') for line in block.splitlines())
                blank_lines += [count + n for n, is_blank in enumerate(blank) if is_blank]
            for index, chunks in parts.items():
                chunks += table[str(index)].chunks
            count += len(table)
    columns = {index: _column(parts.pop(index), types[str(index)]) for index in texts + numbers}
    fields = pd.DataFrame(columns, pd.RangeIndex(first + 1, first + 1 + count), copy=False)
    return fields.drop(index=fields.index[blank_lines]) if blank_lines else fields


def _is_plain(block: bytes, separator: str) -> bool:
    if b"\0" in block or block.endswith(b"\x1a"):
        return False
    if b'"' in block and (block.count(b'"') % 2 or f'{separator} "'.encode() in block):
        return False
    return not ((b"#" in block or b"/" in block) and _COMMENT.search(block))


def _column(chunks: list[pa.Array], kind: pa.DataType) -> np.ndarray | pd.arrays.ArrowStringArray:
    if kind == pa.float64():
        return np.concatenate([[], *(chunk.to_numpy(zero_copy_only=False) for chunk in chunks)])
    return pd.arrays.ArrowStringArray(pa.chunked_array(chunks, kind))
