"""From each cell's displacement to its next place, among walls and across periodic edges."""

from typing import Any

from mucells.jit.compiling import inlined
from mucells.kernel.geometry.neighbours import has_strayed
from mucells.kernel.geometry.periodic import laps
from mucells.kernel.motion.sliding import move_among_walls
from mucells.kernel.state.workspace import Workspace
from mucells.kernel.state.world import World


@inlined
def move_cells(world: World, work: Workspace) -> None:
    block, strayed = work.block, work.strayed
    for slot in range(work.size):
        old = world.motion[work.first + slot]
        x, y = old.x + block.dx[slot], old.y + block.dy[slot]
        if world.walls.count:
            x, y = move_among_walls(world, work, slot)
        strayed |= put_next(world, work.first + slot, old, x, y)
    work.strayed = strayed


@inlined
def put_next(world: World, cell: int, old: Any, x: float, y: float) -> bool:
    """At a place on the same lap as `old`. Says whether the neighbour lists are out of date."""
    new, (laps_x, laps_y) = world.next_motion[cell], laps(world, x, y)
    new.x, new.y = x - laps_x * world.period_x, y - laps_y * world.period_y
    new.laps_x, new.laps_y = old.laps_x + laps_x, old.laps_y + laps_y
    return world.collisions and has_strayed(world, cell, x, y)
