"""What becomes of two cells that meet, which they do when their centres are within `distance`."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mucells.analysis.checks import require_positive
from mucells.analysis.contacts import unbroken
from mucells.analysis.frames import Frames, mean_by, ratio
from mucells.analysis.lags import Curve, by_interval, joined
from mucells.analysis.neighbours import all_near_pairs, separation
from mucells.analysis.response import angle_between, independent
from mucells.analysis.uncertainty import PooledMean, pools_of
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
            each experiment's mean speed.
        resample: The column whose values are left out in turn for the errors. By default whole
            experiments if there are five or more, and else whole cells.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.

    Returns:
        By outcome, its `share` of the collisions, that share's standard `error`, and its `count`.
    """
    require_positive("distance", distance)
    frames = Frames.of(tracks, period)
    if wait is None:
        speeds = mean_by(frames.experiment, norm(velocity_of(frames)), frames.experiments)
        waits = np.nan_to_num(ratio(2 * distance, speeds))
    else:
        require_positive("wait", wait)
        waits = np.full(frames.experiments, wait)
    a, b = _meetings(frames, distance)
    # Up to the nearest frame, and at least to the next.
    steps = np.rint(waits / frames.intervals).clip(min=1)
    waits = ((steps - 0.5) * frames.intervals)[frames.experiment[a]]
    lag, other_lag = (_later(frames.elapsed, ~frames.follows, end, waits) - end for end in (a, b))
    seen = (lag > 0) & (lag == other_lag)
    a, b, lag = a[seen], b[seen], lag[seen]

    now, then = (separation(frames, a + k, b + k) @ [1, 1j] for k in (0, lag))
    place = frames.position @ [1, 1j]
    ways = np.array([place[a + lag] - place[a], place[b + lag] - place[b]])
    follow = (np.abs(angle_between(*ways)) < _FOLLOWING_ANGLE) & (abs(ways) > distance / 2).all(0)
    crossed = (then * now.conj()).real < 0
    outcome = np.where(np.abs(then) > distance * _PARTED, crossed, 3 - follow)
    pool, pools = pools_of(frames, independent(frames, resample))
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
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.

    Returns:
        By up to twelve lags, evenly spaced in their logarithm: the mean absolute `angle` and its
        standard `error`, in radians, and the number of `pairs` of frames.
    """
    frames = Frames.of(tracks, period)
    groups = by_interval(frames, independent(frames, resample))
    curves = [_rotation(alike, distance, max_lag, pool, pools) for alike, pool, pools in groups]
    return joined(curves).table("angle")


def _rotation(
    frames: Frames, distance: float, max_lag: float | None, pool: np.ndarray, pools: int
) -> Curve:
    a, b, begins = unbroken(frames, all_near_pairs(frames, distance))
    max_lag = max(frames.typical_duration / 4, frames.interval) if max_lag is None else max_lag
    require_positive("max_lag", max_lag)
    steps = np.unique(np.geomspace(1, max(1, max_lag / frames.interval), _LAGS).round())
    apart = separation(frames, a, b) @ [1, 1j]
    turned = np.nan_to_num(angle_between(np.roll(apart, 1), apart)).cumsum()
    time, own = frames.time[a], pool[frames.cell[a]]
    sums, counts = np.zeros((2, pools, len(steps)))
    for column, lag in enumerate(steps * frames.interval):
        then = _later(frames.elapsed[a], begins, np.arange(len(a)), lag - frames.interval / 2)
        first = np.flatnonzero((then >= 0) & (time[then] - time < lag + frames.interval / 2))
        sums[:, column] = np.bincount(own[first], np.abs(turned[then] - turned)[first], pools)
        counts[:, column] = np.bincount(own[first], minlength=pools)
    return Curve(steps * frames.interval, PooledMean(sums, counts), counts.sum(axis=0).astype(int))


def _later(
    elapsed: np.ndarray, begins: np.ndarray, start: np.ndarray, wait: np.ndarray | float
) -> np.ndarray:
    """The first item at least `wait` after each start, or −1 if another stretch begins before."""
    clock = np.where(begins, 0, elapsed).cumsum()
    then, stretch = clock.searchsorted(clock[start] + wait), np.append(begins.cumsum(), -1)
    return np.where(stretch[then] == stretch[start], then, -1)


def _meetings(frames: Frames, distance: float) -> tuple[np.ndarray, np.ndarray]:
    """Where two cells first come within that distance, if they were seen to have been parted."""
    a, b, begins = unbroken(frames, all_near_pairs(frames, distance * _PARTED))
    visit, came = begins.cumsum() - 1, (frames.follows[a] & frames.follows[b])[begins]
    near = np.flatnonzero(norm(separation(frames, a, b)) <= distance)
    first = near[np.unique(visit[near], return_index=True)[1]]
    first = first[came[visit[first]]]
    return a[first], b[first]
