"""From spots as a file has them to points that form tracks."""

import pandas as pd

from mucells.errors import InputError
from mucells.formats.notes import Notes
from mucells.formats.spots import Request, Spots
from mucells.formats.tables.clocks import read_clock
from mucells.formats.tables.values import as_ids, as_labels, as_numbers, has_only_words, is_summary
from mucells.tracks.blocks import numbered_blocks
from mucells.tracks.clashes import without_clashes
from mucells.tracks.experiments import with_experiments
from mucells.tracks.lineage import with_lineage
from mucells.tracks.notes import report_depth, report_gaps
from mucells.tracks.plausibility import check_ids, without_padding
from mucells.tracks.steps import Steps

_UNTRACKED = ("", "-1")
_SIMULATED = ("fx", "fy", "active")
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
    points = as_numbers(spots, roles, request.decimal, notes)
    if "cell" in rows:
        points["cell"] = rows["cell"]
    for role in ("experiment", "spot", "previous_spot"):
        if role in rows:
            points[role] = rows[role].astype("string[pyarrow]")
    if "parent" in rows:
        points["parent"] = as_labels(rows["parent"])
    for role in ("spins", "kind"):
        if role in rows:
            points[role] = rows[role].astype("string").fillna("").str.strip().astype(str)
    if "kind" in points:  # an export guards text that a spreadsheet would take for a formula
        points["kind"] = points["kind"].str.replace(r"^'(\s*[=+\-@])", r"\1", regex=True)
    if "active" in points and (points["active"] % 1 == 0).all():
        points["active"] = points["active"].astype("int64")
    report_depth(spots, notes)
    spots.rows = rows.filter(["block"])  # to free the rest
    return points


def as_tracks(
    points: pd.DataFrame, spots: Spots, request: Request, branched: str | None
) -> pd.DataFrame:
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
    points = with_lineage(points.assign(cell=as_ids(points["cell"])), spots, notes)
    if incomplete.any():
        points = points.dropna(subset=["time", "x", "y"])
    points = without_padding(points, spots, notes)
    steps = Steps(points, points["cell"])
    if steps.clashes.any():
        points = without_clashes(steps, spots, branched, notes)
        del steps
        steps = Steps(points, points["cell"])
    elif spots.rounded_id:
        notes.warn(f"Ids such as {spots.rounded_id} look rounded, so tracks may have run together.")
    check_ids(steps, spots, request)
    report_gaps(steps, notes)
    order = steps.order
    del steps
    columns = {name: points[name].array.take(order) for name in _ORDER if name in points}
    return pd.DataFrame(columns, copy=False)


def _drop_untracked(spots: Spots, notes: Notes) -> None:
    labels = spots.rows["cell"]
    untracked, summaries = labels.isin(_UNTRACKED).astype(bool), is_summary(labels)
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
        if role in spots.rows and has_only_words(spots.rows[role]):
            if other in spots.rows:
                spots.rows = spots.rows.drop(columns=role)
                notes.add(f"Used '{spots.name_of(other)}': '{spots.name_of(role)}' has no numbers.")
            elif role == "time":
                read_clock(spots, notes)
