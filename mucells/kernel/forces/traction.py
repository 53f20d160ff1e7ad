"""The force with which a cell's active units pull it: f = (2π/N) Σ σᵢ fᵢ eᵢ, for sixteen cells.

A unit's strength is fᵢ = (f₀ + `extra_force`) × `force_gain`.
"""

import math
from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import inlined
from mucells.jit.lane_tools import store_where
from mucells.jit.lanes import load, store, where
from mucells.jit.pointers import row_length
from mucells.kernel.spins.rates import is_clear, place_of
from mucells.kernel.state.rim import spot_of
from mucells.kernel.state.workspace import EXTRA_FORCE, FORCE_GAIN, Workspace
from mucells.kernel.state.world import World


@inlined
def strengths_vary(work: Workspace) -> int:
    return work.modified & (1 << EXTRA_FORCE | 1 << FORCE_GAIN)


@inlined
def sum_traction(
    world: World, work: Workspace, first: int, cells: int, units: int, ring: int
) -> None:
    block, flips = work.block, work.flips
    usual, varies = load(block.force, first), strengths_vary(work)
    fx = fy = lanes.doubles(0)
    for unit in range(units):
        force, place = usual, place_of(world, first, unit)
        if varies & 1 << EXTRA_FORCE:
            force += lanes.widen(load(flips.modifiers, (EXTRA_FORCE, place)))
        if varies & 1 << FORCE_GAIN:
            force *= lanes.widen(load(flips.modifiers, (FORCE_GAIN, place)))
        force = where(is_clear(work, block.spins, first, unit), 0, force)
        fx += force * world.normal_x[ring + unit]
        fy += force * world.normal_y[ring + unit]
    store_where(cells, block.fx, 0, first, fx * (2 * math.pi / units))
    store_where(cells, block.fy, 0, first, fy * (2 * math.pi / units))


@inlined
def follow_flip(
    world: World,
    work: Workspace,
    first: int,
    flipping: Any,
    unit: Any,
    now_on: Any,
    units: int,
    ring: int,
) -> None:
    """Add the force of the unit that each flipping cell has switched on, or take it away."""
    block = work.block
    force = load(block.force, first)
    spots = spot_of(world.rim_width, first + lanes.lane_numbers(), unit)
    if work.modified & 1 << EXTRA_FORCE:
        force += lanes.widen(_modifier_at(work, EXTRA_FORCE, spots))
    if work.modified & 1 << FORCE_GAIN:
        force *= lanes.widen(_modifier_at(work, FORCE_GAIN, spots))
    change = where(flipping, where(now_on, force, 0 - force), 0) * (2 * math.pi / units)
    normal_x, normal_y = lanes.gather_pairs(world.normals, (unit + ring) << 1)
    store(block.fx, first, load(block.fx, first) + change * normal_x)
    store(block.fy, first, load(block.fy, first) + change * normal_y)


@inlined
def _modifier_at(work: Workspace, row: int, spots: Any) -> Any:
    return lanes.gather_pairs(work.modifiers, spots + row * row_length(work.modifiers))[0]
