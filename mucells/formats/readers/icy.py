"""The XML of Icy's Track Manager, and the workbook that it exports."""

from collections import Counter
from xml.etree.ElementTree import Element

import pandas as pd

from mucells.formats.notes import Notes, counted
from mucells.formats.readers.isbi import read_particles
from mucells.formats.spots import Spots
from mucells.formats.tables.table import Grid
from mucells.formats.tables.values import as_labels, as_text

_VIRTUAL = "2"  # the type of a position that was predicted, and not seen
_TITLE = "track #"
_COLUMNS = {2: "frame", 3: "x", 4: "y", 5: "z"}


def read_icy(root: Element, notes: Notes) -> Spots:
    tracks = root.findall("trackgroup/track")
    spots = read_particles(tracks, "Icy XML")
    cell_of = {track.get("id"): str(cell) for cell, track in enumerate(tracks)}
    links = [
        (cell_of.get(link.get("to")), cell_of.get(link.get("from")))
        for link in root.findall("linklist/link")
    ]
    sources = Counter(daughter for daughter, _ in links)  # several, where tracks merge
    mothers = {cell: mother for cell, mother in links if sources[cell] == 1}
    spots.rows["parent"] = spots.rows["cell"].map(mothers)
    if (groups := len(root.findall("trackgroup[track]"))) > 1:
        notes.warn(f"Read {groups} track groups as one movie. Check that none is a copy.")
    types = [spot.get("type") for track in tracks for spot in track.findall("detection")]
    if virtual := types.count(_VIRTUAL):
        spots.rows = spots.rows[[each != _VIRTUAL for each in types]]
        notes.add(f"Left out {counted(virtual, 'virtual detection')}, which Icy only predicted.")
    return spots


def is_icy_sheet(grid: Grid) -> bool:
    header = grid.header
    above = grid.top[header.row_index - 1] if header.row_index > 0 else []
    names = [name.lower() for name in header.names[:6]]
    return _TITLE in above[:1] and names == ["", "", "t", "x", "y", "z"]


def read_icy_sheet(grid: Grid) -> Spots:
    """Each track stands below a row with its number and a header of its own."""
    fields = grid.read(grid.header.row_index - 1, [1], list(_COLUMNS))
    is_header = (as_text(fields[2]).str.lower() == "t").astype(bool)
    numbers = as_labels(fields[1].shift()[is_header])
    if not numbers.is_unique or (numbers == "").any():
        numbers = as_labels(pd.Series(range(len(numbers)), numbers.index))
    rows = fields[list(_COLUMNS)].rename(columns=_COLUMNS)
    rows = rows[rows.notna().any(axis=1) & ~is_header]
    rows = rows.assign(cell=numbers.reindex(rows.index, method="ffill"))
    return Spots("Icy workbook", rows, "row", "pixel", column_names={"cell": _TITLE, "frame": "t"})
