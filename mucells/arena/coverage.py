"""How a region falls on the nodes of a lattice. No part of it reaches a node behind a wall."""

from typing import NamedTuple

import numpy as np
import shapely

from mucells.arena.lattice import Lattice
from mucells.arena.shapes import edges, single_parts

# In spacings: the width that is cut out along a wall, and the longest piece of a line.
_HAIR, _PIECE = 1e-6, 0.125
# Steps off a wall, along no likely wall.
_ASIDE = 10 * _HAIR * np.array([[1, 0.3], [-0.3, 1], [-1, -0.3], [0.3, -1]])
# How many nodes away a piece looks for one, if walls hide the four round it.
_FURTHEST = 3


class Pieces(NamedTuple):
    """Bits of a region, each within one square and on one side of every wall."""

    places: np.ndarray
    sizes: np.ndarray  # area, length or number of points


def shares(lattice: Lattice, region: shapely.Geometry) -> np.ndarray:
    """How much of the region's area, length and points falls to each node."""
    area, thin = _take_apart(lattice, region)
    return _areas(lattice, area) + _share_out(lattice, thin, smoothly=True)


def covered(lattice: Lattice, area: shapely.Geometry) -> np.ndarray:
    """The part of each node's floor that the area covers, from 0 to 1."""
    area = _take_apart(lattice, area)[0]
    inside = _areas(lattice, area)
    if not inside.any():
        return inside
    margin = (2 * _FURTHEST + 1) * lattice.spacing
    around = shapely.box(*(area.bounds[:2] - margin), *(area.bounds[2:] + margin))
    floor = _areas(lattice, _take_apart(lattice, around)[0])
    parts = np.divide(inside, floor, out=np.zeros(len(floor)), where=floor > 0)
    # The end of a wall may hide a node from its own square.
    hidden = np.flatnonzero(lattice.open.ravel() & (floor == 0))
    places = lattice.place_of(np.column_stack(np.divmod(hidden, lattice.columns)[::-1]))
    parts[hidden] = shapely.contains_xy(area, *places.T)
    return np.where(parts > 1 - 1e-9, 1.0, parts)


def marked(lattice: Lattice, region: shapely.Geometry) -> np.ndarray:
    """Whether each node is in the region, or is the nearest to a part too thin to have one."""
    area, thin = _take_apart(lattice, region)
    nodes, (places, sizes) = _cut_up(lattice, area)
    found = np.zeros(lattice.open.size, bool)
    found[nodes] = True
    numbers, ways = lattice.around(places)
    inside = shapely.intersects_xy(
        area, *lattice.geometry.wrap((places[:, None] + ways).reshape(-1, 2)).T
    )
    inside = inside.reshape(numbers.shape) & (numbers >= 0)
    found[numbers[inside]] = True
    alone = ~inside.any(axis=1) & (sizes > _HAIR * sizes.max(initial=0))
    for pieces in Pieces(places[alone], sizes[alone]), thin:
        found |= _share_out(lattice, pieces) > 0
    return found


def buried(lattice: Lattice, parts: np.ndarray) -> np.ndarray:
    """Whether each shape lies wholly in a wall or off the grid, and not on a wall's face."""
    found = ~lattice.covers(shapely.get_coordinates(shapely.point_on_surface(parts)))
    for index in np.flatnonzero(found):
        part = parts[index]
        overlap = lattice.floor & shapely.union_all(
            single_parts(lattice.geometry.with_images(part))
        )
        size = overlap.area if part.area else overlap.length
        found[index] = size <= _HAIR * (part.area or part.length)
    return found


def shore(lattice: Lattice, part: shapely.Geometry) -> shapely.Geometry:
    """What stands for a buried shape: the edge of the floor within half a square's diagonal."""
    floor, reach = lattice.floor, 0.5005 * np.hypot(*lattice.spacing)
    if floor.is_empty or (gap := floor.distance(part)) > reach:
        return shapely.Point()
    if isinstance(part, shapely.Point):
        return shapely.get_point(shapely.shortest_line(floor, part), 0)
    return floor.boundary & part.buffer(gap + _PIECE * reach)


def _take_apart(lattice: Lattice, region: shapely.Geometry) -> tuple[shapely.Geometry, Pieces]:
    """The region's area on the grid, and the pieces of its lines and points."""
    parts = single_parts(region)
    points, lines, areas = (parts[shapely.get_dimensions(parts) == n] for n in range(3))
    tile = shapely.box(*lattice.bounds)
    images = single_parts(lattice.geometry.with_images(shapely.GeometryCollection(list(areas))))
    area = shapely.union_all(images) & tile
    shapely.prepare(area)

    line = shapely.multilinestrings(lines) if len(lines) else shapely.LineString()
    line &= shapely.envelope(lattice.geometry.with_images(tile))
    if len(crossing := lattice.walls.query(line, "intersects")):
        walls = shapely.multilinestrings(lattice.walls.geometries[crossing])
        line = shapely.GeometryCollection([line - walls, line & walls])
    middles, lengths = _chop(edges(line), _PIECE * lattice.spacing.min())
    places = np.vstack([shapely.get_coordinates(points), middles])
    sizes = np.concatenate([np.ones(len(points)), lengths])
    real = sizes > _HAIR * sizes.max(initial=0)
    return area, _off_the_walls(lattice, Pieces(lattice.geometry.wrap(places[real]), sizes[real]))


def _chop(segments: np.ndarray, longest: float) -> Pieces:
    """Cut rows of x₀, y₀, x₁, y₁ into equal pieces."""
    starts, ways = segments[:, :2], segments[:, 2:] - segments[:, :2]
    lengths = np.hypot(*ways.T)
    counts = np.ceil(lengths / longest).astype(int)
    of = np.repeat(np.arange(len(counts)), counts)
    along = (np.arange(len(of)) - (np.cumsum(counts) - counts)[of] + 0.5) / counts[of]
    return Pieces(starts[of] + along[:, None] * ways[of], lengths[of] / counts[of])


def _off_the_walls(lattice: Lattice, pieces: Pieces) -> Pieces:
    """Drop what is in a wall. What is on one goes to its open sides."""
    places, sizes = pieces
    hair = _HAIR * lattice.spacing.max()
    on_wall = np.zeros(len(places), bool)
    on_wall[lattice.walls.query(shapely.points(places), "dwithin", hair)[0]] = True
    beside = (places[on_wall, None] + _ASIDE * lattice.spacing.max()).reshape(-1, 2)
    sides = lattice.covers(beside).reshape(-1, len(_ASIDE))
    each = (sizes[on_wall, None] * sides / sides.sum(axis=1, keepdims=True).clip(1)).ravel()
    clear = ~on_wall & lattice.covers(places)
    return Pieces(
        np.vstack([places[clear], beside[each > 0]]), np.concatenate([sizes[clear], each[each > 0]])
    )


def _areas(lattice: Lattice, area: shapely.Geometry) -> np.ndarray:
    nodes, pieces = _cut_up(lattice, area)
    found = _share_out(lattice, pieces)
    found[nodes] += lattice.spacing.prod()
    return found


def _cut_up(lattice: Lattice, area: shapely.Geometry) -> tuple[np.ndarray, Pieces]:
    """The open nodes whose squares are wholly in the area and meet no wall, and the other bits."""
    if not area.area:
        return np.empty(0, int), Pieces(np.empty((0, 2)), np.empty(0))
    low, high = np.rint(lattice.in_nodes(np.reshape(area.bounds, (2, 2)))).astype(int)
    columns, rows = map(np.arange, low.clip(0), np.minimum(high + 1, lattice.open.shape[::-1]))
    nodes = np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2)
    numbers, centres = nodes[:, 1] * lattice.columns + nodes[:, 0], lattice.place_of(nodes)
    outlines = edges(area).reshape(-1, 2, 2)
    rough = _near(lattice, np.vstack([outlines, lattice.edges])).flat[numbers]
    whole = ~rough & lattice.open.flat[numbers] & shapely.contains_xy(area, *centres.T)

    corners = lattice.place_of(nodes[rough] - 0.5), lattice.place_of(nodes[rough] + 0.5)
    bits = shapely.box(*corners[0].T, *corners[1].T)
    bits = bits[shapely.intersects(area, bits)]
    partly = ~shapely.covers(area, bits)
    bits[partly] = shapely.intersection(bits[partly], area)
    hair = _HAIR * lattice.spacing.max()
    bit, wall = lattice.walls.query(bits, "dwithin", hair)
    if len(bit):
        walled, group = np.unique(bit, return_inverse=True)
        walls = shapely.multilinestrings(lattice.walls.geometries[wall], indices=group)
        bits[walled] = shapely.difference(bits[walled], shapely.buffer(walls, hair, quad_segs=1))
    bits = single_parts(bits)
    bits = bits[shapely.area(bits) > 0]
    places = shapely.get_coordinates(shapely.point_on_surface(bits))
    is_open = lattice.covers(places)
    return numbers[whole], Pieces(places[is_open], shapely.area(bits)[is_open])


def _near(lattice: Lattice, segments: np.ndarray) -> np.ndarray:
    """Marks every square that a segment touches, and some beside those."""
    ends, shape = lattice.in_nodes(segments), np.array([lattice.columns, lattice.rows])
    lines = shapely.intersection(shapely.linestrings(ends), shapely.box(-2, -2, *(shape + 1)))
    places = _chop(shapely.get_coordinates(lines[shapely.length(lines) > 0]).reshape(-1, 4), 0.5)[0]
    near = np.zeros(lattice.open.shape, bool)
    for step in (-0.3, -0.3), (-0.3, 0.3), (0.3, -0.3), (0.3, 0.3):
        column, row = np.rint(places + step).astype(int).clip(0, shape - 1).T
        near[row, column] = True
    return near


def _share_out(lattice: Lattice, pieces: Pieces, *, smoothly: bool = False) -> np.ndarray:
    """Give each piece to the nearest nodes that it sees or, `smoothly`, to all four round it."""
    (places, sizes), found = pieces, np.zeros(lattice.open.size)
    for reach in 1, _FURTHEST:
        numbers, ways = lattice.around(places, reach)
        distances = np.where(numbers >= 0, np.hypot(*ways.T).T, np.inf)
        nearest = distances.min(axis=1, keepdims=True) + 1e-9 * lattice.spacing.min()
        weights = 1.0 * (distances <= nearest)
        if smoothly and reach == 1:
            # These weights keep the centre of a source where it is, between the nodes.
            weights = (1 - np.abs(ways) / lattice.spacing).clip(0).prod(axis=-1)
        weights *= numbers >= 0
        totals = weights.sum(axis=1)
        placed = totals > 0
        amounts = weights[placed] * (sizes[placed] / totals[placed])[:, None]
        np.add.at(found, numbers[placed], amounts)
        places, sizes = places[~placed], sizes[~placed]
    return found
