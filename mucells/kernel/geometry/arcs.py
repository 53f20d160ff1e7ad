"""The arc of units with which a cell touches each neighbour, for sixteen pairs at once."""

from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import inlined, routine
from mucells.jit.elementary import turns
from mucells.jit.lanes import WIDTH, load, store, where
from mucells.kernel.state.rim import WORD, word_of
from mucells.kernel.state.workspace import Workspace
from mucells.kernel.state.world import World


@routine
def find_arcs(world: World, work: Workspace) -> None:
    pairs, arcs = work.pairs, work.arcs
    for pair in range(pairs.count if world.arcs_need_facing else 0):
        arcs.other_spins[pair] = word_of(world.spins, pairs.other[pair], 0)
    for pair in range(0, pairs.count, WIDTH):
        _find_ends(world, work, pair)
    for pair in range(0, pairs.count if world.arc_rule_count else 0, WIDTH):
        length = load(arcs.length, pair)
        whole = where(length > 0, lanes.integers(-1) >> ((WORD - length) & (WORD - 1)), 0)
        store(arcs.touching, pair, _from_start(work, pair, whole))
        if world.arcs_need_facing:
            store(
                arcs.facing_active,
                pair,
                _from_start(work, pair, whole & _facing(world, work, pair)),
            )


@inlined
def _find_ends(world: World, work: Workspace, pair: int) -> None:
    """Of the units within `contact_range` of the other cell.

    |R e − d| < reach is the same as e·d > (R² + d² − reach²)/(2R).
    """
    pairs, arcs = work.pairs, work.arcs
    dx, dy = lanes.narrow(load(pairs.dx, pair)), lanes.narrow(load(pairs.dy, pair))
    radius = lanes.narrow(load(pairs.radius, pair))
    units = lanes.to_singles(load(pairs.units, pair))
    reach = lanes.narrow(load(pairs.other_radius, pair)) + world.contact_range
    squared = dx * dx + dy * dy
    least = (radius * radius + squared - reach * reach) / (2 * radius)
    sideways_squared = squared - least * least
    middle = units * turns(dx, dy)
    half = units * turns(least, lanes.sqrt(lanes.maximum(sideways_squared, 0)))
    start = lanes.floor(middle - half) + 1
    length = lanes.floor(middle + half) + 1 - start
    length = where(sideways_squared > 0, length, where(least < 0, units, 0))
    start = where(start < 0, start + units, where(start < units, start, 0))
    store(arcs.start, pair, lanes.to_integers(start))
    store(arcs.length, pair, lanes.to_integers(lanes.minimum(length, units)))


@inlined
def _facing(world: World, work: Workspace, pair: int) -> Any:
    """Along each arc, a bit for the spin of the other cell's unit that is nearest in angle."""
    pairs, arcs = work.pairs, work.arcs
    ring, length = load(pairs.ring, pair), load(arcs.length, pair)
    radius = lanes.narrow(load(pairs.radius, pair))
    dx, dy = lanes.narrow(load(pairs.dx, pair)), lanes.narrow(load(pairs.dy, pair))
    x, y = lanes.gather_pairs(world.single_normals, (ring + load(arcs.start, pair)) << 1)
    cosine, sine = lanes.gather_pairs(world.single_normals, (ring + 1) << 1)
    units, spins = load(pairs.other_units, pair), load(arcs.other_spins, pair)
    x, y, longest = radius * x, radius * y, lanes.largest(length)
    for along in range(longest):
        store(arcs.angles, along * WIDTH, turns(x - dx, y - dy))
        x, y = x * cosine - y * sine, x * sine + y * cosine
    found = lanes.integers(0)
    for along in range(longest - 1, -1, -1):
        unit = lanes.to_integers(load(arcs.angles, along * WIDTH) * lanes.to_singles(units) + 0.5)
        found += found + (spins >> where(unit < units, unit, 0) & 1)
    return found


@inlined
def _from_start(work: Workspace, pair: int, bits: Any) -> Any:
    """Turn bits that count along each arc into bits that count round its rim."""
    start, units = load(work.arcs.start, pair), load(work.pairs.units, pair)
    turned = bits << start | bits >> 1 >> ((units - 1 - start) & (WORD - 1))
    return turned & lanes.integers(-1) >> ((WORD - units) & (WORD - 1))
