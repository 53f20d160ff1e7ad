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
    orders, gripping, unusual = work.orders.values, 0, 0  # a bit for each slot
    for slot in range(work.size):
        gripping |= world.on_ligand[world.traits[work.first + slot].kind] << slot
        unusual |= (orders[LEVEL, slot] != 1) << slot
    even, uneven = gripping & unusual & ~work.uneven, gripping & work.uneven
    if even | uneven:
        work.modified |= 1 << FORCE_GAIN
        work.ordered |= 1 << MOBILITY_GAIN
    while even:
        slot, even = lowest_bit(even), even & (even - 1)
        slip, first = 2 / (1 + orders[LEVEL, slot]), spot_of(world.rim_width, slot, 0)
        orders[MOBILITY_GAIN, slot] *= slip
        for spot in range(first, first + world.traits[work.first + slot].units, WIDTH):
            _hold(work, spot, lanes.singles(slip * orders[LEVEL, slot]))
    while uneven:
        slot, uneven = lowest_bit(uneven), uneven & (uneven - 1)
        _share(work, slot, spot_of(world.rim_width, slot, 0), world.traits[work.first + slot].units)
    return 0


@inlined
def _hold(work: Workspace, spot: int, gain: Any) -> None:
    modifiers = work.modifiers
    store(modifiers, (FORCE_GAIN, spot), gain * load(modifiers, (FORCE_GAIN, spot)))
    if lanes.bits(gain == 0):
        store(modifiers, (ON_GAIN, spot), where(gain > 0, load(modifiers, (ON_GAIN, spot)), 0))
        work.modified |= 1 << ON_GAIN


@inlined
def _share(work: Workspace, slot: int, first: int, units: int) -> None:
    levels = grips = best = lanes.singles(0)
    for spot in range(first, first + units, WIDTH):
        level = load(work.modifiers, (LEVEL, spot)) + work.orders.values[LEVEL, slot]
        level = where(first_lanes(first + units - spot), level, 0)
        grip = 2 * level / (1 + level)
        store(work.modifiers, (LEVEL, spot), grip)
        levels, grips, best = levels + level, grips + grip, lanes.maximum(best, grip)
    # Numbers that are not negative have the order of their bits.
    best = lanes.from_bits(lanes.integers(lanes.largest(lanes.bits_of(best))))
    share = best * (units / max(lanes.total(grips), 1e-30))
    for spot in range(first, first + units, WIDTH):
        _hold(work, spot, share * load(work.modifiers, (LEVEL, spot)))
    work.orders.values[MOBILITY_GAIN, slot] *= 2 / (1 + lanes.total(levels) / units)
