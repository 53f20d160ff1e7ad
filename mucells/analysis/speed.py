"""The distribution of speeds, and the valley between its two peaks."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mucells.analysis.checks import require_count, require_positive
from mucells.analysis.frames import Frames
from mucells.analysis.uncertainty import Estimate, PooledMean, jackknife, pools_of
from mucells.analysis.velocity import Source, norm, velocity_of
from mucells.errors import InputError

FINE_BINS = 400
LEAST_DIP = 0.2  # a valley lies this far below the lower of its peaks
LEAST_SHARE = 0.005  # and has this share of all speeds on each side
FEWEST_POOLS = 10  # among so many cells, one that is unlike the rest counts as odd


def speed_distribution(
    tracks: pd.DataFrame,
    *,
    bins: int | ArrayLike = 50,
    source: Source = "displacement",
    resample: str = "cell",
) -> pd.DataFrame:
    """The probability density of speed, over all cells and frames.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        bins: A number of equal bins from zero to the top speed, or their edges as speeds.
        source: Of the velocity: "displacement" for Δr/Δt, or "force" for a simulation's (`fx`,
            `fy`).
        resample: The column whose values are left out in turn for the errors, such as "cell" or
            "experiment". It must be constant along a track.

    Returns:
        By the speed at each bin's centre, the `density` and its standard `error`, in time per
        length.
    """
    pool, pools, speed = _pooled_speeds(Frames.of(tracks), source, resample)
    edges = _edges(bins, speed.max(initial=0) or 1)
    counts, _, _ = np.histogram2d(pool, speed, [np.arange(pools + 1), edges])
    density = PooledMean(counts, np.outer(np.bincount(pool, minlength=pools), np.diff(edges)))
    centers = pd.Index((edges[:-1] + edges[1:]) / 2, name="speed")
    return pd.DataFrame({"density": density.mean, "error": density.error}, centers)


def speed_valley(
    tracks: pd.DataFrame, *, source: Source = "displacement", smoothing: float | None = None
) -> float:
    """The speed at the deepest minimum between two peaks of the distribution of speeds.

    It divides tumbles from runs. A valley must lie a fifth below the lower peak. Among ten or more
    cells it must remain without any one of them, and the fastest tenth cannot widen the blur.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        source: Of the velocity: "displacement" for Δr/Δt, or "force" for a simulation's (`fx`,
            `fy`).
        smoothing: The width of the Gaussian that blurs the distribution, as a speed. By default a
            fifteenth of the range of speeds. With few units, slow speeds take only a few values:
            set it to about half of 2πf₀/N, the speed of one unit, to keep those from counting as
            peaks.

    Returns:
        A speed in length per time, or NaN if there are no two peaks.
    """
    counts, bin_width, blur = _fine_counts(Frames.of(tracks), source, smoothing, "cell")
    density, lower_peak = _density_and_lower_peak(counts.sum(axis=0), blur)
    depth = lower_peak - density
    counting_noise = np.sqrt((lower_peak + density) / (2 * np.sqrt(np.pi) * blur))
    is_valley = depth > np.maximum(LEAST_DIP * lower_peak, 3 * counting_noise)
    # A peak that is the work of one odd cell goes when that cell is left out.
    for own in counts[counts.sum(axis=1) * FEWEST_POOLS <= counts.sum()]:
        density, lower_peak = _density_and_lower_peak(counts.sum(axis=0) - own, blur)
        is_valley &= lower_peak - density > LEAST_DIP / 2 * lower_peak
    if not is_valley.any():
        return np.nan
    return float((np.argmax(depth * is_valley) + 0.5) * bin_width)


def valley_depth(
    tracks: pd.DataFrame,
    *,
    source: Source = "displacement",
    smoothing: float | None = None,
    resample: str = "cell",
) -> Estimate:
    """How far the deepest minimum lies below the lower of its two peaks, as a share of that peak.

    It is 0 for one peak, and 1 for two with nothing between. `speed_valley` asks for 0.2.
    """
    counts, _, blur = _fine_counts(Frames.of(tracks), source, smoothing, resample)
    everything = counts.sum(axis=0)
    depths = []
    for sample in (everything, *(everything - counts)):
        density, lower_peak = _density_and_lower_peak(sample, blur)
        deepest = np.argmax(lower_peak - density)
        depths.append(1 - density[deepest] / lower_peak[deepest] if lower_peak[deepest] else 0)
    return jackknife(np.array(depths, dtype=float))


def _fine_counts(
    frames: Frames, source: Source, smoothing: float | None, resample: str
) -> tuple[np.ndarray, float, float]:
    """Speeds counted by pool of cells and by bin, the width of a bin, and the blur in bins."""
    if smoothing is not None:
        require_positive("smoothing", smoothing)
    pool, pools, speed = _pooled_speeds(frames, source, resample)
    top = usual_top = np.quantile(speed, 0.999, method="lower") if len(speed) else 0  # no mislink
    tops = pd.Series(speed).groupby(pool).quantile(0.999, interpolation="higher")
    if len(tops) >= FEWEST_POOLS:  # nor an odd cell, whose speed would blur all else into one peak
        usual_top = min(top, 1.3 * tops.quantile(0.9, interpolation="lower")) or top
    bin_width = 1.25 * (min(top, 4 * usual_top) or 1) / FINE_BINS
    counted = speed < FINE_BINS * bin_width
    place = pool[counted] * FINE_BINS + (speed[counted] / bin_width).astype(int)
    counts = np.bincount(place, minlength=pools * FINE_BINS)[: pools * FINE_BINS]
    return counts.reshape(pools, -1), bin_width, (smoothing or (usual_top or 1) / 15) / bin_width


def _density_and_lower_peak(counts: np.ndarray, blur: float) -> tuple[np.ndarray, np.ndarray]:
    """The blurred counts, and the lower of the highest points to the left and to the right."""
    from scipy.ndimage import gaussian_filter1d

    density = gaussian_filter1d(counts.astype(float), blur, truncate=8)
    lower_peak = np.minimum(
        np.maximum.accumulate(density), np.maximum.accumulate(density[::-1])[::-1]
    )
    below = counts.cumsum()
    in_a_tail = np.minimum(below, below[-1] - below) <= LEAST_SHARE * below[-1]
    return density, np.where(in_a_tail, density, lower_peak)


def _pooled_speeds(
    frames: Frames, source: Source, resample: str
) -> tuple[np.ndarray, int, np.ndarray]:
    """The pool of each known speed, the number of pools, and those speeds."""
    pool, pools = pools_of(frames, resample)
    speed = norm(velocity_of(frames, source))
    return pool[frames.cell][~np.isnan(speed)], pools, speed[~np.isnan(speed)]


def _edges(bins: int | ArrayLike, top_speed: float) -> np.ndarray:
    if np.ndim(bins) == 0:
        require_count("bins", bins)
        return np.histogram_bin_edges([0, top_speed], bins)
    edges = np.asarray(bins, dtype=float)
    if edges.ndim != 1 or len(edges) < 2 or not (np.diff(edges) > 0).all():
        raise InputError("bins must be a number of bins, or two or more edges in rising order.")
    return edges
