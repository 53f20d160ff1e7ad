"""Add a step's noise to the signals' new levels. The equation is linear, so the sum is exact."""

import numpy as np

from mucells.jit import lanes
from mucells.jit.compiling import inlined
from mucells.jit.lanes import WIDTH, load, store, where
from mucells.kernel.rules.signals import new_levels
from mucells.kernel.state import streams
from mucells.kernel.state.rim import first_lanes
from mucells.kernel.state.workspace import Workspace, workspace_at
from mucells.kernel.state.world import World, world_at


def noise_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    signals, noise = world.signals, work.orders.noise
    for signal in range(signals.count):
        number = streams.number_at(world.time, signals.codes[signal])
        if signals.noise[signal] and signals.stride[signal]:
            for slot in range(work.size):
                key = streams.draw(np.uint64(work.block.key[slot]), number)
                _add_to_rim(world, work, signal, slot, key)
        elif signals.noise[signal]:
            for slot in range(0, work.size, WIDTH):
                store(
                    noise,
                    slot,
                    streams.normals(streams.draw(load(work.block.key, slot), number))[0],
                )
            for slot in range(work.size):
                new_levels(world)[work.first + slot, signal] += signals.noise[signal] * noise[slot]
    return 0


@inlined
def _add_to_rim(world: World, work: Workspace, signal: int, slot: int, key: np.uint64) -> None:
    signals, noise, cell = world.signals, work.orders.noise, work.first + slot
    units, total = world.traits[cell].units, lanes.doubles(0)
    weights = signals.weights_start[signal, world.traits[cell].kind]
    for unit in range(0, units, WIDTH):
        store(
            noise, unit, streams.normals(streams.draw(key, load(work.orders.unit_numbers, unit)))[0]
        )
    for unit in range(0, units, WIDTH):
        added = load(noise, unit) * (signals.noise[signal] if weights < 0 else 0.0)
        for source in range(0 if weights < 0 else units):
            added += noise[source] * load(signals.noise_weights, weights + units + unit - source)
        place = cell, signals.rim_start[signal] + unit
        levels = load(new_levels(world), place) + where(first_lanes(units - unit), added, 0)
        store(new_levels(world), place, levels)
        total += levels
    new_levels(world)[cell, signal] = lanes.total(total) / units
