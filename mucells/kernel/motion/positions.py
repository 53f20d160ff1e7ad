"""From each cell's displacement to its next place, among walls and across periodic edges."""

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
        cell = work.first + slot
        old, new = world.motion[cell], world.next_motion[cell]
        x, y = old.x + block.dx[slot], old.y + block.dy[slot]
        if world.walls.count:
            x, y = move_among_walls(world, work, slot)
        laps_x, laps_y = laps(world, x, y)
        new.x, new.y = x - laps_x * world.period_x, y - laps_y * world.period_y
        new.laps_x, new.laps_y = old.laps_x + laps_x, old.laps_y + laps_y
        if world.collisions:
            strayed |= has_strayed(world, cell, x, y)
    work.strayed = strayed
