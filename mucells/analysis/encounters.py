"""What becomes of two cells that meet, which they do when their centres are within `distance`."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mucells.analysis.checks import require_positive
from mucells.analysis.contacts import unbroken
from mucells.analysis.frames import Frames
from mucells.analysis.lags import Curve
from mucells.analysis.neighbours import all_near_pairs, period_of, separation
from mucells.analysis.response import angle_between, independent_pools
from mucells.analysis.uncertainty import PooledMean
from mucells.analysis.velocity import norm, velocity_of

OUTCOMES = ("reverse", "pass", "follow", "stick")
# A pair has parted at this many times the distance, so that one at the threshold does not flicker.
_PARTED = 1.25
_FOLLOWING_ANGLE = np.pi / 3
_LAGS = 12


def collision_outcomes(
    tracks: pd.DataFrame,
    distance: float,
    *,
    wait: float | None = None,
    resample: str | None = None,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """What has become of two cells a time after they meet, such as reversal by CIL.

    A collision counts if the cells were seen to come from 1.25 times `distance`. Those that have
    parted as far again `reverse` if each is on the side that it came from, and else `pass`. The
    others `follow` if both have gone at least half the distance, within 60° of each other, and else
    `stick`.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        distance: The length between their centres within which two cells touch.
        wait: The time from meeting to judging. By default, the time to travel twice the distance at
            the mean speed.
        resample: The column whose values are left out in turn for the errors. By default whole
            experiments if there are five or more, and else whole cells.
        period: The width and height of a periodic arena, as lengths. By default, what the table
            records.

    Returns:
        By outcome, its `share` of the collisions, that share's standard `error`, and its `count`.
    """
    require_positive("distance", distance)
    frames, period = Frames.of(tracks), period_of(tracks, period)
    if wait is None:
        speeds = norm(velocity_of(frames))
        wait = 2 * distance / speeds[speeds >= 0].mean() if (speeds > 0).any() else frames.interval
    require_positive("wait", wait)
    lag = max(1, round(wait / frames.interval))
    a, b = _meetings(frames, distance, period)
    seen = _seen(frames, a, b, lag)
    a, b = a[seen], b[seen]

    now, then = (separation(frames, a + k, b + k, period) @ [1, 1j] for k in (0, lag))
    place = frames.position @ [1, 1j]
    ways = np.array([place[a + lag] - place[a], place[b + lag] - place[b]])
    follow = (np.abs(angle_between(*ways)) < _FOLLOWING_ANGLE) & (abs(ways) > distance / 2).all(0)
    crossed = (then * now.conj()).real < 0
    outcome = np.where(np.abs(then) > distance * _PARTED, crossed, 3 - follow)
    pool, pools = independent_pools(frames, resample)
    sums = np.zeros((pools, len(OUTCOMES)))
    np.add.at(sums, (pool[frames.cell[a]], outcome), 1)
    shares = PooledMean(sums, sums.sum(axis=1, keepdims=True) + 0 * sums)
    columns = {"share": shares.mean, "error": shares.error, "count": sums.sum(axis=0).astype(int)}
    return pd.DataFrame(columns, pd.Index(OUTCOMES, name="outcome"))


def pair_rotation(
    tracks: pd.DataFrame,
    distance: float,
    *,
    max_lag: float | None = None,
    resample: str | None = None,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """The net angle through which the line between two cells turns while they touch.

    It grows as the lag in a pair that keeps rotating one way, and as its root in one that wanders.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        distance: The length between their centres within which two cells touch.
        max_lag: The longest lag, as a time. By default, a quarter of the typical track.
        resample: The column whose values are left out in turn for the errors. By default whole
            experiments if there are five or more, and else whole cells.
        period: The width and height of a periodic arena, as lengths. By default, what the table
            records.

    Returns:
        By up to twelve lags, evenly spaced in their logarithm: the mean absolute `angle` and its
        standard `error`, in radians, and the number of `pairs` of frames.
    """
    frames, period = Frames.of(tracks), period_of(tracks, period)
    a, b, begins = unbroken(frames, all_near_pairs(frames, distance, period))
    max_lag = max(frames.typical_duration / 4, frames.interval) if max_lag is None else max_lag
    require_positive("max_lag", max_lag)
    lags = np.unique(np.geomspace(1, max(1, max_lag / frames.interval), _LAGS).round()).astype(int)
    apart, contact = separation(frames, a, b, period) @ [1, 1j], begins.cumsum()
    turned = np.nan_to_num(angle_between(np.roll(apart, 1), apart)).cumsum()
    pool, pools = independent_pools(frames, resample)
    sums, counts = np.zeros((2, pools, len(lags)))
    for column, lag in enumerate(lags):
        first = np.flatnonzero(contact[lag:] == contact[:-lag])
        own = pool[frames.cell[a[first]]]
        sums[:, column] = np.bincount(own, np.abs(turned[first + lag] - turned[first]), pools)
        counts[:, column] = np.bincount(own, minlength=pools)
    pairs = counts.sum(axis=0).astype(int)
    return Curve(lags * frames.interval, PooledMean(sums, counts), pairs).table("angle")


def _seen(frames: Frames, a: np.ndarray, b: np.ndarray, lag: int) -> np.ndarray:
    """Whether both tracks go on for that many frames, with no gap."""
    stretch = np.append(np.cumsum(~frames.follows), -1)
    same = [stretch[np.minimum(end + lag, len(stretch) - 1)] == stretch[end] for end in (a, b)]
    return same[0] & same[1]


def _meetings(
    frames: Frames, distance: float, period: np.ndarray | None
) -> tuple[np.ndarray, np.ndarray]:
    """Where two cells first come within that distance, if they were seen to have been parted."""
    a, b, begins = unbroken(frames, all_near_pairs(frames, distance * _PARTED, period))
    visit, came = begins.cumsum() - 1, (frames.follows[a] & frames.follows[b])[begins]
    near = np.flatnonzero(norm(separation(frames, a, b, period)) <= distance)
    first = near[np.unique(visit[near], return_index=True)[1]]
    first = first[came[visit[first]]]
    return a[first], b[first]
