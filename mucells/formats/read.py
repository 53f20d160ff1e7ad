"""Tell a file's format from its content, and read it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from mucells.errors import InputError
from mucells.formats.notes import Notes
from mucells.formats.readers import containers, icy, isbi, label_images, mtrackj, trackmate
from mucells.formats.readers.delimited import read_delimited
from mucells.formats.readers.parquet import read_parquet
from mucells.formats.readers.workbook import read_workbook
from mucells.formats.readers.xml_files import parse_xml
from mucells.formats.spots import Request, Spots
from mucells.support.text import decode

_XML = r"<(\?xml|!|Tracks|TrackMate|root|TrackContest)"


@contextmanager
def open_spots(path: Path, request: Request) -> Iterator[Spots]:
    """The spots of a file or folder. While it is open, they can read its other columns."""
    try:
        with nullcontext(path) if path.is_dir() else containers.unpacked(path) as plain:
            yield _read(plain, request)
    except FileNotFoundError:
        raise InputError("there is no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror}). Check the path.") from None


def _read(path: Path, request: Request) -> Spots:
    is_folder = path.is_dir()
    if not is_folder and containers.is_workbook(path):
        return read_workbook(path, request)
    start = b"" if is_folder else containers.first_bytes(path, 4000)
    containers.refuse_other_formats(start)
    if request.sheet is not None:
        raise InputError("it is not a workbook, so it has no sheets. Leave sheet out.")
    if start.startswith(b"PAR1") or (is_folder and any(path.glob("*.parquet"))):
        return read_parquet(path, request)
    if (path / "run.json").exists():
        raise InputError("it is a run folder. Open it with mucells.open_run.")
    top = decode(start).lstrip()
    is_xml, is_mdf = re.match(_XML, top), re.match("MTrackJ.*Data File\n", top)
    if not (is_folder or is_xml or is_mdf):
        label_images.refuse_lineage_file(path, top)
        return read_delimited(path, request)
    if request.columns:
        raise InputError("it is not a table, so it has no columns to name. Leave columns out.")
    if is_folder:
        return label_images.read_label_images(path, request.notes)
    text = decode(path.read_bytes())
    return _read_xml(text, request.notes) if is_xml else mtrackj.read_mdf(text)


def _read_xml(text: str, notes: Notes) -> Spots:
    root = parse_xml(text)
    if root.tag == "Tracks":
        return trackmate.read_exported_tracks(root)
    if root.tag == "TrackMate" and (model := root.find("Model")) is not None:
        return trackmate.read_session(model, notes)
    if (challenge := next(root.iter("TrackContestISBI2012"), None)) is not None:
        return isbi.read_particles(challenge.findall("particle"), "ISBI XML")
    if root.find("trackgroup") is not None:
        return icy.read_icy(root, notes)
    raise InputError(
        f"this XML (<{root.tag}>) holds no TrackMate tracks, nor those of ISBI or Icy. Save it "
        "after tracking, or export the tracks as CSV."
    )
