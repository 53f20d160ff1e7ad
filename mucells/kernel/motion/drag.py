"""The substrate's drag: v = γ (f + F), for the traction f and the external force F.

The law is linear, so a step's displacement is a sum. `drift` gives the part of F, and the flips
call `crawl` between one flip and the next. The sum is the move of a cell that nothing else holds.
"""

import math
from typing import Any

from mucells.jit.compiling import inlined
from mucells.jit.lanes import WIDTH, load, store
from mucells.kernel.state.workspace import (
    MOBILITY_GAIN,
    PUSH_X,
    PUSH_Y,
    TOO_FAST,
    TOO_STIFF,
    Workspace,
)
from mucells.kernel.state.world import World

_FURTHEST = 1.0  # travel in one step, in radii


@inlined
def drift(world: World, work: Workspace) -> None:
    block = work.block
    if work.ordered & (1 << MOBILITY_GAIN | 1 << PUSH_X | 1 << PUSH_Y):
        _take_orders(world, work)
    for slot in range(0, work.size, WIDTH):
        travel = load(block.mobility, slot) * world.time_step
        store(block.dx, slot, travel * load(block.external_x, slot))
        store(block.dy, slot, travel * load(block.external_y, slot))
        store(block.held_x, slot, 0)
        store(block.held_y, slot, 0)


@inlined
def crawl(work: Workspace, first: int, duration: Any) -> None:
    """Of the sixteen cells from slot `first` on, each for its own time."""
    block = work.block
    travel = load(block.mobility, first) * duration
    store(block.dx, first, load(block.dx, first) + travel * load(block.fx, first))
    store(block.dy, first, load(block.dy, first) + travel * load(block.fy, first))


@inlined
def _is_crowded(world: World) -> bool:
    return world.collisions and world.count > 1


@inlined
def meets_obstacles(world: World) -> bool:
    return _is_crowded(world) or world.walls.count != 0


@inlined
def _take_orders(world: World, work: Workspace) -> None:
    """The step was chosen without knowing of rules' gains and pushes, so it may be too long."""
    block, orders = work.block, work.orders.values
    slope, unstable = world.stiffness if _is_crowded(world) else 0.0, False
    for slot in range(work.size):
        gain, traits = orders[MOBILITY_GAIN, slot], world.traits[work.first + slot]
        push = math.sqrt(orders[PUSH_X, slot] ** 2 + orders[PUSH_Y, slot] ** 2)
        block.mobility[slot] *= gain
        per_force = block.mobility[slot] * world.time_step
        too_far = per_force * (2 * traits.force + push) > world.furthest * traits.radius
        unstable |= ((gain > 1) | (push > 0)) & (too_far | (per_force * slope > world.stiffest))
    if unstable and meets_obstacles(world):
        work.failure = max(work.failure, TOO_STIFF)


@inlined
def check_crawling(world: World, work: Workspace) -> None:
    """The step was chosen without knowing how far rules and fields would raise the traction."""
    block = work.block
    for slot in range(work.size if meets_obstacles(world) else 0):
        per_force = block.mobility[slot] * world.time_step
        squared = per_force * per_force * (block.fx[slot] ** 2 + block.fy[slot] ** 2)
        if squared > (_FURTHEST * world.traits[work.first + slot].radius) ** 2:
            work.failure = TOO_FAST
