"""The XML of Icy's Track Manager."""

from collections import Counter
from xml.etree.ElementTree import Element

from mucells.formats.notes import Notes
from mucells.formats.readers.isbi import read_particles
from mucells.formats.spots import Spots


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
    return spots
