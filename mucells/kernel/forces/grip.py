"""The substrate: a unit pulls only where the floor has ligand. This law is our extension.

A unit on the level H grips with g = 2H/(1 + H), and cannot switch on where H = 0. The cell shares
its force among its units by their grip, so that the mean gain is the best grip on its rim. Its drag
is (1 + ⟨H⟩)/2 times that on level 1.
"""

from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import inlined
from mucells.jit.lanes import WIDTH, load, lowest_bit, store, where
from mucells.kernel.state.rim import first_lanes, spot_of
from mucells.kernel.state.workspace import (
    FORCE_GAIN,
    LEVEL,
    MOBILITY_GAIN,
    ON_GAIN,
    Workspace,
    workspace_at,
)
from mucells.kernel.state.world import world_at


def grip_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    modifiers, uneven, unusual = work.modifiers, 0, 0  # a bit for each slot
    for slot in range(work.size):
        traits, first = world.traits[work.first + slot], spot_of(world.rim_width, slot, 0)
        level, differs = modifiers[LEVEL, first], 0
        for unit in range(0, traits.units, WIDTH):
            same = lanes.bits(load(modifiers, (LEVEL, first + unit)) == level)
            differs |= ~same & first_lanes(traits.units - unit)
        uneven |= (differs != 0) << slot
        unusual |= ((level != 1) & (world.on_ligand[traits.kind] != 0)) << slot
    if uneven | unusual:
        work.modified |= 1 << FORCE_GAIN | 1 << ON_GAIN
        work.ordered |= 1 << MOBILITY_GAIN
    even = unusual & ~uneven
    while even:
        slot, even = lowest_bit(even), even & (even - 1)
        first = spot_of(world.rim_width, slot, 0)
        slip = 2 / (1 + modifiers[LEVEL, first])
        work.orders.values[MOBILITY_GAIN, slot] *= slip
        for spot in range(first, first + world.traits[work.first + slot].units, WIDTH):
            _hold(work, spot, lanes.singles(slip * modifiers[LEVEL, first]))
    while uneven:
        slot, uneven = lowest_bit(uneven), uneven & (uneven - 1)
        _share(work, slot, spot_of(world.rim_width, slot, 0), world.traits[work.first + slot].units)
    return 0


@inlined
def _grip(level: Any) -> Any:
    return 2 * level / (1 + level)


@inlined
def _hold(work: Workspace, spot: int, gain: Any) -> None:
    modifiers = work.modifiers
    store(modifiers, (FORCE_GAIN, spot), gain * load(modifiers, (FORCE_GAIN, spot)))
    store(modifiers, (ON_GAIN, spot), where(gain > 0, load(modifiers, (ON_GAIN, spot)), 0))


@inlined
def _share(work: Workspace, slot: int, first: int, units: int) -> None:
    levels = grips = best = lanes.singles(0)
    for spot in range(first, first + units, WIDTH):
        level = load(work.modifiers, (LEVEL, spot))  # zero beyond the rim
        levels, grips, best = (
            levels + level,
            grips + _grip(level),
            lanes.maximum(best, _grip(level)),
        )
    # Numbers that are not negative have the order of their bits.
    best = lanes.from_bits(lanes.integers(lanes.largest(lanes.bits_of(best))))
    share = best * (units / lanes.total(grips))
    for spot in range(first, first + units, WIDTH):
        _hold(work, spot, share * _grip(load(work.modifiers, (LEVEL, spot))))
    work.orders.values[MOBILITY_GAIN, slot] *= 2 / (1 + lanes.total(levels) / units)
