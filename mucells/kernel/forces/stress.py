"""The observables of a block's cells in this step: their velocity, contact force and stress."""

import math
from typing import Any

from mucells.jit.compiling import inlined
from mucells.kernel.geometry.walls import TOLERANCE, listed_near, offset_from
from mucells.kernel.state.workspace import Workspace, workspace_at
from mucells.kernel.state.world import World, world_at

# A smaller share of a coordinate is rounding, and no push of a wall.
_ROUNDING = 1e-14


def stress_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    begin_stresses(world, work)
    finish_stresses(world, work)
    return 0


@inlined
def begin_stresses(world: World, work: Workspace) -> None:
    pair = 0
    for slot in range(work.size):
        pair = _begin_with_pairs(world, work, slot, pair, world.next_observed[work.first + slot])


@inlined
def finish_stresses(world: World, work: Workspace) -> None:
    """Once the cells have moved."""
    for slot in range(work.size):
        cell = work.first + slot
        observed, old, new = world.next_observed[cell], world.motion[cell], world.next_motion[cell]
        moved_x = new.x - old.x + (new.laps_x - old.laps_x) * world.period_x
        moved_y = new.y - old.y + (new.laps_y - old.laps_y) * world.period_y
        observed.vx, observed.vy = moved_x / world.time_step, moved_y / world.time_step
        if world.walls.count and work.block.mobility[slot]:
            _add_walls(world, work, slot, moved_x, moved_y)
        _finish(observed, world.traits[cell].radius)
        observed.from_a_step = True


@inlined
def has_newcomers(world: World, work: Workspace) -> bool:
    found = False
    for cell in range(work.first, work.first + work.size):
        found |= not world.observed[cell].from_a_step
    return found


@inlined
def observe_newcomers(world: World, work: Workspace) -> None:
    """Cells that have taken no step have no velocity, but they have neighbours."""
    pair = 0
    for slot in range(work.size):
        cell = work.first + slot
        is_new = not world.observed[cell].from_a_step
        observed = world.observed[cell] if is_new else world.next_observed[cell]  # a spare
        pair = _begin_with_pairs(world, work, slot, pair, observed)
        _finish(observed, world.traits[cell].radius)


@inlined
def _begin_with_pairs(world: World, work: Workspace, slot: int, pair: int, observed: Any) -> int:
    """The slot's pairs are those from `pair` up to the one that is returned."""
    pairs = work.pairs
    observed.contact_fx = observed.contact_fy = 0.0
    observed.stress_xx = observed.stress_xy = observed.stress_yy = 0.0
    observed.neighbours = 0
    while pair < pairs.count and pairs.slot[pair] == slot:
        dx, dy = pairs.dx[pair], pairs.dy[pair]
        distance = math.sqrt(dx * dx + dy * dy)
        _add_tension(observed, dx / distance, dy / distance, pairs.pull[pair] * distance)
        gap = distance - (pairs.radius[pair] + pairs.other_radius[pair])
        observed.neighbours += gap < world.contact_range
        pair += 1
    return pair


@inlined
def _finish(observed: Any, radius: float) -> None:
    per_area = 1 / (math.pi * radius)
    observed.stress_xx *= per_area
    observed.stress_xy *= per_area
    observed.stress_yy *= per_area
    observed.pressure = 0 - (observed.stress_xx + observed.stress_yy) / 2


@inlined
def _add_tension(observed: Any, normal_x: float, normal_y: float, tension: float) -> None:
    """A force along the normal that points from the centre to the contact."""
    add_force(observed, normal_x, normal_y, tension * normal_x, tension * normal_y, 0.0)


@inlined
def add_force(
    observed: Any, normal_x: float, normal_y: float, fx: float, fy: float, twist: float
) -> None:
    """`twist` makes the stress symmetric, where the force is not along the normal."""
    observed.contact_fx += fx
    observed.contact_fy += fy
    observed.stress_xx += normal_x * fx
    observed.stress_xy += normal_x * fy + twist
    observed.stress_yy += normal_y * fy


@inlined
def _add_walls(world: World, work: Workspace, slot: int, moved_x: float, moved_y: float) -> None:
    """Walls are hard, so their force is whatever took away the rest of the cell's move."""
    block, cell = work.block, work.first + slot
    new, radius = world.next_motion[cell], world.traits[cell].radius
    lost_x = block.dx[slot] - moved_x + block.held_x[slot]
    lost_y = block.dy[slot] - moved_y + block.held_y[slot]
    lost = math.sqrt(lost_x * lost_x + lost_y * lost_y)
    if lost <= _ROUNDING * (abs(new.x) + abs(new.y) + radius + world.period_x + world.period_y):
        return
    x, y = lost_x / lost, lost_y / lost
    force = lost / (block.mobility[slot] * world.time_step)
    left_x, left_y = _touched_beside(world, cell, x, y, 1.0)
    right_x, right_y = _touched_beside(world, cell, x, y, -1.0)
    between = right_x * left_y - right_y * left_x
    if between > 1e-6:  # a corner, whose two walls share the force
        _add_tension(
            world.next_observed[cell], left_x, left_y, force * (right_y * x - right_x * y) / between
        )
        _add_tension(
            world.next_observed[cell], right_x, right_y, force * (left_x * y - left_y * x) / between
        )
    else:
        _add_tension(world.next_observed[cell], x, y, -force)


@inlined
def _touched_beside(
    world: World, cell: int, x: float, y: float, side: float
) -> tuple[float, float]:
    """The direction to the touched wall that is nearest to (x, y) on one side of it, or zero."""
    walls, new, radius = world.walls, world.next_motion[cell], world.traits[cell].radius
    best, best_x, best_y = -2.0, 0.0, 0.0
    start, end = listed_near(walls, new.x, new.y)
    for entry in range(start, end):
        segment = walls.segments[walls.bin_segments[entry]]
        out_x, out_y = offset_from(segment, new.x, new.y)
        distance = math.sqrt(out_x * out_x + out_y * out_y)
        if distance - segment.thickness < radius * (1 + 1000 * TOLERANCE):
            to_x, to_y = -out_x / distance, -out_y / distance
            if side * (x * to_y - y * to_x) >= 0 and x * to_x + y * to_y > best:
                best, best_x, best_y = x * to_x + y * to_y, to_x, to_y
    return best_x, best_y
