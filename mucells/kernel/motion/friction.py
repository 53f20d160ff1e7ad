"""Cells rub on each other: b exerts −ξw (v_a − v_b) on a.

So no cell can move until all have their forces. `friction_stage` notes each block's free moves and
links, `clusters.py` solves for the true moves, and `load_moves` brings those back to a block.
"""

import math

from mucells.jit.compiling import inlined
from mucells.kernel.forces.stress import add_force, begin_stresses
from mucells.kernel.geometry.periodic import nearest_image
from mucells.kernel.geometry.walls import TOLERANCE, offset_from
from mucells.kernel.rules.pair_rules import mean_gain
from mucells.kernel.state.drags import Drags, drags_at
from mucells.kernel.state.workspace import FRICTION_GAIN, Workspace, workspace_at
from mucells.kernel.state.world import World, world_at


def friction_stage(world_address: int, work_address: int) -> int:
    world, work = world_at(world_address), workspace_at(work_address)
    drags, block = drags_at(world.drags), work.block
    for slot in range(work.size):
        move = drags.moves[work.first + slot]
        move.dx, move.dy, move.drag = block.dx[slot], block.dy[slot], 1 / block.mobility[slot]
        move.first_link, move.links, move.member = 0, 0, -1
    _link(world, work, drags)
    for slot in range(work.size if world.walls.count else 0):
        _note_walls(world, work, drags, slot)
    if world.observes_now:
        begin_stresses(world, work)
    return 0


@inlined
def _link(world: World, work: Workspace, drags: Drags) -> None:
    """The weight w is 1 where rims touch or overlap, and falls to 0 at `contact_range`."""
    pairs, per_gap = work.pairs, 1 / max(world.contact_range, 1e-300)
    link = work.first * world.neighbours.capacity
    for pair in range(pairs.count):
        cell, other = work.first + pairs.slot[pair], pairs.other[pair]
        friction = world.friction[0]
        if not world.all_alike:
            friction = world.friction[world.traits[cell].kind, world.traits[other].kind]
        if work.ordered & 1 << FRICTION_GAIN:
            friction *= mean_gain(work, FRICTION_GAIN, pair)
        friction *= min(1 - pairs.gap[pair] * per_gap, 1.0)
        move = drags.moves[cell]
        drags.linked[link], drags.frictions[link], move.first_link = (
            other,
            friction,
            link - move.links,
        )
        link, move.links = link + (friction > 0), move.links + (friction > 0)


@inlined
def _note_walls(world: World, work: Workspace, drags: Drags, slot: int) -> None:
    """The nearest wall, and the nearest that does not lie behind that one's tangent.

    The jitter is left to bounce, at about the size to which friction will damp it.
    """
    cell, near, walls = work.first + slot, work.near, world.walls
    move, walled, motion = drags.moves[cell], drags.walled[cell], world.motion[cell]
    walled.clearance, walled.room0, walled.room1 = near.clearance[slot], math.inf, math.inf
    walled.x0 = walled.y0 = walled.x1 = walled.y1 = walled.held_x = walled.held_y = 0.0
    rubbing, radius = 0.0, world.traits[cell].radius
    for link in range(move.first_link, move.first_link + move.links):
        rubbing += drags.frictions[link]
    damping = 1 / (1 + rubbing / move.drag) if world.jitter_stage else 0.0
    walled.jitter_x = damping * work.block.jitter_x[slot]
    walled.jitter_y = damping * work.block.jitter_y[slot]
    if near.clearance[slot] >= walls.margin:
        return
    x, y = offset_from(walls.segments[near.nearest_segment[slot]], motion.x, motion.y)
    nearest, least = math.sqrt(x * x + y * y), walls.margin
    walled.x0, walled.y0 = x / nearest, y / nearest
    walled.room0 = near.clearance[slot] - (
        walled.x0 * walled.jitter_x + walled.y0 * walled.jitter_y
    )
    for entry in range(near.listed_from[slot], near.listed_to[slot]):
        segment = walls.segments[walls.bin_segments[entry]]
        x, y = offset_from(segment, motion.x, motion.y)
        distance = math.sqrt(x * x + y * y)
        gap = distance - radius - segment.thickness
        if gap < least and x * walled.x0 + y * walled.y0 < nearest - TOLERANCE * radius:
            least, walled.x1, walled.y1 = gap, x / distance, y / distance
            walled.room1 = gap - (walled.x1 * walled.jitter_x + walled.y1 * walled.jitter_y)


@inlined
def load_moves(world: World, work: Workspace) -> None:
    drags, block = drags_at(world.drags), work.block
    for slot in range(work.size):
        move = drags.moves[work.first + slot]
        block.dx[slot], block.dy[slot] = move.dx, move.dy
    for slot in range(work.size if world.walls.count else 0):
        walled = drags.walled[work.first + slot]
        block.mobility[slot] = 1 / drags.moves[work.first + slot].drag
        block.jitter_x[slot], block.jitter_y[slot] = walled.jitter_x, walled.jitter_y
        block.held_x[slot], block.held_y[slot] = walled.held_x, walled.held_y
        work.near.clearance[slot], work.near.further_clearance[slot] = walled.clearance, 0.0


@inlined
def add_friction_forces(world: World, work: Workspace) -> None:
    """To the observables of a block's cells."""
    drags = drags_at(world.drags)
    for cell in range(work.first, work.first + work.size):
        move, motion = drags.moves[cell], world.motion[cell]
        for link in range(move.first_link, move.first_link + move.links):
            other, friction = drags.linked[link], drags.frictions[link]
            x, y = world.motion[other].x - motion.x, world.motion[other].y - motion.y
            x, y = nearest_image(world, x, y)
            fx = friction * (drags.moves[other].dx - move.dx) / world.time_step
            fy = friction * (drags.moves[other].dy - move.dy) / world.time_step
            distance = max(math.sqrt(x * x + y * y), 1e-300)
            x, y = x / distance, y / distance
            add_force(world.next_observed[cell], x, y, fx, fy, (y * fx - x * fy) / 2)
