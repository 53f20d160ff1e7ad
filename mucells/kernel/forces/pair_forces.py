"""Repulsion and adhesion, along the line between two cells' centres."""

import math

from mucells.jit import lanes
from mucells.jit.compiling import inlined, routine
from mucells.jit.elementary import turns
from mucells.jit.lanes import WIDTH, load, store
from mucells.kernel.geometry.pairs import HAIR
from mucells.kernel.state.workspace import TOO_STIFF, Workspace, workspace_at
from mucells.kernel.state.world import World, world_at


@routine
def find_tensions(world: World, work: Workspace) -> None:
    """An overlap repels as a spring. Across a gap, adhesion rises to its peak and falls again."""
    pairs = work.pairs
    for pair in range(0, pairs.count, WIDTH):
        dx, dy = load(pairs.dx, pair), load(pairs.dy, pair)
        distance = lanes.maximum(lanes.sqrt(dx * dx + dy * dy), HAIR)
        gap = distance - (load(pairs.radius, pair) + load(pairs.other_radius, pair))
        triangle = lanes.maximum(1 - lanes.absolute(gap * (2 / world.adhesion_range) - 1), 0)
        pull = world.stiffness * lanes.minimum(gap, 0) + load(pairs.adhesion, pair) * triangle
        store(pairs.gap, pair, gap)
        store(pairs.pull, pair, pull / distance)


@inlined
def add_tensions(work: Workspace) -> None:
    block, pairs = work.block, work.pairs
    for pair in range(pairs.count):
        slot, pull_per_distance = pairs.slot[pair], pairs.pull[pair]
        block.external_x[slot] += pull_per_distance * pairs.dx[pair]
        block.external_y[slot] += pull_per_distance * pairs.dy[pair]


def adhesion_stage(world_address: int, work_address: int) -> int:
    """Scale each pair's adhesion by the geometric mean of a signal at its two facing units.

    Both cells of a pair do the very same sums, so their forces are exactly opposite.
    """
    world, work = world_at(world_address), workspace_at(work_address)
    pairs, toward, back = work.pairs, work.calls.across_x, work.calls.across_y
    for pair in range(0, pairs.count, WIDTH):
        dx, dy = lanes.narrow(load(pairs.dx, pair)), lanes.narrow(load(pairs.dy, pair))
        store(toward, pair, turns(dx, dy))
        store(back, pair, turns(0 - dx, 0 - dy))
    for pair in range(pairs.count):
        slot = pairs.slot[pair]
        own = _level_toward(world, work.first + slot, toward[pair])
        factor = math.sqrt(own * _level_toward(world, pairs.other[pair], back[pair]))
        pairs.adhesion[pair] *= factor
        check_adhesion(world, work, pair, factor)
    return 0


@inlined
def check_adhesion(world: World, work: Workspace, pair: int, factor: float) -> None:
    """The step was chosen without knowing of this factor, which the pair's adhesion now has."""
    slope = 2 * work.pairs.adhesion[pair] / world.adhesion_range
    mobility = world.traits[work.first + work.pairs.slot[pair]].mobility
    if factor > 1 and mobility * slope * world.time_step > world.stiffest:
        work.failure = max(work.failure, TOO_STIFF)


@inlined
def _level_toward(world: World, cell: int, angle_in_turns: float) -> float:
    signals, signal, units = world.signals, world.adhesion_signal, world.traits[cell].units
    unit = int(angle_in_turns * units + 0.5)
    column = signals.rim_start[signal] + signals.stride[signal] * (unit if unit < units else 0)
    return max(world.levels[cell, column], 0.0)


def sister_stage(world_address: int, work_address: int) -> int:
    """Sisters that were born overlapping repel only beyond that overlap, which fades evenly."""
    world, work = world_at(world_address), workspace_at(work_address)
    pairs, young = work.pairs, 0  # a bit for each slot
    for slot in range(work.size):
        young |= (world.sizes[work.first + slot].parted_at > world.time) << slot
    for pair in range(pairs.count if young else 0):
        if young >> pairs.slot[pair] & 1 and pairs.gap[pair] < 0:
            cell, gap = work.first + pairs.slot[pair], pairs.gap[pair]
            size, details = world.sizes[cell], world.details[cell]
            if details.parent == world.details[pairs.other[pair]].parent:
                left = (size.parted_at - world.time) / (size.parted_at - details.born)
                pairs.pull[pair] *= min(gap + left * size.birth_overlap, 0.0) / gap
    return 0
