"""Push randomly placed disks apart until none overlap."""

import math

import numpy as np

from mucells.jit.compiling import call, entry_point, inlined
from mucells.kernel.geometry.neighbours import has_strayed
from mucells.kernel.geometry.periodic import nearest_image, wrapped
from mucells.kernel.geometry.regions import region_at
from mucells.kernel.motion.sliding import slide
from mucells.kernel.sharing import on_all_workers
from mucells.kernel.state.world import World, world_at

FIXED, ANYWHERE = -1, 0

# Disks repel as if this much larger, so that true overlaps end after a finite number of sweeps.
SWELLING = 0.002
_MOMENTUM = 0.97
_YIELD = 0.45
_LONGEST = 0.6  # move, as a share of the overlap
# An overlap of exactly 0 marks a cell that nothing pushes, and that sweeps can pass by.
_UNSURE = -1e-300
# Among so many cells one strays at every sweep, so the lists are made anew only once in a call.
_LARGE_CROWD = 200_000


@entry_point
def relax(
    address: int, confinement: np.ndarray, moves: np.ndarray, overlaps: np.ndarray, sweeps: int
) -> bool:
    """Sweep over the cells, noting each one's deepest overlap, and say whether none is left.

    `confinement` is FIXED, ANYWHERE, or the address of a `Region` that the centre stays in.
    `moves` carries each cell's momentum from call to call.
    """
    world = world_at(address)
    is_large, moved = world.count >= _LARGE_CROWD, False
    for _ in range(sweeps):
        if world.neighbours.stale and not (is_large and moved):
            call(world.bin_phase, address, 0)
            if not on_all_workers(world, world.list_phase):
                return False
            world.neighbours.stale = False
            for cell in range(world.count):
                _wake(overlaps, cell)
        moved = False
        for cell in range(world.count):
            dx = dy = 0.0
            if overlaps[cell] and confinement[cell] != FIXED:
                overlaps[cell], push_x, push_y = _push_on(world, cell)
                moved |= overlaps[cell] > 0
                if moved and (push_x or push_y):
                    dx = _MOMENTUM * moves[cell, 0] + _YIELD * push_x
                    dy = _MOMENTUM * moves[cell, 1] + _YIELD * push_y
                    # Unchecked, momentum would turn a loose crowd into a hot gas.
                    longest = _LONGEST * (overlaps[cell] + SWELLING * world.traits[cell].radius)
                    share = min(1.0, longest / math.sqrt(dx * dx + dy * dy))
                    dx, dy = _shift(world, cell, confinement[cell], share * dx, share * dy)
                    for entry in range(world.neighbours.counts[cell]):
                        _wake(overlaps, world.neighbours.lists[cell, entry])
                if push_x or push_y:
                    _wake(overlaps, cell)
            moves[cell, 0], moves[cell, 1] = dx, dy
        if not (moved or world.neighbours.stale):
            return True
    return False


@inlined
def _wake(overlaps: np.ndarray, cell: int) -> None:
    overlaps[cell] = overlaps[cell] or _UNSURE


@inlined
def _push_on(world: World, cell: int) -> tuple[float, float, float]:
    motion, radius = world.motion[cell], world.traits[cell].radius
    deepest = push_x = push_y = 0.0
    for entry in range(world.neighbours.counts[cell]):
        other = world.neighbours.lists[cell, entry]
        dx, dy = motion.x - world.motion[other].x, motion.y - world.motion[other].y
        dx, dy = nearest_image(world, dx, dy)
        touching = radius + world.traits[other].radius
        swollen = touching * (1 + SWELLING)
        if dx * dx + dy * dy < swollen * swollen:
            distance = max(math.sqrt(dx * dx + dy * dy), 1e-12)
            deepest = max(deepest, touching - distance)
            push_x += (swollen - distance) * dx / distance
            push_y += (swollen - distance) * dy / distance
    return deepest, push_x, push_y


@inlined
def _shift(world: World, cell: int, region: int, dx: float, dy: float) -> tuple[float, float]:
    """Move a cell as far as walls and its region allow, and return the move that it made."""
    motion = world.motion[cell]
    for try_x, try_y in ((dx, dy), (dx, 0.0), (0.0, dy)):
        x, y = motion.x + try_x, motion.y + try_y
        if world.walls.count:
            x, y = slide(world, world.traits[cell].radius, motion.x, motion.y, try_x, try_y)
        made = x - motion.x, y - motion.y
        x, y = wrapped(world, x, y)
        if region == ANYWHERE or region_at(region).contains(x, y):
            motion.x, motion.y = x, y
            world.neighbours.stale |= has_strayed(world, cell, x, y)
            return made
    return 0.0, 0.0
