"""The loops that call a rule or field for a whole block of cells.

Each is a template: it is compiled anew for each plug-in, with `plugin_function`, `read_arguments`
and `writes` replaced. So the plug-in is inlined, and the rest of the kernel is untouched. A call
fills one column of the outputs, which lets LLVM vectorise simple rules.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from numba import types

from mucells.jit.arguments import argument_reader, as_number
from mucells.jit.compiling import INTERNAL, call_for_float, entry_point, stamp, to_machine_code
from mucells.kernel.rules.outputs import (
    act_on,
    give_orders,
    give_pair_orders,
    merge_arc,
    put_out,
    report,
    select_arc,
)
from mucells.kernel.rules.views import (
    CENTER,
    begin,
    look_across,
    look_at,
    look_at_rim,
    make_neutral,
    new_cell,
    new_neighbour,
    new_other,
    new_pair_cell,
    new_unit,
    new_wall,
    select_unit,
)
from mucells.kernel.state.rim import slot_and_unit
from mucells.kernel.state.workspace import ADHESION_GAIN, FRICTION_GAIN, LEVEL, workspace_at
from mucells.kernel.state.world import plugin_at, world_at

plugin_function: Any = None
read_arguments: Any = None
writes = 0
reads_spins = False, False  # of `unit` and of `other`
loop: Any = None


def for_each_contact(world_address: int, work_address: int, plugin_address: int) -> None:
    world, work = world_at(world_address), workspace_at(work_address)
    plugin, calls, pairs = plugin_at(plugin_address), work.calls, work.pairs
    unit, other, first = new_unit(), new_other(), work.first
    begin(unit, world, plugin)
    begin(other, world, plugin)
    arguments = (unit, other, *read_arguments(plugin.arguments))
    for call in range(calls.count):
        slot, index = slot_and_unit(world.rim_width, calls.spots[call])
        pair = calls.touched[call]
        look_at_rim(unit, first + slot)
        select_unit(unit, index)
        look_at_rim(other, pairs.other[pair])
        act_on(unit, work, plugin, slot, world.traits[pairs.other[pair]].kind)
        other.index, other.active = calls.facing[call] >> 1, calls.facing[call] & 1
        dx, dy = pairs.dx[pair], pairs.dy[pair]
        look_across(other, work, pair)
        dx, dy = dx - unit.radius * unit.normal_x, dy - unit.radius * unit.normal_y
        other._center_x, other._center_y = unit.x + dx, unit.y + dy
        unit.gap = other.gap = math.sqrt(dx * dx + dy * dy) - other.radius
        plugin_function(*arguments)
        put_out(work, call, unit, writes)
    report(work, unit)
    report(work, other)


def for_each_arc(world_address: int, work_address: int, plugin_address: int) -> None:
    """For a contact rule that reads nothing of a unit but its spin.

    One call then stands for all units of an arc that have the same spin and face the same spin.
    """
    world, work = world_at(world_address), workspace_at(work_address)
    plugin, pairs, arcs = plugin_at(plugin_address), work.pairs, work.arcs
    unit, other, first, modified = new_unit(), new_other(), work.first, 0
    begin(unit, world, plugin)
    begin(other, world, plugin)
    arguments = (unit, other, *read_arguments(plugin.arguments))
    for pair in range(pairs.count):
        slot = pairs.slot[pair]
        look_at(unit, first + slot)
        look_at(other, pairs.other[pair])
        act_on(unit, work, plugin, slot, world.traits[pairs.other[pair]].kind)
        look_across(other, work, pair)
        touching = arcs.touching[pair] if unit._is_meant else 0
        for facing in range(1 + reads_spins[1]):
            other.active, alike = facing, touching
            if reads_spins[1]:
                alike &= arcs.facing_active[pair] if facing else ~arcs.facing_active[pair]
            for own in range(1 + reads_spins[0]):
                select_arc(unit, alike, own == 1, reads_spins[0])
                plugin_function(*arguments)
                modified |= merge_arc(unit, writes)
    work.modified |= modified
    report(work, unit)
    report(work, other)


def for_each_wall_arc(world_address: int, work_address: int, plugin_address: int) -> None:
    """As `for_each_arc`, for a wall rule."""
    world, work = world_at(world_address), workspace_at(work_address)
    plugin, near, unit, wall = plugin_at(plugin_address), work.near, new_unit(), new_wall()
    begin(unit, world, plugin)
    arguments = (unit, wall, *read_arguments(plugin.arguments))
    for arc in range(near.arc_count):
        look_at(unit, work.first + near.arc_slot[arc])
        act_on(unit, work, plugin, near.arc_slot[arc], near.arc_wall[arc])
        wall._name = world.walls.names[near.arc_wall[arc]]
        touching = near.arc_touching[arc] if unit._is_meant else 0
        for own in range(1 + reads_spins[0]):
            select_arc(unit, touching, own == 1, reads_spins[0])
            plugin_function(*arguments)
            work.modified |= merge_arc(unit, writes)
    report(work, unit)


def for_each_wall_contact(world_address: int, work_address: int, plugin_address: int) -> None:
    world, work = world_at(world_address), workspace_at(work_address)
    plugin, calls = plugin_at(plugin_address), work.calls
    unit, wall, first = new_unit(), new_wall(), work.first
    begin(unit, world, plugin)
    arguments = (unit, wall, *read_arguments(plugin.arguments))
    for call in range(calls.count):
        slot, index = slot_and_unit(world.rim_width, calls.spots[call])
        look_at_rim(unit, first + slot)
        select_unit(unit, index)
        act_on(unit, work, plugin, slot, calls.touched[call])
        dx, dy = calls.across_x[call], calls.across_y[call]
        wall._name = world.walls.names[calls.touched[call]]
        wall.x, wall.y = unit.x + dx, unit.y + dy
        unit.gap = wall.gap = math.sqrt(dx * dx + dy * dy)
        plugin_function(*arguments)
        put_out(work, call, unit, writes)
    report(work, unit)


def for_each_unit(world_address: int, work_address: int, plugin_address: int) -> None:
    world, work = world_at(world_address), workspace_at(work_address)
    plugin, unit, call = plugin_at(plugin_address), new_unit(), 0
    begin(unit, world, plugin)
    arguments = (unit, *read_arguments(plugin.arguments))
    for slot in range(work.size):
        look_at_rim(unit, work.first + slot)
        act_on(unit, work, plugin, slot, 0)
        # Sure that this loop runs, LLVM dares to move what is the same for all cells out of it.
        for index in range(max(unit.units, 1)):
            select_unit(unit, index)
            level = as_number(plugin_function(*arguments))
            if writes & 1 << LEVEL:
                work.calls.outputs[LEVEL, call + index] = level
            put_out(work, call + index, unit, writes)
        call += unit.units
    report(work, unit)


def for_each_cell(world_address: int, work_address: int, plugin_address: int) -> None:
    world, work = world_at(world_address), workspace_at(work_address)
    plugin, cell = plugin_at(plugin_address), new_cell()
    begin(cell, world, plugin)
    arguments = (cell, *read_arguments(plugin.arguments))
    for slot in range(work.size):
        look_at(cell, work.first + slot)
        act_on(cell, work, plugin, slot, 0)
        if cell._is_meant:
            make_neutral(cell)
            cell.mobility_gain = cell.division_gain = cell.growth_gain = 1.0
            cell.extra_death_rate = cell.push_x = cell.push_y = 0.0
            plugin_function(*arguments)
            give_orders(cell, writes)
    report(work, cell)


def for_each_pair(world_address: int, work_address: int, plugin_address: int) -> None:
    """The other cell may be in any block, so the gains that it gives are found here too."""
    world, work = world_at(world_address), workspace_at(work_address)
    plugin, pairs = plugin_at(plugin_address), work.pairs
    cell, other = new_pair_cell(), new_neighbour()
    begin(cell, world, plugin)
    begin(other, world, plugin)
    arguments = (cell, other, *read_arguments(plugin.arguments))
    has_gains = writes & (1 << ADHESION_GAIN | 1 << FRICTION_GAIN)
    for side in range(2 if has_gains and not plugin.is_mutual else 1):
        for pair in range(pairs.count):
            own, partner, sign = work.first + pairs.slot[pair], pairs.other[pair], 1 - 2 * side
            look_at(cell, partner if side else own)
            look_at(other, own if side else partner)
            act_on(cell, work, plugin, pairs.slot[pair], world.traits[other._cell].kind)
            if cell._is_meant and pairs.gap[pair] < world.contact_range:
                look_across(other, work, pair)
                other.gap, other.dx, other.dy = (
                    pairs.gap[pair],
                    sign * pairs.dx[pair],
                    sign * pairs.dy[pair],
                )
                other._center_x, other._center_y = cell.x + other.dx, cell.y + other.dy
                cell._is_meant, cell.push_x, cell.push_y = side == 0, 0.0, 0.0
                cell.adhesion_gain = cell.friction_gain = 1.0
                plugin_function(*arguments)
                give_pair_orders(cell, writes, pair, side, plugin.is_mutual)
    report(work, cell)
    report(work, other)


BY_ARCS = {for_each_contact: for_each_arc, for_each_wall_contact: for_each_wall_arc}


def guarded(world_address: int, work_address: int, plugin_address: int) -> int:
    """Whether the loop ran without an exception. Catching it inside would prevent vectorising."""
    try:
        loop(world_address, work_address, plugin_address)
    except Exception:
        return 0
    return 1


def level_at_unit(world_address: int, plugin_address: int, cell: int, index: int) -> float:
    unit, plugin = new_unit(), plugin_at(plugin_address)
    begin(unit, world_at(world_address), plugin)
    look_at_rim(unit, cell)
    select_unit(unit, max(index, 0))
    unit._is_meant = False  # reading a field must not make it produce again
    if index == CENTER:
        unit.radius, unit._ring, unit._is_center = 0.0, 0, True
    arguments = (unit, *read_arguments(plugin.arguments))
    try:
        level = as_number(plugin_function(*arguments))
    except Exception:
        return math.nan
    return max(level, 0.0)


@entry_point
def sample_field(probe: int, world: int, plugin: int, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Move the point-like cell in the spare row `count` over a grid, and read its level."""
    cell = world_at(world).count
    motion = world_at(world).motion[cell]
    levels = np.empty((len(ys), len(xs)), np.float32)
    for row in range(len(ys)):
        for column in range(len(xs)):
            motion.x, motion.y = xs[column], ys[row]
            levels[row, column] = call_for_float(probe, world, plugin, cell, 0)
    return levels


def compile_driver(
    template: Callable,
    function: Any,
    kinds: Sequence[Any],
    rows: int,
    digest: str,
    *,
    cache: bool,
    spins: tuple[bool, ...],
) -> Any:
    """Machine code for `template` round the jitted `function`, whose parameters have `kinds`.

    `rows` has a bit for each of OUTPUTS that the function may give. `spins` says of each view
    whether it reads `active`.
    """
    driver = stamp(
        template,
        digest,
        plugin_function=function,
        read_arguments=argument_reader(kinds),
        writes=rows,
        reads_spins=spins,
    )
    result = types.float64
    if template is not level_at_unit:
        jitted = numba.njit(error_model="numpy", **INTERNAL)(driver)
        driver, result = stamp(guarded, digest, loop=jitted), types.int64
    signature = result(*[types.int64] * template.__code__.co_argcount)
    return to_machine_code(driver, signature, cache=cache, error_model="numpy")
