"""Read files of tracks."""

import math
import re
import warnings
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from os import PathLike
from pathlib import Path

import pandas as pd

from mucells.errors import InputError, suggestion
from mucells.formats.notes import TracksWarning
from mucells.formats.read import open_spots
from mucells.formats.spots import Request
from mucells.formats.tables.header import REQUIRED
from mucells.support.scale import LENGTH, TIME, Dimension, Scale
from mucells.support.units import measure_in, named
from mucells.tracks.calibration import calibrate_length, calibrate_time
from mucells.tracks.experiments import combined
from mucells.tracks.tidy import as_tracks, tracked_points

_ROLES = (*REQUIRED, "experiment")
_JOINED = ("cell", "experiment")


def read_tracks(
    path: str | PathLike[str] | Iterable[str | PathLike[str]],
    *,
    columns: Mapping[str, str | int | Sequence[str | int]] | None = None,
    pixel_size: float | str | None = None,
    frame_interval: float | str | None = None,
    sheet: str | Sequence[str] | None = None,
    decimal: str | None = None,
    branched: str | None = None,
) -> pd.DataFrame:
    """Read tracked cells into a table of cell, time, x and y, sorted by cell and time.

    Reads the trajectories of TrackMate, Imaris, MTrackJ, Manual Tracking, trackpy, CellProfiler,
    Icy, the Cell Tracking Challenge and others, and any table of times and positions: as text, a
    workbook or Parquet, compressed or not.

    Args:
        path: The file, or a Cell Tracking Challenge folder. Its content tells the format,
            whatever its extension. Each file of a list is an experiment.
        columns: The file's columns for any of "cell", "time", "x", "y" and "experiment", by name
            or by position from 1. The cell and the experiment may be lists of columns, such as
            ["plate", "well"].
        pixel_size: Micrometres per pixel, or a text such as "650 nm". Positions are then in µm. By
            default the file's unit is kept.
        frame_interval: Minutes per frame, or a text such as "30 s". Times are then in minutes. By
            default the file's unit is kept.
        sheet: The sheet of a workbook, if several hold tracks. Each of a list is an experiment.
        decimal: "." or ",", if the file leaves open what 1,234 means.
        branched: For a track that is in two places at once, in a file with no links: "drop" leaves
            it out, and "cut" keeps it up to there. By default TrackMate's are dropped, and other
            files are refused.

    Returns:
        A track table, with a row for each cell and time. `cell` is the track id, `time` is in
        `attrs["time_unit"]`, and `x` and `y` are in `attrs["length_unit"]`; a unit is "" if it is
        unknown. `experiment` names the movie if there are several, and `parent` the mother if
        cells divide. A table that mucells exported keeps `kind`, `fx`, `fy`, `active` and `spins`.
        `attrs["format"]` names the tracker, and `attrs["notes"]` has sentences on the columns
        used, and on what was left out or presumed. Those that change the meaning of the data are
        also warnings.

    Raises:
        InputError: If the file cannot be read, or could be read in more than one way.
    """
    is_one_file = isinstance(path, str | PathLike)
    is_one_sheet = not isinstance(sheet, list | tuple)
    paths = [path] if isinstance(path, str | PathLike) else list(path)
    sheets: list = [sheet] if is_one_sheet else list(sheet or [])
    if not (paths and sheets):
        raise InputError(f"the list of {'sheets' if paths else 'files'} is empty.")
    by_hand, tables = {} if columns is None else columns, {}
    for file, name in zip(paths, short_names([Path(each) for each in paths]), strict=True):
        for title in sheets:
            label = "/".join([name] * (not is_one_file) + [str(title)] * (not is_one_sheet))
            try:
                size = _calibration("pixel_size", pixel_size, LENGTH, "pixel")
                interval = _calibration("frame_interval", frame_interval, TIME, "frame")
                request = Request(by_hand, title, decimal, size, interval, branched)
                if label in tables:
                    raise InputError(f"'{label}' is listed twice. Give it once.")
                tables[label] = _read(Path(file), request)
            except InputError as error:
                raise InputError(f"{file}: {error}") from None
            for sentence in request.notes.warnings:
                warnings.warn(f"{file}: {sentence}", TracksWarning, stacklevel=2)
    return tables[""] if is_one_file and is_one_sheet else combined(tables)


def short_names(paths: list[Path]) -> list[str]:
    """The names without extensions or, if those are not enough, the paths."""
    stems = {
        path: path.resolve().name
        if path.is_dir()
        else Path(re.sub(r"\.(gz|bz2|xz|zst|zip)$", "", path.name)).stem
        for path in paths
    }
    is_enough = len(set(stems.values())) == len(stems)
    return [stems[path] if is_enough else str(path) for path in paths]


def _read(path: Path, request: Request) -> pd.DataFrame:
    _check(request)
    with open_spots(path.expanduser(), request) as spots:
        points = tracked_points(spots, request)
        time_unit = calibrate_time(points, spots, request)
        if "frame" in points:
            del points["frame"]
        # Lengths are scaled last, since padding is known by its value in the file.
        tracks = as_tracks(points, spots, request)
        length_unit = calibrate_length(tracks, spots, request)
    roles = [role for role in _ROLES if role in REQUIRED or role in spots.column_names]
    used = ", ".join(f"{role} from '{spots.name_of(role)}'" for role in roles)
    tracks.attrs = {
        "format": spots.format,
        "length_unit": length_unit,
        "time_unit": time_unit,
        "notes": [f"Took {used}.", *request.notes.sentences],
    }
    if spots.period is not None:
        tracks.attrs["period"] = spots.period
    return tracks


def _check(request: Request) -> None:
    if not isinstance(request.columns, Mapping):
        raise InputError('columns must map roles to names, as in columns={"cell": "NAME"}.')
    for role, names in request.columns.items():
        if role not in _ROLES:
            raise InputError(f"columns has the key '{role}'. {suggestion(str(role), _ROLES)}")
        each = names if role in _JOINED and isinstance(names, list | tuple) and names else [names]
        if not all(isinstance(name, str) or (type(name) is int and name > 0) for name in each):
            raise InputError(
                f"columns gives {names!r} for {role}. Give the name of a column, or its position "
                "counted from 1."
            )
    if request.decimal not in (None, ".", ","):
        raise InputError(f'decimal is {request.decimal!r}. Give "." or ",".')
    if request.branched not in (None, "drop", "cut"):
        raise InputError(f'branched is {request.branched!r}. Give "drop" or "cut".')


def _calibration(name: str, given: object, wanted: Dimension, per: str) -> float | None:
    """In µm or minutes, from a number or from a text such as "30 s" or "0.65 µm/px"."""
    try:
        if typed := measure_in(given):
            above, _, below = typed.unit.rpartition("/")
            unit = above if named(below.strip()) == per else typed.unit
            given = Scale(length=1, time=1).to_model(f"{typed.number!r} {unit}", wanted)
    except InputError as error:
        raise InputError(f"{name} is {given!r}: {error}") from None
    if given is None:
        return None
    if isinstance(given, bool) or not (isinstance(given, Real) and 0 < float(given) < math.inf):
        raise InputError(f"{name} is {given!r}. Give a number above zero.")
    return float(given)
