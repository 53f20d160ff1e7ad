"""A level that diffuses, decays, and is secreted and taken up by cells.

Over a step the cells stand still, so the levels obey a linear equation, dH/dt = s − A H. Its
solution is H + (1 − exp(−A Δt)) A⁻¹ (s − A H), with nothing split off: a steady state stays as it
is, however long the step. Clenshaw's recurrence sums that as a Chebyshev series in P = 1 − τ A,
where τ is the longest explicit step that keeps levels positive.
"""

import math
from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import inlined, routine
from mucells.jit.lanes import ALL, WIDTH, load, store
from mucells.kernel.media.chebyshev import fill_weights
from mucells.kernel.media.exchange import SECRETED, TAKEN_UP, count_grains
from mucells.kernel.media.grids import ABOVE, BELOW, FREE, INNER, LEFT, RIGHT, Grid
from mucells.kernel.state.world import World

# The row of `Grid.terms` that holds s, and then s − A H.
_CHANGE = 2
# Smaller levels become zero before they can become subnormal, and slow.
_FAINTEST = 1e-200
_STAGES_TOGETHER = 16


@routine
def advance_grid(world: World, grid: Grid) -> None:
    for _ in range(grid.spans):
        _advance_by_span(world, grid)


@routine
def _advance_by_span(world: World, grid: Grid) -> None:
    for index in range(grid.held_count):
        grid.levels[grid.held_nodes[index]] = grid.held_levels[index]
    fastest = grid.fastest_hops + grid.decay + _gather_rates(world, grid)
    explicit_steps = max(fastest * grid.span, 1e-12)
    tau = grid.span / explicit_steps
    count = fill_weights(grid.weights, explicit_steps, math.exp(-grid.decay * grid.span))

    # Stages follow each other two rows apart, so that they find their rows in the cache. Each
    # starts a row further on than the one before, which has then passed the rows on both sides.
    # A bridge may join any two rows, so with bridges the stages go one by one.
    stages, together = count + 2, 1 if grid.bridge_count else _STAGES_TOGETHER
    for first in range(0, stages, together):
        size = min(together, stages - first)
        for turn in range(grid.rows + 2 * (size - 1)):
            for lag in range(max(0, (turn - grid.rows) // 2 + 1), min(size, turn // 2 + 1)):
                row = turn - lag
                while row >= grid.rows:
                    row -= grid.rows
                _work_on(grid, row, first + lag, count, tau)
        if grid.bridge_count and 0 < first <= count:
            _cross_bridges(grid, first, count, tau)


@inlined
def _work_on(grid: Grid, row: int, stage: int, count: int, tau: float) -> None:
    """The stages: copy H, turn s into s − A H, take in the other weights, and add the sum to H."""
    first, written, read = grid.slot(row, 0), stage % 2, 1 - stage % 2
    if stage > count:
        for column in range(grid.columns):
            level = grid.levels[row, column] + grid.terms[read, first + column]
            grid.levels[row, column] = level if level > _FAINTEST else 0.0
        return
    if stage == 0:
        for column in range(grid.columns):
            grid.terms[written, first + column] = grid.levels[row, column]
    else:
        _recur(grid, row, stage, tau, tau * grid.weights[count - stage], _factor(stage, count))
    _wrap_round(grid, written, row)


@inlined
def _factor(stage: int, count: int) -> float:
    return 2.0 if stage < count else 1.0


@routine
def _recur(grid: Grid, row: int, stage: int, tau: float, weight: float, factor: float) -> None:
    """A row of the next term: weight × (s − A H) + factor × P × the last − the last but one."""
    terms, written, read = grid.terms, stage % 2, 1 - stage % 2
    down = grid.stride * (-1 if row > 0 else grid.rows - 1)
    up = grid.stride * (1 if row < grid.rows - 1 else 1 - grid.rows)
    if stage == 1:
        for tile in range(grid.tiles):
            slot, marks = grid.slot(row, tile * WIDTH), row * grid.tiles + tile
            change = load(terms, (_CHANGE, slot)) + _inflow(grid, read, slot, marks, down, up)
            change = lanes.where(grid.bits[marks, FREE], change, 0)
            store(terms, (_CHANGE, slot), change)
            store(terms, (written, slot), weight * change)
        return
    kept = 1.0 if stage > 2 else 0.0  # before that, the row holds H and no term
    per_rate = factor * tau
    along_x, along_y = per_rate * grid.hop_x, per_rate * grid.hop_y
    staying = factor - 2 * (along_x + along_y) - per_rate * grid.decay
    for tile in range(grid.tiles):
        slot, marks = grid.slot(row, tile * WIDTH), row * grid.tiles + tile
        own = load(terms, (read, slot))
        term = weight * load(terms, (_CHANGE, slot)) - kept * load(terms, (written, slot))
        if grid.bits[marks, INNER] == ALL:  # the same sum, with less work
            term += along_x * (load(terms, (read, slot - 1)) + load(terms, (read, slot + 1)))
            term += along_y * (load(terms, (read, slot + down)) + load(terms, (read, slot + up)))
            term += (staying - per_rate * lanes.widen(load(grid.clearance, slot))) * own
        else:
            term += factor * own + per_rate * _inflow(grid, read, slot, marks, down, up)
            term = lanes.where(grid.bits[marks, FREE], term, 0)
        store(terms, (written, slot), term)


@inlined
def _inflow(grid: Grid, read: int, slot: int, marks: int, down: int, up: int) -> Any:
    """−A times a row of the terms, at sixteen nodes, but for the bridges."""
    terms, bits = grid.terms, grid.bits
    own = load(terms, (read, slot))
    left = lanes.where(bits[marks, LEFT], load(terms, (read, slot - 1)) - own, 0)
    right = lanes.where(bits[marks, RIGHT], load(terms, (read, slot + 1)) - own, 0)
    below = lanes.where(bits[marks, BELOW], load(terms, (read, slot + down)) - own, 0)
    above = lanes.where(bits[marks, ABOVE], load(terms, (read, slot + up)) - own, 0)
    loss = grid.decay + lanes.widen(load(grid.clearance, slot))
    return grid.hop_x * (left + right) + grid.hop_y * (below + above) - loss * own


@routine
def _cross_bridges(grid: Grid, stage: int, count: int, tau: float) -> None:
    """Add to a finished stage what `_inflow` has left out."""
    terms, written, read = grid.terms, stage % 2, 1 - stage % 2
    factor = tau * (grid.weights[count - 1] if stage == 1 else _factor(stage, count))
    for bridge in range(grid.bridge_count):
        near, far = grid.bridge_ends[bridge, 0], grid.bridge_ends[bridge, 1]
        inflow = grid.bridge_hops[bridge] * (terms[read, far] - terms[read, near])
        terms[written, near] += factor * inflow
        if stage == 1:
            terms[_CHANGE, near] += inflow
    for row in range(grid.rows):
        _wrap_round(grid, written, row)


@inlined
def _wrap_round(grid: Grid, written: int, row: int) -> None:
    if grid.periodic:
        first, last = grid.slot(row, 0), grid.slot(row, grid.columns - 1)
        grid.terms[written, first - 1] = grid.terms[written, last]
        grid.terms[written, last + 1] = grid.terms[written, first]


@routine
def _gather_rates(world: World, grid: Grid) -> float:
    """Fill in s and the clearance, and give the largest clearance."""
    first, end = grid.slot(0, 0), grid.slot(grid.rows, 0)
    secreted = taken_up = 0.0
    most = 0
    if grid.most_secretion or grid.most_uptake or grid.rule_column >= 0:
        secreted, taken_up = count_grains(world, grid)
        for slot in range(first, end):
            most = max(most, grid.grains[2 * slot + TAKEN_UP])
            grid.terms[_CHANGE, slot] = secreted * grid.grains[2 * slot + SECRETED]
            grid.clearance[slot] = taken_up * grid.grains[2 * slot + TAKEN_UP]
            grid.grains[2 * slot + SECRETED] = grid.grains[2 * slot + TAKEN_UP] = 0
    else:
        for slot in range(first, end):
            grid.terms[_CHANGE, slot] = grid.clearance[slot] = 0
    for index in range(grid.release_count):
        grid.terms[_CHANGE, grid.release_slots[index]] += grid.release_rates[index]
    if taken_up * most <= grid.fastest_clearance:
        return taken_up * most
    # Uptake this fast pins a node at s/clearance. Slowing both alike pins it there at less cost.
    for slot in range(first, end):
        if grid.clearance[slot] > grid.fastest_clearance:
            grid.terms[_CHANGE, slot] *= grid.fastest_clearance / grid.clearance[slot]
            grid.clearance[slot] = grid.fastest_clearance
    return grid.fastest_clearance
