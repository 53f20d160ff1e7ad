"""Where the parts of a run go: into memory, or into a folder."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mucells.engine.field_picture import FieldPicture
from mucells.runs import folder as layout
from mucells.runs.folder import CELLS, CONTACTS, FIELDS, TRACKS, part_path
from mucells.support import files
from mucells.support.files import whole_file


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


class FolderWriter:
    """For a folder that is claimed."""

    def __init__(self, folder: Path) -> None:
        # Absolute, since a script may change its working folder during the run.
        self.folder, self.parts = folder.absolute(), 0

    def clear(self) -> None:
        """Make way for a new run. Files that no run writes are left alone."""
        layout.RunFolder(self.folder).clear(layout.SUMMARY)
        for name in layout.CHECKPOINTS, *layout.PART_SUFFIXES, layout.INPUTS:
            files.remove_folder(self.folder / name)
        self.continue_at(0)

    def continue_at(self, number: int) -> None:
        """Make this the number of the next part, and remove all parts from it on."""
        self.parts = number
        files.remove(self.folder / layout.ONGOING)
        for name in TRACKS, CELLS, FIELDS:
            with files.writing(self.folder / name):
                (self.folder / name).mkdir(exist_ok=True)
        for name in layout.PART_SUFFIXES:
            stored = reversed(layout.parts(self.folder, name).items())
            files.remove(*(path for other, path in stored if other >= number))

    def write_info(self, info: dict[str, Any]) -> None:
        text = json.dumps(info, indent=1, ensure_ascii=False)
        files.write(self.folder / layout.INFO, text.encode(errors="backslashreplace"))

    def write_contacts(self, contacts: pa.Table, *, ongoing: bool = False) -> None:
        """Those that have ended belong to the next part."""
        part = part_path(self.folder, CONTACTS, self.parts)
        path = self.folder / layout.ONGOING if ongoing else part
        _write(contacts, path, use_dictionary=["wall"], write_statistics=False, compression=None)

    def write_part(
        self, tracks: pa.Table, cells: pa.Table | None, pictures: Sequence[FieldPicture]
    ) -> None:
        """The tracks come last. Until they are there, the part does not count."""
        if cells is not None:
            _write(cells, part_path(self.folder, CELLS, self.parts))
        if pictures:
            with whole_file(part_path(self.folder, FIELDS, self.parts)) as file:
                index = json.dumps([_header(picture) for picture in pictures])
                np.savez_compressed(file, *(picture.levels for picture in pictures), index=index)
        # Coordinates hardly compress, and trying costs as much as the rest of the writing.
        # Columns that are declared to have no gaps are written a third faster.
        _write(
            tracks.cast(pa.schema(column.with_nullable(False) for column in tracks.schema)),
            part_path(self.folder, TRACKS, self.parts),
            use_dictionary=["time", "kind", "active"],
            compression={"cell": "snappy", "spins": "snappy"},
            write_statistics=["time", "cell"],
        )
        self.parts += 1


def _header(picture: FieldPicture) -> list[Any]:
    known, is_ligand, pattern = picture[:-1], picture.is_ligand, picture.pattern
    return [*known, is_ligand, pattern and [pattern.region.wkb_hex, pattern.level, pattern.outside]]


def _write(table: pa.Table, path: Path, **options: Any) -> None:
    with whole_file(path) as file:
        pq.write_table(table, file, write_batch_size=16384, write_page_checksum=True, **options)
