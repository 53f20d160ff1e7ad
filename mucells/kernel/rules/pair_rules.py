"""Call the pair rules for a block. A contact gets the geometric mean of its two cells' gains."""

import math

from mucells.jit import lanes
from mucells.jit.compiling import inlined
from mucells.jit.lanes import WIDTH, load, store, where
from mucells.kernel.forces.pair_forces import check_adhesion
from mucells.kernel.rules.modifiers import call_plugin, note_fault
from mucells.kernel.state.workspace import ADHESION_GAIN, Workspace, workspace_at
from mucells.kernel.state.world import World, plugin_at, world_at


def pair_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    pairs = work.pairs
    for row in range(4):
        for pair in range(0, pairs.count, WIDTH):
            store(pairs.gains, (row, pair), 1)
    for index in range(world.pair_rule_count):
        plugin = plugin_at(world.pair_rules[index])
        note_fault(work, plugin, call_plugin(world, work, world.pair_rules[index]), 0)
        work.ordered |= plugin.writes
    if work.ordered & 1 << ADHESION_GAIN:
        _scale_adhesion(world, work)
    return 0


@inlined
def _scale_adhesion(world: World, work: Workspace) -> None:
    pairs, raised = work.pairs, 0
    for pair in range(0, pairs.count, WIDTH):
        own, other = load(pairs.gains, (0, pair)), load(pairs.gains, (1, pair))
        gain, pull = lanes.sqrt(own * other), load(pairs.pull, pair)
        store(pairs.adhesion, pair, gain * load(pairs.adhesion, pair))
        store(pairs.pull, pair, where(load(pairs.gap, pair) > 0, gain * pull, pull))
        raised |= lanes.bits(gain > 1)
    for pair in range(pairs.count if raised else 0):
        check_adhesion(world, work, pair, mean_gain(work, ADHESION_GAIN, pair))


@inlined
def gain_row(output: int, side: int) -> int:
    return 2 * (output - ADHESION_GAIN) + side


@inlined
def mean_gain(work: Workspace, output: int, pair: int) -> float:
    gains = work.pairs.gains
    return math.sqrt(gains[gain_row(output, 0), pair] * gains[gain_row(output, 1), pair])
