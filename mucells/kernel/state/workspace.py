"""One thread's scratch arrays, with a struct for each stage of a step.

Cells are advanced in blocks. A cell's slot is its place in the block, and a unit's spot is given by
`rim.spot_of`.
"""

from typing import Annotated

import numpy as np

from mucells.jit.lanes import WIDTH
from mucells.jit.structs import Floats, Indices, Integers, Singles, Struct, opener

# Enough cells to hide the wait for each other's results. One integer has a bit for each.
BLOCK = 4 * WIDTH

# Rows of `Workspace.modifiers`.
MODIFIERS = ("on_gain", "off_gain", "force_gain", "extra_off_rate", "extra_force", "blocked")
ON_GAIN, OFF_GAIN, FORCE_GAIN, EXTRA_OFF_RATE, EXTRA_FORCE, BLOCKED = range(len(MODIFIERS))
# `Calls.outputs` has the same rows, and one more for the level that a field returns. The modifiers
# have the level of ligand there.
LEVEL = len(MODIFIERS)
# What a cell rule can set besides, and the rows for these in `Orders.values`.
CELL_MODIFIERS = (
    "mobility_gain",
    "division_gain",
    "growth_gain",
    "extra_death_rate",
    "push_x",
    "push_y",
)
# A pair rule can push too, and has these for its contact.
PAIR_MODIFIERS = ("adhesion_gain", "friction_gain")
OUTPUTS = (*MODIFIERS, "level", *CELL_MODIFIERS, *PAIR_MODIFIERS)
MOBILITY_GAIN, DIVISION_GAIN, GROWTH_GAIN, EXTRA_DEATH_RATE, PUSH_X, PUSH_Y = map(
    OUTPUTS.index, CELL_MODIFIERS
)
ADHESION_GAIN, FRICTION_GAIN = map(OUTPUTS.index, PAIR_MODIFIERS)
# A bit for each output that is combined by product, and for each that may be negative.
GAINS = sum(name.endswith("gain") << row for row, name in enumerate(OUTPUTS))
SIGNED = 1 << EXTRA_FORCE | 1 << LEVEL | 1 << PUSH_X | 1 << PUSH_Y
LARGEST_OUTPUT = 1e30

# Why a step was abandoned.
NEIGHBOURS_FULL, CONTACTS_FULL, TOO_STIFF, TOO_FAST, RUNAWAY_RATES, BAD_PLUGIN = range(1, 7)
# A plug-in's fault has a bit for each invalid output, and these for a misused method.
BAD_PRODUCE, BAD_BECOME, BAD_SECRETE, NO_SIGNAL, NO_KIND, NO_MEDIUM, UNLIKE_KIND = (
    1 << bit for bit in range(len(OUTPUTS), len(OUTPUTS) + 7)
)

Unsigned = Annotated[np.ndarray, np.uint64]


class Block(Struct):
    """By slot: copies of the cells' traits and motion, side by side for the lanes."""

    units: Indices
    mobility: Floats
    force: Floats
    on_rate: Singles
    boost: Singles
    flow: Singles
    off_rate: Singles
    key: Unsigned
    draws: Unsigned
    hazard: Floats
    fx: Floats  # the traction
    fy: Floats
    external_x: Floats  # the force of other cells and of rules' pushes
    external_y: Floats
    dx: Floats  # the displacement so far in this step
    dy: Floats
    jitter_x: Floats  # the random part of that
    jitter_y: Floats
    held_x: Floats  # what walls have already taken from it
    held_y: Floats
    signatures: Integers  # for the contact log
    first_pair: Indices
    spins: Indices  # a row for each word of the rim
    blocked: Indices


class Search(Struct):
    """The cells that may be near those of a block."""

    slots: Indices
    entries: Indices  # rows or, while lists are being made, entries of the bins
    dx: Floats
    dy: Floats
    hits: Indices  # for each sixteen of them, a bit for each that is near
    found: Indices  # those that are
    ids: Indices
    starts: Indices  # by slot


class Pairs(Struct):
    """The cells of a block, by slot, each with another cell, by row, that is within its reach."""

    count: int
    slot: Indices
    other: Indices
    dx: Floats  # to the other cell
    dy: Floats
    radius: Floats
    other_radius: Floats
    units: Indices
    other_units: Indices
    ring: Indices
    adhesion: Floats
    gap: Floats  # between the rims
    pull: Floats  # the attraction per distance
    met_at: Floats
    gains: Floats  # of adhesion by this cell and by the other, and then likewise of friction


class Arcs(Struct):
    """By pair, the units that touch the other cell."""

    start: Indices
    length: Indices
    # Where rims fit in a word: a bit for each unit that touches, and that faces an active one.
    touching: Indices
    facing_active: Indices
    other_spins: Indices
    angles: Singles  # for sixteen pairs at a time


class NearWalls(Struct):
    """By slot, the walls near each cell."""

    listed_from: Indices  # a range of `Walls.bin_segments`
    listed_to: Indices
    clearance: Floats  # how far the cell can move without meeting a wall
    nearest_segment: Indices
    further_clearance: Floats  # the same, without the nearest segment
    # For each cell and wall that touch. Where rims fit in a word, a bit for each touching unit.
    arc_count: int
    arc_slot: Indices
    arc_wall: Indices
    arc_touching: Indices
    # For one cell at a time.
    segments: Indices
    lane_values: Singles


class Calls(Struct):
    """The calls that each plug-in is about to get: first contacts, then walls, then units."""

    count: int
    spots: Indices
    touched: Indices  # the pair, or the wall
    facing: Indices  # twice the facing unit, plus its spin
    across_x: Singles  # to the wall's nearest point
    across_y: Singles
    outputs: Singles


class Orders(Struct):
    """By slot, what rules have asked for besides the units' modifiers."""

    values: Floats  # of cell rules, with a row for each of OUTPUTS
    kind_rates: Floats  # a row for each kind
    # Production by signal and slot, of cells; and by signal, slot and unit, of units.
    by_cells: Floats
    by_units: Floats
    noise: Floats  # by slot, or by unit of one cell
    unit_numbers: Unsigned


class Flips(Struct):
    """Here each lane is a cell. What is by unit has sixteen cells side by side for each."""

    # By slot.
    time_left: Floats
    # The off rate of a unit with the normal e, before modifiers, is scale × 2^(base + slope·e).
    scale: Singles
    base: Singles
    slope_x: Singles
    slope_y: Singles
    total: Singles
    target: Singles  # the running sum of rates at which the next flip falls
    # By unit.
    modifiers: Singles
    modified: int  # a bit for each row of those that is not neutral
    slots_used: int  # in any block so far
    on_rates: Singles
    running_rates: Singles  # summed from the start of each half of the rim
    bit_of_unit: Indices  # in its word of spins


_VARYING = (
    "first",
    "size",
    "shares_done",
    "modified",
    "modified_spots",
    "uniform",
    "ordered",
    "uneven",
    "strayed",
    "failure",
    "culprit",
    "fault",
    "misuse",
    "misused",
)


class Workspace(Struct, varying=_VARYING):
    """For the block of `size` cells from row `first` on."""

    first: int
    size: int
    block: Block
    search: Search
    pairs: Pairs
    arcs: Arcs
    near: NearWalls
    calls: Calls
    orders: Orders
    flips: Flips

    modifiers: Singles  # by spot: what the plug-ins have set, for the flips to read
    modified: int  # a bit for each row of `modifiers` that is not neutral
    modified_spots: int  # how far into those rows
    uniform: int  # a bit for each other row that `orders.values` gives for whole rims
    ordered: int  # a bit for each row of `orders.values` that a rule may have set
    uneven: int  # a bit for each slot with ligand by unit, besides that in `orders.values`

    claimed: Integers  # one number: how many cells of this thread's share have been taken
    shares_done: int  # how many shares it has seen the end of, starting with its own
    strayed: bool
    failure: int
    culprit: int
    fault: int
    # Of the latest plug-in: the faults that its own loop found, and the code of the name at fault.
    misuse: int
    misused: int


workspace_at = opener(Workspace)
