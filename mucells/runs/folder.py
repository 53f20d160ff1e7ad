"""The layout of a run folder. Every file appears whole or not at all, so it can always be read."""

import contextlib
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from mucells.errors import InputError
from mucells.support import files

FORMAT_VERSION = 1
INFO, SCENARIO, SUMMARY, LOCK = "run.json", "scenario.toml", "summary.png", ".lock"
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


@contextlib.contextmanager
def whole_path(path: Path) -> Iterator[Path]:
    """A hidden path to write to, which takes the place of `path` once all has gone well."""
    # Parquet readers skip names that begin with a dot.
    partial = path.with_name(f".{path.name}.partial")
    try:
        yield partial
        files.replace(partial, path)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


@contextlib.contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    with whole_path(path) as partial, partial.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())  # or a power cut could leave the name without the content


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(
        f"cannot write {path}: {error.strerror or error}. What was written before is intact. "
        "Make room or allow writing, close any program that has the file open, or use a folder on "
        "another disk."
    )


def damaged(path: Path, cause: object) -> InputError:
    return InputError(
        f"{path} is damaged ({str(cause).strip()[:200]}). Restore it from a copy, or move it out "
        f"of the folder to use the rest. The run's {SCENARIO} repeats it from the start."
    )


def check_free(folder: Path, overwrite: bool) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Choose another name for the run folder.")
    if (folder / INFO).is_file():
        if not overwrite:
            raise InputError(
                f"{folder} already holds a run. Choose another folder, go on with it (mucells "
                "resume), or ask to overwrite it (--overwrite, or overwrite=True)."
            )
    elif folder.is_dir() and not _is_unused(folder):
        raise InputError(f"{folder} is not empty and is not a run. Choose another folder.")


def _is_unused(folder: Path) -> bool:
    """Whether it is empty, but for what a run leaves that is killed before it has begun."""
    names = {path.name for path in folder.iterdir()}
    if f".{INFO}.partial" in names:
        return not any(parts(folder, name) for name in PART_SUFFIXES)
    return names <= {LOCK}


def read_info(folder: Path) -> dict[str, Any]:
    path = folder / INFO
    if not folder.exists():
        raise InputError(f"there is no run folder {folder}")
    if not path.is_file():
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
