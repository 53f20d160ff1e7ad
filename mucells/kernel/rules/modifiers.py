"""Call the plug-ins, check what they put out, and merge it into each unit's modifiers."""

from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import call, inlined
from mucells.jit.lanes import ALL, WIDTH, load, store, where
from mucells.jit.structs import Integers, address_of
from mucells.kernel.state.rim import WORD, first_lanes, slot_and_unit, spot_of
from mucells.kernel.state.workspace import (
    BAD_PLUGIN,
    BLOCKED,
    FORCE_GAIN,
    GAINS,
    LARGEST_OUTPUT,
    LEVEL,
    ON_GAIN,
    SIGNED,
    Workspace,
    workspace_at,
)
from mucells.kernel.state.world import Plugin, World, plugin_at, world_at

# What the units in a list of calls touch.
CELLS, WALLS = range(2)


@inlined
def neutral_of(row: int) -> float:
    return 1.0 if GAINS >> row & 1 else 0.0


@inlined
def lowest_of(row: int) -> float:
    return -LARGEST_OUTPUT if SIGNED >> row & 1 else 0.0


@inlined
def call_plugin(world: World, work: Workspace, address: int) -> bool:
    """Whether it raised no exception."""
    return call(plugin_at(address).apply, address_of(world), address_of(work), address) != 0


@inlined
def note_fault(work: Workspace, plugin: Plugin, succeeded: bool, fault: int) -> None:
    if (fault or work.misuse or not succeeded) and work.failure != BAD_PLUGIN:
        work.failure, work.culprit, work.fault = BAD_PLUGIN, plugin.number, fault | work.misuse


@inlined
def combine(row: int, before: Any, given: Any) -> Any:
    return before * given if GAINS >> row & 1 else before + given


@inlined
def reset_modifiers(world: World, work: Workspace) -> None:
    for row in range(LEVEL + 1):
        if work.modified & 1 << row:
            for spot in range(0, work.modified_spots, WIDTH):
                store(work.modifiers, (row, spot), neutral_of(row))
    work.modified = work.uniform = work.ordered = work.uneven = 0
    work.modified_spots = work.size * world.rim_width


@inlined
def note_blocked(world: World, work: Workspace) -> None:
    """Turn the row of modifiers that blocks units into bits."""
    for slot in range(work.size if work.modified & 1 << BLOCKED else 0):
        for unit in range(0, world.rim_width, WIDTH):
            blocked = load(work.modifiers, (BLOCKED, spot_of(world.rim_width, slot, unit))) > 0
            real = first_lanes(max(world.traits[work.first + slot].units - unit, 0))
            work.block.blocked[unit // WORD, slot] |= (lanes.bits(blocked) & real) << unit % WORD


@inlined
def apply_arc_rules(world: World, work: Workspace, rules: Integers, count: int) -> None:
    """These merge their outputs themselves."""
    for index in range(count):
        address = rules[index]
        note_fault(work, plugin_at(address), call_plugin(world, work, address), 0)


def unit_stage(world_address: int, work_address: int) -> int:
    """Call the fields and unit rules. Their outputs hold one rim after another, with no gaps."""
    world, work = world_at(world_address), workspace_at(work_address)
    for index in range(world.field_count):
        plugin, fault = plugin_at(world.fields[index]), 0
        succeeded = call_plugin(world, work, world.fields[index])
        for row in range(LEVEL + 1 if succeeded else 0):
            if plugin.writes & 1 << row:
                fault |= _merge_rims(world, work, plugin, row) << row
        note_fault(work, plugin, succeeded, fault)
    return 0


@inlined
def _merge_rims(world: World, work: Workspace, plugin: Plugin, row: int) -> bool:
    """Merge one row of outputs, and say whether any of them is invalid."""
    neutral, lowest, target, per_level = neutral_of(row), lowest_of(row), row, 0.0
    if row == LEVEL and not plugin.is_ligand:
        target = FORCE_GAIN if plugin.force_gain_per_level else ON_GAIN
        per_level = plugin.force_gain_per_level or plugin.on_gain_per_level
    valid = unchanged = ALL  # as bits, since a mask that outlives a loop is slow without AVX-512
    call, rims = 0, work.size
    # Rims that are alike and fill their rows can be taken as one long rim.
    if world.all_alike and world.traits[work.first].units == world.rim_width:
        rims = 1
    for slot in range(rims):
        traits = world.traits[work.first + slot]
        units = traits.units * (work.size if rims == 1 else 1)
        for unit in range(0, units if plugin.acts_on_kind[traits.kind] else 0, WIDTH):
            given = load(work.calls.outputs, (row, call + unit))
            if units - unit < WIDTH:
                given = where(first_lanes(units - unit), given, neutral)
            valid &= lanes.bits((given >= lowest) & (given <= LARGEST_OUTPUT))
            if row == LEVEL:
                given = lanes.maximum(given, 0)
                given = given if plugin.is_ligand else 1 + per_level * given
            unchanged &= lanes.bits(given == neutral_of(target))
            place = target, spot_of(world.rim_width, slot, unit)
            store(work.modifiers, place, combine(target, load(work.modifiers, place), given))
        call += units
    work.modified |= (unchanged != ALL or target == LEVEL) << target
    work.uneven |= -1 if target == LEVEL else 0
    return valid != ALL


@inlined
def apply_plugins(
    world: World, work: Workspace, plugins: Integers, count: int, touching: int
) -> None:
    """Call contact or wall rules for each of `work.calls`."""
    for index in range(count if work.calls.count else 0):
        plugin = plugin_at(plugins[index])
        succeeded = call_plugin(world, work, plugins[index])
        if plugin.selective and plugin.writes:
            _mute_others(world, work, plugin, touching)
        fault = 0
        for row in range(LEVEL if succeeded else 0):
            if plugin.writes & 1 << row:
                fault |= _merge_calls(world, work, row) << row
        note_fault(work, plugin, succeeded, fault)


@inlined
def _mute_others(world: World, work: Workspace, plugin: Plugin, touching: int) -> None:
    """Undo the calls for the kinds and walls that the plug-in is not meant for."""
    calls = work.calls
    for column in range(calls.count):
        slot = slot_and_unit(world.rim_width, calls.spots[column])[0]
        touched = calls.touched[column]
        if touching == CELLS:
            touched = world.traits[work.pairs.other[touched]].kind
        if (
            not plugin.acts_on_kind[world.traits[work.first + slot].kind]
            & plugin.reacts_to[touched]
        ):
            for row in range(LEVEL):
                calls.outputs[row, column] = neutral_of(row)


@inlined
def _merge_calls(world: World, work: Workspace, row: int) -> bool:
    """As `_merge_rims`."""
    calls, neutral = work.calls, neutral_of(row)
    store(calls.outputs, (row, calls.count), neutral)
    valid = unchanged = ALL
    for column in range(0, calls.count, WIDTH):
        given = load(calls.outputs, (row, column))
        valid &= lanes.bits((given >= lowest_of(row)) & (given <= LARGEST_OUTPUT))
        unchanged &= lanes.bits(given == neutral)
    if row == BLOCKED:
        for column in range(calls.count):
            slot, unit = slot_and_unit(world.rim_width, calls.spots[column])
            work.block.blocked[unit // WORD, slot] |= (
                calls.outputs[row, column] > 0
            ) << unit % WORD
    elif unchanged != ALL:
        work.modified |= 1 << row
        for column in range(calls.count):
            place = row, calls.spots[column]
            work.modifiers[place] = combine(row, work.modifiers[place], calls.outputs[row, column])
    return valid != ALL
