"""How long a cell keeps its direction."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from mucells.analysis.checks import require_choice
from mucells.analysis.decay import crossing, exponential_fit
from mucells.analysis.frames import Frames, mean_by
from mucells.analysis.lags import Lags
from mucells.analysis.uncertainty import Estimate, PooledMean, jackknife, pools_of
from mucells.analysis.velocity import Source, heading_of, norm, unit, velocity_of

Method = Literal["crossing", "fit"]
METHODS = {"crossing": crossing, "fit": exponential_fit}
LEAST_SHARE = 0.02  # of the pairs at the fullest lag; fewer may all come from one odd track


class Persistence(NamedTuple):
    time: Estimate
    length: Estimate  # mean speed × time


def direction_correlation(
    tracks: pd.DataFrame,
    *,
    max_lag: float | None = None,
    source: Source = "displacement",
    resample: str = "cell",
) -> pd.DataFrame:
    """⟨v̂(t) · v̂(t + lag)⟩ / ⟨|v̂|²⟩ over cells and times: `correlation`, `error`, `pairs` by lag.

    v̂ is zero at rest, so a cell that stops has lost its direction, and one that never moves
    changes nothing.
    """
    frames = Frames.of(tracks)
    directions = Lags(frames, unit(velocity_of(frames, source)), "correlation", max_lag)
    return directions.pooled(resample).table("correlation")


def persistence(
    tracks: pd.DataFrame,
    *,
    method: Method = "crossing",
    max_lag: float | None = None,
    source: Source = "displacement",
    resample: str = "cell",
) -> Persistence:
    """The persistence time and length of the ensemble, from its direction correlation.

    "crossing" is the lag at which the correlation falls to 1/e, and NaN if it does not.
    "fit" fits exp(−lag/τ) up to that lag, as the paper does, and extrapolates if it must.
    `max_lag` defaults to half of the typical track.
    """
    require_choice("method", method, *METHODS)
    frames = Frames.of(tracks)
    velocity = velocity_of(frames, source)
    lag, cosines, pairs = _directions(frames, velocity, max_lag).pooled(resample)
    pool, pools = pools_of(frames, resample)
    speed = norm(velocity)
    speeds = PooledMean(
        np.bincount(pool[frames.cell], np.nan_to_num(speed), pools)[:, None],
        np.bincount(pool[frames.cell], ~np.isnan(speed), pools)[:, None],
    )
    time = METHODS[method](lag, _well_founded(cosines.resampled, pairs))
    return Persistence(jackknife(time), jackknife(time * speeds.resampled[:, 0]))


def persistence_per_cell(
    tracks: pd.DataFrame,
    *,
    method: Method = "crossing",
    max_lag: float | None = None,
    source: Source = "displacement",
) -> pd.DataFrame:
    """Each cell's mean `speed`, persistence `time` and `length`; the options of `persistence`.

    A track must last many persistence times for its own estimate to mean much.
    """
    require_choice("method", method, *METHODS)
    frames = Frames.of(tracks)
    velocity = velocity_of(frames, source)
    time = np.empty(len(frames.cells))
    for cells, lag, curves, pairs in _directions(frames, velocity, max_lag).per_cell():
        time[cells] = METHODS[method](lag, _well_founded(curves, pairs))
    speed = mean_by(frames.cell, norm(velocity), len(frames.cells))
    return pd.DataFrame({"speed": speed, "time": time, "length": speed * time}, frames.cells)


def turning_angles(tracks: pd.DataFrame, *, source: Source = "displacement") -> pd.Series:
    """The change of heading since the previous frame, for each row, in radians from −π to π.

    A left turn is positive. It is NaN unless the cell moves in both frames.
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
