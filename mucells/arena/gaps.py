"""Gaps between walls that are too narrow for a cell."""

import networkx as nx
import numpy as np
import shapely

from mucells.arena.geometry import Geometry
from mucells.arena.openings import Opening, bottlenecks
from mucells.arena.shapes import single_parts

# In radii: the width that a line is given, the precision of a gap, and a short way round.
_HAIR, _DETAIL, _SHORT_WAY = 1e-6, 2e-3, 30


def impassable_gaps(geometry: Geometry, radius: float) -> list[Opening]:
    """The gaps that a cell cannot pass, though there is room for it on both sides."""
    if not geometry.has_walls:
        return []
    shapes = single_parts([geometry.with_images(shape) for _, shape in geometry.obstacles])
    solid = shapely.union_all(shapely.buffer(shapes, _HAIR * radius, quad_segs=1))
    floor = _window(geometry, solid, radius) - solid
    shapely.prepare(floor)
    least = (1 - _DETAIL) * radius  # so that a lane as wide as the cell is open
    gaps = bottlenecks(
        floor.boundary or shapely.LineString(),
        _DETAIL * radius,
        2 * least,
        lambda middles, _: shapely.contains_xy(floor, *middles.T),
    )
    if not gaps:
        return []
    centres = floor.buffer(-least)
    if geometry.has_edge:
        gaps = _without_side_gaps(gaps, geometry.floor, single_parts(solid), centres, radius)
    gaps = _without_dead_ends(gaps, floor, centres, radius) if gaps else []
    if not geometry.period:
        return gaps
    # A gap on a periodic edge may be a rounding error beyond it.
    tile = shapely.buffer(geometry.floor, _DETAIL * radius)
    return [gap for gap in gaps if shapely.contains_xy(tile, *gap.middle)]


def _window(geometry: Geometry, solid: shapely.Geometry, radius: float) -> shapely.Geometry:
    """The floor or, where that has no end, as much as shows every gap from both sides."""
    if geometry.has_edge:
        return geometry.floor
    if geometry.period:
        return shapely.buffer(geometry.floor, max(geometry.period) / 2, join_style="mitre")
    return solid.envelope.buffer(4 * radius, join_style="mitre")


def _without_side_gaps(
    gaps: list[Opening],
    outline: shapely.Geometry,
    obstacles: np.ndarray,
    centres: shapely.Geometry,
    radius: float,
) -> list[Opening]:
    """A gap between the edge and a pillar does not count, if cells pass on its other side."""
    chords = _chords(gaps, radius)
    at_edge = np.flatnonzero(shapely.intersects(outline.boundary, chords))
    spared = set()
    for gap, obstacle in shapely.STRtree(obstacles).query(chords[at_edge], "intersects").T:
        way_round = obstacles[obstacle].buffer(1.02 * radius).exterior
        arcs = shapely.get_parts(shapely.line_merge(way_round & centres))
        if way_round.length / 2 < shapely.length(arcs).max(initial=0) < _SHORT_WAY * radius:
            spared.add(at_edge[gap])
    return [gap for index, gap in enumerate(gaps) if index not in spared]


def _without_dead_ends(
    gaps: list[Opening], floor: shapely.Geometry, centres: shapely.Geometry, radius: float
) -> list[Opening]:
    """The gaps cut the floor into rooms. Keep those on a way between rooms that can hold a cell."""
    hair = _HAIR * radius
    rooms = single_parts(floor - shapely.union_all(shapely.buffer(_chords(gaps, radius), hair)))
    middles = shapely.STRtree(shapely.points([gap.middle for gap in gaps]))
    room, gap = middles.query(rooms, "dwithin", 2 * hair)
    places = shapely.STRtree(shapely.point_on_surface(single_parts(centres)))
    roomy = np.unique(places.query(rooms, "intersects")[0])
    # With those rooms as one node, such a way is a cycle through it.
    node = np.where(np.isin(room, roomy), -1, len(gaps) + room)
    graph = nx.MultiGraph(list(zip(gap.tolist(), node.tolist(), strict=True)))
    graph.add_edges_from((each, -1) for each in gap[(np.bincount(gap)[gap] == 1) & (node == -1)])
    graph.add_edge(-1, -1)
    leaves = [each for each, degree in graph.degree if degree == 1]
    while leaves:
        beside = list(graph[leaf := leaves.pop()])
        graph.remove_node(leaf)
        leaves += [each for each in beside if graph.degree[each] == 1]
    on_a_way = nx.node_connected_component(graph, -1)
    return [each for index, each in enumerate(gaps) if index in on_a_way]


def _chords(gaps: list[Opening], radius: float) -> np.ndarray:
    """Lines across the gaps, which reach a little into the walls."""
    reach = [gap.across * (0.5 + _DETAIL * radius / gap.width) for gap in gaps]
    middles = np.array([gap.middle for gap in gaps])
    return shapely.linestrings(np.stack([middles - reach, middles + reach], axis=1))
