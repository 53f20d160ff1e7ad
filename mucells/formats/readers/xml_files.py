"""XML files: TrackMate's session and exported tracks, the ISBI challenge's, and Icy's."""

import math
from collections import Counter
from xml.etree.ElementTree import Element, ParseError

import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from mucells.errors import InputError
from mucells.formats.notes import Notes, counted
from mucells.formats.spots import Spots
from mucells.formats.tables.units import stated_unit

_SPOT = {
    "spot": "ID",
    "time": "POSITION_T",
    "frame": "FRAME",
    "x": "POSITION_X",
    "y": "POSITION_Y",
    "z": "POSITION_Z",
}
_DETECTION = {"frame": "t", "x": "x", "y": "y", "z": "z"}
_NAMES = _DETECTION | {"cell": "the order of the tracks"}
_EDGE = {"source": "SPOT_SOURCE_ID", "target": "SPOT_TARGET_ID"}


def read_xml(text: str, notes: Notes) -> Spots:
    try:
        root = fromstring(text.lstrip())
    except DefusedXmlException as error:
        raise InputError(
            "it declares XML entities, which are never expanded. Remove its DOCTYPE, or save it "
            "again from the tracker."
        ) from error
    except ParseError as error:
        raise InputError(
            f"the XML is damaged ({error}). Save it again from the tracker."
        ) from error
    if root.tag == "Tracks":
        return _exported_tracks(root)
    if root.tag == "TrackMate" and (model := root.find("Model")) is not None:
        return _session(model, notes)
    if (contest := next(root.iter("TrackContestISBI2012"), None)) is not None:
        rows = _detections(contest.findall("particle"))
        return Spots("ISBI XML", rows, "spot", "pixel", decimal=".", column_names=_NAMES)
    if root.find("trackgroup") is not None:
        return _icy_tracks(root, notes)
    raise InputError(
        f"this XML (<{root.tag}>) holds no TrackMate tracks, nor those of ISBI or Icy. Save it "
        "after tracking, or export the tracks as CSV."
    )


def _detections(tracks: list[Element]) -> pd.DataFrame:
    detections = [track.findall("detection") for track in tracks]
    rows = _attributes([spot for spots in detections for spot in spots], _DETECTION)
    cells = [str(cell) for cell, spots in enumerate(detections) for _ in spots]
    return rows.assign(cell=pd.array(cells, dtype="string[pyarrow]"))


def _exported_tracks(root: Element) -> Spots:
    return Spots(
        "TrackMate tracks XML",
        _detections(list(root.iter("particle"))),
        "spot",
        length_unit=stated_unit(root.get("spaceUnits", "")) or "pixel",
        time_unit=stated_unit(root.get("timeUnits", "")),
        time_per_frame=_frame_interval(root),
        decimal=".",
        column_names=_NAMES,
    )


def _icy_tracks(root: Element, notes: Notes) -> Spots:
    tracks = root.findall("trackgroup/track")
    rows = _detections(tracks)
    cell_of = {track.get("id"): str(cell) for cell, track in enumerate(tracks)}
    links = [
        (cell_of.get(link.get("to")), cell_of.get(link.get("from")))
        for link in root.findall("linklist/link")
    ]
    sources = Counter(daughter for daughter, _ in links)  # several, where tracks merge
    rows["parent"] = rows["cell"].map(
        {cell: mother for cell, mother in links if sources[cell] == 1}
    )
    if (groups := len(root.findall("trackgroup[track]"))) > 1:
        notes.warn(f"Read {groups} track groups as one movie. Check that none is a copy.")
    return Spots("Icy XML", rows, "spot", "pixel", decimal=".", column_names=_NAMES)


def _frame_interval(root: Element) -> float | None:
    text = root.get("frameInterval", "0")
    try:
        interval = float(text)
    except ValueError:
        raise InputError(f"frameInterval is '{text}', not a number. Correct it.") from None
    return interval if 0 < interval < math.inf else None  # 0 marks an uncalibrated movie


def _session(model: Element, notes: Notes) -> Spots:
    tracks = _visible_tracks(model, notes)
    links = _attributes([edge for track in tracks for edge in track.findall("Edge")], _EDGE)
    track_of_spot = {
        edge.get(end, "").strip(): track.get("TRACK_ID", str(index)).strip()
        for index, track in enumerate(tracks)
        for edge in track.findall("Edge")
        for end in _EDGE.values()
    }
    rows = _attributes(model.findall("AllSpots/SpotsInFrame/Spot"), _SPOT)
    if not rows["spot"].is_unique or not track_of_spot.keys() <= set(rows["spot"]):
        raise InputError(
            "its links name spots that are missing or listed twice. Save it again from TrackMate."
        )
    rows["cell"] = [track_of_spot.get(spot, "") for spot in rows["spot"]]
    return Spots(
        "TrackMate XML",
        rows,
        "spot",
        length_unit=stated_unit(model.get("spatialunits", "")) or "pixel",
        time_unit=stated_unit(model.get("timeunits", "")),
        links=links,
        decimal=".",
        column_names=_SPOT | {"cell": "TRACK_ID"},
    )


def _visible_tracks(model: Element, notes: Notes) -> list[Element]:
    tracks = model.findall("AllTracks/Track")
    if (filtered := model.find("FilteredTracks")) is None:
        return tracks
    kept = {entry.get("TRACK_ID") for entry in filtered}
    visible = [track for track in tracks if track.get("TRACK_ID") in kept]
    if tracks and not visible:
        raise InputError("TrackMate's filters hide every track. Loosen them and save it again.")
    if hidden := len(tracks) - len(visible):
        notes.add(f"Left out {counted(hidden, 'track')} that TrackMate's filters hide.")
    return visible


def _attributes(elements: list[Element], names: dict[str, str]) -> pd.DataFrame:
    values = [[element.get(name, "").strip() for name in names.values()] for element in elements]
    return pd.DataFrame(values, range(1, len(values) + 1), list(names), dtype="string[pyarrow]")
