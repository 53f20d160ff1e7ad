"""Which units lie within a polygon, sixteen at once, however many edges it has.

Each bin has a landmark that is known to be inside or outside. A unit is on the same side if the
line to it crosses an even number of edges, and only the bin's own edges can be among those.
"""

from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import inlined
from mucells.jit.lanes import WIDTH, load, store, where
from mucells.jit.structs import Flags, Struct, opener
from mucells.kernel.geometry.walls import bin_at
from mucells.kernel.state.workspace import LEVEL, Workspace
from mucells.kernel.state.world import Walls, World

# Within its bin. No edge that a person would draw passes through it.
LANDMARK = 2**0.5 - 1, 5**0.5 / 4


class Outline(Struct, varying=()):
    edges: Walls
    is_inside: Flags  # by bin
    level: float
    outside: float


outline_at = opener(Outline)


@inlined
def sense_outline(world: World, work: Workspace, outline: Outline) -> None:
    """Put out the level at each unit of a block."""
    edges, call = outline.edges, 0
    for cell in range(work.first, work.first + work.size):
        motion, traits = world.motion[cell], world.traits[cell]
        column, row = bin_at(edges, motion.x, motion.y)
        x = edges.left + (column + LANDMARK[0]) / edges.bins_per_length
        y = edges.bottom + (row + LANDMARK[1]) / edges.bins_per_length
        place, inside, start, end = row * edges.columns + column, 0, 0, 0
        if row >= 0:
            inside = -1 if outline.is_inside[place] else 0
            start, end = edges.bin_starts[place], edges.bin_starts[place + 1]
        for unit in range(0, traits.units, WIDTH):
            to_x = motion.x - x + traits.radius * load(world.single_normal_x, traits.ring + unit)
            to_y = motion.y - y + traits.radius * load(world.single_normal_y, traits.ring + unit)
            within = inside
            for entry in range(start, end):
                within ^= _crossing(edges.segments[edges.bin_segments[entry]], x, y, to_x, to_y)
            levels = where(within, lanes.singles(outline.level), outline.outside)
            store(work.calls.outputs, (LEVEL, call + unit), levels)
        call += traits.units


@inlined
def _crossing(edge: Any, x: float, y: float, to_x: Any, to_y: Any) -> int:
    """A bit for each of the lines from (x, y) that crosses the edge."""
    from_x, from_y = edge.x - x, edge.y - y
    end_x, end_y = from_x + edge.length * edge.tx, from_y + edge.length * edge.ty
    between = lanes.bits(to_x * from_y > to_y * from_x) ^ lanes.bits(to_x * end_y > to_y * end_x)
    away = edge.tx * from_y - edge.ty * from_x
    return between & (lanes.bits(edge.tx * to_y - edge.ty * to_x > away) ^ (-1 if away < 0 else 0))
