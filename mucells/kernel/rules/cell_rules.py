"""Call the cell rules for a block, and carry out their orders."""

import math

from mucells.jit.compiling import inlined
from mucells.jit.lanes import WIDTH, load, store
from mucells.kernel.rules.modifiers import call_plugin, combine, neutral_of, note_fault
from mucells.kernel.state import streams
from mucells.kernel.state.rim import spot_of
from mucells.kernel.state.workspace import (
    DIVISION_GAIN,
    EXTRA_DEATH_RATE,
    EXTRA_OFF_RATE,
    GROWTH_GAIN,
    LEVEL,
    OFF_GAIN,
    ON_GAIN,
    PUSH_Y,
    Workspace,
    workspace_at,
)
from mucells.kernel.state.world import World, plugin_at, world_at

# Unless another rule has set these rows, the flips can take them straight from the orders.
_ONLY_IN_RATES = 1 << ON_GAIN | 1 << OFF_GAIN | 1 << EXTRA_OFF_RATE


def orders_stage(world_address: int, work_address: int) -> int:
    """Make the orders neutral, before any rule or the substrate gives one."""
    world, work = world_at(world_address), workspace_at(work_address)
    for slot in range(0, work.size, WIDTH):
        for row in range(PUSH_Y + 1):
            store(work.orders.values, (row, slot), neutral_of(row))
        for kind in range(world.kinds.count):
            store(work.orders.kind_rates, (kind, slot), 0)
    for medium in range(world.media.count):
        for cell in range(work.first, work.first + work.size):
            world.secreted[cell, medium] = 0
    return 0


def cell_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    writes = 0
    for index in range(world.cell_rule_count):
        plugin = plugin_at(world.cell_rules[index])
        note_fault(work, plugin, call_plugin(world, work, world.cell_rules[index]), 0)
        writes |= plugin.writes
    for row in range(LEVEL):
        if writes & 1 << row & _ONLY_IN_RATES & ~work.modified:
            work.uniform |= 1 << row
        elif writes & 1 << row:
            _set_whole_rim(world, work, row)
    work.ordered |= writes
    for slot in range(work.size if world.fate_phase else 0):
        fate = world.fates[work.first + slot]
        fate.division_gain = work.orders.values[DIVISION_GAIN, slot]
        fate.growth_gain = work.orders.values[GROWTH_GAIN, slot]
        fate.extra_death_rate = work.orders.values[EXTRA_DEATH_RATE, slot]
        fate.change_rate, fate.kind = _next_kind(world, work, slot)
    return 0


@inlined
def _set_whole_rim(world: World, work: Workspace, row: int) -> None:
    for slot in range(work.size):
        given = work.orders.values[row, slot]
        if given != neutral_of(row):
            work.modified |= 1 << row
            for unit in range(0, world.traits[work.first + slot].units, WIDTH):
                place = row, spot_of(world.rim_width, slot, unit)
                store(work.modifiers, place, combine(row, load(work.modifiers, place), given))


@inlined
def _next_kind(world: World, work: Workspace, slot: int) -> tuple[float, int]:
    """The rate at which a cell changes its kind, and the kind that it has after this step."""
    block, rates, total = work.block, work.orders.kind_rates, 0.0
    for kind in range(world.kinds.count):
        total += rates[kind, slot]
    if total > 0:
        luck = streams.uniform(block.key[slot], block.draws[slot])
        block.draws[slot] += 1
        target = total * luck / -math.expm1(-total * world.time_step)
        for kind in range(world.kinds.count):
            target -= rates[kind, slot]
            if target < 0:
                return total, kind
    return total, world.traits[work.first + slot].kind
