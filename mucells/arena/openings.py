"""Narrow openings between walls, and the links that stand in for them on a lattice."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from mucells.arena.lattice import Lattice
from mucells.arena.shapes import edges

# In spacings. A narrower gap is taken for two walls that were meant to meet.
_CLOSED = 1e-3
# How many spacings along an opening to look for a node.
_LONGEST = 64
# From the lattice's Green function: a link of no resistance through a thin wall passes as much as
# an opening of this many spacings.
_WIDTH_OF_A_SHORT = 1.74


class Opening(NamedTuple):
    middle: np.ndarray
    across: np.ndarray  # from one side to the other

    @property
    def width(self) -> float:
        return math.hypot(*self.across)


def narrow_openings(lattice: Lattice) -> list[Opening]:
    """The places where walls come so close that a path of links need not fit between them."""

    def is_narrow(middles: np.ndarray, across: np.ndarray) -> np.ndarray:
        narrow = np.hypot(*across.T) ** 2 < (1 - 1e-6) * np.abs(across) @ lattice.spacing
        is_own = (middles == lattice.geometry.wrap(middles)).all(axis=1)
        return narrow & lattice.covers(middles) & is_own

    walls = shapely.multilinestrings(lattice.walls.geometries)
    return bottlenecks(
        walls, _CLOSED * lattice.spacing.min(), np.hypot(*lattice.spacing), is_narrow
    )


def bottlenecks(
    walls: shapely.Geometry,
    closed: float,
    widest: float,
    is_wanted: Callable[[np.ndarray, np.ndarray], np.ndarray],
) -> list[Opening]:
    """Where walls come closest to each other, by more than `closed` and up to `widest`."""
    outlines = shapely.line_merge(walls)
    if outlines is None or outlines.is_empty:
        return []
    sides = shapely.linestrings(edges(outlines.simplify(0.4 * closed)).reshape(-1, 2, 2))
    tree = shapely.STRtree(sides)
    one, other = tree.query(sides, "dwithin", widest)
    gaps = shapely.shortest_line(sides[one[one < other]], sides[other[one < other]])
    ends = shapely.get_coordinates(gaps).reshape(-1, 2, 2)
    middles, across = ends.mean(axis=1), ends[:, 1] - ends[:, 0]
    widths = np.hypot(*across.T)
    narrow = (widths > closed) & is_wanted(middles, across)
    # Along a curved wall or in a corner, some wall is nearer to the middle than the two ends are.
    narrow[narrow] = _clearance(tree, middles[narrow]) > 0.5 * (1 - 1e-6) * widths[narrow]
    _, first = np.unique(np.rint(middles[narrow] / closed), axis=0, return_index=True)
    return list(map(Opening, middles[narrow][first], across[narrow][first]))


def bridges(lattice: Lattice, openings: list[Opening]) -> dict[tuple[int, int], float]:
    """Pairs of nodes, with what to add to the flow between them per diffusion and difference."""
    found: dict[tuple[int, int], float] = {}
    for opening in openings:
        along = np.array([-opening.across[1], opening.across[0]]) / opening.width
        # Both ends of a slit must choose the same nodes, so the direction is made unique.
        along *= np.sign(along @ (1, math.pi))
        behind, ahead = (_first_node(lattice, opening, sign * along) for sign in (-1, 1))
        if behind is None or ahead is None or behind[0] == ahead[0]:
            continue
        pair = min(behind[0], ahead[0]), max(behind[0], ahead[0])
        passing = _links_through(lattice, opening)
        if set(passing) <= {pair}:
            resistance = _resistance(lattice, opening, along, -behind[1], ahead[1])
            found.setdefault(pair, 1 / resistance - passing.get(pair, 0.0))
    return found


def _clearance(walls: shapely.STRtree, places: np.ndarray) -> np.ndarray:
    return walls.query_nearest(shapely.points(places), return_distance=True, all_matches=False)[1]


def _first_node(lattice: Lattice, opening: Opening, way: np.ndarray) -> tuple[int, float] | None:
    """The first node that comes into view on going out of an opening, and how far along it is."""
    step = 0.5 * lattice.spacing.min()
    for count in range(2 * _LONGEST):
        gone = (count + 1e-4) * step
        place = opening.middle[None] + gone * way
        if not lattice.is_clear(opening.middle[None], place)[0]:
            break
        (numbers,), (ways,) = lattice.around(place)
        seen = np.flatnonzero((numbers >= 0) & (gone + ways @ way > 0))
        if len(seen):
            best = seen[np.hypot(*ways[seen].T).round(9).argmin()]
            return int(numbers[best]), gone + ways[best] @ way
    return None


def _links_through(lattice: Lattice, opening: Opening) -> dict[tuple[int, int], float]:
    """The links that cross an opening, with their conductance."""
    gap = shapely.LineString(opening.middle + np.outer([-0.5, 0.5], opening.across))
    size, found = np.array([lattice.columns, lattice.rows]), {}
    corner = np.floor(lattice.in_nodes(opening.middle)).astype(int)
    for offset in np.ndindex(3, 3):
        for axis, linked in enumerate((lattice.right, lattice.up)):
            ends = corner - 1 + offset + np.outer([0, 1], np.arange(2) == axis)
            start, end = ((ends % size) @ (1, lattice.columns)).tolist()
            if linked.flat[start] and gap.intersects(shapely.LineString(lattice.place_of(ends))):
                conductance = lattice.spacing[1 - axis] / lattice.spacing[axis]
                found[min(start, end), max(start, end)] = conductance
    return found


def _resistance(
    lattice: Lattice, opening: Opening, along: np.ndarray, start: float, end: float
) -> float:
    """That of a gap in a thin wall, and what the thickness of the wall adds to it."""
    spacing, width = math.sqrt(lattice.spacing.prod()), opening.width
    # Most of the resistance is near the middle, so the samples are densest there.
    stops = width * np.sinh(np.linspace(np.arcsinh(start / width), np.arcsinh(end / width), 129))
    places = opening.middle + np.outer((stops[1:] + stops[:-1]) / 2, along)
    channel = np.sum(np.diff(stops) / np.maximum(2 * _clearance(lattice.walls, places), width))
    thin = 2 / math.pi * math.log(_WIDTH_OF_A_SHORT * spacing / width)
    return max(thin + channel - math.asinh(spacing / width), 0.25)
