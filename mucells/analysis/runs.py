"""Tracks cut into runs and tumbles."""

from collections.abc import Hashable
from typing import Literal

import numpy as np
import pandas as pd

from mucells.analysis.checks import require_choice, require_positive
from mucells.analysis.frames import Frames
from mucells.analysis.speed import speed_valley
from mucells.analysis.spins import polarity_index
from mucells.analysis.velocity import Source, velocities
from mucells.errors import InputError, suggestion

STATES = ["tumble", "run"]
POLARITY_THRESHOLD = 0.5  # the paper's


def label_runs(
    tracks: pd.DataFrame,
    *,
    by: Literal["speed", "polarity"] = "speed",
    threshold: float | None = None,
    source: Source = "displacement",
) -> pd.DataFrame:
    """Class each row as part of a run or of a tumble, as in Figs. 1 and 2 of Ron & Gov.

    With 32 units, two active neighbours already pass a polarity index of 0.5, so that threshold
    cuts the tumbles into many short runs.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        by: "speed", or "polarity" for a simulation's `polarity_index`.
        threshold: A speed, by default `speed_valley`, or a polarity index, by default 0.5.
        source: Of the velocity: "displacement" for Δr/Δt, or "force" for a simulation's (`fx`,
            `fy`).

    Returns:
        A copy of the table with `state`: "run" above the threshold, and "tumble" otherwise. A row
        with no speed has no state.
    """
    require_choice("by", by, "speed", "polarity")
    if threshold is None:
        threshold = POLARITY_THRESHOLD if by == "polarity" else speed_valley(tracks, source=source)
        if np.isnan(threshold):
            raise InputError(
                "These speeds show no two peaks, so no valley divides runs from tumbles. "
                "Give the dividing speed as threshold."
            )
    require_positive("threshold", threshold)
    values = polarity_index(tracks) if by == "polarity" else velocities(tracks, source=source).speed
    codes = np.where(values.isna(), -1, values > threshold)
    return tracks.assign(state=pd.Categorical.from_codes(codes, STATES))


def segment_durations(labelled: pd.DataFrame) -> pd.DataFrame:
    """How long each run and each tumble lasts, or each stretch in any other state.

    Long segments are the likeliest to be cut by the end of a track, so a mean duration is too short
    unless the tracks are much longer.

    Args:
        labelled: A track table with a column `state`, from `label_runs` or with states of your own.
            A row without one is in no segment.

    Returns:
        A row for each segment, with its `cell` and `state`, the times `start` and `stop` of its
        first and last frame, and its `duration`, which includes the step into the first. It is
        `complete` if another state was seen on both sides, with no gap.
    """
    frames, names, state, first, last = _segments(labelled)
    has_state = state >= 0
    seen_before = frames.follows & np.roll(has_state, 1)
    seen_after = frames.is_followed & np.roll(has_state, -1)
    return pd.DataFrame(
        {
            **frames.experiment_column(first),
            "cell": frames.ids(first),
            "state": pd.Categorical.from_codes(state[first], names),
            **frames.spells(first, last, frames.follows[first]),
            "complete": seen_before[first] & seen_after[last],
        }
    )


def segment_tracks(labelled: pd.DataFrame, state: Hashable) -> pd.DataFrame:
    """Make each run, or each tumble, a track of its own, for measures such as `msd`.

    Args:
        labelled: A track table with a column `state`, from `label_runs` or with states of your own.
            A row without one is in no segment.
        state: "run", "tumble", or another value of that column.

    Returns:
        The table's rows in that state. `cell` is the segment's row in `segment_durations`, and
        `from_cell` the cell that it was cut from.
    """
    frames, names, states, first, _ = _segments(labelled)
    if state not in names:
        raise InputError(f"state cannot be {state!r}. {suggestion(str(state), map(str, names))}")
    entry = np.flatnonzero(states == names.get_loc(state))
    rows = labelled.iloc[frames.row[entry]]
    own = rows.get("from_cell", rows["cell"]).array
    return rows.assign(from_cell=own, cell=first.searchsorted(entry, "right") - 1)


def _segments(
    labelled: pd.DataFrame,
) -> tuple[Frames, pd.Index, np.ndarray, np.ndarray, np.ndarray]:
    """The states, each entry's (−1 for none), and the first and last entry of each segment."""
    frames = Frames.of(labelled)
    if "state" not in labelled.columns:
        raise InputError("This table has no column 'state'. Pass it through label_runs first.")
    names = labelled["state"].astype("category").cat.categories
    names = pd.Index(STATES) if set(names) <= set(STATES) else names
    state = pd.Categorical(frames.column("state"), names).codes
    begins = ~frames.follows | (frames.change(state.astype(int)) != 0)
    first, last = (np.flatnonzero(edge & (state >= 0)) for edge in (begins, np.roll(begins, -1)))
    return frames, names, state, first, last
