"""From spots as a file has them to points that form tracks."""

import numpy as np
import pandas as pd

from mucells.errors import InputError
from mucells.formats.notes import Notes, counted
from mucells.formats.spots import Request, Spots
from mucells.formats.tables import values
from mucells.tracks.blocks import numbered_blocks
from mucells.tracks.clashes import without_clashes
from mucells.tracks.experiments import with_experiments
from mucells.tracks.lineage import with_lineage
from mucells.tracks.plausibility import check_ids, without_padding
from mucells.tracks.steps import Steps

_UNTRACKED = ("", "-1")
_SIMULATED = ("fx", "fy", "active", "radius")
_ORDER = ("cell", "time", "x", "y", "experiment", "parent", "kind", *_SIMULATED, "spins")


def tracked_points(spots: Spots, request: Request) -> pd.DataFrame:
    """The spots that are not untracked, with numbers as numbers. The index is that of the spots."""
    notes = request.notes
    if spots.rows.empty:
        raise InputError("it holds no points. Export the tracks again.")
    if "cell" in spots.rows:
        _drop_untracked(spots, notes)
    _read_clocks(spots, notes)
    rows = spots.rows
    roles = [role for role in ("time", "frame", "x", "y", *_SIMULATED) if role in rows]
    points = values.as_numbers(spots, roles, request.decimal, notes)
    if "cell" in rows:
        points["cell"] = rows["cell"]
    for role in ("experiment", "spot", "previous_spot"):
        if role in rows:
            points[role] = rows[role].astype("string[pyarrow]")
    if "parent" in rows:
        points["parent"] = values.as_labels(rows["parent"])
    for role in ("spins", "kind"):
        if role in rows:
            points[role] = rows[role].astype("string").fillna("").str.strip().astype(str)
    if "kind" in points:  # an export guards text that a spreadsheet would take for a formula
        points["kind"] = points["kind"].str.replace(r"^'(\s*[=+\-@])", r"\1", regex=True)
    if "active" in points and (points["active"] % 1 == 0).all():
        points["active"] = points["active"].astype("int64")
    _report_depth(spots, notes)
    spots.rows = rows.filter(["block"])  # to free the rest
    return points


def as_tracks(points: pd.DataFrame, spots: Spots, request: Request) -> pd.DataFrame:
    """A table with one position for each cell and time, sorted by both."""
    notes = request.notes
    incomplete = points["time"].isna() | points["x"].isna() | points["y"].isna()
    if incomplete.all():
        raise InputError(f"no {spots.place} has all of time, x and y. Export the positions too.")
    if incomplete.any():
        notes.warn(f"Left out {spots.how_many(incomplete)} without a time or a position.")
    if "cell" not in points:
        points = points[~incomplete].copy()
        points["cell"] = numbered_blocks(points, spots, notes)
    points = with_experiments(points, spots, notes)
    # A spot without a position still holds its track together.
    points = with_lineage(points.assign(cell=values.as_ids(points["cell"])), spots, notes)
    if incomplete.any():
        points = points.dropna(subset=["time", "x", "y"])
    points = without_padding(points, spots, notes)
    steps = Steps(points, points["cell"])
    if steps.clashes.any():
        points = without_clashes(steps, spots, request.branched, notes)
        del steps
        steps = Steps(points, points["cell"])
    elif spots.rounded_id:
        notes.warn(f"Ids such as {spots.rounded_id} look rounded, so tracks may have run together.")
    check_ids(steps, spots, request)
    _report_gaps(steps, notes)
    order = steps.order
    del steps
    columns = {name: points[name].array.take(order) for name in _ORDER if name in points}
    return pd.DataFrame(columns, copy=False)


def _drop_untracked(spots: Spots, notes: Notes) -> None:
    labels = spots.rows["cell"]
    untracked, summaries = labels.isin(_UNTRACKED).astype(bool), values.is_summary(labels)
    if untracked.all():
        raise InputError(
            f"no {spots.place} has a track id. Link the spots into tracks and export them again."
        )
    for chosen, reason in ((untracked, "without a track id"), (summaries, "of totals or means")):
        if chosen.any():
            notes.add(f"Left out {spots.how_many(chosen)} {reason}.")
    if (left_out := untracked | summaries).any():
        spots.rows = spots.rows[~left_out]


def _read_clocks(spots: Spots, notes: Notes) -> None:
    for role, other in (("frame", "time"), ("time", "frame")):
        if role in spots.rows and values.has_only_words(spots.rows[role]):
            if other in spots.rows:
                spots.rows = spots.rows.drop(columns=role)
                notes.add(f"Used '{spots.name_of(other)}': '{spots.name_of(role)}' has no numbers.")
            elif role == "time":
                values.read_clock(spots, notes)


def _report_depth(spots: Spots, notes: Notes) -> None:
    if (depths := spots.rows.get("z")) is None:
        return
    if pd.api.types.is_numeric_dtype(depths):
        varies = depths.min() < depths.max()
    else:
        varies = len(set(values.as_text(depths.drop_duplicates())) - {""}) > 1
    if varies:
        notes.warn("Dropped z: the tracks are projected on the x-y plane, so steps shorten.")


def _report_gaps(steps: Steps, notes: Notes) -> None:
    if gaps := int(np.count_nonzero(steps.intervals > 1.5 * steps.usual_interval)):
        notes.add(f"Found {counted(gaps, 'gap')} in time within tracks, and did not fill them.")
    if steps.lone_points:
        notes.add(f"Kept {counted(steps.lone_points, 'track')} of a single point.")
