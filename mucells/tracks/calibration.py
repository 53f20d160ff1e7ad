"""Choose the clock and the units of a track table."""

import pandas as pd

from mucells.errors import InputError
from mucells.formats.spots import Request, Spots
from mucells.formats.tables.units import is_physical
from mucells.runs.context import rescaled
from mucells.tracks.steps import codes_of


def calibrate_length(points: pd.DataFrame, spots: Spots, request: Request) -> str:
    """Scale the lengths in place, and return their unit."""
    pixel_size, notes = request.pixel_size, request.notes
    if pixel_size is None:
        if not spots.length_unit:
            notes.add("The file does not state its unit of length.")
        elif spots.length_unit == "inch":
            notes.warn(
                "The positions are in inches. That is often a picture's resolution for printing, "
                "and not the microscope's scale."
            )
        return spots.length_unit
    if is_physical(spots.length_unit):
        raise InputError(
            f"its positions are already in {spots.length_unit}, so pixel_size would scale them "
            "twice. Leave it out."
        )
    points[points.columns.intersection(["x", "y", "radius"])] *= pixel_size
    if spots.period is not None:
        spots.period = rescaled({"period": spots.period}, pixel_size, 1)["period"]
    notes.add(f"Took a pixel as {pixel_size:g} µm.")
    return "µm"


def calibrate_time(points: pd.DataFrame, spots: Spots, request: Request) -> str:
    """Set the column time in place, and return its unit."""
    frames, frame_interval, notes = spots.name_of("frame"), request.frame_interval, request.notes
    if spots.time_per_frame is not None:
        points["time"], spots.column_names["time"] = points["frame"] * spots.time_per_frame, frames
    has_frames = "frame" in points and points["frame"].notna().any()
    unit = spots.time_unit
    if has_frames and _only_frames_tell_time(points, unit):
        points["time"], unit = points["frame"], "frame"
        spots.column_names["time"] = frames
    elif "time" not in points:
        points["time"] = points["frame"]
    _refuse_stopped_clock(points, spots)
    if frame_interval is None:
        if not unit:
            notes.add("The file does not state its unit of time.")
        return unit
    if is_physical(unit) and not has_frames:
        raise InputError(
            f"its times are already in {unit} and it has no frame numbers, so frame_interval "
            "would scale them twice. Leave it out."
        )
    if is_physical(unit):
        notes.warn(f"Replaced the file's own times (in {unit}), because frame_interval was given.")
    if not has_frames and unit != "frame" and not _counts_frames(points["time"]):
        notes.warn(
            f"'{spots.name_of('time')}' does not count in steps of 1, yet was multiplied by "
            "frame_interval. If it holds times and not frames, leave frame_interval out."
        )
    points["time"] = points["frame" if has_frames else "time"] * frame_interval
    if has_frames:
        spots.column_names["time"] = frames
    notes.add(f"Took a frame as {frame_interval:g} min.")
    return "min"


def _refuse_stopped_clock(points: pd.DataFrame, spots: Spots) -> None:
    """ImageJ's frame interval is 0 unless it was set, and some trackers multiply by it."""
    if _variety(points["time"]) != 1 or "cell" not in points:
        return
    ids = [points[role] for role in ("cell", "experiment") if role in points]
    if pd.Index(codes_of(*ids, *(g.labels.loc[points.index] for g in spots.groupings))).is_unique:
        return
    advice = "Set the movie's frame interval (in ImageJ: Image > Properties), and export it again."
    if spots.example and "point" in spots.column_names:
        advice += (
            " Or, if every track begins in the first frame and skips none, count its points as "
            f"frames: {spots.example(time=spots.name_of('point'))}."
        )
    raise InputError(
        f"every time in '{spots.name_of('time')}' is {points['time'].max():g}, so the points of a "
        f"track have no order. {advice}"
    )


def _counts_frames(times: pd.Series) -> bool:
    return times.drop_duplicates().sort_values().diff().min() == 1


def _variety(values: pd.Series) -> int:
    """The number of distinct values, up to two."""
    return int(values.notna().any()) + int(values.min() < values.max())


def _only_frames_tell_time(points: pd.DataFrame, unit: str) -> bool:
    """An uncalibrated movie has no times, only zeros, or a copy of the frame numbers."""
    if "time" not in points or _variety(points["time"]) < _variety(points["frame"]):
        return True
    return unit == "frame" or (not unit and points["time"].equals(points["frame"]))
