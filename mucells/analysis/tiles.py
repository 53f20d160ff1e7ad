"""The Voronoi tessellation of each frame, as the sides of its tiles."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from mucells.analysis.arenas import Floor, floors_of, images_of
from mucells.analysis.checks import require_positive
from mucells.analysis.frames import Frames
from mucells.analysis.neighbours import wrapped
from mucells.analysis.velocity import norm

_ENTRIES_AT_ONCE = 20_000
_NO_SIDE = 1e-7  # of the distance between two cells: tiles that meet in a corner share no side
_MARGIN = 4  # mean spacings of periodic images, which are enough in a tissue without holes
_SHIFTS = np.array([(x, y) for x in (0, -1, 1) for y in (0, -1, 1)])
# Far points that close every tile. They lie on no common circle.
_GUARDS = np.array([(-4.0, -4.1), (4.2, -4.3), (4.4, 4.5), (-4.7, 4.6)])


@dataclass(frozen=True)
class Tiles:
    """Those of some whole scenes. A side is listed once for each of its two tiles."""

    entries: np.ndarray  # one for each tile
    centres: np.ndarray
    is_open: np.ndarray  # for each tile, whether it has a free edge, or another's centre
    tile: np.ndarray  # for each side, in rising order
    other: np.ndarray  # the entry beyond the side, or −1
    bond: np.ndarray  # the vector to that cell
    ends: np.ndarray  # (sides, 2, 2)
    floor: shapely.Geometry | None  # if it has walls

    def total(self, per_side: np.ndarray) -> np.ndarray:
        return np.bincount(self.tile, per_side, len(self.entries))

    @cached_property
    def lengths(self) -> np.ndarray:
        return norm(self.ends[:, 1] - self.ends[:, 0])

    @cached_property
    def reach(self) -> np.ndarray:
        """The distance from each centre to the furthest corner of its whole tile."""
        reach = np.zeros(len(self.entries))
        np.maximum.at(reach, self.tile, norm(self.ends[:, 0] - self.centres[self.tile]))
        return reach

    @cached_property
    def near_wall(self) -> np.ndarray:
        """The tiles that a wall may cut, which spares the exact test for the others."""
        from scipy.spatial import KDTree

        if self.floor is None:
            return np.zeros(len(self.entries), bool)
        step = max(np.median(self.reach) / 2, self.floor.length / 20_000)
        marks = KDTree(shapely.get_coordinates(shapely.segmentize(self.floor.boundary, step)))
        # A tile that reaches further than usual is rare, and is simply tested.
        usual = 2 * np.median(self.reach)
        clearance, _ = marks.query(self.centres, distance_upper_bound=usual + step)
        near = (clearance <= self.reach + step / 2) | (self.reach > usual)
        return near | ~shapely.intersects_xy(self.floor, *self.centres.T)

    @cached_property
    def at_wall(self) -> np.ndarray:
        near, cut = self.near_wall[self.tile], np.zeros(len(self.tile), bool)
        cut[near] = ~shapely.covers(self.floor, shapely.linestrings(self.ends[near]))
        return self.total(cut) > 0

    @cached_property
    def joins(self) -> np.ndarray:
        """The sides between neighbours: those on the floor, with no wall between the centres."""
        joins = (self.other >= 0) & (self.lengths > _NO_SIDE * norm(self.bond))
        if self.floor is None:
            return joins
        near = np.flatnonzero(joins & self.near_wall[self.tile])
        # Shortened, so that a side which only ends on a wall is not on the floor.
        ends = self.ends[near] + 1e-6 * (self.ends[near, ::-1] - self.ends[near])
        joins[near] = shapely.intersects(self.floor, shapely.linestrings(ends))
        if not self.floor.equals(self.floor.convex_hull):
            near = np.flatnonzero(joins)
            line = self.centres[self.tile[near], None] + [[0], [1]] * self.bond[near, None]
            on_floor = shapely.intersects_xy(self.floor, line[..., 0], line[..., 1]).all(axis=1)
            joins[near] = ~on_floor | shapely.covers(self.floor, shapely.linestrings(line))
        return joins

    def polygons(self, chosen: np.ndarray) -> np.ndarray:
        """Of the tiles in this mask, none of them open: the piece on the floor around the cell."""
        sides = chosen[self.tile]
        number = (np.cumsum(chosen) - 1)[self.tile[sides]]
        whole = shapely.convex_hull(shapely.linestrings(self.ends[sides, 0], indices=number))
        if self.floor is None:
            return whole
        cut = ~shapely.covers(self.floor, whole)
        whole[cut] = shapely.intersection(whole[cut], self.floor)
        several = np.flatnonzero(shapely.get_num_geometries(whole) > 1)
        pieces, owner = shapely.get_parts(whole[several], return_index=True)
        away = shapely.distance(pieces, shapely.points(self.centres[chosen][several][owner]))
        order = np.lexsort((away, owner))
        whole[several] = pieces[order[np.diff(owner[order], prepend=-1) > 0]]
        return whole

    def beyond(self, reach: float) -> np.ndarray:
        """The tiles with floor further than this from their centre."""
        far = self.reach > reach
        cut = far & self.near_wall & ~self.is_open
        corners, owner = shapely.get_coordinates(self.polygons(cut), return_index=True)
        far[cut] = np.bincount(owner, norm(corners - self.centres[cut][owner]) > reach, cut.sum())
        return far


def tiles_of(frames: Frames, arena: Any, reach: float | None) -> Iterator[Tiles]:
    if reach is not None:
        require_positive("reach", reach)
    for entries, movie in frames.movies():
        (period,) = movie.periods
        for chosen, room in _in_rooms(movie, arena):
            walled = with_walls(room, period)
            chosen = chosen[np.argsort(movie.scene[chosen], kind="stable")]
            scene = movie.scene[chosen]
            cuts = np.unique(scene.searchsorted(scene[::_ENTRIES_AT_ONCE]))
            for batch in np.split(chosen, cuts)[1:]:
                places = wrapped(movie.position[batch], period)
                tiles = _tessellated(entries[batch], places, movie.scene[batch], period, walled)
                if reach is not None:
                    tiles.is_open[tiles.beyond(reach)] = True
                yield tiles


def _in_rooms(movie: Frames, arena: Any) -> Iterator[tuple[np.ndarray, shapely.Geometry | None]]:
    """The entries on each connected piece of floor, which no cell in another has a claim to."""
    (period,) = movie.periods
    for floor in floors_of(movie, arena) or [Floor(None, -np.inf, np.inf)]:
        chosen = np.flatnonzero(floor.during(movie.times.to_numpy()[movie.frame]))
        if len(parts := shapely.get_parts(floor.shape)) < 2:
            yield chosen, floor.shape
            continue
        tree = shapely.STRtree(parts)
        room = _joined_across_edges(tree, period) if period.any() else np.arange(len(parts))
        own = room[tree.nearest(shapely.points(wrapped(movie.position[chosen], period)))]
        for number in np.unique(own):
            yield chosen[own == number], shapely.union_all(parts[room == number])


def _joined_across_edges(parts: shapely.STRtree, period: np.ndarray) -> np.ndarray:
    from scipy.sparse import coo_array, csgraph

    images = [image for part in parts.geometries for image in images_of(part, period)]
    image, part = parts.query(images, "intersects")
    graph = coo_array((np.ones(len(part)), (image // len(_SHIFTS), part)))
    return csgraph.connected_components(graph, directed=False)[1]


def with_walls(floor: shapely.Geometry | None, period: np.ndarray) -> shapely.Geometry | None:
    """The floor, continued across periodic edges. None if nothing bounds it."""
    if floor is not None and period.any():
        is_whole = floor.covers(shapely.box(0, 0, *period))
        floor = None if is_whole else shapely.union_all(images_of(floor, period))
    shapely.prepare(floor)
    return floor


def _tessellated(
    entries: np.ndarray,
    places: np.ndarray,
    scene: np.ndarray,
    period: np.ndarray,
    floor: shapely.Geometry | None,
) -> Tiles:
    is_open, found = np.zeros(len(places), bool), []
    for own in np.split(np.arange(len(places)), np.flatnonzero(np.diff(scene)) + 1):
        if floor is None and not period.any() and len(own) < 4:  # all are on the hull
            is_open[own] = True
            continue
        tile, other, bond, ends, twins = _sides(places[own], period, floor)
        is_open[own[twins]] = True
        if floor is None and not period.any():
            hull = shapely.convex_hull(shapely.linestrings(places[own]))
            shapely.prepare(hull)
            is_open[own[tile[~shapely.contains_xy(hull, *ends[:, 0].T)]]] = True
        found.append((own[tile], np.where(other < 0, -1, entries[own[other]]), bond, ends))
    nothing = np.empty(0, int), np.empty(0, int), np.empty((0, 2)), np.empty((0, 2, 2))
    tile, other, bond, ends = map(np.concatenate, zip(nothing, *found, strict=True))
    return Tiles(entries, places, is_open, tile, other, bond, ends, floor)


def _sides(
    places: np.ndarray, period: np.ndarray, floor: shapely.Geometry | None, whole: bool = False
) -> tuple[np.ndarray, ...]:
    """Of one scene. Each is dual to an edge of the Delaunay triangulation."""
    from scipy.spatial import Delaunay

    count = len(places)
    points, owner = places, np.arange(count)
    if period.any():
        margin = period if whole else _MARGIN * np.sqrt(period.prod() / count)
        points = (places + (_SHIFTS * period)[:, None]).reshape(-1, 2)
        kept = ((points >= -margin) & (points <= period + margin)).all(axis=1)
        points, owner = points[kept], np.tile(owner, len(_SHIFTS))[kept]
    span = points if floor is None else np.vstack([points, np.reshape(floor.bounds, (2, 2))])
    middle = (span.min(axis=0) + span.max(axis=0)) / 2
    size = max(np.ptp(span, axis=0).max(), period.max()) or 1
    points, owner = np.vstack([points - middle, size * _GUARDS]), np.append(owner, [-1] * 4)
    mesh = Delaunay(points)
    corners = _circumcentres(points, mesh.simplices) + middle
    first, second = mesh.simplices[:, [1, 2, 0]].ravel(), mesh.simplices[:, [2, 0, 1]].ravel()
    edge = np.flatnonzero(first < count)
    edge = edge[np.argsort(first[edge])]
    tile, other = first[edge], second[edge]
    ends = corners.take(np.column_stack([edge // 3, mesh.neighbors.ravel()[edge]]), axis=0)
    if period.any() and not whole:
        # An image that was left out could lie only within a circle that leaves the margin.
        radius = norm(ends[:, 0] - places[tile])[:, None]
        limit = period / 2 + np.minimum(margin, period)
        if (np.abs(ends[:, 0] - period / 2) + radius > limit).any():
            return _sides(places, period, floor, whole=True)
    twins = owner[mesh.coplanar[:, [0, 2]].ravel()]
    return tile, owner[other], points[other] - points[tile], ends, twins


def _circumcentres(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    a, b, c = (points[:, 0] + 1j * points[:, 1])[triangles.T]
    b, c = b - a, c - a
    centre = a + 1j * (b * np.abs(c) ** 2 - c * np.abs(b) ** 2) / (2 * (b.conj() * c).imag)
    return np.column_stack([centre.real, centre.imag])
