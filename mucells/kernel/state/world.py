"""The layout of what lasts from step to step. A step's own scratch is in `workspace.py`."""

from typing import Annotated

import numpy as np

from mucells.jit.directory import Directory
from mucells.jit.structs import Flags, Floats, Indices, Integers, Singles, Struct, opener
from mucells.jit.thread_pool import ThreadPool
from mucells.kernel.geometry.regions import Region
from mucells.kernel.state.quantities import OBSERVABLES, PARAMETERS


def record(**fields: type) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# A cell's origin, and its parameters as the user knows them.
DETAILS = record(parent=np.int32, born=np.float64, **dict.fromkeys(PARAMETERS, np.float64))

# What a step leaves alone, in the form in which the rates need it.
TRAITS = record(
    radius=np.float64,
    mobility=np.float64,
    force=np.float64,
    key=np.int64,  # of the cell's random stream
    flow=np.float32,  # μR/D
    on_rate=np.float32,  # k_off c_s
    off_rate=np.float32,  # k_off c_tot/(πR²), the rate at rest
    boost=np.float32,  # exp(J)
    id=np.int32,
    kind=np.int32,
    units=np.int32,
    ring=np.int32,  # where the cell's normals start in the tables
)

# What a step changes, besides the spins.
MOTION = record(
    x=np.float64,
    y=np.float64,
    fx=np.float64,
    fy=np.float64,
    hazard=np.float64,  # the integral of the total rate that is left until the next flip
    draws=np.int64,
    laps_x=np.float64,  # round a periodic arena
    laps_y=np.float64,
)

# Until a step has found them, they are those of the cell's present surroundings.
OBSERVED = record(
    **{name: observable.dtype for name, observable in OBSERVABLES.items()}, from_a_step=np.bool_
)

CLOCKS = record(
    division_clock=np.float64,  # the integral of the rate that is left until it happens
    death_clock=np.float64,
    late=np.float64,  # the time since a division fell due, which the daughters make up for
    changed_kind=np.bool_,  # in the latest step
)

# Of a cell whose size has changed. It is zero for any other.
SIZES = record(
    founder_radius=np.float64,  # at which it would hold just its `inhibitor`
    birth_overlap=np.float64,  # with its sister, which does not repel
    parted_at=np.float64,  # when that has faded to nothing
)

# What cell rules have decided in this step, for `fates.py`.
FATE = record(
    division_gain=np.float64,
    extra_death_rate=np.float64,
    growth_gain=np.float64,
    change_rate=np.float64,
    kind=np.int64,
)

# One contact in the log. `other` is a higher id, or minus the code of a wall's name.
CONTACT = record(
    other=np.int64,
    start=np.float64,
    alignment=np.float32,
    other_alignment=np.float32,
    from_birth=np.bool_,
)
ENDED_CONTACT = record(
    cell=np.int64, stop=np.float64, **{name: CONTACT[name].type for name in CONTACT.names or ()}
)

# A straight piece of wall from (x, y) along the unit vector (tx, ty); or, where `circle` is not
# zero, the circle of that radius round (x, y).
SEGMENT = record(
    x=np.float64,
    y=np.float64,
    tx=np.float64,
    ty=np.float64,
    length=np.float64,
    circle=np.float64,
    thickness=np.float64,
    wall=np.int64,
)

SpinBits = Annotated[np.ndarray, np.uint16]


class Walls(Struct, varying=()):
    """Wall segments, listed for each square bin that they come near, in order of their wall."""

    count: int
    segments: Annotated[np.ndarray, SEGMENT]
    names: Integers
    bin_starts: Indices
    bin_segments: Indices
    left: float
    bottom: float
    bins_per_length: float
    columns: int
    rows: int
    margin: float  # a bin lists all that is within this gap of any cell centred in it


class Neighbours(Struct):
    """For each cell, the cells that may come within reach before one has moved half the skin."""

    lists: Indices
    counts: Indices
    capacity: int
    anchors: Floats  # where each cell was when the lists were made
    skin: float
    leeway: float  # the part of the skin that is for moving. The rest is for growing.
    swelling: float  # the most that any radius can have grown since
    stale: bool
    bin_of_cell: Indices
    bin_starts: Indices
    bin_cells: Indices
    bin_ids: Indices
    bin_places: Floats  # rows of x, of y and of the radius
    set_bits: Indices
    most_bins: int
    columns: int
    rows: int


class Signals(Struct, varying=()):
    """A row of `World.levels` has every signal's mean, and then the rim of each per-unit one.

    A unit's level is in the column `rim_start + stride × index`, whichever sort the signal is.
    """

    count: int
    names: Directory
    rim_start: Integers
    stride: Integers
    units_produce: bool
    in_place: bool  # new levels replace the old at once, which halves the memory that is touched
    # Over one step, a level becomes kept × level + gained × production.
    kept: Floats
    gained: Floats
    # With spreading, those two are rings of weights, each stored twice round.
    weights_start: Integers  # by signal and kind, or −1
    kept_weights: Floats
    gained_weights: Floats
    # A step's noise has this standard deviation or, with spreading, this ring of weights.
    noise: Floats
    noise_weights: Floats
    codes: Integers  # of the names, which pick the random numbers


class Outflow(Struct, varying=()):
    region: Region
    edges: Floats  # rows of x and y, and the way from there to the other end
    removes: Flags  # by kind


class Turnover(Struct, varying=("is_due", "is_urgent", "too_quick")):
    """Cells come and go only at the end of a round of steps."""

    division_rates: Floats  # by kind
    death_rates: Floats
    crowding: Floats
    outflows: Integers
    outflow_count: int
    havens: Floats  # by row: the centre and squared radius of a disc that no outflow reaches
    next_arrival: float
    steps_per_round: int
    is_due: bool
    # A cell divides or changes its kind at most once in a step. `too_quick` is the highest rate
    # in this range at which one would do so again.
    quick_from: float
    quick_to: float
    too_quick: float
    slowest_urgent: float  # what happens at a higher rate cannot wait for the end of a round
    is_urgent: bool


class Growth(Struct):
    usual_areas: Floats  # R² by kind
    is_walled_in: bool  # some cell has had no room to grow


class ContactLog(Struct, varying=()):
    capacity: int  # of a cell's row of `World.contacts`
    ended: Annotated[np.ndarray, ENDED_CONTACT]
    ended_count: Integers  # one number
    pause_at: int  # beyond this count, `ended` might not last another step


class World(Struct, varying=("steps_taken", "time", "observes_now", "wants_pause")):
    count: int
    details: Annotated[np.ndarray, DETAILS]
    traits: Annotated[np.ndarray, TRAITS]
    # A step reads `motion` and `spins` and writes their `next_` twins, and then they swap.
    motion: Annotated[np.ndarray, MOTION]
    spins: SpinBits
    next_motion: Annotated[np.ndarray, MOTION]
    next_spins: SpinBits
    blocked: SpinBits  # in the latest step, for display
    # These two swap only in steps that write them.
    levels: Floats
    next_levels: Floats
    observed: Annotated[np.ndarray, OBSERVED]
    next_observed: Annotated[np.ndarray, OBSERVED]
    clocks: Annotated[np.ndarray, CLOCKS]
    contacts: Annotated[np.ndarray, CONTACT]  # a row ends with the first whose `other` is zero
    contact_signatures: Integers  # of those rows, or zero if not known
    partners: Indices  # the ids of the cells that each one touches, and then zeros
    met_at: Floats  # when each of those contacts began
    sizes: Annotated[np.ndarray, SIZES]
    # Written anew in each step by cell rules.
    fates: Annotated[np.ndarray, FATE]
    secreted: Floats  # per time, with a column for each of `media`

    # Each ring of normals is stored twice round, so that an arc is contiguous wherever it starts.
    normal_x: Floats
    normal_y: Floats
    single_normal_x: Singles
    single_normal_y: Singles
    normals: Floats  # rows of x and y
    single_normals: Singles
    rim_width: int
    kind_names: Integers
    kinds: Directory
    builds: Integers  # by kind; a cell can become only a kind of the same build

    start_time: float
    time_step: float
    steps_before: int  # since `start_time`
    steps_taken: int
    time: float
    wants_pause: bool  # Python has work to do before the next step

    # Observables are found in every step, or only as `steps_taken` comes to `observe_at`.
    always_observes: bool
    observe_at: int
    observes_now: bool

    # Zero in an arena that is not periodic.
    period_x: float
    period_y: float
    per_period_x: float
    per_period_y: float

    collisions: bool
    stiffness: float
    adhesion: Floats  # by pair of kinds
    friction: Floats  # likewise
    adhesion_range: float
    adhesion_signal: int
    contact_range: float
    reach: float  # the widest gap across which two cells interact
    largest_radius: float
    all_alike: bool  # one kind, of one radius
    walls: Walls
    neighbours: Neighbours
    signals: Signals
    turnover: Turnover
    growth: Growth
    log: ContactLog
    drags: int  # the address of the `Drags`, in a run with friction
    on_ligand: Flags  # by kind, whether some field sets its grip
    media: Directory  # the named diffusing fields
    # What rules may raise mobility × stiffness × step, and the travel per step in radii, to.
    stiffest: float
    furthest: float

    # Addresses of the `Plugin`s that are switched on, and of the diffusing `Grid`s.
    contact_rules: Integers
    contact_rule_count: int
    arc_rules: Integers  # contact rules that act on whole arcs
    arc_rule_count: int
    arcs_need_facing: bool
    wall_arc_rules: Integers
    wall_arc_rule_count: int
    wall_rules: Integers
    wall_rule_count: int
    pair_rules: Integers
    pair_rule_count: int
    cell_rules: Integers
    cell_rule_count: int
    fields: Integers  # and after them the unit rules
    field_count: int
    grids: Integers
    grid_count: int

    workspaces: Integers
    workers: int
    pool: ThreadPool
    # Addresses of the compiled phases of a step.
    bin_phase: int
    list_phase: int
    move_phase: int
    flip_stage: int
    diffuse_phase: int
    # These are zero, and not even compiled, in a run that has no use for them.
    fate_phase: int
    contact_stage: int
    unit_stage: int
    wall_stage: int
    wall_rule_stage: int
    adhesion_stage: int
    cell_stage: int
    stress_stage: int
    log_stage: int
    signal_stage: int
    noise_stage: int
    orders_stage: int
    partner_stage: int
    pair_stage: int
    grip_stage: int
    jitter_stage: int
    bounce_stage: int
    sister_stage: int
    growth_phase: int
    friction_stage: int
    friction_phase: int
    late_move_phase: int


class Plugin(Struct, varying=()):
    """A compiled rule or field with its parameter values."""

    apply: int
    probe: int  # gives a field's level at one unit; zero for a field without a name
    name: int
    number: int
    arguments: Integers
    writes: int  # a bit for each row of the outputs that it fills
    selective: bool
    acts_on_kind: Flags
    reacts_to: Flags  # by the other cell's kind, or by wall
    on_gain_per_level: float
    force_gain_per_level: float
    is_ligand: bool
    is_mutual: bool  # a pair rule that gives both cells the same gains
    outline: int  # the address of a pattern's `Outline`


world_at, plugin_at, outflow_at = opener(World), opener(Plugin), opener(Outflow)
