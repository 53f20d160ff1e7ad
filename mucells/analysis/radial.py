"""Density and motion against the distance from a centre."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from mucells.analysis.arenas import Floor, floors_of, from_centre
from mucells.analysis.checks import require_count, require_positive, two_numbers
from mucells.analysis.frames import Frames
from mucells.analysis.neighbours import wrapped
from mucells.analysis.scope import Moment, Source, centres
from mucells.analysis.stretches import STRETCHES, pooled, scope_of, with_error
from mucells.analysis.tiles import with_walls
from mucells.analysis.uncertainty import MOST_POOLS, PooledMean
from mucells.analysis.velocity import norm

_QUARTER = 256  # sides in a quarter of a circle


def radial_profile(
    tracks: Source,
    center: ArrayLike | None = None,
    *,
    max_distance: float | None = None,
    bins: int = 20,
    start: Moment = None,
    stop: Moment = None,
    period: ArrayLike | None = None,
    arena: Any = None,
) -> pd.DataFrame:
    """The density, and the radial and angular velocity, in rings about a centre.

    The velocities are the changes of a cell's distance and angle over a step, so a solid body has
    the same angular velocity in every ring, if it turns by less than π in a frame. The density is
    per area of open floor. Without an arena the whole ring counts as floor.

    Args:
        tracks: A track table, or a run, whose lengths and times are in model units.
        center: Its x and y. By default the middle of each experiment's walled arena. Without one,
            it is the point that the cells clearly circle, or else their mean place.
        max_distance: The end of the last ring, as a length. By default the furthest cell.
        bins: The number of rings, which are equally wide.
        start: The first time to include. For a run, also a text such as "2 h".
        stop: The last time to include, likewise.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.
        arena: The open floor as a shapely polygon or WKT, or a dict of them by experiment. By
            default, what the table knows.

    Returns:
        By the distance at each ring's middle, the `density` in cells per length², the outward
        `radial_velocity` in length per time, and the counterclockwise `angular_velocity` in radians
        per time. Each has its standard error, as in `density_error`, between experiments or else
        between eight stretches of time.
    """
    require_count("bins", bins)
    scope = scope_of(tracks, start, stop, period)
    frames, given = scope.frames, None if center is None else two_numbers("center", center)
    movies = [(own, movie, _centre(movie, given, arena)) for own, movie in frames.movies()]
    outward, pool = np.empty((len(frames), 2)), np.empty(len(frames), int)
    for entries, movie, centre in movies:
        outward[entries] = from_centre(movie, movie.position, centre)
    distance = norm(outward)
    if max_distance is None:
        max_distance = distance.max(initial=0) * (1 + 1e-9) or 1
    require_positive("max_distance", max_distance)
    edges, floor_seen = np.linspace(0, max_distance, bins + 1), np.zeros((MOST_POOLS, bins))
    for number, (entries, movie, centre) in enumerate(movies):
        times = (movie.times if scope.run_times is None else scope.run_times).to_numpy()
        pools = np.arange(len(times)) * STRETCHES // max(len(times), 1)
        pools = pools if len(movies) == 1 else np.full_like(pools, number % MOST_POOLS)
        pool[entries] = pools[times.searchsorted(movie.times)[movie.frame]]
        for floor in floors_of(movie, arena) or [Floor(None, -np.inf, np.inf)]:
            shown = np.bincount(pools, floor.during(times), MOST_POOLS)
            floor_seen += np.outer(shown, _areas(floor.shape, movie.periods[0], centre, edges))

    def in_rings(at: np.ndarray, values: np.ndarray) -> PooledMean:
        within = at < max_distance
        ring = np.minimum(at[within] / edges[1], bins - 1).astype(int)
        return pooled(pool[within], ring, values[within], bins)

    before = outward - np.where(frames.follows[:, None], frames.change(frames.position), np.nan)
    turn = (outward @ [1, 1j]) * (before @ [1, -1j])
    halfway = (distance + norm(before)) / 2
    means = {
        "density": PooledMean(in_rings(distance, np.ones(len(frames))).sums, floor_seen),
        "radial_velocity": in_rings(halfway, (distance - norm(before)) / frames.elapsed),
        "angular_velocity": in_rings(
            halfway, np.where(turn == 0, np.nan, np.angle(turn)) / frames.elapsed
        ),
    }
    columns = [with_error(name, mean, f"{name}_error") for name, mean in means.items()]
    index = pd.Index(centres(edges), name="distance")
    return pd.concat([pd.DataFrame(each, index) for each in columns], axis=1)


def _centre(movie: Frames, given: np.ndarray | None, arena: Any) -> np.ndarray:
    if given is not None or not len(movie):
        return np.zeros(2) if given is None else given
    if arena is not None and (floors := floors_of(movie, arena)):
        return shapely.get_coordinates(floors[-1].shape.convex_hull.centroid)[0]
    places = np.where(np.isnan(movie.middle), movie.position, movie.middle)
    return places[0] - from_centre(movie, places, None)[0]


def _areas(
    floor: shapely.Geometry | None, period: np.ndarray, centre: np.ndarray, edges: np.ndarray
) -> np.ndarray:
    """Of the floor in each ring. In a periodic arena, of the period about the centre."""
    if floor is None:
        return np.pi * np.diff(edges**2)
    if period.any():
        centre = wrapped(centre, period)
        nearest = shapely.box(*centre - period / 2, *centre + period / 2)
        floor = nearest & (with_walls(floor, period) or nearest)
    angle = np.pi / (2 * _QUARTER)
    radii = edges * np.sqrt(angle / np.sin(angle))  # so that a polygon has its circle's area
    discs = shapely.buffer(shapely.Point(centre), radii, quad_segs=_QUARTER)
    areas = np.diff(shapely.area(shapely.intersection(discs, floor)))
    return np.where(areas > 1e-9 * np.diff(edges**2), areas, 0)
