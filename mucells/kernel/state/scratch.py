"""Allocation of the arrays that a step needs besides the cells' state."""

from typing import Any

import numpy as np

from mucells.jit.lane_tools import SET_BITS
from mucells.jit.lanes import WIDTH
from mucells.jit.structs import Struct, aligned_zeros
from mucells.kernel.state.rim import WORD, padded
from mucells.kernel.state.workspace import (
    BLOCK,
    GAINS,
    LEVEL,
    OUTPUTS,
    Arcs,
    Block,
    Calls,
    Flips,
    NearWalls,
    Orders,
    Pairs,
    Search,
    Workspace,
)
from mucells.kernel.state.world import FATE, World


def allocate_neighbours(world: World, capacity: int) -> None:
    """Room for `capacity` neighbours for every row that the world's arrays have."""
    neighbours, rows = world.neighbours, len(world.traits) if world.collisions else 1
    neighbours.capacity, neighbours.stale = capacity, True
    # Lanes may reach beyond the last row.
    neighbours.lists = aligned_zeros((rows + 1, capacity), np.int32)


def widen_partners(world: World, capacity: int) -> None:
    if (more := padded(capacity) - world.partners.shape[1]) > 0:
        world.partners = np.pad(world.partners, ((0, 0), (0, more)))
        world.met_at = np.pad(world.met_at, ((0, 0), (0, more)))


def allocate_bins(world: World) -> None:
    neighbours, rows = world.neighbours, len(world.traits) if world.collisions else 1
    neighbours.most_bins = 1 if rows < 24 else 4 * rows
    neighbours.counts, neighbours.bin_cells, neighbours.bin_ids = np.zeros(
        (3, rows + WIDTH), np.int32
    )
    neighbours.anchors, neighbours.bin_places = np.zeros((rows, 2)), np.zeros((3, rows + WIDTH))
    neighbours.set_bits = SET_BITS
    neighbours.bin_of_cell = np.zeros((rows, 2), np.int32)
    neighbours.bin_starts = np.zeros(neighbours.most_bins + 1, np.int32)


def allocate_by_row(world: World) -> None:
    """The scratch that has a row for each cell, and means nothing from one step to the next."""
    rows = len(world.traits)
    world.fates, world.secreted = np.zeros(rows, FATE), np.zeros((rows, world.media.count + 1))
    world.turnover.havens = np.zeros((rows, 3))


def new_workspace(world: World) -> Workspace:
    """Sized for the worst case. The pages that are never reached cost no memory."""
    spots, walls = BLOCK * world.rim_width, world.walls
    segments = int(np.diff(walls.bin_starts).max()) if walls.count else 0
    touched = min(segments, len(walls.names))
    # The spare lanes take what is written beyond the end, and put the rows in different cache sets.
    calls = spots * max(world.neighbours.capacity, touched) + 5 * WIDTH
    pairs, signals = BLOCK * (world.neighbours.capacity + 1), max(1, world.signals.count)
    # Each cell may have to look through all others, in nine bins.
    searched = (pairs + 2 * WIDTH + BLOCK * (len(world.neighbours.counts) // WIDTH + 10),)
    words, by_unit = (world.rim_width // WORD, BLOCK), (spots + WIDTH,)
    modifiers = LEVEL + 1, spots + 5 * WIDTH
    flips: Any = _filled(Flips, BLOCK, modifiers=modifiers, on_rates=by_unit, running_rates=by_unit)
    flips.bit_of_unit = np.resize(
        np.int32(1) << np.arange(WORD, dtype=np.int32), 2 * world.rim_width
    )
    neutral = np.array([[GAINS >> row & 1] for row in range(LEVEL + 1)])
    flips.modifiers[:] = neutral
    work = Workspace(
        block=_filled(Block, BLOCK, spins=words, blocked=words),
        search=_filled(Search, pairs + 2 * WIDTH, hits=searched, found=searched),
        pairs=_filled(Pairs, pairs, gains=(4, pairs)),
        arcs=_filled(Arcs, pairs, angles=(WORD * WIDTH,)),
        near=_filled(
            NearWalls, BLOCK * (touched + 1), segments=(segments + 1,), lane_values=(2 * WIDTH,)
        ),
        calls=_filled(Calls, calls, outputs=(LEVEL + 1, calls)),
        orders=_filled(
            Orders,
            BLOCK,
            values=(len(OUTPUTS), BLOCK),
            kind_rates=(len(world.kind_names), BLOCK),
            by_cells=(signals, BLOCK),
            by_units=(signals * BLOCK, world.rim_width),
            noise=(BLOCK + world.rim_width,),
            unit_numbers=(world.rim_width,),
        ),
        flips=flips,
        modifiers=aligned_zeros(modifiers, np.float32),
        modified=2 ** (LEVEL + 1) - 1,
        modified_spots=spots + WIDTH,
        claimed=aligned_zeros((1,), np.int64),
    )
    work.orders.unit_numbers[:] = np.arange(world.rim_width)
    return work


def _filled(stage: type[Struct], length: int, **shapes: tuple[int, ...]) -> Struct:
    """Every array has this length, unless it has a shape of its own."""
    arrays = stage.arrays().items()
    return stage(
        **{name: aligned_zeros(shapes.get(name, (length,)), kind) for name, kind in arrays}
    )
