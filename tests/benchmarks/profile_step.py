"""Where the time of a crowd's step goes: python -m tests.benchmarks.profile_step"""

import sys
import time

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from mucells import Scenario
from mucells.jit.compiling import BARE, call
from mucells.kernel import sharing, step
from mucells.kernel.state.workspace import BLOCK, workspace_at
from mucells.kernel.state.world import world_at
from tests.benchmarks.workloads import (
    CELL_RULE,
    DIFFUSING,
    GRADIENT,
    MECHANICS,
    MEMORY,
    settled,
    the_box,
    the_crowd,
    the_lane,
)

STAGES = ["load", "surroundings", "rules", "forces", "flips", "move", "log and signals"]
RARER = ["friction", "diffusion", "growth and fates", "one rebuild of the neighbour lists"]


@intrinsic
def ticks(_typing):
    def generate(_context, builder, _signature, _values):
        shape = ir.FunctionType(ir.IntType(64), [])
        counter = cgutils.get_or_insert_function(builder.module, shape, "llvm.readcyclecounter")
        return builder.call(counter, [])

    return numba.int64(), generate


@numba.njit(**BARE)
def lap(spent, stage):
    now = ticks()
    spent[stage] += now - spent[-1]
    spent[-1] = now


@numba.njit(**BARE)
def timed_step(address, spent):
    """The stages of `step.step_block`, with a clock between them."""
    world = world_at(address)
    work = workspace_at(world.workspaces[0])
    spent[-1] = ticks()
    call(world.bin_phase, address, 0)
    sharing.on_all_workers(world, world.list_phase)
    lap(spent, 10)
    for first in range(0, world.count, BLOCK):
        work.first, work.size = first, min(BLOCK, world.count - first)
        step.load_block(world, work)
        lap(spent, 0)
        step.find_surroundings(world, work)
        lap(spent, 1)
        step.apply_rules(world, work)
        lap(spent, 2)
        step.sum_external_forces(world, work)
        step.drift(world, work)
        step._if_needed(world.jitter_stage, world, work)
        lap(spent, 3)
        step._if_needed(world.flip_stage, world, work)
        lap(spent, 4)
        step.store_block(world, work)
        step._if_needed(world.friction_stage, world, work)
        step.move_block(world, work)
        lap(spent, 5)
        step._if_needed(world.log_stage, world, work)
        step._if_needed(world.signal_stage, world, work)
        lap(spent, 6)
    phases = world.friction_phase, world.diffuse_phase * (world.grid_count > 0), world.fate_phase
    for index, phase in enumerate(phases):
        if phase:
            call(phase, address, 0)
        lap(spent, 7 + index)


def main():
    clock = numba.njit(lambda: ticks())
    clock()
    started = time.perf_counter_ns(), clock()
    scenarios = {
        "crowd": the_crowd(),
        "inhibition": the_crowd(rules=["contact_inhibition"]),
        "memory": the_crowd(**MEMORY),
        "cell rule": the_crowd(**CELL_RULE),
        "contacts": the_crowd(record="contacts"),
        "lane": the_lane(),
        "ring": Scenario.load("ring"),
        "gradient": the_crowd(fields=[GRADIENT]),
        "diffusing": the_crowd(fields=[DIFFUSING]),
        "empty box": the_box(walled=False),
        "maze": the_box(walled=True),
    } | {name: the_crowd().with_changes(keys) for name, (keys, _) in MECHANICS.items()}
    for name in sys.argv[1:] or scenarios:
        model, samples = settled(scenarios[name]), np.zeros((300, 12), np.int64)
        model.engine.is_watched = False
        for spent in samples:
            model.engine.advance_to(model.elapsed + 0.2)
            timed_step(model.engine.world.address, spent)
        tick = (time.perf_counter_ns() - started[0]) / (clock() - started[1])
        costs = samples.min(axis=0)[:-1] * tick / len(model.agents)
        print(
            f"{name}, ns per cell:",
            *(f"{s} {c:.1f};" for s, c in zip(STAGES + RARER, costs, strict=True)),
        )


if __name__ == "__main__":
    main()
