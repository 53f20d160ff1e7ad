"""When each present contact began. Both cells keep that, and find it from the same gap.

Doing this twice for one step changes nothing, so a step may be abandoned and tried again.
"""

from mucells.jit.compiling import inlined
from mucells.jit.lanes import WIDTH, lowest_bit, store
from mucells.jit.pointers import prefetch, row_length
from mucells.kernel.state.workspace import BLOCK, Workspace, workspace_at
from mucells.kernel.state.world import World, world_at


def partner_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    pairs, width, ends = work.pairs, row_length(world.partners), work.search.starts
    for slot in range(work.size):
        ends[slot], work.block.first_pair[slot] = 0, pairs.count
    # Pairs and partners are both in order of id, and most cells have the partners that they had.
    changed = place = 0  # a bit for each slot
    for pair in range(pairs.count):
        slot, touches = pairs.slot[pair], pairs.gap[pair] < world.contact_range
        row = (work.first + slot) * width
        place = max(place, row)
        prefetch(world.partners, place + BLOCK * width)
        prefetch(world.met_at, place + BLOCK * width)
        pairs.met_at[pair] = world.met_at[place] if touches else world.time
        changed |= (touches & (world.partners[place] != world.traits[pairs.other[pair]].id)) << slot
        place += touches
        ends[slot], work.block.first_pair[slot] = (
            place - row,
            min(pair, work.block.first_pair[slot]),
        )
    for slot in range(work.size):
        changed |= (
            ends[slot] < width and world.partners[work.first + slot, ends[slot]] != 0
        ) << slot
    while changed:
        slot, changed = lowest_bit(changed), changed & (changed - 1)
        _renew(world, work, slot)
    return 0


@inlined
def _renew(world: World, work: Workspace, slot: int) -> None:
    pairs, cell, end, old = work.pairs, work.first + slot, work.block.first_pair[slot], 0
    while end < pairs.count and pairs.slot[end] == slot:
        partner = world.traits[pairs.other[end]].id
        while 0 < world.partners[cell, old] < partner and old + 1 < row_length(world.partners):
            old += 1
        is_old = world.partners[cell, old] == partner
        pairs.met_at[end], end = world.met_at[cell, old] if is_old else world.time, end + 1
    for place in range(0, row_length(world.partners), WIDTH):
        store(world.partners, (cell, place), 0)
    kept = 0
    for pair in range(work.block.first_pair[slot], end):
        touches = pairs.gap[pair] < world.contact_range
        world.partners[cell, kept] = world.traits[pairs.other[pair]].id * touches
        world.met_at[cell, kept] = pairs.met_at[pair]
        kept += touches
