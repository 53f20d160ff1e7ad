"""Note when each contact begins and ends, from the state at the start of every step.

Of two cells, the one with the lower id keeps their contact. Doing this twice for one step changes
nothing, so a step may be abandoned and tried again.
"""

import math
from typing import Any

from mucells.jit.compiling import inlined
from mucells.jit.lanes import lowest_bit
from mucells.jit.pointers import fetch_and_add, prefetch
from mucells.kernel.geometry.walls import offset_from
from mucells.kernel.state.workspace import CONTACTS_FULL, Workspace, workspace_at
from mucells.kernel.state.world import World, world_at


def log_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    pairs, signatures = work.pairs, work.block.signatures
    # The sum of the partners' random keys tells at a glance whether a cell's contacts have changed.
    for slot in range(work.size):
        signatures[slot], work.block.first_pair[slot] = world.traits[work.first + slot].key, 0
    for each in range(pairs.count - 1, -1, -1):
        work.block.first_pair[pairs.slot[each]] = each
        signatures[pairs.slot[each]] += world.traits[pairs.other[each]].key * _is_kept(
            world, work, each
        )
    changed = 0  # a bit for each slot
    for slot in range(work.size):
        cell = work.first + slot
        differs = (signatures[slot] != world.contact_signatures[cell]) | _is_at_wall(
            world, work, slot
        )
        prefetch(world.contacts, (cell * differs, 0))
        prefetch(world.contacts, (cell * differs, 2))
        changed |= differs << slot
    while changed:
        slot, changed = lowest_bit(changed), changed & (changed - 1)
        cell, kept = work.first + slot, 0
        at_wall = _is_at_wall(world, work, slot)
        pair = work.block.first_pair[slot]
        while pair < pairs.count and pairs.slot[pair] == slot:
            if _is_kept(world, work, pair):
                other, dx, dy = pairs.other[pair], pairs.dx[pair], pairs.dy[pair]
                kept = _keep(world, work, cell, kept, world.traits[other].id, other, dx, dy)
            pair += 1
        if at_wall:
            kept = _keep_walls(world, work, slot, kept)
        world.contact_signatures[cell] = 0 if at_wall or work.failure else signatures[slot]
        if not work.failure:
            _end_the_rest(world, cell, kept)
    return 0


@inlined
def _is_at_wall(world: World, work: Workspace, slot: int) -> bool:
    return world.walls.count != 0 and work.near.clearance[slot] < world.contact_range


@inlined
def _is_kept(world: World, work: Workspace, pair: int) -> bool:
    pairs = work.pairs
    limit = pairs.radius[pair] + pairs.other_radius[pair] + world.contact_range
    is_lower = world.traits[work.first + pairs.slot[pair]].id < world.traits[pairs.other[pair]].id
    return is_lower & (
        pairs.dx[pair] * pairs.dx[pair] + pairs.dy[pair] * pairs.dy[pair] < limit * limit
    )


@inlined
def _keep_walls(world: World, work: Workspace, slot: int, kept: int) -> int:
    """Each wall once, at its nearest point. A bin lists its segments in order of their wall."""
    walls, cell, end = world.walls, work.first + slot, work.near.listed_to[slot]
    motion, least, to_x, to_y = world.motion[cell], math.inf, 0.0, 0.0
    for entry in range(work.near.listed_from[slot], end):
        segment = walls.segments[walls.bin_segments[entry]]
        dx, dy = offset_from(segment, motion.x, motion.y)
        gap = math.sqrt(dx * dx + dy * dy) - world.traits[cell].radius - segment.thickness
        if gap < least:
            least, to_x, to_y = gap, -dx, -dy
        if entry + 1 == end or walls.segments[walls.bin_segments[entry + 1]].wall != segment.wall:
            if least < world.contact_range:
                kept = _keep(world, work, cell, kept, -walls.names[segment.wall], cell, to_x, to_y)
            least = math.inf
    return kept


@inlined
def _keep(
    world: World, work: Workspace, cell: int, kept: int, name: int, other: int, dx: float, dy: float
) -> int:
    """Bring a contact, old or new, to the end of the `kept` that lead the cell's row."""
    contacts, place = world.contacts, 0
    while contacts[cell, place].other != name and contacts[cell, place].other:
        place += 1
    if place < kept:  # two obstacles may share a name
        return kept
    if not contacts[cell, place].other:
        if place == world.log.capacity - 1:
            work.failure = max(work.failure, CONTACTS_FULL)
            return kept
        new = contacts[cell, place]
        new.other, new.start = name, world.time
        new.alignment = _alignment(world.motion[cell], dx, dy)
        new.other_alignment = _alignment(world.motion[other], -dx, -dy) if name > 0 else math.nan
        born = max(world.details[cell].born, world.details[other].born)
        new.from_birth = world.time - born < world.time_step / 2
    if place != kept:
        # The last entry of a row is never in use, and so can hold one for a moment.
        spare = contacts[cell, world.log.capacity - 1]
        _copy(contacts[cell, kept], spare)
        _copy(contacts[cell, place], contacts[cell, kept])
        _copy(spare, contacts[cell, place])
        spare.other = 0
    return kept + 1


@inlined
def _end_the_rest(world: World, cell: int, place: int) -> None:
    while world.contacts[cell, place].other:
        ended = world.log.ended[fetch_and_add(world.log.ended_count, 0, 1)]
        _copy(world.contacts[cell, place], ended)
        ended.cell, ended.stop = world.traits[cell].id, world.time
        world.contacts[cell, place].other = 0
        place += 1


@inlined
def _copy(source: Any, target: Any) -> None:
    target.other, target.start, target.from_birth = source.other, source.start, source.from_birth
    target.alignment, target.other_alignment = source.alignment, source.other_alignment


@inlined
def _alignment(motion: Any, dx: float, dy: float) -> float:
    size = math.sqrt((motion.fx * motion.fx + motion.fy * motion.fy) * (dx * dx + dy * dy))
    return (motion.fx * dx + motion.fy * dy) / size if size else 0.0
