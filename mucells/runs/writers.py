"""Where the parts of a run go: into memory, or into a folder."""

import contextlib
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mucells.engine.field_picture import FieldPicture
from mucells.errors import InputError, warn
from mucells.runs import folder as layout
from mucells.runs.folder import CELLS, CONTACTS, FIELDS, TRACKS, part_path, whole_file
from mucells.support import files


class MemoryWriter:
    def __init__(self) -> None:
        self.tracks: list[pa.Table] = []
        self.cells: list[pa.Table] = []
        self.pictures: list[FieldPicture] = []
        self.contacts: list[pa.Table] = []

    def write_info(self, info: dict[str, Any]) -> None:
        """The recorder's own copy is all that a run in memory needs."""

    def write_contacts(self, contacts: pa.Table, *, ongoing: bool = False) -> None:
        self.contacts.append(contacts)

    def write_part(
        self, tracks: pa.Table, cells: pa.Table | None, pictures: Sequence[FieldPicture]
    ) -> None:
        self.tracks.append(tracks)
        self.cells += [] if cells is None else [cells]
        self.pictures += pictures


@contextlib.contextmanager
def sole_writer(folder: Path) -> Iterator["FolderWriter"]:
    """Lock the folder. The system frees the lock if the process is killed."""
    lock = filelock.FileLock(folder / layout.LOCK, timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (folder / layout.LOCK).touch()  # tells a read-only folder from a busy one
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"another process is writing to {folder}. Wait for it, stop it, or choose another "
            "folder."
        ) from None
    except NotImplementedError:
        warn(f"the disk of {folder} has no locks. Take care that only one process writes there.")
    except OSError as error:
        raise layout.cannot_write(folder, error) from error
    try:
        yield FolderWriter(folder)
    finally:
        lock.release()


class FolderWriter:
    def __init__(self, folder: Path) -> None:
        # Absolute, since a script may change its working folder during the run.
        self.folder, self.parts = folder.absolute(), 0

    def clear(self) -> None:
        """Make way for a new run. Files that no run writes are left alone."""
        try:
            # Marks the folder as a run's, until run.json is there.
            (self.folder / f".{layout.INFO}.partial").touch()
            for name in layout.CHECKPOINTS, *layout.PART_SUFFIXES, layout.INPUTS:
                files.remove_folder(self.folder / name)
            for name in layout.SUMMARY, layout.INFO:
                files.remove(self.folder / name)
        except OSError as error:
            raise layout.cannot_write(self.folder, error) from error
        self.continue_at(0)

    def continue_at(self, number: int) -> None:
        """Make this the number of the next part, and remove all parts from it on."""
        self.parts = number
        try:
            files.remove(self.folder / layout.ONGOING)
            for name in TRACKS, CELLS, FIELDS:
                (self.folder / name).mkdir(exist_ok=True)
            for name in layout.PART_SUFFIXES:
                for other, path in reversed(layout.parts(self.folder, name).items()):
                    if other >= number:
                        files.remove(path)
        except OSError as error:
            raise layout.cannot_write(self.folder, error) from error

    def write_file(self, name: str, content: bytes) -> None:
        with whole_file(self.folder / name) as file:
            file.write(content)

    def write_info(self, info: dict[str, Any]) -> None:
        text = json.dumps(info, indent=1, ensure_ascii=False)
        self.write_file(layout.INFO, text.encode(errors="backslashreplace"))

    def write_contacts(self, contacts: pa.Table, *, ongoing: bool = False) -> None:
        """Those that have ended belong to the next part."""
        path = (
            self.folder / layout.ONGOING
            if ongoing
            else part_path(self.folder, CONTACTS, self.parts)
        )
        with contextlib.suppress(OSError):  # writing the file will say what is wrong
            path.parent.mkdir(exist_ok=True)
        with whole_file(path) as file:
            pq.write_table(
                contacts,
                file,
                use_dictionary=["wall"],
                write_statistics=False,
                write_batch_size=16384,
                compression=None,
                write_page_checksum=True,
            )

    def write_part(
        self, tracks: pa.Table, cells: pa.Table | None, pictures: Sequence[FieldPicture]
    ) -> None:
        """The tracks come last. Until they are there, the part does not count."""
        if cells is not None:
            with whole_file(part_path(self.folder, CELLS, self.parts)) as file:
                pq.write_table(cells, file, write_page_checksum=True)
        if pictures:
            with whole_file(part_path(self.folder, FIELDS, self.parts)) as file:
                index = json.dumps([picture[:-1] for picture in pictures])
                np.savez_compressed(file, *(picture.levels for picture in pictures), index=index)
        with whole_file(part_path(self.folder, TRACKS, self.parts)) as file:
            # Coordinates hardly compress, and trying costs as much as the rest of the writing.
            # Columns that are declared to have no gaps are written a third faster.
            pq.write_table(
                tracks.cast(pa.schema(column.with_nullable(False) for column in tracks.schema)),
                file,
                use_dictionary=["time", "kind", "active"],
                compression={"cell": "snappy", "spins": "snappy"},
                write_statistics=["time", "cell"],
                write_batch_size=16384,
                write_page_checksum=True,
            )
        self.parts += 1
