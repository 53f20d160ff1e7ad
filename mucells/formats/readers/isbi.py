"""The XML of the ISBI 2012 challenge, whose lists of detections Icy and TrackMate write too."""

from xml.etree.ElementTree import Element

import pandas as pd

from mucells.formats.readers.xml_files import attributes
from mucells.formats.spots import Spots

_DETECTION = {"frame": "t", "x": "x", "y": "y", "z": "z"}


def read_particles(tracks: list[Element], format: str) -> Spots:
    detections = [track.findall("detection") for track in tracks]
    rows = attributes([spot for spots in detections for spot in spots], _DETECTION)
    cells = [str(cell) for cell, spots in enumerate(detections) for _ in spots]
    rows["cell"] = pd.array(cells, dtype="string[pyarrow]")
    names = _DETECTION | {"cell": "the order of the tracks"}
    return Spots(format, rows, "spot", "pixel", decimal=".", column_names=names)
