"""The layout of a run folder. Every file appears whole or not at all, so it can always be read."""

import json
import os
import zipfile
import zlib
from pathlib import Path
from typing import Any

from mucells.errors import InputError
from mucells.support.files import partial_of
from mucells.support.folders import OutputFolder

FORMAT_VERSION = 1
INFO, SCENARIO, SUMMARY = "run.json", "scenario.toml", "summary.png"
TRACKS, CELLS, FIELDS, INPUTS, CHECKPOINTS = "tracks", "cells", "fields", "inputs", "checkpoints"
CONTACTS = "contacts"
ONGOING = "contacts/ongoing.parquet"  # those that lasted to the end of a finished run
PART_SUFFIXES = dict.fromkeys((TRACKS, CELLS, CONTACTS), ".parquet") | {FIELDS: ".npz"}
# What the readers of these formats raise for a damaged file.
DAMAGE = (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)

_INFO_KEYS = {
    "finished": bool,
    "seed": int,
    "versions": dict,
    "scenario": dict,
    "geometry": dict,
    "removed_obstacles": dict,
}


def damaged(path: Path, cause: object) -> InputError:
    return InputError(
        f"{path} is damaged ({str(cause).strip()[:200]}). Restore it from a copy, or move it out "
        f"of the folder to use the rest. The run's {SCENARIO} repeats it from the start."
    )


class RunFolder(OutputFolder):
    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__(path, "a run", INFO)

    def check_free(self, overwrite: bool) -> None:
        self.check()
        if not overwrite and (self.marker.exists() or parts(self.path, TRACKS)):
            raise self.taken("a run", "go on with it (mucells resume), ")


def read_info(folder: Path) -> dict[str, Any]:
    path = folder / INFO
    if not folder.exists():
        raise InputError(f"there is no run folder {folder}")
    if not path.is_file():
        if partial_of(path).is_file():
            raise InputError(f"the run in {folder} was stopped before it began. Start it again.")
        raise InputError(f"{folder} is not a run folder: it has no {INFO}")
    try:
        info = json.loads(path.read_bytes())
        version = int(info["format_version"])
        wrong = [key for key, kind in _INFO_KEYS.items() if not isinstance(info.get(key), kind)]
        if wrong and version <= FORMAT_VERSION:
            raise KeyError(wrong[0])
    except (OSError, ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(
            f"{path} is damaged ({cause}). Restore it from a copy. Without it, "
            f"pandas.read_parquet still reads {folder / TRACKS}."
        ) from None
    if version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has format {version}, from a newer mucells. This one reads up to format "
            f"{FORMAT_VERSION}. Upgrade to open it."
        )
    return info


def part_path(folder: Path, name: str, number: int) -> Path:
    return folder / name / f"part-{number:08d}{PART_SUFFIXES[name]}"


def parts(folder: Path, name: str) -> dict[int, Path]:
    """The parts of the tracks, cells, contacts or fields, by number and in order."""
    paths = (folder / name).glob(f"part-{'[0-9]' * 8}{PART_SUFFIXES[name]}")
    return {int(path.stem.removeprefix("part-")): path for path in sorted(paths)}
