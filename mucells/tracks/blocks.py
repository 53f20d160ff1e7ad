"""Tracks that stand below each other, with no column of ids."""

import numpy as np
import pandas as pd

from mucells.errors import InputError
from mucells.formats.notes import Notes, counted
from mucells.formats.spots import Spots
from mucells.tracks.plausibility import alternatives
from mucells.tracks.steps import LIKE_ANY_STEP, Steps


def numbered_blocks(points: pd.DataFrame, spots: Spots, notes: Notes) -> pd.Series:
    """A track begins below a title or header, and wherever time starts again."""
    restarts = (points["time"].diff() <= 0).to_numpy()
    if restarts.any() and (likely := alternatives(points, spots)):
        raise InputError(f"found no track id among the columns. {likely[0]}")
    block = spots.rows.get("block", pd.Series(0, spots.rows.index)).loc[points.index]
    marked = (block.diff() > 0).to_numpy()
    # Where there is a blank row below every row, only more than that parts two tracks.
    blank_rows = np.diff(spots.places[points.index].to_numpy() - points.index.to_numpy())
    skipped = np.r_[False, blank_rows > min(blank_rows, default=0)]
    if skipped.any() and not (skipped & restarts).any():
        skipped &= ~_goes_on(points, skipped & ~marked, spots, notes)
    begins = restarts | marked | skipped
    begins[0] = True
    cells = pd.Series(np.cumsum(begins), points.index)
    if len(points) < max(2, 2.5 * cells.iloc[-1] - 1):
        advice = (
            f", or name the column of ids: {spots.example(cell='NAME')}" if spots.example else ""
        )
        raise InputError(
            "found no track id among the columns, and the rows do not form tracks below each "
            f"other. Link the spots{advice}."
        )
    # A restart alone, or a blank row alone, may have another cause.
    say = notes.warn if ((restarts != skipped) & ~marked).any() else notes.add
    say(
        f"There is no track id, so the rows were read as {counted(cells.iloc[-1], 'track')}, with "
        "a new one after each title or blank row, and wherever time starts again."
    )
    spots.column_names["cell"], spots.names_tracks = "the order of the rows", False
    return cells.astype("string[pyarrow]")


def _goes_on(points: pd.DataFrame, skipped: np.ndarray, spots: Spots, notes: Notes) -> np.ndarray:
    """Which of the rows below a blank one follow from the row before it like any other."""
    steps = Steps(points, np.cumsum(skipped | (points["time"].diff() <= 0).to_numpy()))
    change = points[["time", "x", "y"]].diff()
    goes_on = (change["time"] < 1.5 * steps.usual_interval) & skipped
    goes_on &= np.hypot(change["x"], change["y"]) < LIKE_ANY_STEP * steps.usual_length
    if goes_on.any():
        notes.warn(f"A blank row is above {spots.how_many(goes_on)}, where a track seems to go on.")
    return goes_on.to_numpy()
