"""Where the cells of each experiment can be: within its walls, its period or its field of view."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from mucells.analysis.frames import Frames
from mucells.analysis.neighbours import radii_of, wrapped
from mucells.analysis.velocity import norm, unit, velocity_of
from mucells.errors import InputError, warn
from mucells.runs.context import as_shape

_SAMPLE = 2000  # centres, to tell how they lie in an arena
_MOST_OUTSIDE = 0.02  # of the centres, which a tracker may put just beyond an outline
_MOST_UNVISITED = 0.05
# Cells circle a point if this share of their distance from it, squared, lies along their steps,
# and if the directions of those steps are spread enough to find it.
_MOST_RADIAL, _LEAST_SPREAD = 0.1, 0.03


class Floor(NamedTuple):
    """The open floor of one experiment, from one time up to another."""

    shape: shapely.Geometry
    since: float
    until: float

    def during(self, times: np.ndarray) -> np.ndarray:
        return (times >= self.since) & (times < self.until)


def floors_of(movie: Frames, arena: Any = None) -> list[Floor]:
    """Of one experiment, as given or as its table knows them. Empty if it knows none."""
    (walls,), (period,) = movie.context("arena", arena), movie.periods
    earlier = (movie.context("earlier_arenas")[0] or []) if arena is None else []
    if walls is not None:
        last = as_shape(walls)
        shapely.prepare(last)
        places = wrapped(movie.position[_sampled(movie)], period)
        outside = np.count_nonzero(~shapely.intersects_xy(last, *places.T))
        if outside <= _MOST_OUTSIDE * len(places):
            ends = [-np.inf, *(until for until, _ in earlier), np.inf]
            shapes = [*(as_shape(floor) for _, floor in earlier), last]
            return list(map(Floor, shapes, ends, ends[1:]))
        warn(
            f"{outside / len(places):.0%} of the cells lie outside the arena, so it is not used. "
            "If you have moved or rescaled the tracks, change tracks.attrs['arena'] likewise."
        )
    return [Floor(shapely.box(0, 0, *period), -np.inf, np.inf)] if period.any() else []


def rooms_of(movie: Frames, arena: Any = None) -> Iterator[tuple[Frames, shapely.Geometry]]:
    """The stretches of one experiment, each with the region over which its centres can spread.

    That is the floor less a radius along each wall or, if it is unknown, the field of view.
    """
    floors = floors_of(movie, arena)
    if not floors:
        yield movie, field_of_view(movie)
    for floor in floors:
        if len(stretch := movie.only(floor.during(movie.time))):
            yield stretch, _off_the_walls(stretch, floor.shape)


def field_of_view(movie: Frames) -> shapely.Geometry:
    """The convex hull of all centres, widened by what a random scatter's hull falls short."""
    from scipy.spatial import ConvexHull, QhullError

    try:
        corners = movie.position[ConvexHull(movie.position).vertices]
    except (QhullError, ValueError):  # on one line, or none
        return shapely.Polygon()
    middle = shapely.get_coordinates(shapely.Polygon(corners).centroid)
    share = max(1 - len(corners) / len(movie), 0.5)
    hull = shapely.Polygon(middle + (corners - middle) / np.sqrt(share))
    if (empty := _unvisited_share(movie, hull)) > _MOST_UNVISITED:
        warn(
            f"The table knows no arena, and no cell comes near {empty:.0%} of the area between the "
            "tracks, which counts as open floor. If it is not, as in a ring, give the arena."
        )
    return hull


def rectangle_round(room: shapely.Geometry) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The smallest round it: a corner, the lengths of its sides, and their directions."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(room))
    sides = corners[[1, 3]] - corners[0]
    return corners[0], norm(sides), unit(sides)


def periodic_mean(places: np.ndarray, period: np.ndarray) -> np.ndarray:
    return np.angle(np.exp(2j * np.pi * places / period).sum(axis=0)) * period / (2 * np.pi)


def from_centre(movie: Frames, places: np.ndarray, centre: np.ndarray | None) -> np.ndarray:
    """The vectors to places in one experiment, the short way across a periodic edge.

    The centre is by default that of the arena's walls, or else that of the tracks.
    """
    (period,) = movie.periods

    def seen_from(point: np.ndarray) -> np.ndarray:
        return wrapped(places - point + period / 2, period) - period / 2

    if centre is not None or not np.isfinite(places).any():
        return places if centre is None else seen_from(centre)
    mean = periodic_mean(movie.position, period) if period.any() else movie.position.mean(axis=0)
    pivot = _pivot(seen_from(mean), unit(velocity_of(movie)))
    own = mean if pivot is None else mean + pivot
    if movie.context("arena")[0] is None or not (floors := floors_of(movie)):
        return seen_from(own)
    outward = seen_from(shapely.get_coordinates(floors[-1].shape.convex_hull.centroid)[0])
    about_own = seen_from(own)
    if pivot is not None and np.nanmean(norm(outward - about_own)) > np.nanmean(norm(about_own)):
        warn(
            f"These cells circle ({own[0]:.3g}, {own[1]:.3g}), far from the middle of the arena, "
            "which is taken as the centre. Give the center that you mean."
        )
    return outward


def _pivot(places: np.ndarray, forward: np.ndarray) -> np.ndarray | None:
    """The point across which all steps lead, if there clearly is one. A train's mean is not it."""
    moves = norm(places) * norm(forward) > 0
    places, forward = places[moves], forward[moves]
    spread = forward.T @ forward
    if np.linalg.eigvalsh(spread)[0] <= _LEAST_SPREAD * len(forward):
        return None
    pivot = np.linalg.solve(spread, forward.T @ (forward * places).sum(axis=1))
    radial = (forward * (places - pivot)).sum(axis=1)
    return pivot if radial @ radial < _MOST_RADIAL * (places**2).sum() else None


def _off_the_walls(movie: Frames, floor: shapely.Geometry) -> shapely.Geometry:
    """Real cells overhang a pattern, so they keep only as far off as they are seen to."""
    if "radius" not in movie.table and "radius" not in movie.table.attrs:
        return floor
    (period,), walls = movie.periods, floor.boundary
    if period.any():
        solid = shapely.box(0, 0, *period) - floor
        if solid.is_empty:
            return floor
        walls = shapely.union_all(images_of(solid, period))
    sample = _sampled(movie)
    clearance = shapely.distance(walls, shapely.points(wrapped(movie.position[sample], period)))
    try:
        radius = radii_of(movie)
    except InputError:  # as when the cells have been renamed
        return floor - walls.buffer(clearance.min())
    kept = np.quantile(clearance / radius[sample], _MOST_OUTSIDE)
    return floor - walls.buffer(radius.mean() * min(kept, 1))


def images_of(shape: shapely.Geometry, period: np.ndarray) -> list[shapely.Geometry]:
    """A shape in a periodic arena, and its copies in the eight tiles around."""
    shifts = (np.array(list(np.ndindex(3, 3))) - 1) * period
    return [shapely.transform(shape, shift.__add__) for shift in shifts]


def _unvisited_share(movie: Frames, hull: shapely.Geometry) -> float:
    """Of the hull, what is further from every track than chance would leave it."""
    from scipy.spatial import KDTree

    x, y = np.meshgrid(*np.linspace(hull.bounds[:2], hull.bounds[2:], 64).T)
    probes = np.column_stack([x.ravel(), y.ravel()])[shapely.contains_xy(hull, x, y).ravel()]
    spacing = np.sqrt(hull.area * movie.scenes / len(movie))
    # A track is as good as a new cell each time that it has gone one spacing.
    visits = np.nansum(norm(movie.change(movie.position)).clip(max=spacing)) / spacing
    reach = min(1.5 * spacing, 4 * np.sqrt(hull.area / max(visits, 1)))
    tree = KDTree(movie.position, balanced_tree=False, compact_nodes=False)
    nearest, _ = tree.query(probes, distance_upper_bound=reach)
    return np.count_nonzero(np.isinf(nearest)) / max(len(probes), 1)


def _sampled(movie: Frames) -> slice:
    return slice(None, None, 1 + len(movie) // _SAMPLE)
