"""How much room an arena has."""

import math

import numpy as np
import shapely

from mucells.arena.geometry import Geometry


def area_and_parts(geometry: Geometry) -> tuple[float, int]:
    """The area outside the obstacles, and the number of parts that walls cut it into."""
    floor = geometry.floor
    assert floor is not None
    area = floor.area
    if geometry.circles:  # whose floor is only a close polygon
        area = math.pi * float(np.diff(np.square([0, *geometry.circles]))[-1])
    area -= (floor & geometry.solid).area
    hair = 1e-7 * math.sqrt(floor.area)  # so that a line of no thickness parts the floor too
    walls = [geometry.with_images(shape).buffer(hair) for _, shape in geometry.obstacles]
    parts = shapely.get_parts(floor - shapely.union_all(walls))
    parts = parts[shapely.area(parts) > 0]
    return area, _count_joined(parts, geometry.period or ())


def _count_joined(parts: np.ndarray, period: tuple[float, ...]) -> int:
    """Parts that meet across a periodic edge are one."""
    import networkx as nx

    graph, tree = nx.empty_graph(len(parts)), shapely.STRtree(parts)
    for shift in np.diag(period):
        moved = shapely.transform(parts, lambda corners, shift=shift: corners + shift)
        graph.add_edges_from(tree.query(moved, "intersects").T.tolist())
    return nx.number_connected_components(graph)
