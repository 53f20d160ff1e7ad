"""Fluctuations of the density, by wave number and by the size of a box."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
import shapely.affinity
from numpy.typing import ArrayLike

from mucells.analysis.arenas import periodic_mean, rectangle_round, rooms_of
from mucells.analysis.checks import require_count, require_positive
from mucells.analysis.fourier import Waves
from mucells.analysis.frames import Frames
from mucells.analysis.neighbours import distance_to_neighbour, wrapped
from mucells.analysis.scope import MOST_BINS, Moment, Source
from mucells.analysis.stretches import pooled, scope_of, stretch_of, with_error
from mucells.analysis.tiles import with_walls
from mucells.analysis.uncertainty import MOST_POOLS, PooledMean
from mucells.errors import InputError

_USUAL_SIDES = 12


class _Room(NamedTuple):
    """Some frames of one experiment, seen from a corner of the rectangle round their floor."""

    places: np.ndarray
    scene: np.ndarray
    pool: np.ndarray  # of each scene
    shape: shapely.Geometry
    sides: np.ndarray
    period: np.ndarray

    @property
    def spacing(self) -> float:
        return np.sqrt(self.shape.area / np.bincount(self.scene).max())


def structure_factor(
    tracks: Source,
    *,
    max_wave_number: float | None = None,
    bins: int = 50,
    start: Moment = None,
    stop: Moment = None,
    period: ArrayLike | None = None,
    arena: Any = None,
) -> pd.DataFrame:
    """The static structure factor S(k) = ⟨|Σ exp(−i k·r)|²⟩/N, over frames and directions.

    The wave vectors are those that fit the periodic arena, or else the smallest rectangle round
    the floor. What the shape of the floor itself scatters is taken out, so S is 1 for an ideal gas
    in any arena. The floor is as for `pair_correlation`.

    Args:
        tracks: A track table, or a run, whose lengths and times are in model units.
        max_wave_number: The end of the last bin, in radians per length. By default about twice
            that of the peak of neighbours, and at most 6π over the mean spacing.
        bins: The number of equal bins.
        start: The first time to include. For a run, also a text such as "2 h".
        stop: The last time to include, likewise.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.
        arena: The open floor as a shapely polygon or WKT, or a dict of them by experiment. By
            default, what the table knows.

    Returns:
        By the wave number at each bin's centre, the `structure_factor` and its standard `error`,
        between experiments or else between eight stretches of time. A bin with no wave is NaN.
    """
    require_count("bins", bins)
    frames = scope_of(tracks, start, stop, period).frames
    rooms = _rooms(frames, arena)
    if max_wave_number is None:
        spacing = max((room.spacing for room in rooms), default=1)
        nearest = min(distance_to_neighbour(frames, 1), spacing)
        max_wave_number = 2 * np.pi / max(nearest / 2.2, spacing / 3)
    require_positive("max_wave_number", max_wave_number)
    power, by_chance = np.zeros((2, MOST_POOLS, bins))
    for room in rooms:
        waves, cells = Waves(room.sides, max_wave_number * (1 - 2e-9)), np.bincount(room.scene)
        # Nudged, so that rounding does not decide the bin of a wave that lies on an edge.
        shell = (np.hypot(*waves.vectors.T) / max_wave_number * bins * (1 + 1e-9)).astype(int)
        form = waves.of_shape(room.shape)
        for scenes, sums in waves.of_points(room.places, room.scene):
            squares = np.abs(sums - cells[scenes, None] * form) ** 2
            slot = room.pool[scenes, None] * bins + shell
            power += np.bincount(slot.ravel(), squares.ravel(), power.size).reshape(power.shape)
        in_pool = np.bincount(room.pool, cells, MOST_POOLS)
        by_chance += np.outer(in_pool, np.bincount(shell, 1 - np.abs(form) ** 2, bins))
    index = pd.Index((np.arange(bins) + 0.5) * max_wave_number / bins, name="wave_number")
    return pd.DataFrame(with_error("structure_factor", PooledMean(power, by_chance)), index)


def number_fluctuations(
    tracks: Source,
    sides: ArrayLike | None = None,
    *,
    start: Moment = None,
    stop: Moment = None,
    period: ArrayLike | None = None,
    arena: Any = None,
) -> pd.DataFrame:
    """The mean and the variance of the number of cells in a square box.

    The boxes form a grid, and those that lie wholly on the floor count. The variance is the sample
    variance between the boxes of one frame, so a growing population adds nothing to it. It equals
    the mean for an ideal gas, and grows faster with giant number fluctuations. The floor is as for
    `pair_correlation`.

    Args:
        tracks: A track table, or a run, whose lengths and times are in model units.
        sides: Those of the boxes, as lengths. By default twelve, from about the mean spacing of
            the cells to a quarter of the floor's width.
        start: The first time to include. For a run, also a text such as "2 h".
        stop: The last time to include, likewise.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.
        arena: The open floor as a shapely polygon or WKT, or a dict of them by experiment. By
            default, what the table knows.

    Returns:
        By side, the `mean` and the `variance`, averaged over frames, and the standard `error` of
        the variance, between experiments or else between eight stretches of time. A side at which
        fewer than two boxes fit is NaN.
    """
    rooms = _rooms(scope_of(tracks, start, stop, period).frames, arena)
    if sides is None:
        largest = max((room.sides.min() for room in rooms), default=4) / 4
        smallest = min([largest / 4, *(room.spacing for room in rooms)])
        sides = np.geomspace(smallest, largest, _USUAL_SIDES)
    lengths = np.ravel(sides).tolist()
    for side in lengths or [sides]:
        require_positive("Each of sides", side)
    index = pd.Index(np.unique(lengths), dtype=float, name="side")
    found = [np.empty((4, 0))]
    for room in rooms:
        places, floor = _centred(room)
        for number, side in enumerate(index):
            counted = _box_counts(room, places, floor, side)
            found.append(np.vstack([room.pool, np.full(len(room.pool), number), counted]))
    pool, place, *moments = np.hstack(found)
    mean, variance = (pooled(pool.astype(int), place.astype(int), m, len(index)) for m in moments)
    return pd.DataFrame({"mean": mean.mean, **with_error("variance", variance)}, index)


def _rooms(frames: Frames, arena: Any) -> list[_Room]:
    pool, rooms = np.zeros(len(frames.table), int), []
    pool[frames.row] = stretch_of(frames)
    for _, movie in frames.movies() if len(frames) else ():
        (period,) = movie.periods
        for stretch, shape in rooms_of(movie, arena):
            if shape.area > 0:
                whole = np.zeros(2), period, np.eye(2)
                corner, sides, axes = whole if period.any() else rectangle_round(shape)
                places = (wrapped(stretch.position, period) - corner) @ axes.T
                shape = shapely.affinity.affine_transform(shape, [*axes.ravel(), *-axes @ corner])
                pools = stretch.of_scenes(pool[stretch.row])
                rooms.append(_Room(places, stretch.scene, pools, shape, sides, period))
    if len(frames) and not rooms:
        raise InputError("These tracks span no area, so they have no density. Give a period.")
    return rooms


def _centred(room: _Room) -> tuple[np.ndarray, shapely.Geometry | None]:
    """Places and floor from the grid's middle. A periodic origin is arbitrary, so it has no say."""
    middle, places = room.sides / 2, room.places - room.sides / 2
    if room.period.any():
        middle = wrapped(periodic_mean(room.places, room.period), room.period)
        places = wrapped(room.places - middle + room.period / 2, room.period) - room.period / 2
    if (floor := with_walls(room.shape, room.period)) is not None:
        floor = shapely.affinity.translate(floor, *-middle)
        shapely.prepare(floor)
    return places, floor


def _box_counts(
    room: _Room, places: np.ndarray, floor: shapely.Geometry | None, side: float
) -> np.ndarray:
    """The mean and the variance in each scene."""
    shape, scenes = np.floor(room.sides / side * (1 + 1e-9)), len(room.pool)
    if shape.prod() > MOST_BINS:
        raise InputError(f"A side of {side:g} gives {shape.prod():.3g} boxes. Lengthen it.")
    counts = np.ones(across_and_up := shape.astype(int), bool)
    if floor is not None:
        low = (np.indices(across_and_up).reshape(2, -1).T - shape / 2 + 1e-6) * side
        squares = shapely.box(*low.T, *(low + side * (1 - 2e-6)).T)
        counts = shapely.covers(floor, squares).reshape(across_and_up)
    if (boxes := counts.sum()) < 2:
        return np.full((2, scenes), np.nan)
    i, j = np.floor(places / side + shape / 2 + 1e-9).astype(int).T
    inside = (i >= 0) & (j >= 0) & (i < shape[0]) & (j < shape[1])
    box = (i * across_and_up[1] + j)[inside]
    keys = (room.scene[inside] * counts.size + box)[counts.ravel()[box]]
    keys, cells = np.unique(keys, return_counts=True)
    total, squared = (np.bincount(keys // counts.size, cells**n, scenes) for n in (1, 2))
    return np.array([total / boxes, (squared - total**2 / boxes) / (boxes - 1)])
