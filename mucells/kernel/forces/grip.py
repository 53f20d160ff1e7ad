"""The substrate: a unit pulls only where the floor has ligand. This law is our extension.

A unit on the level H grips with g = 2H/(1 + H), and cannot switch on where H = 0. The cell shares
its force among its units by their grip, so that the mean gain is the best grip on its rim. Its drag
is (1 + ⟨H⟩)/2 times that on level 1.
"""

from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import inlined
from mucells.jit.lanes import ALL, WIDTH, load, store, where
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
    for slot in range(work.size):
        traits = world.traits[work.first + slot]
        if world.on_ligand[traits.kind]:
            _take_hold(work, slot, spot_of(world.rim_width, slot, 0), traits.units)
    return 0


@inlined
def _grip(level: Any) -> Any:
    return 2 * level / (1 + level)


@inlined
def _take_hold(work: Workspace, slot: int, first: int, units: int) -> None:
    modifiers, plain = work.modifiers, ALL
    for unit in range(0, units, WIDTH):
        plain &= lanes.bits(load(modifiers, (LEVEL, first + unit)) == 1) | ~first_lanes(
            units - unit
        )
    if plain == ALL:
        return
    levels = grips = best = lanes.singles(0)
    for spot in range(first, first + units, WIDTH):
        level = load(modifiers, (LEVEL, spot))  # zero beyond the rim
        levels, grips, best = (
            levels + level,
            grips + _grip(level),
            lanes.maximum(best, _grip(level)),
        )
    # Numbers that are not negative have the order of their bits.
    best = lanes.from_bits(lanes.integers(lanes.largest(lanes.bits_of(best))))
    share = best * (units / max(lanes.total(grips), 1e-30))
    for spot in range(first, first + units, WIDTH):
        level = load(modifiers, (LEVEL, spot))
        gain = load(modifiers, (FORCE_GAIN, spot)) * (share * _grip(level))
        store(modifiers, (FORCE_GAIN, spot), gain)
        store(modifiers, (ON_GAIN, spot), where(level > 0, load(modifiers, (ON_GAIN, spot)), 0))
    work.orders.values[MOBILITY_GAIN, slot] *= 2 / (1 + lanes.total(levels) / units)
    work.modified |= 1 << FORCE_GAIN | 1 << ON_GAIN
    work.ordered |= 1 << MOBILITY_GAIN
