"""The mean squared displacement, and the laws that are fitted to it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mucells.analysis.frames import Frames
from mucells.analysis.lags import Lags, by_interval, fitted, joined
from mucells.analysis.uncertainty import Estimate
from mucells.errors import InputError

LAGS_PER_DECADE = 20


class FurthFit(NamedTuple):
    """The persistent random walk that fits a mean squared displacement.

    Attributes:
        time: The persistence time P.
        speed: The root mean square speed √(2D/P), in length per time.
        diffusivity: The diffusion constant D, in length² per time.
    """

    time: Estimate
    speed: Estimate
    diffusivity: Estimate


def msd(
    tracks: pd.DataFrame, *, max_lag: float | None = None, resample: str = "cell"
) -> pd.DataFrame:
    """The mean squared displacement (MSD), ⟨|r(t + lag) − r(t)|²⟩ over all cells and times.

    Each pair of rows of one track weighs the same, also across a gap.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        max_lag: The longest lag, as a time. By default, that of the longest track.
        resample: The column whose values are left out in turn for the errors, such as "cell" or
            "experiment". It must be constant along a track.

    Returns:
        By lag, the `msd` and its standard `error`, in length², and the number of `pairs` of rows. A
        lag that no pair spans is NaN.
    """
    groups = by_interval(Frames.of(tracks), resample)
    curves = [_squares(frames, max_lag).pooled(pool, pools) for frames, pool, pools in groups]
    return joined(curves).table("msd")


def msd_exponent(
    tracks: pd.DataFrame,
    *,
    min_lag: float = 0,
    max_lag: float | None = None,
    resample: str = "cell",
) -> Estimate:
    """The exponent α of MSD ∝ lag^α: 1 for diffusion, and 2 for ballistic motion.

    It is the slope in a log-log plot, where each decade weighs the same. It depends on the range of
    lags, so state that with it.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        min_lag: The shortest lag, as a time.
        max_lag: The longest lag, as a time. By default a quarter of the typical track, beyond which
            few independent pairs remain.
        resample: The column whose values are left out in turn for the errors, such as "cell" or
            "experiment". It must be constant along a track.

    Returns:
        An estimate of α.
    """

    def slope(frames: Frames, pool: np.ndarray, pools: int) -> np.ndarray:
        lag, curves = _curves_to_fit(frames, min_lag, max_lag, pool, pools)
        if len(lag) < 2:
            return np.full((1, len(curves)), np.nan)
        log_lag = np.log(lag) - np.log(lag).mean()
        return (np.log(curves) @ log_lag / (log_lag @ log_lag))[None]

    frames = Frames.of(tracks)
    longest = max(_or_default(max_lag, alike) for _, alike in frames.by_interval())
    if not 0 <= min_lag < longest:
        raise InputError(
            f"The fit would run from lag {min_lag:g} to {longest:g}. "
            "Give a min_lag of zero or more, and a max_lag above it."
        )
    return fitted(frames, resample, slope)[0]


def furth_fit(
    tracks: pd.DataFrame,
    *,
    max_lag: float | None = None,
    position_noise: bool = False,
    resample: str = "cell",
) -> FurthFit:
    """Fit the MSD of a persistent random walk (Fürth 1920), by least relative squares.

    MSD = 4D (lag − P (1 − exp(−lag/P)))

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        max_lag: The longest lag, as a time. By default a quarter of the typical track, beyond which
            few independent pairs remain.
        position_noise: Whether to add a constant, for the error with which real cells are located.
        resample: The column whose values are left out in turn for the errors, such as "cell" or
            "experiment". It must be constant along a track.

    Returns:
        Estimates of the persistence `time` P, the `speed` √(2D/P) and the `diffusivity` D. All are
        NaN if the lags cannot tell P: if it lies below a tenth of the first or above a hundred
        times the last.
    """

    def walk(frames: Frames, pool: np.ndarray, pools: int) -> np.ndarray:
        lag, curves = _curves_to_fit(frames, 0, max_lag, pool, pools)
        time, diffusivity = np.transpose([_fit_furth(lag, c, position_noise) for c in curves])
        return np.array([time, np.sqrt(2 * diffusivity / time), diffusivity])

    return FurthFit(*fitted(Frames.of(tracks), resample, walk))


def _squares(frames: Frames, max_lag: float | None) -> Lags:
    # Small numbers lose the fewest digits in the FFT, and a cell at rest gets exactly zero.
    from_start = frames.position - frames.position[frames.bounds[frames.cell]]
    return Lags(frames, from_start, "squared distance", max_lag)


def _or_default(max_lag: float | None, frames: Frames) -> float:
    return max(frames.typical_duration / 4, 4 * frames.interval) if max_lag is None else max_lag


def _curves_to_fit(
    frames: Frames, min_lag: float, max_lag: float | None, pool: np.ndarray, pools: int
) -> tuple[np.ndarray, np.ndarray]:
    """Lags evenly spaced in their logarithm, and the resampled MSD there."""
    lag, squares, _ = _squares(frames, _or_default(max_lag, frames)).pooled(pool, pools)
    usable = np.flatnonzero((lag > 0) & (lag >= min_lag * (1 - 1e-9)) & (squares.mean > 0))
    _, spaced = np.unique(np.floor(LAGS_PER_DECADE * np.log10(usable)), return_index=True)
    curves = squares.resampled[:, usable[spaced]]
    return lag[usable[spaced]], np.where(curves > 0, curves, np.nan)


def _fit_furth(lag: np.ndarray, curve: np.ndarray, position_noise: bool) -> tuple[float, float]:
    """P and D. The law is linear in all but P, so only P is searched for."""
    from scipy.optimize import minimize_scalar, nnls

    if len(lag) < 3 + position_noise or np.isnan(curve).any():
        return np.nan, np.nan

    def best_fit(log_time: float) -> tuple[np.ndarray, float]:
        time = np.exp(log_time)
        shape = 4 * (lag + time * np.expm1(-lag / time))
        terms = [shape, np.ones_like(lag)] if position_noise else [shape]
        return nnls(np.transpose(terms / curve), np.ones_like(lag))

    shortest, longest = np.log(lag[0] / 10), np.log(100 * lag[-1])
    log_time = minimize_scalar(lambda x: best_fit(x)[1], bounds=(shortest, longest)).x
    diffusivity = best_fit(log_time)[0][0]
    if diffusivity == 0 or not shortest + 0.01 < log_time < longest - 0.01:
        return np.nan, np.nan
    return np.exp(log_time), diffusivity
