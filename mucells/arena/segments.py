"""An arena's walls in the form that the kernel reads."""

import numpy as np
import shapely

from mucells.arena.geometry import Geometry
from mucells.arena.shapes import edges
from mucells.jit.names import name_code
from mucells.kernel.geometry.wall_bins import bin_walls
from mucells.kernel.state.world import SEGMENT, Walls

# Detail finer than this share of the smallest radius is dropped, so that the cost of a wall does
# not grow with its number of corners. The wall is thickened by as much, so no cell enters it.
_DETAIL = 1e-3
_DENSE = 0.25


def build_walls(geometry: Geometry, smallest: float, largest: float, contact_range: float) -> Walls:
    """Walls for cells whose radii run from `smallest` to `largest`."""
    margin = max(contact_range, largest / 8)
    pieces = [np.zeros(len(geometry.circles), SEGMENT)]
    pieces[0]["circle"] = geometry.circles
    if geometry.has_edge and not geometry.circles:
        pieces.append(_segments(geometry.floor, 0, smallest))
    for wall, (_, shape) in enumerate(geometry.obstacles, start=1):
        segments = _segments(geometry.with_images(shape), wall, smallest)
        if geometry.period is not None:
            segments = _near_tile(segments, geometry.period, 2 * (largest + margin))
        pieces.append(segments)
    names = np.array([name_code(name) for name in geometry.wall_names])
    return bin_walls(np.concatenate(pieces), names, largest, margin)


def _segments(shape: shapely.Geometry, wall: int, radius: float) -> np.ndarray:
    if isinstance(shape, shapely.MultiLineString):
        shape = shapely.line_merge(shape)
    corners, thickness = edges(shape.simplify(0)), 0.0
    if np.any(np.hypot(*(corners[:, 2:] - corners[:, :2]).T) < _DENSE * radius):
        fewer = edges(shape.simplify(_DETAIL * radius))
        if len(fewer) < 0.8 * len(corners):
            corners, thickness = fewer, _DETAIL * radius
    segments = segments_along(corners)
    segments["thickness"], segments["wall"] = thickness, wall
    return segments


def segments_along(corners: np.ndarray) -> np.ndarray:
    """From rows of x₀, y₀, x₁, y₁."""
    segments = np.zeros(len(corners), SEGMENT)
    direction = corners[:, 2:] - corners[:, :2]
    length = np.hypot(*direction.T)
    direction[length == 0] = 1, 0
    segments["x"], segments["y"] = corners[:, :2].T
    segments["tx"], segments["ty"] = direction.T / np.where(length, length, 1)
    segments["length"] = length
    return segments


def _near_tile(segments: np.ndarray, period: tuple[float, float], reach: float) -> np.ndarray:
    near = np.ones(len(segments), bool)
    for axis, side in zip("xy", period, strict=True):
        ends = segments[axis], segments[axis] + segments[f"t{axis}"] * segments["length"]
        near &= (np.maximum(*ends) > -reach) & (np.minimum(*ends) < side + reach)
    return segments[near]
