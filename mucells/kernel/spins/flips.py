"""Exact flips of a block of cells over one step, by Gillespie's direct method.

Each lane is a cell, and each round gives one flip to every cell that still has time for one. No
lane affects another, so a cell's path does not depend on which cells share its block.
"""

from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import inlined
from mucells.jit.lane_tools import store_where
from mucells.jit.lanes import ALL, WIDTH, load, lowest_bit, store, where
from mucells.jit.pointers import row_length
from mucells.kernel.forces.traction import follow_flip, strengths_vary, sum_traction
from mucells.kernel.motion.drag import check_crawling, crawl
from mucells.kernel.rules.modifiers import neutral_of, note_blocked
from mucells.kernel.spins.rates import find_profiles, half_of, is_clear, place_of, sum_rates
from mucells.kernel.state import streams
from mucells.kernel.state.rim import WORD, spot_of
from mucells.kernel.state.workspace import BLOCKED, ON_GAIN, RUNAWAY_RATES, Workspace, workspace_at
from mucells.kernel.state.world import World, world_at

MOST_FLIPS_PER_STEP = 1_000_000
_HIGHEST_RATE = 1e37


def flip_stage(world_address: int, work_address: int) -> int:
    _run_flips(world_at(world_address), workspace_at(work_address), False)
    return 0


def usual_flip_stage(world_address: int, work_address: int) -> int:
    """For a run with only the default number of units. As a constant, that spares much work."""
    _run_flips(world_at(world_address), workspace_at(work_address), True)
    return 0


@inlined
def _run_flips(world: World, work: Workspace, is_usual: bool) -> None:
    """Flip until every cell's time is used up, and add the path travelled to its displacement."""
    note_blocked(world, work)
    _take_modifiers(world, work)
    left = ~(-2 << (work.size - 1))  # a bit for each slot
    while left:
        traits, alike = world.traits[work.first + lowest_bit(left)], 0
        units = WORD if is_usual else traits.units
        for first in range(0, work.size, WIDTH):
            cells = lanes.bits(load(work.block.units, first) == units) & left >> first
            _begin(world, work, first, cells, units, traits.ring)
            alike |= cells << first
        left &= ~alike
        _gillespie(world, work, alike, units, traits.ring)
    if strengths_vary(work):
        check_crawling(world, work)


@inlined
def _gillespie(world: World, work: Workspace, cells: int, units: int, ring: int) -> None:
    """Each part of a round is done for the whole block, so that the waits for results overlap."""
    for _ in range(MOST_FLIPS_PER_STEP):
        for first in range(0, work.size, WIDTH):
            if cells >> first & ALL:
                find_profiles(work, first)
        for first in range(0, work.size, WIDTH):
            if cells >> first & ALL:
                sum_rates(world, work, first, units, ring)
        flipping = 0
        for first in range(0, work.size, WIDTH):
            if cells >> first & ALL:
                flipping |= _wait(work, first, cells >> first & ALL) << first
        cells = flipping
        if not cells or work.failure:
            return
        for first in range(0, work.size, WIDTH):
            if cells >> first & ALL:
                _flip(world, work, first, cells >> first & ALL, units, ring)
    work.failure = RUNAWAY_RATES


@inlined
def _wait(work: Workspace, first: int, cells: int) -> int:
    """Move cells to their next flip, or to the end of the step. Returns those that flip."""
    block, flips = work.block, work.flips
    total = where(cells, load(flips.total, first), 0)
    if lanes.bits(total < _HIGHEST_RATE) != ALL:
        work.failure = RUNAWAY_RATES
    rate = lanes.widen(total)
    hazard = load(block.hazard, first)
    time_left = load(flips.time_left, first)
    flipping = hazard < rate * time_left
    wait = where(flipping, hazard / rate, time_left)
    crawl(work, first, wait)
    store(flips.time_left, first, time_left - wait)

    # A cell that does not flip carries what is left of its hazard into the next step.
    hazard = lanes.maximum(hazard - rate * wait, 0)
    if not lanes.bits(flipping):
        store(block.hazard, first, hazard)
        return 0
    draws = load(block.draws, first)
    luck = streams.draw(load(block.key, first), draws)
    store(block.hazard, first, where(flipping, lanes.widen(streams.exponential(luck)), hazard))
    store_where(flipping, block.draws, 0, first, draws + 1)
    store(flips.target, first, streams.choice(luck) * total)
    return lanes.bits(flipping)


@inlined
def _flip(world: World, work: Workspace, first: int, cells: int, units: int, ring: int) -> None:
    """In each cell, flip the unit at which the running sum of rates passes the target."""
    block, sums, half = work.block, work.flips.running_rates, half_of(units)
    target = load(work.flips.target, first)
    beyond_half = target - load(sums, place_of(world, first, half - 1))
    unit = lanes.integers(units)
    for passed in range(half):
        unit -= _sign_bit(target - load(sums, place_of(world, first, passed)))
    for passed in range(half, units):
        unit -= _sign_bit(beyond_half - load(sums, place_of(world, first, passed)))
    flipping = (unit < units) & cells  # rounding can lift the target to the total itself
    unit = where(flipping, unit, 0)
    was_active = lanes.integers(0)
    for word in range(0, (units + WORD - 1) // WORD):
        bit = where(flipping & (unit & -WORD == word * WORD), 1 << (unit & (WORD - 1)), 0)
        spins = load(block.spins, (word, first))
        was_active |= spins & bit
        store(block.spins, (word, first), spins ^ bit)
    follow_flip(world, work, first, flipping, unit, was_active == 0, units, ring)


@inlined
def _sign_bit(values: Any) -> Any:
    return lanes.bits_of(values) >> 31


@inlined
def _take_modifiers(world: World, work: Workspace) -> None:
    """Rules keep a cell's units side by side, and the flips need a unit's cells so."""
    flips, width = work.flips, world.rim_width
    flips.slots_used = max(flips.slots_used, work.size + -work.size % WIDTH)
    for row in range(BLOCKED):
        start = row * row_length(work.modifiers)
        if work.modified & 1 << row:
            for first in range(0, work.size, WIDTH):
                for unit in range(0, width, WIDTH):
                    source, target = spot_of(width, first, unit), place_of(world, first, unit)
                    lanes.transpose(
                        work.modifiers, start + source, width, flips.modifiers, start + target
                    )
        elif work.uniform & 1 << row:
            for first in range(0, work.size, WIDTH):
                values = lanes.narrow(load(work.orders.values, (row, first)))
                for unit in range(width):
                    store(flips.modifiers, (row, place_of(world, first, unit)), values)
        elif flips.modified & 1 << row:
            for place in range(0, place_of(world, flips.slots_used, 0), WIDTH):
                store(flips.modifiers, (row, place), neutral_of(row))
    flips.modified = work.modified | work.uniform


@inlined
def _begin(world: World, work: Workspace, first: int, cells: int, units: int, ring: int) -> None:
    """Switch off the blocked units, and find each unit's on rate and each cell's force."""
    block, flips = work.block, work.flips
    for word in range((units + WORD - 1) // WORD):
        free = where(cells, ~load(block.blocked, (word, first)), -1)
        store(block.spins, (word, first), load(block.spins, (word, first)) & free)
    on_rate = load(block.on_rate, first)
    for unit in range(units):
        place = place_of(world, first, unit)
        on = on_rate * load(flips.modifiers, (ON_GAIN, place))
        store(flips.on_rates, place, where(is_clear(work, block.blocked, first, unit), on, 0))
    sum_traction(world, work, first, cells, units, ring)
    store(flips.time_left, first, where(cells, lanes.doubles(world.time_step), 0))
