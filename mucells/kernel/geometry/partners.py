"""When each present contact began. Both cells keep that, and find it from the same gap.

Doing this twice for one step changes nothing, so a step may be abandoned and tried again.
"""

from mucells.jit import lanes
from mucells.jit.lanes import WIDTH, load, lowest_bit, store
from mucells.jit.pointers import row_length
from mucells.kernel.state.workspace import workspace_at
from mucells.kernel.state.world import world_at


def partner_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    pairs, ids, width = work.pairs, work.search.ids, row_length(world.partners)
    for pair in range(pairs.count):
        cell, met_at = work.first + pairs.slot[pair], world.time
        ids[pair] = world.traits[pairs.other[pair]].id
        for start in range(0, width, WIDTH):
            found = lanes.bits(load(world.partners, (cell, start)) == ids[pair])
            then = world.met_at[cell, start + lowest_bit(found | 1 << WIDTH) % WIDTH]
            met_at = then if found else met_at
        pairs.met_at[pair] = met_at
    for place in range(work.first * width, (work.first + work.size) * width, WIDTH):
        store(world.partners, place, 0)
    kept, slot = 0, -1
    for pair in range(pairs.count):
        kept, slot = kept * (pairs.slot[pair] == slot), pairs.slot[pair]
        touches = pairs.gap[pair] < world.contact_range
        world.partners[work.first + slot, kept] = ids[pair] * touches
        world.met_at[work.first + slot, kept] = pairs.met_at[pair]
        kept += touches
    return 0
