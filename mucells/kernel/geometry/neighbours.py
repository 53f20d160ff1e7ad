"""Neighbour lists with a skin, made from a grid of bins.

The grid wraps round in every arena, so a few stray cells on an endless plane cannot inflate it.
"""

import math

from mucells.jit import lanes
from mucells.jit.compiling import inlined, routine
from mucells.jit.lane_tools import append_set_bits
from mucells.jit.lanes import WIDTH, load, store
from mucells.kernel.geometry.periodic import nearest_image, nearest_images
from mucells.kernel.state.rim import first_lanes
from mucells.kernel.state.workspace import NEIGHBOURS_FULL, Workspace
from mucells.kernel.state.world import World


@routine
def sort_into_bins(world: World) -> None:
    neighbours = world.neighbours
    left = bottom = math.inf
    right = top = -math.inf
    for cell in range(world.count):
        motion = world.motion[cell]
        left, right = min(left, motion.x), max(right, motion.x)
        bottom, top = min(bottom, motion.y), max(top, motion.y)
    side = 2 * world.largest_radius + world.reach + neighbours.skin
    width, height = world.period_x or right - left + side, world.period_y or top - bottom + side
    most = float(neighbours.most_bins)
    shrink = min(1.0, side * math.sqrt(most / (width * height)))
    columns = int(max(1.0, min(most, shrink * width / side)))
    rows = int(max(1.0, min(most // columns, shrink * height / side)))
    per_x = columns / width if world.period_x else 1 / side
    per_y = rows / height if world.period_y else 1 / side
    neighbours.columns, neighbours.rows, neighbours.swelling = columns, rows, 0.0

    starts = neighbours.bin_starts
    for place in range(columns * rows + 1):
        starts[place] = 0
    for cell in range(world.count):
        motion = world.motion[cell]
        column, row = int((motion.x - left) * per_x), int((motion.y - bottom) * per_y)
        if column >= columns or row >= rows:
            column, row = column % columns, row % rows
        neighbours.bin_of_cell[cell, 0], neighbours.bin_of_cell[cell, 1] = column, row
        starts[row * columns + column] += 1
    for place in range(columns * rows):
        starts[place + 1] += starts[place]
    for cell in range(world.count):
        place = neighbours.bin_of_cell[cell, 1] * columns + neighbours.bin_of_cell[cell, 0]
        starts[place] -= 1
        entry, motion = starts[place], world.motion[cell]
        neighbours.bin_cells[entry], neighbours.bin_ids[entry] = cell, world.traits[cell].id
        neighbours.bin_places[0, entry], neighbours.bin_places[1, entry] = motion.x, motion.y
        neighbours.bin_places[2, entry] = world.traits[cell].radius


@routine
def list_neighbours(world: World, work: Workspace) -> None:
    """For the cells of one block."""
    neighbours, search, count = world.neighbours, work.search, 0
    for slot in range(work.size):
        cell, motion = work.first + slot, world.motion[work.first + slot]
        neighbours.anchors[cell, 0], neighbours.anchors[cell, 1] = motion.x, motion.y
        search.starts[slot + 1] = count = _search_bins(world, work, cell, count)
    search.starts[0] = piece = count = 0
    for slot in range(work.size):
        start, found = count, 0
        while piece < search.starts[slot + 1]:
            hits, first = search.hits[piece], search.found[piece]
            kept = start + min(found, neighbours.capacity)
            append_set_bits(neighbours.set_bits, search.entries, kept, first, hits)
            piece, found = piece + 1, found + lanes.count_bits(hits)
        if found > neighbours.capacity:
            work.failure, work.fault, found = NEIGHBOURS_FULL, max(work.fault, found), 0
        done = 0
        while done < found or not done:
            store(search.slots, start + done, slot)
            done += WIDTH
        neighbours.counts[work.first + slot], search.starts[slot] = found, start
        count += found
    _list_by_id(world, work, count)


@inlined
def has_strayed(world: World, cell: int, x: float, y: float) -> bool:
    anchors = world.neighbours.anchors
    dx, dy = nearest_image(world, x - anchors[cell, 0], y - anchors[cell, 1])
    return 4 * (dx * dx + dy * dy) > world.neighbours.leeway * world.neighbours.leeway


@inlined
def _wrap(index: int, count: int) -> int:
    return index + count if index < 0 else index - count if index >= count else index


@inlined
def _search_bins(world: World, work: Workspace, cell: int, count: int) -> int:
    """Note the hits in each sixteen entries of the bins round a cell, after the `count` so far."""
    neighbours, search = world.neighbours, work.search
    columns, rows = neighbours.columns, neighbours.rows
    column, row = neighbours.bin_of_cell[cell, 0], neighbours.bin_of_cell[cell, 1]
    # Away from the edges, the three bins of a row follow each other.
    pieces, bins = (1, 3) if 0 < column < columns - 1 else (min(3, columns), 1)
    for piece in range(pieces):
        for row_offset in range(min(3, rows)):
            place = _wrap(row - 1 + row_offset, rows) * columns + _wrap(column - 1 + piece, columns)
            entry, end = neighbours.bin_starts[place], neighbours.bin_starts[place + bins]
            while True:
                search.hits[count] = _within_reach(world, cell, entry) & first_lanes(end - entry)
                search.found[count], count, entry = entry, count + 1, entry + WIDTH
                if entry >= end:
                    break
    return count


@inlined
def _within_reach(world: World, cell: int, entry: int) -> int:
    """A bit for each of sixteen entries of the bins that is another cell, and near this one."""
    neighbours, motion, traits = world.neighbours, world.motion[cell], world.traits[cell]
    places = neighbours.bin_places
    dx, dy = load(places, (0, entry)) - motion.x, load(places, (1, entry)) - motion.y
    dx, dy = nearest_images(world, dx, dy)
    limit = load(places, (2, entry)) + (traits.radius + world.reach + neighbours.skin)
    return lanes.bits(
        (dx * dx + dy * dy < limit * limit) & ~(load(neighbours.bin_cells, entry) == cell)
    )


@inlined
def _list_by_id(world: World, work: Workspace, count: int) -> None:
    """Sums over neighbours then round the same way, however and whenever the list was made."""
    neighbours, search = world.neighbours, work.search
    for found in range(count):
        search.ids[found] = neighbours.bin_ids[search.entries[found]]
    for found in range(count):
        slot, rank, done = search.slots[found], 0, 0
        cell, start = work.first + slot, search.starts[slot]
        while done < neighbours.counts[cell]:
            lower = lanes.bits(load(search.ids, start + done) < search.ids[found])
            rank += lanes.count_bits(lower & first_lanes(neighbours.counts[cell] - done))
            done += WIDTH
        search.found[found] = rank
    for found in range(count):
        cell = work.first + search.slots[found]
        neighbours.lists[cell, search.found[found]] = neighbours.bin_cells[search.entries[found]]
