"""Walls are hard: a cell that meets one keeps the part of its move that lies along it."""

import math
from typing import Any

import numpy as np

from mucells.jit.compiling import entry_point, inlined, routine
from mucells.kernel.geometry.periodic import wrapped
from mucells.kernel.geometry.walls import TOLERANCE, listed_near, offset_from
from mucells.kernel.state.workspace import Workspace
from mucells.kernel.state.world import World, world_at

_STRIDE = 1 / 8  # the longest move between two checks, in radii
_MOST_STRIDES = 10_000
MOST_PUSHES = 12


@inlined
def move_among_walls(world: World, work: Workspace, slot: int) -> tuple[float, float]:
    """Where a cell ends. Most are too far from any wall to meet it, or can meet just one."""
    near = work.near
    motion, radius = world.motion[work.first + slot], world.traits[work.first + slot].radius
    dx, dy = work.block.dx[slot], work.block.dy[slot]
    x, y, length = motion.x + dx, motion.y + dy, math.sqrt(dx * dx + dy * dy)
    if length <= near.clearance[slot]:
        return x, y
    # A push out of the wall is no longer than the move into it.
    if 2 * length < near.further_clearance[slot] and length < _STRIDE * radius:
        segment = world.walls.segments[near.nearest_segment[slot]]
        out_x, out_y = offset_from(segment, x, y)
        push = max(0.0, (radius + segment.thickness) / math.sqrt(out_x * out_x + out_y * out_y) - 1)
        return x + push * out_x, y + push * out_y
    return slide(world, radius, motion.x, motion.y, dx, dy)


@routine
def slide(world: World, radius: float, x: float, y: float, dx: float, dy: float) -> Any:
    """Where a disk at (x, y) ends when it tries to move by (dx, dy).

    Every place that it accepts is clear of all walls and a small part of its radius away from the
    last one. So it cannot cross a wall, however thin.
    """
    strides, dx, dy, furthest = in_strides(radius, dx, dy)
    for _ in range(strides):
        clear, new_x, new_y = push_clear(world, radius, x + dx, y + dy)
        if not (clear and (new_x - x) ** 2 + (new_y - y) ** 2 <= furthest * furthest):
            break
        x, y = new_x, new_y
    return x, y


@inlined
def in_strides(radius: float, dx: float, dy: float) -> tuple[int, float, float, float]:
    """The number of strides, one of them, and how far walls may turn one aside."""
    length = math.sqrt(dx * dx + dy * dy)
    strides = int(min(length / (_STRIDE * radius), _MOST_STRIDES)) + 1
    stride = min(length / strides, _STRIDE * radius)
    if length:
        dx, dy = dx * (stride / length), dy * (stride / length)
    return strides, dx, dy, 2 * stride + TOLERANCE * radius


@routine
def push_clear(world: World, radius: float, x: float, y: float) -> tuple[bool, float, float]:
    last_x = last_y = 0.0
    for _ in range(MOST_PUSHES):
        depth, normal_x, normal_y = deepest_overlap(world, radius, x, y)
        if depth <= TOLERANCE * radius:
            return True, x, y
        # In a sharp corner a push out of one wall leads into the other, so go along that one.
        opposed = min(0.0, normal_x * last_x + normal_y * last_y)
        distance = depth / (1 - opposed * opposed)
        if not distance < radius:
            break
        x += distance * (normal_x - opposed * last_x)
        y += distance * (normal_y - opposed * last_y)
        last_x, last_y = normal_x, normal_y
    return False, x, y


@inlined
def deepest_overlap(world: World, radius: float, x: float, y: float) -> tuple[float, float, float]:
    walls = world.walls
    x, y = wrapped(world, x, y)
    depth = normal_x = normal_y = 0.0
    start, end = listed_near(walls, x, y)
    for entry in range(start, end):
        segment = walls.segments[walls.bin_segments[entry]]
        dx, dy = offset_from(segment, x, y)
        limit = radius + segment.thickness - depth
        if dx * dx + dy * dy < limit * limit:
            distance = math.sqrt(dx * dx + dy * dy)
            depth = radius + segment.thickness - distance
            normal_x, normal_y = dx / distance, dy / distance
    return depth, normal_x, normal_y


@entry_point
def slide_all(address: int, radii: np.ndarray, places: np.ndarray, moves: np.ndarray) -> None:
    """Move each of the places as far as the walls allow."""
    for row in range(len(radii)):
        x, y, dx, dy = places[row, 0], places[row, 1], moves[row, 0], moves[row, 1]
        places[row, 0], places[row, 1] = slide(world_at(address), radii[row], x, y, dx, dy)


@entry_point
def push_all_clear(address: int, radii: np.ndarray, places: np.ndarray) -> None:
    """Move each of the places out of the walls that a disk there overlaps, or else to NaN."""
    for row in range(len(places)):
        clear, x, y = push_clear(world_at(address), radii[row], places[row, 0], places[row, 1])
        places[row, 0], places[row, 1] = (x, y) if clear else (math.nan, math.nan)
