"""Tell a file's kind by its first bytes, and unpack it if it is compressed."""

import bz2
import gzip
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa

from mucells.errors import InputError
from mucells.support.contexts import refusing

MOST_UNPACKED = 1_000_000_000
_MOST_GROWTH = 200  # far beyond any table. It holds from a tenth of that size on
_ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_COMPRESSIONS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
    rb"\x28\xb5\x2f\xfd": partial(pa.input_stream, compression="zstd"),
}
_DAMAGE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
_FROM_PANDAS = "In Python, put it in a pandas DataFrame and save that with to_csv."
_NOT_READ = {
    rb"MATLAB \d": "a MATLAB file. In MATLAB, make a table and save it: writetable(T, 'a.csv').",
    rb"\x89HDF": (
        "an HDF5 file. Export a CSV table from the program that wrote it, or in Python: "
        "pandas.read_hdf(path).to_csv('a.csv')."
    ),
    rb"RD[AXB]\d\n|[XB]\n\x00\x00\x00[\x02\x03]": (
        "an R data file. In R, load it and save a data frame: write.csv(table, 'a.csv')."
    ),
    rb"\x93NUMPY": f"a NumPy array. {_FROM_PANDAS}",
    rb"\x80[\x02-\x05]": f"a Python pickle, which could run code. {_FROM_PANDAS}",
    rb"ARROW1|FEA1": "a Feather file. In Python: pandas.read_feather(path).to_csv('a.csv').",
    rb"SQLite format": "an SQLite database. Export its table of objects as CSV.",
    rb'\s*(\[\s*)?\{\s*"': f"JSON. {_FROM_PANDAS}",
    rb"II[*+]\x00|MM\x00[*+]|\x89PNG|\xff\xd8\xff": (
        "a picture, not text. Track its cells and export a table, or give a folder of label "
        "images in the Cell Tracking Challenge's format."
    ),
    rb"7z\xbc\xaf|Rar!|.{257}ustar": "an archive. Unpack it, and name the file of tracks.",
    rb"version https://git-lfs": "a Git LFS pointer, not the data. Fetch that with git lfs pull.",
}


def first_bytes(path: Path, count: int = 512) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def is_workbook(path: Path) -> bool:
    start = first_bytes(path)
    if start.startswith(_ZIP) and zipfile.is_zipfile(path):
        with _refusing_damage(), zipfile.ZipFile(path) as archive:
            return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())
    return start.startswith(OLD_EXCEL)


def refuse_other_formats(start: bytes) -> None:
    for signature, advice in _NOT_READ.items():
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"it is {advice}")


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """The file itself or, if it is compressed, a temporary one with its content."""
    start = first_bytes(path)
    with _refusing_damage():
        opener = _opener(path, start)
    if opener is None:
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / path.stem
        with _refusing_damage(), opener() as packed, plain.open("wb") as file:
            shutil.copyfileobj(packed, file)
        yield plain


def _opener(path: Path, start: bytes) -> Callable[[], Any] | None:
    for signature, open_stream in _COMPRESSIONS.items():
        if re.match(signature, start):
            _check_size(path, [partial(open_stream, path)])
            return partial(open_stream, path)
    if not start.startswith(_ZIP):
        return None
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not re.search("^__MACOSX|/$", name)]
        if len(names) != 1 and not is_workbook(path):
            raise InputError(
                f"it is an archive of {len(names)} files ({', '.join(names[:3])}). Unpack it, and "
                "name the file or folder of tracks."
            )
        _check_size(path, [partial(archive.open, name) for name in names])
    return None if is_workbook(path) else partial(zipfile.Path(path, names[0]).open, "rb")


def _check_size(path: Path, openers: list[Callable[[], Any]]) -> None:
    """Count the bytes without keeping them, since a stated size can be false."""
    size = 0
    limit = min(MOST_UNPACKED, max(MOST_UNPACKED // 10, _MOST_GROWTH * path.stat().st_size))
    for opener in openers:
        with opener() as stream:
            while block := stream.read(1 << 20):
                if (size := size + len(block)) > limit:
                    raise InputError(
                        f"it unpacks to more than {limit:,} bytes, the limit for a file of its "
                        "size. If it is a table that large, save it as plain CSV."
                    )


def _refusing_damage() -> AbstractContextManager:
    problem = "it is not a readable Excel workbook or compressed file"
    return refusing(problem, "Copy it again, or save the table as CSV.", *_DAMAGE)
