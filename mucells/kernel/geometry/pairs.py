"""Pairs of cells within reach of each other."""

from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import inlined, routine
from mucells.jit.lane_tools import append_set_bits
from mucells.jit.lanes import WIDTH, load, store
from mucells.kernel.geometry.periodic import nearest_images
from mucells.kernel.state.rim import first_lanes
from mucells.kernel.state.workspace import Workspace
from mucells.kernel.state.world import World

# Cells at the very same place have no line between them, so they are taken to be this far apart.
HAIR = 1e-100


@routine
def find_pairs(world: World, work: Workspace) -> None:
    pairs, search, first, count, coincide = work.pairs, work.search, work.first, 0, 0
    candidates = _list_candidates(world, work)
    for start in range(0, candidates, WIDTH):
        own, others = load(search.slots, start) + first, load(search.entries, start)
        x, y = lanes.gather_pairs(world.motion, own)
        other_x, other_y = lanes.gather_pairs(world.motion, others)
        dx, dy = nearest_images(world, other_x - x, other_y - y)
        limit = lanes.doubles(2 * world.largest_radius)
        if not world.all_alike:
            limit = _radii(world, own) + _radii(world, others)
        limit = limit + world.reach
        squared = dx * dx + dy * dy
        real = first_lanes(candidates - start)
        store(search.dx, start, dx)
        store(search.dy, start, dy)
        search.hits[start] = lanes.bits(squared < limit * limit) & real
        coincide |= lanes.bits(squared == 0) & real
    for start in range(0, candidates, WIDTH):
        count = append_set_bits(
            world.neighbours.set_bits, search.found, count, start, search.hits[start]
        )
    for pair in range(count):
        found = search.found[pair]
        pairs.slot[pair], pairs.other[pair] = search.slots[found], search.entries[found]
        pairs.dx[pair], pairs.dy[pair] = search.dx[found], search.dy[found]
    pairs.count = count
    _describe_pairs(world, work)
    for pair in range(count if coincide else 0):
        if pairs.dx[pair] == 0 and pairs.dy[pair] == 0:
            is_first = (
                world.traits[first + pairs.slot[pair]].id < world.traits[pairs.other[pair]].id
            )
            pairs.dx[pair] = HAIR if is_first else -HAIR


@inlined
def _list_candidates(world: World, work: Workspace) -> int:
    """Join the block's neighbour lists, so that one loop with one end can go through them all."""
    neighbours, search, count = world.neighbours, work.search, 0
    for slot in range(work.size):
        listed, done = neighbours.counts[work.first + slot], 0
        while done < listed or not done:
            store(search.entries, count + done, load(neighbours.lists, (work.first + slot, done)))
            store(search.slots, count + done, slot)
            done += WIDTH
        count += listed
    store(search.entries, count, 0)  # the spare lanes are looked up too
    store(search.slots, count, 0)
    return count


@inlined
def _radii(world: World, cells: Any) -> Any:
    return lanes.gather_pairs(world.traits, cells)[0]


@inlined
def _describe_pairs(world: World, work: Workspace) -> None:
    pairs, traits = work.pairs, world.traits[work.first]
    if world.all_alike:
        for pair in range(0, pairs.count, WIDTH):
            store(pairs.radius, pair, traits.radius)
            store(pairs.other_radius, pair, traits.radius)
            store(pairs.units, pair, traits.units)
            store(pairs.other_units, pair, traits.units)
            store(pairs.ring, pair, traits.ring)
            store(pairs.adhesion, pair, world.adhesion[0])
    else:
        for pair in range(pairs.count):
            traits = world.traits[work.first + pairs.slot[pair]]
            other = world.traits[pairs.other[pair]]
            pairs.radius[pair], pairs.other_radius[pair] = traits.radius, other.radius
            pairs.units[pair], pairs.other_units[pair] = traits.units, other.units
            pairs.ring[pair] = traits.ring
            pairs.adhesion[pair] = world.adhesion[traits.kind, other.kind]
    store(pairs.units, pairs.count, 0)  # so that the spare lanes have no arc
