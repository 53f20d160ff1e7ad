"""Correlations between cells against their distance, pooled over frames and experiments."""

import functools
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from mucells.analysis.arenas import rectangle_round, rooms_of
from mucells.analysis.checks import require_count, require_positive
from mucells.analysis.decay import crossing
from mucells.analysis.frames import Frames, mean_by, ratio
from mucells.analysis.neighbours import distance_to_neighbour, near_pairs, separation
from mucells.analysis.velocity import AT_REST, norm, velocity_of
from mucells.errors import InputError

NEIGHBOURS = 200  # the default reach takes in this many cells, which keeps the cost linear
# One cell adds a pair or two to a near bin in each frame, which is little beside this many.
PAIRS_PER_STEP, FEWEST_PAIRS = 0.25, 20
JUMP = 3  # times the 99th percentile of the departures from the median velocity
_DIRECTIONS = 360


def pair_correlation(
    tracks: pd.DataFrame,
    *,
    max_distance: float | None = None,
    bins: int = 50,
    period: ArrayLike | None = None,
    arena: Any = None,
) -> pd.DataFrame:
    """The radial distribution function g(r).

    It is the density of cells at a distance r from a cell, over that of a random scatter in the
    same arena, so it is 1 for an ideal gas. Where the table has radii, that scatter keeps a radius
    from the walls. If it knows no arena, cells are taken to fill their convex hull, with a warning
    if they leave much of it empty.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        max_distance: The end of the last bin, as a length. By default about the distance to the
            200th nearest cell. At most half of a periodic arena's shorter side.
        bins: The number of equal bins.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.
        arena: The open floor as a shapely polygon or WKT, or a dict of them by experiment. By
            default, what the table knows.

    Returns:
        By the distance at each bin's centre, the `correlation` g and the number of `pairs`.
    """
    frames = Frames.of(tracks, period)
    rooms = [room for _, movie in frames.movies() for room in rooms_of(movie, arena)]
    rooms = [(movie, room) for movie, room in rooms if room.area > 0]
    if not rooms and not frames.periods.any():
        raise InputError("These tracks span no area, so they have no density. Give a period.")
    width = max((rectangle_round(room)[1].min() for _, room in rooms), default=np.inf)
    edges = _edges(frames, max_distance, bins, width / 2)
    pairs, expected = np.zeros((2, bins))
    for movie, room in rooms:
        (own,), cells = movie.periods, np.bincount(movie.scene)
        # A smaller periodic arena than the others has its say only as far as it can see.
        sees = edges[1:] <= (own.min() / 2 or np.inf)
        for a, b in near_pairs(movie, edges[-1]):
            pairs += sees * np.bincount(_shell(separation(movie, a, b), edges), minlength=bins)
        staying = _share_staying(room, tuple(own), edges[-1], bins)
        chance = np.pi * np.diff(edges**2) / room.area * staying
        expected += sees * chance * (cells @ (cells - 1) / 2)
    return _table(ratio(pairs, expected), pairs, edges)


def velocity_correlation(
    tracks: pd.DataFrame,
    *,
    max_distance: float | None = None,
    bins: int = 50,
    subtract_drift: bool = True,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """The spatial velocity correlation ⟨v_a · v_b⟩ / ⟨|v|²⟩ of cells a distance r apart.

    Each experiment is divided by its own ⟨|v|²⟩. Two cells alone, less their drift, always
    correlate as −1.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        max_distance: The end of the last bin, as a length. By default about the distance to the
            200th nearest cell. At most half of a periodic arena's shorter side.
        bins: The number of equal bins.
        subtract_drift: Whether v is taken relative to the mean velocity of its frame and
            experiment.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.

    Returns:
        By the distance at each bin's centre, the `correlation` and the number of `pairs`. A bin
        with no pair is NaN.
    """
    frames = Frames.of(tracks, period)
    return _correlate(frames, velocity_of(frames), max_distance, bins, subtract_drift)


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
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.

    Returns:
        A length, or NaN if the curve does not fall. The curve starts from 1 at distance zero, so a
        length below the distance between neighbours says only that neighbours are less alike than
        1/e.
    """
    frames = Frames.of(tracks, period)
    velocity = velocity_of(frames)
    for entries, _ in frames.movies():
        velocity[entries] = _without_jumps(velocity[entries])
    curve = _correlate(frames, velocity, max_distance, bins, subtract_drift).dropna()
    enough = min(PAIRS_PER_STEP * frames.follows.sum(), curve["pairs"].sum() / bins)
    distance, correlation = _joined_bins(curve, max(enough, FEWEST_PAIRS))
    return float(crossing(np.append(0, distance), np.append(1, correlation)[None])[0])


def _correlate(
    frames: Frames,
    velocity: np.ndarray,
    max_distance: float | None,
    bins: int,
    subtract_drift: bool,
) -> pd.DataFrame:
    edges = _edges(frames, max_distance, bins)
    # A cell alone in its scene is in no pair, so it has no place in ⟨|v|²⟩ either.
    has_step = ~np.isnan(velocity[:, 0])
    velocity[np.bincount(frames.scene, has_step)[frames.scene] < 2] = np.nan
    if subtract_drift:
        rounding = AT_REST * np.nanmax(norm(velocity), initial=0)
        for component in velocity.T:
            component -= frames.scene_means(component)[frames.scene]
        velocity[norm(velocity) < rounding] = 0
    # Each movie by its own ⟨|v|²⟩, or a dense and quick one would lift the curve above 1.
    squares = mean_by(frames.experiment, norm(velocity) ** 2, frames.experiments)
    scaled = ratio(velocity, np.sqrt(squares)[frames.experiment, None])
    has_step = ~np.isnan(velocity[:, 0])
    pairs, known, sums = np.zeros((3, bins))
    for a, b in near_pairs(frames, edges[-1]):
        shell = _shell(separation(frames, a, b), edges)
        product = np.einsum("ij,ij->i", scaled.take(a, axis=0), scaled.take(b, axis=0))
        pairs += np.bincount(shell, has_step[a] & has_step[b], bins)
        known += np.bincount(shell, ~np.isnan(product), bins)
        sums += np.bincount(shell, np.where(np.isnan(product), 0, product), bins)
    return _table(ratio(sums, known), pairs, edges)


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


@functools.lru_cache(maxsize=8)  # the replicates of a run share their arena
def _share_staying(
    room: shapely.Geometry, period: tuple[float, float], reach: float, bins: int
) -> np.ndarray:
    """For each shell, the share of the steps that long which lead from the room into it again.

    That is the room's overlap with a shifted copy of itself, over all directions.
    """
    from scipy import fft, ndimage

    if room.area == period[0] * period[1]:
        return np.ones(bins)
    corner, sides, axes = (np.zeros(2), period, np.eye(2)) if any(period) else rectangle_round(room)
    thickness = 2 * room.area / room.length
    shape = np.ceil(np.multiply(sides, 64 / thickness)).clip(64, 1024).astype(int)
    pixel = np.divide(sides, shape)
    places = corner + (np.moveaxis(np.indices(shape), 0, -1) + 0.5) * pixel @ axes
    inside = shapely.contains_xy(room, places[..., 0], places[..., 1])
    size = shape if any(period) else 2 * shape
    overlap = fft.irfft2(np.abs(fft.rfft2(inside, size)) ** 2, size) / max(inside.sum(), 1)
    distance = (np.arange(4 * bins) + 0.5).reshape(bins, 4) * reach / (4 * bins)
    angle = (np.arange(_DIRECTIONS) + 0.5) * np.pi / _DIRECTIONS
    shift = np.multiply.outer(distance, np.column_stack([np.cos(angle), np.sin(angle)]) / pixel)
    shares = ndimage.map_coordinates(overlap, np.moveaxis(shift, -1, 0), order=1, mode="grid-wrap")
    shares *= (any(period) | (np.abs(shift) < shape).all(axis=-1)) & (shares > 1e-9)
    return np.average(shares.mean(axis=-1), axis=1, weights=distance)


def _widest(frames: Frames) -> float:
    """Twice the distance from a movie's mean place to its furthest: no two are further apart."""
    means = [mean_by(frames.experiment, each, frames.experiments) for each in frames.position.T]
    return 2 * norm(frames.position - np.transpose(means)[frames.experiment]).max(initial=0)


def _edges(
    frames: Frames, max_distance: float | None, bins: int, widest: float | None = None
) -> np.ndarray:
    require_count("bins", bins)
    limit = frames.periods.min(axis=1).max() / 2 if frames.periods.all() else np.inf
    if max_distance is None:
        widest = limit if limit < np.inf else widest or _widest(frames)
        max_distance = min(distance_to_neighbour(frames, NEIGHBOURS), widest) or 1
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
