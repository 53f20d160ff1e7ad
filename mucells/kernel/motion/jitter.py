"""Brownian motion of the centre: a displacement of variance 2 D g² Δt along each axis.

It is a random force, so a gain g on the mobility scales it. Walls reflect it, which keeps the
density even up to the wall. Sliding would heap cells up there.
"""

import math

from mucells.jit import lanes
from mucells.jit.compiling import inlined, routine
from mucells.jit.lanes import WIDTH, load, store
from mucells.kernel.geometry.walls import TOLERANCE
from mucells.kernel.motion.drag import meets_obstacles
from mucells.kernel.motion.sliding import (
    MOST_PUSHES,
    deepest_overlap,
    in_strides,
    push_clear,
    slide,
)
from mucells.kernel.state import streams
from mucells.kernel.state.workspace import MOBILITY_GAIN, TOO_STIFF, workspace_at
from mucells.kernel.state.world import World, world_at


def jitter_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    block, number = work.block, streams.number_at(world.time, streams.JITTER)
    for slot in range(work.size):
        block.jitter_x[slot] = 2 * world.details[work.first + slot].jitter * world.time_step
    for slot in range(work.size if work.ordered & 1 << MOBILITY_GAIN else 0):
        gain, radius = (
            work.orders.values[MOBILITY_GAIN, slot],
            world.traits[work.first + slot].radius,
        )
        block.jitter_x[slot] *= gain * gain
        if (
            gain > 1
            and meets_obstacles(world)
            and block.jitter_x[slot] > (2 * world.furthest * radius) ** 2
        ):
            work.failure = max(work.failure, TOO_STIFF)
    for slot in range(0, work.size, WIDTH):
        deviation = lanes.sqrt(lanes.absolute(load(block.jitter_x, slot)))
        x, y = streams.normals(streams.draw(load(block.key, slot), number))
        store(block.jitter_x, slot, deviation * x)
        store(block.jitter_y, slot, deviation * y)
        store(block.dx, slot, load(block.dx, slot) + deviation * x)
        store(block.dy, slot, load(block.dy, slot) + deviation * y)
    return 0


def bounce_stage(world_address: int, work_address: int) -> int:
    """Find the whole move of each cell that may meet a wall."""
    world, work = world_at(world_address), workspace_at(work_address)
    block = work.block
    for slot in range(work.size):
        jitter_x, jitter_y = block.jitter_x[slot], block.jitter_y[slot]
        dx, dy = block.dx[slot] - jitter_x, block.dy[slot] - jitter_y
        shaken = _length(jitter_x, jitter_y)
        if shaken and shaken + _length(dx, dy) > work.near.clearance[slot]:
            old, radius = world.motion[work.first + slot], world.traits[work.first + slot].radius
            x, y = slide(world, radius, old.x, old.y, dx, dy)
            x, y = _bounce(world, radius, x, y, jitter_x, jitter_y)
            block.held_x[slot] += block.dx[slot] - (x - old.x)
            block.held_y[slot] += block.dy[slot] - (y - old.y)
            block.dx[slot], block.dy[slot] = x - old.x, y - old.y
            work.near.clearance[slot] = math.inf
    return 0


@inlined
def _length(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)


@routine
def _bounce(
    world: World, radius: float, x: float, y: float, dx: float, dy: float
) -> tuple[float, float]:
    """As `slide`, for a disk that walls reflect as mirrors would."""
    strides, dx, dy, furthest = in_strides(radius, dx, dy)
    for _ in range(strides):
        new_x, new_y = x + dx, y + dy
        for _ in range(MOST_PUSHES):
            depth, normal_x, normal_y = deepest_overlap(world, radius, new_x, new_y)
            if depth <= TOLERANCE * radius:
                break
            new_x, new_y = new_x + 2 * depth * normal_x, new_y + 2 * depth * normal_y
            inward = min(dx * normal_x + dy * normal_y, 0.0)
            dx, dy = dx - 2 * inward * normal_x, dy - 2 * inward * normal_y
        clear, new_x, new_y = push_clear(world, radius, new_x, new_y)  # in a lane with no room
        if clear and _length(new_x - x, new_y - y) <= furthest:
            x, y = new_x, new_y
    return x, y
