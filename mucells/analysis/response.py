"""How cells respond to a neighbour, seen without a model."""

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mucells.analysis.checks import require_choice, require_count
from mucells.analysis.frames import Frames
from mucells.analysis.neighbours import near_pairs, separation
from mucells.analysis.uncertainty import PooledMean, pools_of
from mucells.analysis.velocity import velocity_of
from mucells.runs.context import EXPERIMENT

RESPONSES = ("approach", "turning", "alignment")
_FEWEST_EXPERIMENTS = 5


def neighbour_response(
    tracks: pd.DataFrame,
    max_distance: float,
    *,
    by: Literal["distance", "bearing"] = "distance",
    bins: int = 12,
    resample: str | None = None,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """What a cell does in its next step when another is near: CIL, following or alignment.

    Read each curve against that of `shuffle_tracks`, and not against zero.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        max_distance: The length between centres within which another cell counts.
        by: What to bin by: "distance", or "bearing", the angle from the cell's latest step to the
            other, which is 0 ahead and π behind.
        bins: The number of equal bins.
        resample: The column whose values are left out in turn for the errors. By default whole
            experiments if there are five or more, and else whole cells.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.

    Returns:
        By the centre of each bin: `approach`, the cell's velocity toward the other, in length per
        time; `turning`, its rate of turning toward the other, in radians per time; and `alignment`,
        the cosine between their steps. Each has a standard error, as in `approach_error`. `pairs`
        counts each pair once for each of its cells.
    """
    require_choice("by", by, "distance", "bearing")
    require_count("bins", bins)
    frames = Frames.of(tracks, period)
    pool, pools = pools_of(frames, independent(frames, resample))
    latest = velocity_of(frames) @ [1, 1j]
    coming, lasts = np.roll(latest, -1), np.roll(frames.elapsed, -1)
    sums, counts = np.zeros((2, len(RESPONSES) + 1, pools * bins))
    span = max_distance if by == "distance" else np.pi
    for a, b in near_pairs(frames, max_distance):
        own, other = np.concatenate([a, b]), np.concatenate([b, a])
        apart = separation(frames, own, other) @ [1, 1j]
        bearing = angle_between(latest[own], apart)
        approach = np.abs(coming[own]) * np.cos(angle_between(coming[own], apart))
        responses = (
            np.where(coming[own] == 0, 0, approach),
            angle_between(latest[own], coming[own]) * np.sign(bearing) / lasts[own],
            np.cos(angle_between(coming[own], coming[other])),
            np.zeros(len(own)),
        )
        place = np.abs(apart if by == "distance" else bearing)
        column = np.minimum(np.nan_to_num(place) * bins // span, bins - 1).astype(int)
        slot = pool[frames.cell[own]] * bins + column
        for row, values in enumerate(responses):
            known = np.isfinite(values + place)
            sums[row] += np.bincount(slot[known], values[known], pools * bins)
            counts[row] += np.bincount(slot[known], minlength=pools * bins)
    table = pd.DataFrame(index=pd.Index((np.arange(bins) + 0.5) * span / bins, name=by))
    for name, own_sums, own_counts in zip(RESPONSES, sums, counts, strict=False):
        pooled = PooledMean(own_sums.reshape(pools, bins), own_counts.reshape(pools, bins))
        table[name], table[f"{name}_error"] = pooled.mean, pooled.error
    return table.assign(pairs=counts[-1].reshape(pools, bins).sum(axis=0).astype(int))


def shuffle_tracks(tracks: pd.DataFrame, *, seed: int = 0) -> pd.DataFrame:
    """A control, in which each cell takes its own path but starts at a random point along it.

    Cells then meet where they did, but by chance. At its end a path goes on from its beginning.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        seed: Of the random starts.

    Returns:
        A track table with the same columns, but for `parent`. Each unbroken piece of a path is a
        `cell`, and `from_cell` is the cell that it was cut from.
    """
    frames = Frames.of(tracks)
    first, size = frames.bounds[frames.cell], np.diff(frames.bounds)
    shift = np.random.default_rng(seed).integers(size.clip(min=1))[frames.cell]
    lap, along = np.divmod(np.arange(len(frames)) - first + shift, size[frames.cell])
    source = first + along
    # A step across a gap in the path would pass for one between two frames.
    piece = np.cumsum((frames.change(lap) != 0) | ~frames.follows[source]) - 1
    rows = tracks.iloc[frames.row[source]].reset_index(drop=True)
    own = rows.get("from_cell", rows["cell"])
    # Mothers are named by ids that are gone.
    rows = rows.drop(columns="parent", errors="ignore")
    return rows.assign(cell=piece, from_cell=own, time=frames.time)


def independent(frames: Frames, resample: str | None) -> str:
    """What to resample: by default whole experiments if there are enough, and else cells."""
    cell = "from_cell" if "from_cell" in frames.table else "cell"
    default = EXPERIMENT if frames.experiments >= _FEWEST_EXPERIMENTS else cell
    return resample or default


def angle_between(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """From one x + iy to the other, anticlockwise. NaN if either is zero."""
    product = other * one.conj()
    return np.where(product == 0, np.nan, np.angle(product))
