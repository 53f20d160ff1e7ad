"""Correlations between cells against their distance, pooled over frames and experiments."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mucells.analysis.checks import require_count, require_positive
from mucells.analysis.decay import crossing
from mucells.analysis.frames import Frames, ratio
from mucells.analysis.neighbours import distance_to_neighbour, near_pairs, period_of, separation
from mucells.analysis.velocity import AT_REST, norm, velocity_of
from mucells.errors import InputError

NEIGHBOURS = 200  # the default reach takes in this many cells, which keeps the cost linear
# One cell adds a pair or two to a near bin in each frame, which is little beside this many.
PAIRS_PER_STEP, FEWEST_PAIRS = 0.25, 20
JUMP = 3  # times the 99th percentile of the departures from the median velocity


def pair_correlation(
    tracks: pd.DataFrame,
    *,
    max_distance: float | None = None,
    bins: int = 50,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """The radial distribution function g(r).

    It is the density of cells at a distance r from a cell, over that of a random scatter. Without a
    period, cells are taken to fill the rectangle that bounds the tracks, and pairs lost at its
    edges are made up for. That suits a field of view, but not a disc or a ring.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        max_distance: The end of the last bin, as a length. By default about the distance to the
            200th nearest cell. At most half of a periodic arena's shorter side.
        bins: The number of equal bins.
        period: The width and height of a periodic arena, as lengths. By default, what the table
            records.

    Returns:
        By the distance at each bin's centre, the `correlation` g and the number of `pairs`.
    """
    frames = Frames.of(tracks)
    period = period_of(tracks, period)
    size = _extents(frames) if period is None else np.tile(period, (frames.experiments, 1))
    reach = size.min(axis=1) / 2
    if reach.max() == 0:
        raise InputError("These tracks span no area, so they have no density. Give a period.")
    edges = _edges(frames, period, max_distance, bins, reach.max())
    # An experiment with a smaller view than the others has its say only as far as it can see.
    sees = edges[1:] <= reach[:, None]
    pairs, weights = np.zeros((2, bins))
    for a, b in near_pairs(frames, edges[-1], period):
        vector, experiment = separation(frames, a, b, period), frames.experiment[a]
        shell = _shell(vector, edges)
        if not sees.all():
            seen = sees[experiment, shell]
            vector, experiment, shell = vector[seen], experiment[seen], shell[seen]
        pairs += np.bincount(shell, minlength=bins)
        if period is None:
            share_in_view = 1 - np.abs(vector) / size.take(experiment, axis=0)
            weights += np.bincount(shell, 1 / (share_in_view[:, 0] * share_in_view[:, 1]), bins)
    cells = np.bincount(frames.scene)
    all_pairs = np.bincount(frames.of_scenes(frames.experiment), cells * (cells - 1) / 2, len(size))
    expected = np.nan_to_num(ratio(all_pairs, size.prod(axis=1))) @ sees * np.pi * np.diff(edges**2)
    return _table(ratio(weights if period is None else pairs, expected), pairs, edges)


def velocity_correlation(
    tracks: pd.DataFrame,
    *,
    max_distance: float | None = None,
    bins: int = 50,
    subtract_drift: bool = True,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """The spatial velocity correlation ⟨v_a · v_b⟩ / ⟨|v|²⟩ of cells a distance r apart.

    Two cells alone, less their drift, always correlate as −1.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        max_distance: The end of the last bin, as a length. By default about the distance to the
            200th nearest cell. At most half of a periodic arena's shorter side.
        bins: The number of equal bins.
        subtract_drift: Whether v is taken relative to the mean velocity of its frame and
            experiment.
        period: The width and height of a periodic arena, as lengths. By default, what the table
            records.

    Returns:
        By the distance at each bin's centre, the `correlation` and the number of `pairs`. A bin
        with no pair is NaN.
    """
    frames = Frames.of(tracks)
    return _correlate(frames, velocity_of(frames), max_distance, bins, subtract_drift, period)


def correlation_length(
    tracks: pd.DataFrame,
    *,
    max_distance: float | None = None,
    bins: int = 50,
    subtract_drift: bool = True,
    period: ArrayLike | None = None,
) -> float:
    """The distance at which `velocity_correlation` falls to 1/e.

    So that no odd cell decides it, bins are joined until each holds a pair for every four steps of
    a cell, or the mean bin's number if that is less, and at least 20. Steps that depart from the
    median velocity by more than 3 times the 99th percentile are left out as mislinked.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        max_distance: The end of the last bin, as a length. By default about the distance to the
            200th nearest cell. At most half of a periodic arena's shorter side.
        bins: The number of equal bins.
        subtract_drift: Whether v is taken relative to the mean velocity of its frame and
            experiment.
        period: The width and height of a periodic arena, as lengths. By default, what the table
            records.

    Returns:
        A length, or NaN if the curve does not fall. The curve starts from 1 at distance zero, so a
        length below the distance between neighbours says only that neighbours are less alike than
        1/e.
    """
    frames = Frames.of(tracks)
    velocity = _without_jumps(velocity_of(frames))
    curve = _correlate(frames, velocity, max_distance, bins, subtract_drift, period).dropna()
    enough = min(PAIRS_PER_STEP * frames.follows.sum(), curve["pairs"].sum() / bins)
    distance, correlation = _joined_bins(curve, max(enough, FEWEST_PAIRS))
    return float(crossing(np.append(0, distance), np.append(1, correlation)[None])[0])


def _correlate(
    frames: Frames,
    velocity: np.ndarray,
    max_distance: float | None,
    bins: int,
    subtract_drift: bool,
    given_period: ArrayLike | None,
) -> pd.DataFrame:
    period = period_of(frames.table, given_period)
    limit = np.inf if period is None else period.min() / 2
    edges = _edges(frames, period, max_distance, bins, limit)
    # A cell alone in its scene is in no pair, so it has no place in ⟨|v|²⟩ either.
    has_step = ~np.isnan(velocity[:, 0])
    velocity[np.bincount(frames.scene, has_step)[frames.scene] < 2] = np.nan
    if subtract_drift:
        rounding = AT_REST * np.nanmax(norm(velocity), initial=0)
        for component in velocity.T:
            component -= frames.scene_means(component)[frames.scene]
        velocity[norm(velocity) < rounding] = 0
    pairs, sums = np.zeros((2, bins))
    for a, b in near_pairs(frames, edges[-1], period):
        shell = _shell(separation(frames, a, b, period), edges)
        product = np.einsum("ij,ij->i", velocity.take(a, axis=0), velocity.take(b, axis=0))
        pairs += np.bincount(shell, ~np.isnan(product), bins)
        sums += np.bincount(shell, np.where(np.isnan(product), 0, product), bins)
    mean_square = ratio(np.nansum(velocity**2), np.isfinite(velocity[:, 0]).sum())
    return _table(ratio(sums, pairs * mean_square), pairs, edges)


def _without_jumps(velocity: np.ndarray) -> np.ndarray:
    """One mislinked step can outweigh all the others in ⟨|v|²⟩."""
    known = velocity[~np.isnan(velocity[:, 0])]
    deviation = norm(velocity - (np.median(known, axis=0) if len(known) else 0))
    if len(moving := deviation[deviation > AT_REST * norm(known).max(initial=0)]):
        velocity[deviation > JUMP * np.quantile(moving, 0.99, method="lower")] = np.nan
    return velocity


def _joined_bins(curve: pd.DataFrame, enough: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean distance and correlation of stretches of bins that each hold `enough` pairs."""
    pairs = curve["pairs"].to_numpy()
    stretch, full, held = np.empty(len(pairs), int), 0, 0
    for index, count in enumerate(pairs):
        stretch[index], held = full, held + count
        if held >= enough:
            full, held = full + 1, 0
    stretch = stretch.clip(max=max(full - 1, 0))
    totals = np.bincount(stretch, pairs)
    return (
        np.bincount(stretch, pairs * curve.index) / totals,
        np.bincount(stretch, pairs * curve["correlation"]) / totals,
    )


def _extents(frames: Frames) -> np.ndarray:
    """The width and height of the rectangle that bounds each experiment."""
    if not len(frames):
        return np.zeros((1, 2))
    places = pd.DataFrame(frames.position).groupby(frames.experiment)
    return (places.max() - places.min()).to_numpy()


def _edges(
    frames: Frames, period: np.ndarray | None, max_distance: float | None, bins: int, limit: float
) -> np.ndarray:
    require_count("bins", bins)
    if max_distance is None:
        widest = limit if limit < np.inf else norm(_extents(frames)).max()
        max_distance = min(distance_to_neighbour(frames, NEIGHBOURS, period), widest) or 1
    require_positive("max_distance", max_distance)
    if max_distance > limit:
        raise InputError(
            f"max_distance = {max_distance:g} reaches past half of the arena's shorter side. "
            f"Use at most {limit:g}."
        )
    return np.linspace(0, max_distance, bins + 1)


def _shell(vector: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return np.minimum((norm(vector) / edges[1]).astype(int), len(edges) - 2)


def _table(correlation: np.ndarray, pairs: np.ndarray, edges: np.ndarray) -> pd.DataFrame:
    centers = pd.Index((edges[:-1] + edges[1:]) / 2, name="distance")
    return pd.DataFrame({"correlation": correlation, "pairs": pairs.astype(int)}, centers)
