"""List each unit of the touching arcs with the unit that faces it, and call the contact rules."""

from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import inlined
from mucells.jit.elementary import turns
from mucells.jit.lanes import WIDTH, load, store, where
from mucells.kernel.rules.modifiers import CELLS, apply_plugins
from mucells.kernel.state.rim import group_count, group_of, spot_of
from mucells.kernel.state.workspace import Workspace, workspace_at
from mucells.kernel.state.world import World, world_at


def contact_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    _list_contacts(world, work)
    apply_plugins(world, work, world.contact_rules, world.contact_rule_count, CELLS)
    return 0


@inlined
def _list_contacts(world: World, work: Workspace) -> None:
    calls = work.calls
    pairs, first, count = work.pairs, work.first, 0
    for pair in range(pairs.count):
        slot, length = pairs.slot[pair], work.arcs.length[pair]
        traits, done = world.traits[first + slot], 0
        # Whole lanes are written. The next arc overwrites what lies beyond the end of this one.
        while done < length or not done:
            start = work.arcs.start[pair] + done
            unit = _round_the_ring(lanes.lane_numbers() + start, traits.units)
            x = traits.radius * load(world.single_normal_x, traits.ring + start) - pairs.dx[pair]
            y = traits.radius * load(world.single_normal_y, traits.ring + start) - pairs.dy[pair]
            store(calls.across_x, count + done, x)
            store(calls.across_y, count + done, y)
            store(calls.spots, count + done, spot_of(world.rim_width, slot, unit))
            store(calls.touched, count + done, pair)
            done += WIDTH
        count += length
    calls.count = count
    # An arc fills only a third of the lanes, so the dear part is done on the joined arcs.
    for contact in range(0, count, WIDTH):
        angles = turns(load(calls.across_x, contact), load(calls.across_y, contact))
        store(calls.across_x, contact, angles)
    count = 0
    for pair in range(pairs.count):
        length, done = work.arcs.length[pair], 0
        while done < length or not done:
            angles = load(calls.across_x, count + done)
            store(calls.facing, count + done, _facing(world, pairs.other[pair], angles))
            done += WIDTH
        count += length


@inlined
def _facing(world: World, cell: int, angles: Any) -> Any:
    """Twice the cell's unit nearest to each angle, in turns, plus its spin."""
    units = world.traits[cell].units
    unit = _round_the_ring(lanes.to_integers(angles * units + 0.5), units)
    spins = lanes.integers(world.spins[cell, 0])
    for group in range(1, group_count(units)):
        spins = where(group_of(unit) == group, world.spins[cell, group], spins)
    return unit + unit + ((spins >> (unit & (WIDTH - 1))) & 1)


@inlined
def _round_the_ring(unit: Any, units: int) -> Any:
    return where(unit >= units, unit - units, unit)
