"""Take what one call of a rule or field has set, for the loops in `drivers.py`."""

from typing import Any

from mucells.jit.compiling import inlined
from mucells.jit.lane_tools import store_where
from mucells.jit.lanes import WIDTH, load
from mucells.kernel.rules.modifiers import combine, lowest_of, neutral_of
from mucells.kernel.rules.pair_rules import gain_row
from mucells.kernel.rules.views import Body, Cell, PairCell, Unit, make_neutral
from mucells.kernel.state.rim import WORD, spot_of
from mucells.kernel.state.workspace import (
    ADHESION_GAIN,
    BLOCKED,
    DIVISION_GAIN,
    EXTRA_DEATH_RATE,
    EXTRA_FORCE,
    EXTRA_OFF_RATE,
    FORCE_GAIN,
    FRICTION_GAIN,
    GROWTH_GAIN,
    LARGEST_OUTPUT,
    MOBILITY_GAIN,
    OFF_GAIN,
    ON_GAIN,
    PUSH_X,
    PUSH_Y,
    Workspace,
)
from mucells.kernel.state.world import Plugin


@inlined
def act_on(actor: Any, work: Workspace, plugin: Plugin, slot: int, touched: int) -> None:
    actor._work, actor._slot = work, slot
    kind = actor._world.traits[actor._cell].kind
    actor._is_meant = not plugin.selective or plugin.acts_on_kind[kind] & plugin.reacts_to[touched]


@inlined
def report(work: Workspace, body: Body) -> None:
    if body._misuse and not work.misuse:
        work.misuse, work.misused = body._misuse, body._misused


@inlined
def select_arc(unit: Unit, units: int, active: bool, by_spin: bool) -> None:
    spins = unit._work.block.spins[unit._slot]
    if by_spin:
        units &= spins if active else ~spins
    unit.active, unit._arc = active, units & (2**WORD - 1)
    unit._is_meant = unit._arc != 0
    make_neutral(unit)


@inlined
def merge_arc(unit: Unit, rows: int) -> int:
    """Returns a bit for each row of the modifiers that it has changed."""
    if rows & 1 << BLOCKED:
        unit._work.block.blocked[unit._slot] |= unit._arc if unit.blocked else 0
    return (
        _modify_arc(unit, rows, ON_GAIN, unit.on_gain)
        | _modify_arc(unit, rows, OFF_GAIN, unit.off_gain)
        | _modify_arc(unit, rows, FORCE_GAIN, unit.force_gain)
        | _modify_arc(unit, rows, EXTRA_OFF_RATE, unit.extra_off_rate)
        | _modify_arc(unit, rows, EXTRA_FORCE, unit.extra_force)
    )


@inlined
def _modify_arc(unit: Unit, rows: int, row: int, given: float) -> int:
    if not rows & 1 << row or given == neutral_of(row):
        return 0
    unit._misuse |= 0 if lowest_of(row) <= given <= LARGEST_OUTPUT or not unit._arc else 1 << row
    for first in range(0, WORD, WIDTH):
        modifiers, spot = unit._work.modifiers, spot_of(WORD, unit._slot, first)
        store_where(
            unit._arc >> first,
            modifiers,
            row,
            spot,
            combine(row, load(modifiers, (row, spot)), given),
        )
    return 1 << row


@inlined
def give_orders(cell: Cell, rows: int) -> None:
    _order(cell, rows, ON_GAIN, cell.on_gain)
    _order(cell, rows, OFF_GAIN, cell.off_gain)
    _order(cell, rows, FORCE_GAIN, cell.force_gain)
    _order(cell, rows, EXTRA_OFF_RATE, cell.extra_off_rate)
    _order(cell, rows, EXTRA_FORCE, cell.extra_force)
    _order(cell, rows, BLOCKED, cell.blocked + 0.0)
    _order(cell, rows, MOBILITY_GAIN, cell.mobility_gain)
    _order(cell, rows, DIVISION_GAIN, cell.division_gain)
    _order(cell, rows, GROWTH_GAIN, cell.growth_gain)
    _order(cell, rows, EXTRA_DEATH_RATE, cell.extra_death_rate)
    _order(cell, rows, PUSH_X, cell.push_x)
    _order(cell, rows, PUSH_Y, cell.push_y)


@inlined
def give_pair_orders(cell: PairCell, rows: int, pair: int, side: int, is_mutual: bool) -> None:
    if cell._is_meant:
        _order(cell, rows, PUSH_X, cell.push_x)
        _order(cell, rows, PUSH_Y, cell.push_y)
    for row, gain in (ADHESION_GAIN, cell.adhesion_gain), (FRICTION_GAIN, cell.friction_gain):
        if rows & 1 << row:
            cell._misuse |= 0 if 0 <= gain <= LARGEST_OUTPUT else 1 << row
            cell._work.pairs.gains[gain_row(row, side), pair] *= gain
            if is_mutual:
                cell._work.pairs.gains[gain_row(row, 1), pair] *= gain


@inlined
def _order(cell: Any, rows: int, row: int, value: float) -> None:
    if rows & 1 << row:
        values, slot = cell._work.orders.values, cell._slot
        cell._misuse |= 0 if lowest_of(row) <= value <= LARGEST_OUTPUT else 1 << row
        before = values[row, slot]
        values[row, slot] = combine(row, before, value)


@inlined
def put_out(work: Workspace, call: int, unit: Unit, rows: int) -> None:
    calls = work.calls
    if rows & 1 << ON_GAIN:
        calls.outputs[ON_GAIN, call] = unit.on_gain
    if rows & 1 << OFF_GAIN:
        calls.outputs[OFF_GAIN, call] = unit.off_gain
    if rows & 1 << FORCE_GAIN:
        calls.outputs[FORCE_GAIN, call] = unit.force_gain
    if rows & 1 << EXTRA_OFF_RATE:
        calls.outputs[EXTRA_OFF_RATE, call] = unit.extra_off_rate
    if rows & 1 << EXTRA_FORCE:
        calls.outputs[EXTRA_FORCE, call] = unit.extra_force
    if rows & 1 << BLOCKED:
        calls.outputs[BLOCKED, call] = unit.blocked
