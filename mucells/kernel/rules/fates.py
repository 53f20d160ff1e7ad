"""After a step: who is to divide, die, leave through an outflow or change its kind.

Each cell has a random amount of each rate to use up, so the time at which that happens does not
depend on how a run is cut into frames. Python then adds and removes the rows.
"""

import math
from typing import Any

from mucells.jit.compiling import call, inlined, routine
from mucells.kernel.geometry.periodic import nearest_image
from mucells.kernel.state import streams
from mucells.kernel.state.world import Turnover, World, outflow_at, world_at


def fate_phase(address: int, _worker: int) -> int:
    """Whether Python has work to do now."""
    world = world_at(address)
    turnover, steps = world.turnover, world.steps_before + world.steps_taken + 1
    is_due = world.time + world.time_step >= turnover.next_arrival
    changes_kind = turnover.is_urgent = False
    turnover.too_quick = 0.0
    has_outgrown = call(world.growth_phase, address, 0) if world.growth_phase else 0
    for cell in range(world.count):
        kind, clocks = world.traits[cell].kind, world.clocks[cell]
        division_rate, death_rate = turnover.division_rates[kind], turnover.death_rates[kind]
        if world.cell_rule_count:
            fate = world.fates[cell]
            division_rate *= fate.division_gain
            death_rate += fate.extra_death_rate
            if clocks.late and not has_run_out(clocks):
                note_if_quick(turnover, division_rate)
            if clocks.changed_kind:
                note_if_quick(turnover, fate.change_rate)
            clocks.changed_kind = fate.kind != kind
            changes_kind |= clocks.changed_kind
        if has_run_out(clocks):
            clocks.late += world.time_step
        elif _run_clocks(world, cell, division_rate, death_rate):
            turnover.is_urgent |= max(division_rate, death_rate) > turnover.slowest_urgent
        if turnover.outflow_count and _has_left(world, cell):
            clocks.death_clock = -1.0
        is_due |= has_run_out(clocks)
    turnover.is_due = turnover.is_urgent or (is_due and steps % turnover.steps_per_round == 0)
    return turnover.is_due or changes_kind or turnover.too_quick > 0 or has_outgrown != 0


@inlined
def has_run_out(clocks: Any) -> bool:
    return min(clocks.division_clock, clocks.death_clock) <= 0


@inlined
def note_if_quick(turnover: Turnover, rate: float) -> None:
    if turnover.quick_from < rate < turnover.quick_to:
        turnover.too_quick = max(turnover.too_quick, rate)


@inlined
def _run_clocks(world: World, cell: int, division_rate: float, death_rate: float) -> bool:
    """Whether one has run out. If both have, the first counts.

    A daughter's first step also has the time since she was due, at her own rates. So the number of
    cells follows the birth-death law at any length of a step or round.
    """
    clocks = world.clocks[cell]
    span, clocks.late = world.time_step + clocks.late, 0.0
    clocks.division_clock -= division_rate * span
    clocks.death_clock -= death_rate * span
    if clocks.division_clock <= 0:
        overdue = -clocks.division_clock / division_rate
        if is_crowded(world, cell):
            motion = world.next_motion[cell]
            clocks.division_clock = -math.log(streams.uniform(world.traits[cell].key, motion.draws))
            motion.draws += 1
        elif clocks.death_clock + death_rate * overdue > 0:
            clocks.late, clocks.death_clock = overdue, math.inf
    return has_run_out(clocks)


@routine
def is_crowded(world: World, cell: int) -> bool:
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
