"""Every CSV is written here, so that a spreadsheet shows its text as text.

Text that would be taken for a formula gets a leading apostrophe. A file that goes beyond ASCII
gets a byte order mark, without which Excel misreads µm.
"""

import codecs
import numbers
import re
from collections.abc import Iterable
from typing import Any, BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.csv

_FORMULA = re.compile(r"\s*[=+\-@]")
_SUSPECT = "[=+@\r-]"


def csv_bytes(
    table: pd.DataFrame, *, index: bool = False, float_format: str | None = None
) -> bytes:
    text = _as_text(table.reset_index() if index else table, float_format)
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_parts(parts: Iterable[pd.DataFrame], file: BinaryIO) -> None:
    """A long table, quickly. Only its header and its categories may go beyond ASCII."""
    for number, part in enumerate(parts):
        if number == 0:
            header = _as_text(part[:0])
            words = [list(part[name].cat.categories) for name in part.select_dtypes("category")]
            if not f"{header}{words}".isascii():
                file.write(codecs.BOM_UTF8)
            file.write(header.encode())
        rows = pa.Table.from_pandas(_guarded(part), preserve_index=False)
        pyarrow.csv.write_csv(rows, file, pyarrow.csv.WriteOptions(include_header=False))


def unguarded(value: Any) -> Any:
    """A value of one of these files, as it was before it was written."""
    was_guarded = isinstance(value, str) and value.startswith("'") and _FORMULA.match(value, 1)
    return value[1:] if was_guarded else value


def _as_text(table: pd.DataFrame, float_format: str | None = None) -> str:
    return _guarded(table).to_csv(index=False, float_format=float_format, lineterminator="\n")


def _guarded(table: pd.DataFrame) -> pd.DataFrame:
    names = [_guard(name) for name in table.columns]
    table = table.set_axis(range(len(names)), axis=1)  # names may repeat
    for place in _text_columns(table):
        column = table[place]
        # Spins are long columns of text, which need no guard.
        if column.dtype == "category" or column.astype(str).str.contains(_SUSPECT).any():
            table[place] = column.map(_guard, na_action="ignore")
    return table.set_axis(names, axis=1)


def _guard(value: Any) -> Any:
    if isinstance(value, numbers.Number):
        return value
    text = re.sub(r"\r\n?", "\n", str(value))  # a lone return would go unquoted, and end the row
    return f"'{text}" if _FORMULA.match(text) else text


def _text_columns(table: pd.DataFrame) -> list[Any]:
    return [name for name, dtype in table.dtypes.items() if dtype.kind in "OU"]
