"""Tell a file's format from its content, and read it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mucells.errors import InputError
from mucells.formats.readers.containers import (
    first_bytes,
    is_workbook,
    refuse_other_formats,
    unpacked,
)
from mucells.formats.readers.delimited import read_delimited
from mucells.formats.readers.label_images import read_label_images, refuse_lineage_file
from mucells.formats.readers.mtrackj import read_mdf
from mucells.formats.readers.parquet import read_parquet
from mucells.formats.readers.workbook import read_workbook
from mucells.formats.readers.xml_files import read_xml
from mucells.formats.spots import Request, Spots
from mucells.support.text import decode

_XML = r"<(\?xml|!|Tracks|TrackMate|root|TrackContest)"


@contextmanager
def open_spots(path: Path, request: Request) -> Iterator[Spots]:
    """The spots of a file or folder. While it is open, they can read its other columns."""
    try:
        if path.is_dir():
            _refuse_sheet(request)
            yield _read_folder(path, request)
        else:
            first_bytes(path)
            with unpacked(path) as plain:
                yield _read_file(plain, request)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror}). Check the path.") from None


def _read_file(path: Path, request: Request) -> Spots:
    if is_workbook(path):
        return read_workbook(path, request)
    refuse_other_formats(path)
    _refuse_sheet(request)
    start = first_bytes(path, 4000)
    if start.startswith(b"PAR1"):
        return read_parquet(path, request)
    top = decode(start).lstrip()
    if re.match(_XML, top):
        _refuse_columns(request)
        return read_xml(decode(path.read_bytes()).rstrip("\0"), request.notes)
    if re.match("MTrackJ.*Data File\n", top):
        _refuse_columns(request)
        return read_mdf(decode(path.read_bytes()))
    refuse_lineage_file(path, top)
    return read_delimited(path, request)


def _read_folder(path: Path, request: Request) -> Spots:
    if any(path.glob("*.parquet")):
        return read_parquet(path, request)
    if (path / "run.json").exists():
        raise InputError("it is a run folder. Open it with mucells.open_run.")
    _refuse_columns(request)
    return read_label_images(path, request.notes)


def _refuse_sheet(request: Request) -> None:
    if request.sheet is not None:
        raise InputError("it is not a workbook, so it has no sheets. Leave sheet out.")


def _refuse_columns(request: Request) -> None:
    if request.columns:
        raise InputError("it is not a table, so it has no columns to name. Leave columns out.")
