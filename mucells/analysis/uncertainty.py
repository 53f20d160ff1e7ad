"""Errors from resampling whole cells or replicates. Frames are correlated, so never from those."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mucells.analysis.checks import require_count
from mucells.analysis.frames import Frames, ratio
from mucells.errors import InputError

MOST_POOLS = 64  # enough to know an error to about a tenth, at a cost that stays linear


class Estimate(NamedTuple):
    """A number with its uncertainty, all in the number's unit. What is unknown is NaN.

    Attributes:
        value: The estimate from all the data.
        error: Its standard error.
        low: The lower end of Student's 95% confidence interval.
        high: The upper end.
    """

    value: float
    error: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.value:.4g} ± {self.error:.2g}"


def bootstrap(
    values: ArrayLike,
    statistic: Callable[[np.ndarray], float] = np.mean,
    *,
    resamples: int = 2000,
    seed: int = 0,
) -> Estimate:
    """A statistic of independent values, with its error from resampling them with replacement.

    Args:
        values: One number for each cell or replicate. NaN is left out.
        statistic: A function from an array to one number.
        resamples: How many samples to draw.
        seed: Of those draws.

    Returns:
        An estimate of the statistic. With fewer than two values it has no error.
    """
    require_count("resamples", resamples)
    sample = np.asarray(values, dtype=float)
    if sample.ndim != 1:
        raise InputError("values must be a flat list, with one number per cell or replicate.")
    sample = sample[~np.isnan(sample)]
    size = len(sample)
    if size < 2:
        return Estimate(float(statistic(sample)) if size else np.nan, np.nan, np.nan, np.nan)
    rng = np.random.default_rng(seed)
    draws = [statistic(sample[rng.integers(size, size=size)]) for _ in range(resamples)]
    with np.errstate(invalid="ignore"):  # an infinite value has no error
        return _estimate(statistic(sample), np.var(draws) * size / (size - 1), size)


@dataclass(frozen=True)
class PooledMean:
    """A mean in each of several bins, kept as sums per pool of cells for the jackknife."""

    sums: np.ndarray  # (pools, bins)
    counts: np.ndarray  # (pools, bins)

    @property
    def mean(self) -> np.ndarray:
        return ratio(self.sums.sum(axis=0), self.counts.sum(axis=0))

    @property
    def resampled(self) -> np.ndarray:
        """The mean of everything in row 0, then the mean without each pool in turn."""
        sums, counts = self.sums.sum(axis=0), self.counts.sum(axis=0)
        return np.vstack([self.mean, ratio(sums - self.sums, counts - self.counts)])

    @property
    def error(self) -> np.ndarray:
        # Pools with nothing in a bin say nothing about its spread.
        pools = np.count_nonzero(self.counts, axis=0)
        variance = (pools - 1) * ((self.resampled[1:] - self.mean) ** 2).sum(axis=0)
        return np.sqrt(ratio(variance, pools))


def pools_of(frames: Frames, resample: str) -> tuple[np.ndarray, int]:
    """Each cell's pool, and their number. Cells that share a value of `resample` share a pool."""
    independent = frames.cell
    if resample != "cell":
        independent, _ = pd.factorize(frames.column(resample), use_na_sentinel=False)
    if resample == "from_cell":  # ids, which may start again in each experiment
        independent, _ = pd.factorize(independent * frames.experiments + frames.experiment)
    if np.nansum(np.abs(frames.change(independent))):
        raise InputError(
            f"Column '{resample}' changes within a track, so it cannot be resampled. "
            "Name a column that is constant for each cell, such as 'cell' or a replicate number."
        )
    pool = independent[frames.bounds[:-1]] % MOST_POOLS
    return pool, int(pool.max(initial=0)) + 1


def jackknife(resampled: np.ndarray) -> Estimate:
    """From a statistic of each row of `PooledMean.resampled`."""
    value, without_one = float(resampled[0]), resampled[1:]
    if len(without_one) < 2 or not np.isfinite(resampled).all():
        return Estimate(value, np.nan, np.nan, np.nan)
    return _estimate(value, (len(without_one) - 1) * without_one.var(), len(without_one))


def _estimate(value: float, variance: float, samples: int) -> Estimate:
    """Student's interval, since percentiles of a few replicates would be far too narrow."""
    from scipy.special import stdtrit

    error = np.sqrt(variance)
    margin = stdtrit(samples - 1, 0.975) * error
    return Estimate(*map(float, (value, error, value - margin, value + margin)))
