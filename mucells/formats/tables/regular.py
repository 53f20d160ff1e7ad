"""The quick way through a text table in which every line is a plain row."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

_BLOCK = 1 << 20
_COMMENT = re.compile(rb"^[ \t]*(#|//)", re.MULTILINE)


def read_regular(
    path: Path,
    first: int,
    texts: list[int],
    numbers: list[int],
    *,
    width: int,
    separator: str,
    decimal: str,
) -> pd.DataFrame | None:
    """These columns from line `first` on, counted from 0, or None if any line needs more care."""
    types = {str(i): pa.float64() for i in numbers} | {str(i): pa.large_string() for i in texts}
    options = (
        csv.ReadOptions(
            column_names=[str(i) for i in range(width)], use_threads=False, block_size=4 * _BLOCK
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
        while block := file.read(_BLOCK) + file.readline():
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
