"""The share of a cell's units that touch no other cell."""

from mucells.jit import lanes
from mucells.jit.compiling import entry_point, inlined
from mucells.jit.lanes import WIDTH, load
from mucells.kernel.geometry.periodic import nearest_image
from mucells.kernel.state.rim import first_lanes
from mucells.kernel.state.world import World, world_at


@inlined
def free_share(world: World, cell: int) -> float:
    """From the neighbour lists, so that it serves for a cell of any block. See also `arcs.py`."""
    motion, traits, touching = world.motion[cell], world.traits[cell], 0
    listed = world.neighbours.counts[cell] if world.collisions and cell < world.count else 0
    for unit in range(0, traits.units, WIDTH):
        rim_x = 2 * traits.radius * load(world.single_normal_x, traits.ring + unit)
        rim_y = 2 * traits.radius * load(world.single_normal_y, traits.ring + unit)
        found = 0
        for entry in range(listed):
            other = world.neighbours.lists[cell, entry]
            dx, dy = world.motion[other].x - motion.x, world.motion[other].y - motion.y
            dx, dy = nearest_image(world, dx, dy)
            reach = world.traits[other].radius + world.contact_range
            least = traits.radius**2 + dx * dx + dy * dy - reach * reach
            found |= lanes.bits(rim_x * dx + rim_y * dy > least)
        touching += lanes.count_bits(found & first_lanes(traits.units - unit))
    return 1 - touching / traits.units


@entry_point
def free_share_of(address: int, cell: int) -> float:
    return free_share(world_at(address), cell)
