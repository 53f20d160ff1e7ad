"""Which units lie within a polygon, sixteen at once, however many edges it has.

Each bin has a landmark that is known to be inside or outside. A unit is on the same side if the
line to it crosses an even number of edges, and only the bin's own edges can be among those.
"""

from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import inlined
from mucells.jit.lanes import WIDTH, load, lowest_bit, store, where
from mucells.jit.structs import Flags, Struct, opener
from mucells.kernel.geometry.walls import bin_at
from mucells.kernel.state.rim import spot_of
from mucells.kernel.state.workspace import LEVEL, Workspace
from mucells.kernel.state.world import Plugin, Walls, World

# Within its bin. No edge that a person would draw passes through it.
LANDMARK = 2**0.5 - 1, 5**0.5 / 4
INSIDE, HAS_EDGES = 1, 2


class Outline(Struct, varying=()):
    edges: Walls
    sides: Flags  # by bin: whether its landmark is INSIDE, and whether it HAS_EDGES
    level: float
    outside: float


outline_at = opener(Outline)


@inlined
def add_ligand(world: World, work: Workspace, plugin: Plugin) -> None:
    """To each cell of a block as a whole or, near an edge, to each of its units."""
    outline, near_edge = outline_at(plugin.outline), 0  # a bit for each slot
    # Most cells are far from every edge. Without a branch, the misses of the cache overlap.
    for slot in range(work.size):
        motion, traits = world.motion[work.first + slot], world.traits[work.first + slot]
        column, row = bin_at(outline.edges, motion.x, motion.y)
        side = outline.sides[row * outline.edges.columns + column] if row >= 0 else 0
        is_meant, is_near = plugin.acts_on_kind[traits.kind] != 0, side & HAS_EDGES != 0
        near_edge |= (is_meant & is_near) << slot
        level = (outline.level if side & INSIDE else outline.outside) * (is_meant & (not is_near))
        work.orders.values[LEVEL, slot] += level
    work.uneven |= near_edge
    work.modified |= (near_edge != 0) << LEVEL
    while near_edge:
        slot, near_edge = lowest_bit(near_edge), near_edge & (near_edge - 1)
        _add_near_edge(world, work, outline, slot)


@inlined
def _add_near_edge(world: World, work: Workspace, outline: Outline, slot: int) -> None:
    edges, motion, traits = (
        outline.edges,
        world.motion[work.first + slot],
        world.traits[work.first + slot],
    )
    column, row = bin_at(edges, motion.x, motion.y)
    x = edges.left + (column + LANDMARK[0]) / edges.bins_per_length
    y = edges.bottom + (row + LANDMARK[1]) / edges.bins_per_length
    place = row * edges.columns + column
    for unit in range(0, traits.units, WIDTH):
        to_x = motion.x - x + traits.radius * load(world.single_normal_x, traits.ring + unit)
        to_y = motion.y - y + traits.radius * load(world.single_normal_y, traits.ring + unit)
        within = -(outline.sides[place] & INSIDE)
        for entry in range(edges.bin_starts[place], edges.bin_starts[place + 1]):
            within ^= _crossing(edges.segments[edges.bin_segments[entry]], x, y, to_x, to_y)
        spot = LEVEL, spot_of(world.rim_width, slot, unit)
        levels = where(within, lanes.singles(outline.level), outline.outside)
        store(work.modifiers, spot, load(work.modifiers, spot) + levels)


@inlined
def _crossing(edge: Any, x: float, y: float, to_x: Any, to_y: Any) -> int:
    """A bit for each of the lines from (x, y) that crosses the edge."""
    from_x, from_y = edge.x - x, edge.y - y
    end_x, end_y = from_x + edge.length * edge.tx, from_y + edge.length * edge.ty
    between = lanes.bits(to_x * from_y > to_y * from_x) ^ lanes.bits(to_x * end_y > to_y * end_x)
    away = edge.tx * from_y - edge.ty * from_x
    return between & (lanes.bits(edge.tx * to_y - edge.ty * to_x > away) ^ (-1 if away < 0 else 0))
