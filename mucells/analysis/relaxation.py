"""How cells leave their places: the measures of jamming and of glassy dynamics."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from mucells.analysis.checks import require_positive
from mucells.analysis.frames import Frames, ratio
from mucells.analysis.lags import Curve, Lags, joined
from mucells.analysis.scope import Moment, Source
from mucells.analysis.stretches import pooled, scope_of, stretch_of, with_error
from mucells.analysis.uncertainty import MOST_POOLS, PooledMean, pools_of
from mucells.analysis.velocity import norm

# In frames. Each lag costs a pass over the table, so they thin out as they grow.
_LAGS = np.append(
    range(21), np.outer(10 ** np.arange(9), [25, 30, 40, 50, 60, 80, 100, 120, 150, 200])
)


def self_scattering(
    tracks: Source,
    wave_number: float,
    *,
    max_lag: float | None = None,
    subtract_drift: bool = False,
    resample: str = "cell",
    start: Moment = None,
    stop: Moment = None,
) -> pd.DataFrame:
    """The self-intermediate scattering function F_s(k, lag) = ⟨exp(i k·Δr)⟩.

    It is averaged exactly over the directions of k, which makes it ⟨J₀(k |Δr|)⟩. For diffusion it
    is exp(−D k² lag). The lags are every frame up to 20, and then ten in a decade.

    Args:
        tracks: A track table, or a run, whose lengths and times are in model units.
        wave_number: k, in radians per length. The usual choice is the peak of `structure_factor`.
        max_lag: The longest lag, as a time. By default, that of the longest track.
        subtract_drift: Whether each step is taken relative to the mean step of its frame and
            experiment.
        resample: The column whose values are left out in turn for the errors, such as "cell" or
            "experiment". It must be constant along a track.
        start: The first time to include. For a run, also a text such as "2 h".
        stop: The last time to include, likewise.

    Returns:
        By lag, the `scattering`, its standard `error`, and the number of `pairs` of rows. A lag
        that no pair spans is NaN.
    """
    from scipy.special import j0

    require_positive("wave_number", wave_number)
    frames = scope_of(tracks, start, stop, None).frames
    mean, _ = _by_lag(frames, lambda r: j0(wave_number * r), max_lag, subtract_drift, resample)
    return mean.table("scattering")


def self_overlap(
    tracks: Source,
    distance: float,
    *,
    max_lag: float | None = None,
    subtract_drift: bool = False,
    resample: str = "cell",
    start: Moment = None,
    stop: Moment = None,
) -> pd.DataFrame:
    """The self-overlap Q, and the four-point susceptibility χ₄ = N (⟨Q²⟩ − ⟨Q⟩²).

    Q is the share of cells that have moved less than `distance` in a lag. Its variance is over the
    starting times of one experiment, so a tissue that slows down adds to it: choose a steady
    stretch. For independent cells χ₄ = Q (1 − Q), and cells that move in packs of n have n times
    that. It comes out too low at lags near the length of the movie, which holds few independent
    starts. The lags are every frame up to 20, and then ten in a decade.

    Args:
        tracks: A track table, or a run, whose lengths and times are in model units.
        distance: A length, usually a fraction of a cell's diameter.
        max_lag: The longest lag, as a time. By default, that of the longest track.
        subtract_drift: Whether each step is taken relative to the mean step of its frame and
            experiment.
        resample: The column whose values are left out in turn for the errors, such as "cell" or
            "experiment". It must be constant along a track.
        start: The first time to include. For a run, also a text such as "2 h".
        stop: The last time to include, likewise.

    Returns:
        By lag, the `overlap`, its standard `error`, the number of `pairs` of rows, the
        `susceptibility`, and its `susceptibility_error`, between experiments or else between eight
        stretches of time. With one starting time there is no susceptibility.
    """
    require_positive("distance", distance)
    frames = scope_of(tracks, start, stop, None).frames
    mean, spread = _by_lag(
        frames, lambda r: 1.0 * (r < distance), max_lag, subtract_drift, resample
    )
    columns = with_error("susceptibility", spread.values, "susceptibility_error")
    return mean.table("overlap").assign(**columns)


def _by_lag(
    frames: Frames,
    of_distance: Callable[[np.ndarray], np.ndarray],
    max_lag: float | None,
    subtract_drift: bool,
    resample: str,
) -> tuple[Curve, Curve]:
    """The mean of a function of the distance moved, and its susceptibility."""
    (cell_pool, _), stretch = pools_of(frames, resample), stretch_of(frames)
    means, spreads = [], []
    for entries, alike in frames.by_interval():
        places = _without_drift(alike) if subtract_drift else alike.position
        grid = Lags(alike, places, "squared distance", max_lag)
        lags = _LAGS[grid.count > _LAGS]
        key = alike.cell * (grid.slot.max(initial=0) + grid.count) + grid.slot
        pool, scene_pool = cell_pool[frames.cell[entries]], alike.of_scenes(stretch[entries])
        times, sums = lags * alike.interval, np.zeros((4, MOST_POOLS, len(lags)))
        for column, lag in enumerate(lags):
            later = (
                key.searchsorted(key + lag).clip(max=len(key) - 1) if lag else np.arange(len(key))
            )
            first = np.flatnonzero(key[later] == key + lag)
            last = later[first]
            values = of_distance(norm(places.take(last, axis=0) - places.take(first, axis=0)))
            squares = _squared_departures(alike, alike.scene[first], values)
            for row, each in (0, (pool[first], values)), (2, (scene_pool, squares)):
                mean = pooled(each[0], np.zeros_like(each[0]), each[1], 1)
                sums[row : row + 2, :, column] = mean.sums[:, 0], mean.counts[:, 0]
            if len(first) and not grid.is_even:
                times[column] = np.mean(alike.time[last] - alike.time[first])
        pairs = sums[1].sum(axis=0).astype(int)
        means.append(Curve(times, PooledMean(*sums[:2]), pairs))
        spreads.append(Curve(times, PooledMean(*sums[2:]), pairs))
    return joined(means), joined(spreads)


def _squared_departures(frames: Frames, scene: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each scene, N times the square of its mean less that of its experiment, unbiased."""
    cells, total = (np.bincount(scene, each, frames.scenes) for each in (None, values))
    movie = frames.of_scenes(frames.experiment)
    starts, all_cells, all_total = (np.bincount(movie, v)[movie] for v in (cells > 0, cells, total))
    departure = ratio(total, cells) - ratio(all_total, all_cells)
    return cells * departure**2 * ratio(starts, starts - 1)


def _without_drift(frames: Frames) -> np.ndarray:
    """Summed from the mean steps, since the mean place jumps as cells come and go."""
    steps = np.where(frames.follows[:, None], frames.change(frames.position), np.nan)
    drift = np.nancumsum([frames.scene_means(each) for each in steps.T], axis=1)
    return frames.position - drift.T[frames.scene]
