"""The Cell Tracking Challenge's folder: a label image for each frame, and a file of lineages."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from mucells.errors import InputError
from mucells.formats.notes import Notes, counted
from mucells.formats.spots import Spots
from mucells.support.text import decode
from mucells.support.tiff import read_tiff

_IMAGE = re.compile(r"(?:mask|man_track)_?t?(\d+)\.tiff?", re.IGNORECASE)
_LINEAGES = re.compile(r"(res|man)_track\.txt")
_LINEAGE = re.compile(r"\s*(\d+)\s+(\d+)\s+(\d+)\s+(\d+)\s*")  # label, begin, end, parent


def refuse_lineage_file(path: Path, top: str) -> None:
    if _LINEAGES.fullmatch(path.name) and _LINEAGE.fullmatch(top.partition("\n")[0]):
        raise InputError(
            "it lists the lineages of a Cell Tracking Challenge result. The positions are in the "
            "masks, so give the folder that holds this file and those label images."
        )


def read_label_images(folder: Path, notes: Notes) -> Spots:
    folder = folder / "TRA" if (folder / "TRA").is_dir() else folder
    files = sorted(folder.iterdir())
    images = [(int(found[1]), file) for file in files if (found := _IMAGE.fullmatch(file.name))]
    if not images:
        raise InputError(
            "it is a folder, with no label images such as mask000.tif. Name the file of tracks."
        )
    if len(dict(images)) < len(images):
        raise InputError("several label images have the same frame number. Keep one series.")
    rows = pd.concat(_centroids(file).assign(frame=frame) for frame, file in images)
    lineages = [file for file in files if _LINEAGES.fullmatch(file.name)]
    if lineages:
        parents = _parents(lineages[0])
        rows["parent"] = rows["cell"].map(parents)
        if absent := len(parents.keys() - set(rows["cell"])):
            notes.warn(
                f"{lineages[0].name} lists {counted(absent, 'track')} that no image shows. Check "
                "that the folder is complete."
            )
    rows.index = rows["frame"].to_numpy()
    return Spots(
        "Cell Tracking Challenge",
        rows.astype({"cell": "string[pyarrow]"}),
        "frame",
        length_unit="pixel",
        column_names={"cell": "label", "x": "centroid column", "y": "centroid row"},
        names_tracks=bool(lineages),
    )


def _centroids(path: Path) -> pd.DataFrame:
    labels = read_tiff(path).pixels
    if labels.ndim not in (2, 3) or (labels % 1).any():
        raise InputError(f"{path.name} is not a label image. Save one whole number for each pixel.")
    places = np.nonzero(labels)
    pixels = pd.DataFrame(dict(zip("zyx"[-labels.ndim :], places, strict=True)))
    return pixels.groupby(labels[places].astype("int64")).mean().reset_index(names="cell")


def _parents(path: Path) -> dict[int, int]:
    parents = {}
    for number, line in enumerate(decode(path.read_bytes()).split("\n"), 1):
        if found := _LINEAGE.fullmatch(line):
            parents[int(found[1])] = int(found[4])
        elif line.strip():
            raise InputError(f"{path.name}, line {number}: write label, begin, end and parent.")
    return parents
