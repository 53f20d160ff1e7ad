"""The folder of a sweep. Its journal gains a line for each run, so a kill loses none."""

import contextlib
import itertools
import json
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import filelock
import pandas as pd

import mucells
from mucells.errors import InputError, warn
from mucells.runs.csv_files import write_csv
from mucells.runs.folder import whole_file
from mucells.support import files

INFO, JOURNAL = "sweep.json", "journal.jsonl"
RESULTS, SUMMARY, PICTURE = "results.csv", "summary.csv", "summary.png"
_LOCK = ".lock"
_FORMAT_VERSION = 1

Result = TypeVar("Result")


class FolderTaken(InputError):
    """The folder holds something else, or is in use."""


def taken(folder: Path, what: str) -> FolderTaken:
    return FolderTaken(
        f"{folder} holds {what}. Choose another folder, or ask to overwrite it "
        "(--overwrite, or overwrite=True)."
    )


def in_first_usable(default: Path, work: Callable[[Path], Result]) -> tuple[Path, Result]:
    """Work in the first of name, name-2 and so on that is free, or holds this very work."""
    folder = default
    for number in itertools.count(2):
        with contextlib.suppress(FolderTaken):
            return folder, work(folder)
        folder = default.with_name(f"{default.name}-{number}")
    raise AssertionError


@contextlib.contextmanager
def claimed(folder: Path, marker: str, what: str) -> Iterator[None]:
    """Sole use of a folder that is empty, or else has the `marker` file of earlier work."""
    if folder.exists() and not folder.is_dir():
        raise FolderTaken(f"{folder} is a file. Choose another name for the folder.")
    if not (folder / marker).is_file() and any(folder.glob("[!.]*")):
        raise FolderTaken(f"{folder} is not empty and is not {what}. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    lock = filelock.FileLock(folder / _LOCK)
    try:
        with contextlib.suppress(NotImplementedError):  # some cluster disks have no locks
            lock.acquire(timeout=0)
    except filelock.Timeout:
        raise FolderTaken(f"{folder} is in use by {what} that is still running") from None
    try:
        yield
    finally:
        lock.release()


def write_info(path: Path, info: dict[str, Any]) -> None:
    header = {"format_version": _FORMAT_VERSION, "mucells": mucells.__version__}
    with whole_file(path) as file:
        file.write(json.dumps(header | info, indent=1, ensure_ascii=False, default=str).encode())


class SweepFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._table_due = 0.0

    def clear(self) -> None:
        for name in JOURNAL, RESULTS, SUMMARY, PICTURE, INFO:
            files.remove(self.path / name)

    def seed(self) -> int | None:
        if not (self.path / INFO).is_file():
            return None
        try:
            return int(json.loads((self.path / INFO).read_bytes())["seed"])
        except (ValueError, KeyError, TypeError):
            raise taken(self.path, f"a sweep whose {INFO} is damaged") from None

    def warn_of_another_version(self) -> None:
        """For a folder that has a `seed`."""
        then = json.loads((self.path / INFO).read_bytes()).get("mucells")
        if then != mucells.__version__ and any(self.finished()):
            warn(
                f"{self.path} was begun with other software (mucells {then}, now "
                f"{mucells.__version__}). Its finished runs are kept. Overwrite it to have all "
                "from one version."
            )

    def finished(self) -> Iterator[tuple[int, str, dict[str, float]]]:
        """The seed, fingerprint and measures of each run that succeeded."""
        with contextlib.suppress(FileNotFoundError), (self.path / JOURNAL).open("rb") as lines:
            for line in lines:
                try:
                    entry = json.loads(line)
                    yield entry["seed"], entry["fingerprint"], entry["measures"]
                except (ValueError, KeyError, TypeError):
                    continue  # cut short by a kill, so that run is done again

    def add(self, seed: int, fingerprint: str, measures: dict[str, float]) -> None:
        entry = {"seed": seed, "fingerprint": fingerprint, "measures": measures}
        with (self.path / JOURNAL).open("a", encoding="utf-8") as journal:
            # The line break comes first, to end any line that was cut short.
            journal.write("\n" + json.dumps(entry))

    def refresh(self, table: Callable[[], pd.DataFrame]) -> None:
        """Write the results so far, as often as that takes a small share of the time."""
        if (started := time.monotonic()) >= self._table_due:
            results = table()
            # On Windows a spreadsheet that shows the file keeps it. The journal has the results.
            with contextlib.suppress(InputError):
                write_csv(results, self.path / RESULTS)
            self._table_due = started + max(1.0, 50 * (time.monotonic() - started))
