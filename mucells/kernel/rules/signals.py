"""Signals: ds = (production − decay s + spreading ∂²s/∂θ²) dt + noise dW, exactly over a step."""

import math
from typing import Any

import numpy as np

from mucells.jit import lanes
from mucells.jit.compiling import inlined
from mucells.jit.lanes import WIDTH, load, store, where
from mucells.jit.pointers import prefetch
from mucells.kernel.state.rim import WORD, first_lanes
from mucells.kernel.state.workspace import BLOCK, Workspace, workspace_at
from mucells.kernel.state.world import World, world_at

# Smaller levels become zero before they can become subnormal, and slow.
_FAINTEST = 1e-200


def exact_step(decay: Any, time_step: float) -> tuple[Any, Any, Any]:
    """What is kept of a level, what is gained of a unit of production, and of a unit of noise."""
    exponent = np.maximum(decay * time_step, 1e-300)
    variance = -np.expm1(-2 * exponent) / (2 * exponent) * time_step
    return np.exp(-exponent), -np.expm1(-exponent) / exponent * time_step, np.sqrt(variance)


def ring_weights(decay: float, spreading: float, units: int, time_step: float) -> np.ndarray:
    """As `exact_step`, for each distance round the rim: each mode decays at its own rate.

    ∂² is the difference between neighbouring units, which never makes a level negative.
    """
    arc = 2 * math.pi / units
    curvatures = (2 * np.sin(arc * np.arange(units) / 2) / arc) ** 2
    weights = np.fft.ifft(exact_step(decay + spreading * curvatures, time_step)).real
    weights[:2] = np.maximum(weights[:2], 0)
    return weights


def signal_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    signals = world.signals
    for signal in range(signals.count):
        if not signals.stride[signal]:
            _advance_cells(world, work, signal)
        elif world.rim_width == WORD and signals.weights_start[signal, 0] < 0:
            _advance_rims(world, work, signal, WORD, False)  # the usual case, with constants
        else:
            _advance_rims(
                world, work, signal, world.rim_width, signals.weights_start[signal, 0] >= 0
            )
        for slot in range(0, work.size, WIDTH):
            store(work.orders.by_cells, (signal, slot), 0)
    return 0


@inlined
def new_levels(world: World) -> Any:
    return world.levels if world.signals.in_place else world.next_levels


@inlined
def _advance_cells(world: World, work: Workspace, signal: int) -> None:
    orders, kept, gained = work.orders, world.signals.kept[signal], world.signals.gained[signal]
    for slot in range(work.size if world.signals.units_produce else 0):
        row = signal * BLOCK + slot
        units = world.traits[work.first + slot].units
        total = lanes.doubles(0)
        for unit in range(0, units, WIDTH):
            total += load(orders.by_units, (row, unit))
            store(orders.by_units, (row, unit), 0)
        orders.by_cells[signal, slot] += lanes.total(total) / units
    for slot in range(work.size):
        level = (
            kept * world.levels[work.first + slot, signal] + gained * orders.by_cells[signal, slot]
        )
        new_levels(world)[work.first + slot, signal] = level if abs(level) > _FAINTEST else 0.0


@inlined
def _advance_rims(world: World, work: Workspace, signal: int, width: int, spreads: bool) -> None:
    signals, produced = world.signals, work.orders.by_units
    start, kept, gained = signals.rim_start[signal], signals.kept[signal], signals.gained[signal]
    for slot in range(work.size):
        cell, row, total = work.first + slot, signal * BLOCK + slot, lanes.doubles(0)
        units, everywhere = world.traits[cell].units, gained * work.orders.by_cells[signal, slot]
        prefetch(world.levels, (cell + BLOCK, signal))
        for unit in range(0, width, WIDTH):
            prefetch(world.levels, (cell + BLOCK, start + unit))
            prefetch(world.levels, (cell + BLOCK, start + unit + WIDTH // 2))
            if spreads:
                levels = _spread(world, work, signal, slot, unit) + everywhere
            else:
                levels = gained * load(produced, (row, unit)) + everywhere
                levels += kept * load(world.levels, (cell, start + unit))
            real = first_lanes(max(units - unit, 0))
            levels = where((lanes.absolute(levels) > _FAINTEST) & real, levels, 0)
            store(new_levels(world), (cell, start + unit), levels)
            total += levels
        for unit in range(0, width, WIDTH):
            store(produced, (row, unit), 0)
        new_levels(world)[cell, signal] = lanes.total(total) / units


@inlined
def _spread(world: World, work: Workspace, signal: int, slot: int, unit: int) -> Any:
    """The new levels of sixteen units, from the levels and production of the whole rim."""
    signals, cell, levels = world.signals, work.first + slot, lanes.doubles(0)
    traits, start = world.traits[cell], signals.rim_start[signal]
    for source in range(traits.units if unit < traits.units else 0):
        apart = signals.weights_start[signal, traits.kind] + traits.units + unit - source
        kept = world.levels[cell, start + source] * load(signals.kept_weights, apart)
        made = work.orders.by_units[signal * BLOCK + slot, source]
        levels += kept + made * load(signals.gained_weights, apart)
    return levels
