"""The phases of a step as machine code, each compiled once and called through its address.

One thread and many threads therefore run the very same instructions.
"""

import functools
from collections.abc import Callable
from typing import Any

from numba import types

from mucells.jit.compiling import BARE, digest_around, stamp, to_machine_code
from mucells.kernel.forces.stress import finish_stresses, has_newcomers, observe_newcomers
from mucells.kernel.geometry.neighbours import list_neighbours, sort_into_bins
from mucells.kernel.geometry.outlines import add_ligand
from mucells.kernel.media.diffusion import advance_grid
from mucells.kernel.media.grids import grid_at, sense
from mucells.kernel.motion.friction import add_friction_forces, load_moves
from mucells.kernel.sharing import claim_block
from mucells.kernel.state.workspace import workspace_at
from mucells.kernel.state.world import plugin_at, world_at
from mucells.kernel.step import find_surroundings, move_block, step_block

_NOTICE = "Compiling the mucells kernel. This takes some seconds, and only this once."


@functools.cache
def machine_code(phase: Callable[..., int]) -> Any:
    stamped = stamp(phase, digest_around(phase))
    notice = _NOTICE if phase is move_phase else ""
    signature = types.int64(*[types.int64] * phase.__code__.co_argcount)
    return to_machine_code(stamped, signature, cache=True, notice=notice, **BARE)


def bin_phase(address: int, _worker: int) -> int:
    sort_into_bins(world_at(address))
    return 0


def list_phase(address: int, worker: int) -> int:
    world = world_at(address)
    work = workspace_at(world.workspaces[worker])
    while claim_block(world, work, worker):
        list_neighbours(world, work)
    return 0


def move_phase(address: int, worker: int) -> int:
    world = world_at(address)
    work = workspace_at(world.workspaces[worker])
    while not work.failure and claim_block(world, work, worker):
        step_block(world, work)
    return 0


def late_move_phase(address: int, worker: int) -> int:
    """With friction, cells move only once all their moves have been solved."""
    world = world_at(address)
    work = workspace_at(world.workspaces[worker])
    while claim_block(world, work, worker):
        load_moves(world, work)
        move_block(world, work)
        if world.observes_now:
            add_friction_forces(world, work)
            finish_stresses(world, work)
    return 0


def newcomer_phase(address: int, worker: int) -> int:
    world = world_at(address)
    work = workspace_at(world.workspaces[worker])
    while claim_block(world, work, worker):
        if has_newcomers(world, work):
            find_surroundings(world, work)
            observe_newcomers(world, work)
    work.failure = 0  # whether a step would be too long is for that step to find
    return 0


def diffuse_phase(address: int, _worker: int) -> int:
    world = world_at(address)
    for index in range(world.grid_count):
        advance_grid(world, grid_at(world.grids[index]))
    return 0


def sense_grid(world_address: int, work_address: int, plugin_address: int) -> int:
    """Stands in for the loop round the `diffusing` field, which LLVM cannot vectorise."""
    grid = grid_at(plugin_at(plugin_address).arguments[0])
    sense(world_at(world_address), workspace_at(work_address), grid)
    return 1


def sense_pattern(world_address: int, work_address: int, plugin_address: int) -> int:
    """Likewise for `pattern`, whose loop would go through every edge for every unit."""
    add_ligand(world_at(world_address), workspace_at(work_address), plugin_at(plugin_address))
    return 1
