"""Which units touch which wall. A unit touches a wall once, however many segments it has."""

import math
from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import call, inlined
from mucells.jit.lanes import WIDTH, lowest_bit
from mucells.kernel.geometry.walls import listed_near, offset_from
from mucells.kernel.rules.modifiers import WALLS, apply_arc_rules, apply_plugins
from mucells.kernel.state.rim import WORD, first_lanes, spot_of
from mucells.kernel.state.workspace import Workspace, workspace_at
from mucells.kernel.state.world import World, world_at


def wall_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    _find_wall_contacts(world, work)
    apply_arc_rules(world, work, world.wall_arc_rules, world.wall_arc_rule_count)
    if world.wall_rule_count:
        call(world.wall_rule_stage, world_address, work_address)
    return 0


def wall_rule_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    apply_plugins(world, work, world.wall_rules, world.wall_rule_count, WALLS)
    return 0


@inlined
def _find_wall_contacts(world: World, work: Workspace) -> None:
    """List the touching units, if a rule wants them, and note each cell's clearance."""
    near, walls = work.near, world.walls
    work.calls.count = near.arc_count = 0
    # Looking up all the bins first lets their cache misses overlap.
    for slot in range(work.size):
        motion = world.motion[work.first + slot]
        near.listed_from[slot], near.listed_to[slot] = listed_near(walls, motion.x, motion.y)
    for slot in range(work.size):
        motion, radius = world.motion[work.first + slot], world.traits[work.first + slot].radius
        clearance = further = walls.margin
        found = nearest = 0
        for entry in range(near.listed_from[slot], near.listed_to[slot]):
            segment = walls.segments[walls.bin_segments[entry]]
            dx, dy = offset_from(segment, motion.x, motion.y)
            gap = math.sqrt(dx * dx + dy * dy) - radius - segment.thickness
            nearest = walls.bin_segments[entry] if gap < clearance else nearest
            clearance, further = min(clearance, gap), min(further, max(clearance, gap))
            near.segments[found] = walls.bin_segments[entry]
            found += gap < world.contact_range
        near.clearance[slot], near.further_clearance[slot] = clearance, further
        near.nearest_segment[slot] = nearest
        if found and (world.wall_rule_count or world.wall_arc_rule_count):
            first = 0
            for index in range(1, found + 1):
                if index == found or _wall_of(world, work, index) != _wall_of(world, work, first):
                    _touch_wall(world, work, slot, first, index)
                    first = index


@inlined
def _wall_of(world: World, work: Workspace, entry: int) -> int:
    return world.walls.segments[work.near.segments[entry]].wall


@inlined
def _touch_wall(world: World, work: Workspace, slot: int, first: int, end: int) -> None:
    """The wall is that of the near segments from `first` to `end`."""
    near, whole = work.near, 0
    motion, traits = world.motion[work.first + slot], world.traits[work.first + slot]
    for unit in range(0, traits.units, WIDTH):
        rim_x = traits.radius * lanes.load(world.single_normal_x, traits.ring + unit)
        rim_y = traits.radius * lanes.load(world.single_normal_y, traits.ring + unit)
        touching = 0
        for entry in range(first, end):
            segment = world.walls.segments[near.segments[entry]]
            reach = world.contact_range + segment.thickness
            touching |= _within(segment, reach, motion.x, motion.y, traits.radius, rim_x, rim_y)
        touching &= first_lanes(traits.units - unit)
        whole |= touching << unit % WORD
        if touching and world.wall_rule_count:
            _find_nearest_points(world, work, slot, first, end, rim_x, rim_y)
            _list_units(
                work, spot_of(world.rim_width, slot, unit), _wall_of(world, work, first), touching
            )
    near.arc_slot[near.arc_count] = slot
    near.arc_wall[near.arc_count] = _wall_of(world, work, first)
    near.arc_touching[near.arc_count] = whole
    near.arc_count += 1


@inlined
def _within(
    segment: Any, reach: float, x: float, y: float, radius: float, rim_x: Any, rim_y: Any
) -> int:
    """A bit for each rim point of the cell at (x, y) that is within reach of the segment."""
    if not segment.circle:
        dx, dy = _to_segment(segment, x, y, rim_x, rim_y)
        return lanes.bits(dx * dx + dy * dy < reach * reach)
    # The squared distance from the circle's centre is `own` + `turned`.
    x, y, inner = x - segment.x, y - segment.y, segment.circle - reach
    outer = segment.circle + reach
    own, turned = x * x + y * y + radius * radius, rim_x * (2 * x) + rim_y * (2 * y)
    return lanes.bits((turned > inner * abs(inner) - own) & (turned < outer * outer - own))


@inlined
def _find_nearest_points(
    world: World, work: Workspace, slot: int, first: int, end: int, rim_x: Any, rim_y: Any
) -> None:
    motion = world.motion[work.first + slot]
    least, wall_x, wall_y = lanes.singles(math.inf), rim_x, rim_y
    for entry in range(first, end):
        segment = world.walls.segments[work.near.segments[entry]]
        dx, dy = _to_segment(segment, motion.x, motion.y, rim_x, rim_y)
        squared = dx * dx + dy * dy
        nearer = squared < least
        least = lanes.minimum(least, squared)
        wall_x, wall_y = lanes.where(nearer, dx, wall_x), lanes.where(nearer, dy, wall_y)
    lanes.store(work.near.lane_values, 0, wall_x)
    lanes.store(work.near.lane_values, WIDTH, wall_y)


@inlined
def _list_units(work: Workspace, spot: int, wall: int, touching: int) -> None:
    calls, count = work.calls, work.calls.count
    while touching:
        lane, touching = lowest_bit(touching), touching & (touching - 1)
        calls.spots[count], calls.touched[count] = spot + lane, wall
        calls.across_x[count] = work.near.lane_values[lane]
        calls.across_y[count] = work.near.lane_values[WIDTH + lane]
        count += 1
    calls.count = count


@inlined
def _to_segment(segment: Any, x: float, y: float, rim_x: Any, rim_y: Any) -> tuple[Any, Any]:
    """From each rim point of the cell at (x, y) to the nearest point of the segment."""
    if segment.circle:
        wide_x, wide_y = lanes.widen(rim_x) + (x - segment.x), lanes.widen(rim_y) + (y - segment.y)
        distance = lanes.maximum(lanes.sqrt(wide_x * wide_x + wide_y * wide_y), 1e-300)
        share = segment.circle / distance - 1
        return lanes.narrow(share * wide_x), lanes.narrow(share * wide_y)
    # Measured from the foot of the cell's centre, the lanes stay small and so precise.
    foot = (x - segment.x) * segment.tx + (y - segment.y) * segment.ty
    dx = (segment.x + foot * segment.tx - x) - rim_x
    dy = (segment.y + foot * segment.ty - y) - rim_y
    along = rim_x * segment.tx + rim_y * segment.ty
    along = lanes.minimum(lanes.maximum(along, -foot), segment.length - foot)
    return dx + along * segment.tx, dy + along * segment.ty
