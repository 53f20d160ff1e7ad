"""How long a cell keeps its direction."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from mucells.analysis.checks import require_choice
from mucells.analysis.decay import crossing, exponential_fit
from mucells.analysis.frames import Frames, mean_by
from mucells.analysis.lags import Lags, by_interval, fitted, joined
from mucells.analysis.uncertainty import Estimate, PooledMean
from mucells.analysis.velocity import Source, heading_of, norm, unit, velocity_of

Method = Literal["crossing", "fit"]
METHODS = {"crossing": crossing, "fit": exponential_fit}
LEAST_SHARE = 0.02  # of the pairs at the fullest lag; fewer may all come from one odd track


class Persistence(NamedTuple):
    """How long and how far cells keep their direction.

    Attributes:
        time: The persistence time.
        length: The persistence length, which is the mean speed × that time.
    """

    time: Estimate
    length: Estimate


def direction_correlation(
    tracks: pd.DataFrame,
    *,
    max_lag: float | None = None,
    source: Source = "displacement",
    resample: str = "cell",
) -> pd.DataFrame:
    """The direction autocorrelation, ⟨v̂(t) · v̂(t + lag)⟩ / ⟨|v̂|²⟩ over all cells and times.

    It is exp(−lag/τ) for a persistent random walk (see Gorelik & Gautreau 2014). v̂ is zero at
    rest, so a cell that stops has lost its direction, and one that never moves changes nothing.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        max_lag: The longest lag, as a time. By default, that of the longest track.
        source: Of the velocity: "displacement" for Δr/Δt, or "force" for a simulation's (`fx`,
            `fy`).
        resample: The column whose values are left out in turn for the errors, such as "cell" or
            "experiment". It must be constant along a track.

    Returns:
        By lag, the `correlation`, its standard `error`, and the number of `pairs` of rows.
    """
    curves = [
        Lags(frames, unit(velocity_of(frames, source)), "correlation", max_lag).pooled(pool, pools)
        for frames, pool, pools in by_interval(Frames.of(tracks), resample)
    ]
    return joined(curves).table("correlation")


def persistence(
    tracks: pd.DataFrame,
    *,
    method: Method = "crossing",
    max_lag: float | None = None,
    source: Source = "displacement",
    resample: str = "cell",
) -> Persistence:
    """The persistence time and length of all cells together, from `direction_correlation`.

    The two methods agree for an exponential decay. A cell that runs and tumbles has two decay
    times, so look at the curve. A time below one frame interval means that the frames are too far
    apart to tell. Error in locating cells shortens it; `furth_fit` can allow for that. Lags with
    under 2% of the pairs of the fullest lag are left out.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        method: "crossing" for the lag at which the correlation falls to 1/e, which is NaN if it
            never does. "fit" to fit exp(−lag/τ) up to that lag, as Ron & Gov do, which extrapolates
            from short tracks.
        max_lag: The longest lag, as a time. By default, half of the typical track.
        source: Of the velocity: "displacement" for Δr/Δt, or "force" for a simulation's (`fx`,
            `fy`).
        resample: The column whose values are left out in turn for the errors, such as "cell" or
            "experiment". It must be constant along a track.

    Returns:
        Estimates of the `time` τ and of the `length`, which is the mean speed × τ.
    """
    require_choice("method", method, *METHODS)

    def decay(frames: Frames, pool: np.ndarray, pools: int) -> np.ndarray:
        velocity = velocity_of(frames, source)
        lag, cosines, pairs = _directions(frames, velocity, max_lag).pooled(pool, pools)
        speed = norm(velocity)
        speeds = PooledMean(
            np.bincount(pool[frames.cell], np.nan_to_num(speed), pools)[:, None],
            np.bincount(pool[frames.cell], ~np.isnan(speed), pools)[:, None],
        )
        time = METHODS[method](lag, _well_founded(cosines.resampled, pairs))
        return np.array([time, time * speeds.resampled[:, 0]])

    return Persistence(*fitted(Frames.of(tracks), resample, decay))


def persistence_per_cell(
    tracks: pd.DataFrame,
    *,
    method: Method = "crossing",
    max_lag: float | None = None,
    source: Source = "displacement",
) -> pd.DataFrame:
    """The persistence time and length of each track, as in `persistence`.

    A track must last many persistence times for its own estimate to mean much.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        method: "crossing" for the lag at which the correlation falls to 1/e, which is NaN if it
            never does. "fit" to fit exp(−lag/τ) up to that lag, as Ron & Gov do, which extrapolates
            from short tracks.
        max_lag: The longest lag, as a time. By default, half of the typical track.
        source: Of the velocity: "displacement" for Δr/Δt, or "force" for a simulation's (`fx`,
            `fy`).

    Returns:
        By cell, its mean `speed` in length per time, its persistence `time`, and their product, the
        `length`.
    """
    require_choice("method", method, *METHODS)
    frames = Frames.of(tracks)
    velocity = velocity_of(frames, source)
    time = np.empty(len(frames.cells))
    for entries, alike in frames.by_interval():
        own = frames.cell[entries[alike.bounds[:-1]]]
        for cells, lag, curves, pairs in _directions(alike, velocity[entries], max_lag).per_cell():
            time[own[cells]] = METHODS[method](lag, _well_founded(curves, pairs))
    speed = mean_by(frames.cell, norm(velocity), len(frames.cells))
    return pd.DataFrame({"speed": speed, "time": time, "length": speed * time}, frames.cells)


def turning_angles(tracks: pd.DataFrame, *, source: Source = "displacement") -> pd.Series:
    """The change of a cell's heading since the previous frame.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        source: Of the velocity: "displacement" for Δr/Δt, or "force" for a simulation's (`fx`,
            `fy`).

    Returns:
        For each row of the table, radians from −π to π, positive to the left. It is NaN unless the
        cell moves in both frames.
    """
    frames = Frames.of(tracks)
    turn = np.where(frames.follows, frames.change(heading_of(velocity_of(frames, source))), np.nan)
    return frames.as_rows(turning_angle=(turn + np.pi) % (2 * np.pi) - np.pi)["turning_angle"]


def _well_founded(curves: np.ndarray, pairs: np.ndarray) -> np.ndarray:
    fullest = pairs[..., 1:].max(axis=-1, keepdims=True, initial=0)
    return np.where(pairs >= LEAST_SHARE * fullest, curves, np.nan)


def _directions(frames: Frames, velocity: np.ndarray, max_lag: float | None) -> Lags:
    if max_lag is None:
        max_lag = max(frames.typical_duration / 2, frames.interval)
    return Lags(frames, unit(velocity), "correlation", max_lag)
