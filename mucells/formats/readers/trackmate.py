"""TrackMate's saved session, and its exported tracks. Its CSV is read like any other table."""

import math
from xml.etree.ElementTree import Element

from mucells.errors import InputError
from mucells.formats.notes import Notes, counted
from mucells.formats.readers.isbi import read_particles
from mucells.formats.readers.xml_files import attributes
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
_EDGE = {"source": "SPOT_SOURCE_ID", "target": "SPOT_TARGET_ID"}


def read_exported_tracks(root: Element) -> Spots:
    spots = read_particles(list(root.iter("particle")), "TrackMate tracks XML")
    spots.length_unit = stated_unit(root.get("spaceUnits", "")) or "pixel"
    spots.time_unit = stated_unit(root.get("timeUnits", ""))
    spots.time_per_frame = _frame_interval(root)
    return spots


def _frame_interval(root: Element) -> float | None:
    text = root.get("frameInterval", "0")
    try:
        interval = float(text)
    except ValueError:
        raise InputError(f"frameInterval is '{text}', not a number. Correct it.") from None
    return interval if 0 < interval < math.inf else None  # 0 marks an uncalibrated movie


def read_session(model: Element, notes: Notes) -> Spots:
    tracks = _visible_tracks(model, notes)
    links = attributes([edge for track in tracks for edge in track.findall("Edge")], _EDGE)
    track_of_spot = {
        edge.get(end, "").strip(): track.get("TRACK_ID", str(index)).strip()
        for index, track in enumerate(tracks)
        for edge in track.findall("Edge")
        for end in _EDGE.values()
    }
    rows = attributes(model.findall("AllSpots/SpotsInFrame/Spot"), _SPOT)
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
