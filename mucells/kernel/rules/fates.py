"""After a step: who is to divide, die, leave through an outflow or change its kind.

Each cell has a random amount of each rate to use up, so the time at which that happens does not
depend on how a run is cut into frames. Python then adds and removes the rows.
"""

import math
from typing import Any

from mucells.jit.compiling import inlined, routine
from mucells.kernel.geometry.periodic import nearest_image
from mucells.kernel.state import streams
from mucells.kernel.state.world import World, outflow_at, world_at


def fate_phase(address: int, _worker: int) -> int:
    """Whether Python has work to do now."""
    world = world_at(address)
    turnover, steps = world.turnover, world.steps_before + world.steps_taken + 1
    is_due, changes_kind = world.time + world.time_step >= turnover.next_arrival, False
    for cell in range(world.count):
        kind, clocks = world.traits[cell].kind, world.clocks[cell]
        division_rate, death_rate = turnover.division_rates[kind], turnover.death_rates[kind]
        if world.cell_rule_count:
            division_rate *= world.fates[cell].division_gain
            death_rate += world.fates[cell].extra_death_rate
            changes_kind |= world.fates[cell].kind != kind
        was_waiting = clocks.division_clock > 0
        clocks.division_clock -= division_rate * world.time_step
        clocks.death_clock -= death_rate * world.time_step
        if was_waiting and clocks.division_clock <= 0 and _is_crowded(world, cell):
            motion = world.next_motion[cell]
            clocks.division_clock = -math.log(streams.uniform(world.traits[cell].key, motion.draws))
            motion.draws += 1
        if turnover.outflow_count and _has_left(world, cell):
            clocks.death_clock = -1.0
        is_due |= min(clocks.division_clock, clocks.death_clock) <= 0
    turnover.is_due = is_due and steps % turnover.steps_per_round == 0
    return turnover.is_due or changes_kind


@routine
def _is_crowded(world: World, cell: int) -> bool:
    motion, traits, touching = world.motion[cell], world.traits[cell], 0
    for entry in range(world.neighbours.counts[cell] if world.collisions else 0):
        other = world.neighbours.lists[cell, entry]
        dx, dy = world.motion[other].x - motion.x, world.motion[other].y - motion.y
        dx, dy = nearest_image(world, dx, dy)
        limit = traits.radius + world.traits[other].radius + world.contact_range
        touching += dx * dx + dy * dy < limit * limit
    return touching >= world.turnover.crowding[traits.kind]


@inlined
def _has_left(world: World, cell: int) -> bool:
    """Whether the centre's way in this step meets an outflow, however thin that is."""
    old, new, havens = world.motion[cell], world.next_motion[cell], world.turnover.havens
    x = new.x + (new.laps_x - old.laps_x) * world.period_x
    y = new.y + (new.laps_y - old.laps_y) * world.period_y
    before = (old.x - havens[cell, 0]) ** 2 + (old.y - havens[cell, 1]) ** 2
    after = (x - havens[cell, 0]) ** 2 + (y - havens[cell, 1]) ** 2
    return max(before, after) >= havens[cell, 2] and _meets_outflow(world, cell, x, y)


@routine
def _meets_outflow(world: World, cell: int, x: float, y: float) -> bool:
    """Also finds the row a new haven. That holds for every kind, since rows change hands."""
    turnover, old, nearest, met = world.turnover, world.motion[cell], math.inf, False
    for index in range(turnover.outflow_count):
        outflow = outflow_at(turnover.outflows[index])
        inside = outflow.region.contains(x, y)
        nearest = 0.0 if inside else nearest
        for edge in range(outflow.region.count):
            squared = _squared_distance(outflow.edges, edge, x, y)
            nearest = min(nearest, squared)
            inside |= squared == 0 or _crosses(
                outflow.edges, edge, old.x, old.y, x - old.x, y - old.y
            )
        met |= inside and outflow.removes[world.traits[cell].kind] != 0
    turnover.havens[cell, 0], turnover.havens[cell, 1] = x, y
    turnover.havens[cell, 2] = nearest * (1 - 1e-6)
    return met


@inlined
def _squared_distance(edges: Any, edge: int, x: float, y: float) -> float:
    dx, dy, run, rise = x - edges[edge, 0], y - edges[edge, 1], edges[edge, 2], edges[edge, 3]
    along = min(max((dx * run + dy * rise) / (run * run + rise * rise + 1e-300), 0.0), 1.0)
    return (dx - along * run) ** 2 + (dy - along * rise) ** 2


@inlined
def _crosses(edges: Any, edge: int, x: float, y: float, dx: float, dy: float) -> bool:
    to_x, to_y, run, rise = edges[edge, 0] - x, edges[edge, 1] - y, edges[edge, 2], edges[edge, 3]
    across = dx * rise - dy * run  # zero makes both shares NaN or infinite
    of_move, of_edge = (to_x * rise - to_y * run) / across, (to_x * dy - to_y * dx) / across
    return 0 <= of_move <= 1 and 0 <= of_edge <= 1
