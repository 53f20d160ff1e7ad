"""After a step: cells gain area, as far as walls leave them room, and fall due by their size."""

import math

import numpy as np

from mucells.jit.compiling import call, entry_point, inlined
from mucells.kernel.geometry.periodic import nearest_image
from mucells.kernel.geometry.walls import TOLERANCE
from mucells.kernel.motion.positions import put_next
from mucells.kernel.motion.sliding import push_clear
from mucells.kernel.rules.fates import has_run_out, is_crowded, note_if_quick
from mucells.kernel.state.world import World, world_at

# A step is kept this much shorter for growth than for a rate of division that is as high.
GROWTH_WEIGHT = 4
_NEARLY = 1 - 1e-9  # so that rounding puts off no division
# A cell that would be squeezed along a wedge by more than this many times its growth is stuck.
_MOST_SQUEEZE = 10


def growth_phase(address: int, _worker: int) -> int:
    """Whether a cell has outgrown `largest_radius`, for which the bins and walls are laid out."""
    world = world_at(address)
    neighbours, largest, most_growth = world.neighbours, 0.0, 0.0
    for cell in range(world.count):
        details, traits, clocks = world.details[cell], world.traits[cell], world.clocks[cell]
        usual, before = world.growth.usual_areas[traits.kind], traits.radius
        ripe = _NEARLY * details.division_area * usual if details.division_area else math.inf
        rate = details.growth_rate * (world.fates[cell].growth_gain if world.cell_rule_count else 1)
        # A crowded cell waits at the size at which it would divide.
        if rate and (before * before < ripe or has_run_out(clocks)):
            _grow(world, cell, math.sqrt(before * before + rate * usual * world.time_step))
            note_if_quick(world.turnover, GROWTH_WEIGHT * rate)
        if traits.radius**2 >= ripe and not has_run_out(clocks) and not is_crowded(world, cell):
            clocks.division_clock = 0.0
            world.turnover.is_urgent |= rate > world.turnover.slowest_urgent
        largest, most_growth = max(largest, traits.radius), max(most_growth, traits.radius - before)
    neighbours.swelling += most_growth
    neighbours.stale |= 2 * neighbours.swelling > neighbours.skin - neighbours.leeway
    return largest > world.largest_radius


@inlined
def _grow(world: World, cell: int, radius: float) -> None:
    """The inhibitor keeps its concentration, and so the rate at rest. The Péclet number grows."""
    details, traits, size = world.details[cell], world.traits[cell], world.sizes[cell]
    if world.walls.count:
        new = world.next_motion[cell]
        clear, x, y = push_clear(world, radius, new.x, new.y)
        furthest = _MOST_SQUEEZE * (radius - traits.radius + TOLERANCE * radius)
        if not clear or (x - new.x) ** 2 + (y - new.y) ** 2 > furthest * furthest:
            world.growth.is_walled_in = True
            return
        world.neighbours.stale |= put_next(world, cell, new, x, y)
    size.founder_radius = size.founder_radius or traits.radius
    details.radius = traits.radius = radius
    traits.flow = details.flow_coupling * radius / details.diffusion


@entry_point
def narrowest_gaps(address: int, cells: np.ndarray) -> np.ndarray:
    """From each of these cells to any other. One that is wider than a diameter may be missed."""
    world, gaps = world_at(address), np.full(len(cells), math.inf)
    bins = world.neighbours
    call(world.bin_phase, address, 0)
    for index, cell in enumerate(cells):
        motion, column, row = (
            world.motion[cell],
            bins.bin_of_cell[cell, 0],
            bins.bin_of_cell[cell, 1],
        )
        for near in range(25):
            place = (row + near // 5 - 2) % bins.rows * bins.columns
            place += (column + near % 5 - 2) % bins.columns
            for entry in range(bins.bin_starts[place], bins.bin_starts[place + 1]):
                dx, dy = bins.bin_places[0, entry] - motion.x, bins.bin_places[1, entry] - motion.y
                dx, dy = nearest_image(world, dx, dy)
                gap = math.sqrt(dx * dx + dy * dy) - bins.bin_places[2, entry]
                if bins.bin_cells[entry] != cell:
                    gaps[index] = min(gaps[index], gap - world.traits[cell].radius)
    return gaps
