"""The state of all cells, one row each.

Rows are in no lasting order: removal and spatial sorting move them. A cell's id is for life.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mucells.jit.lanes import WIDTH
from mucells.jit.names import name_code
from mucells.jit.structs import aligned_zeros
from mucells.kernel.state import rim, streams
from mucells.kernel.state.quantities import PARAMETERS
from mucells.kernel.state.world import (
    CLOCKS,
    CONTACT,
    DETAILS,
    MOTION,
    OBSERVED,
    SIZES,
    TRAITS,
    World,
)
from mucells.scenario.cells import SPREAD_CUTOFF, Cells

GONE = -1
# With fewer cells than this, all rows fit in the caches in any order.
WORTH_SORTING = 2000

# The purposes for which streams are derived from the seed.
FLIPS, FIRST_WAIT, SPREAD, DIVISION, DEATH, AXIS, FIRST_LEVEL = range(7)
_STATE = (
    "traits",
    "motion",
    "spins",
    "blocked",
    "details",
    "levels",
    "observed",
    "clocks",
    "contacts",
    "partners",
    "met_at",
    "sizes",
)


class CellTable:
    def __init__(self, world: World, kinds: tuple[Cells, ...], seed: int) -> None:
        self.world, self.kinds, self.seed = world, kinds, seed
        self.next_id = 1
        self.version = 0  # rises whenever cells come or go
        self.moves = 0  # rises whenever Python moves one
        # A recorder sets this to a list, and so hears also of cells that die between two frames.
        self.births: list[tuple[np.ndarray, np.ndarray]] | None = None
        self.before_removal: Callable[[np.ndarray], None] | None = None
        self.after_adding: Callable[[np.ndarray], None] | None = None
        self.new_levels = np.zeros(1)  # a new cell's row of signals
        self.forces_are_added = False  # by a rule or field, so that they do not scale with `force`
        self._keys: dict[tuple[int, ...], int] = {}
        self._row_of_id = np.full(1, GONE, np.int32)
        self._ordered_version = -1

        world.rim_width = rim.width_for(max(cells.units for cells in kinds))
        world.kind_names = np.array([name_code(cells.kind) for cells in kinds])
        builds = [cells.build for cells in kinds]
        world.builds = np.array([builds.index(build) for build in builds])
        rings = [np.resize(rim.normals(c.units), (2 * c.units + WIDTH, 2)) for c in kinds]
        rings = [np.resize(ring, (rim.padded(len(ring)), 2)) for ring in rings]
        rings.insert(0, np.zeros((WIDTH, 2)))  # for a cell's centre, which faces no way
        self._ring_starts = np.cumsum([len(ring) for ring in rings])
        for axis, values in zip("xy", np.vstack(rings).T, strict=True):
            for name, dtype in (f"normal_{axis}", float), (f"single_normal_{axis}", np.float32):
                setattr(world, name, aligned_zeros(values.shape, dtype))
                getattr(world, name)[:] = values
        world.normals = np.vstack(rings)
        world.single_normals = world.normals.astype(np.float32)
        world.levels, world.contacts = np.zeros((0, 1)), np.zeros((0, 1), CONTACT)
        world.partners, world.met_at = np.zeros((0, 0), np.int32), np.zeros((0, 0))
        self._allocate(1)

    def __len__(self) -> int:
        return self.world.count

    @property
    def traits(self) -> np.ndarray:
        return self.world.traits[: len(self)]

    @property
    def details(self) -> np.ndarray:
        return self.world.details[: len(self)]

    @property
    def motion(self) -> np.ndarray:
        return self.world.motion[: len(self)]

    @property
    def places(self) -> np.ndarray:
        """A writable view of the x and y of every row."""
        return self.motion.view(np.float64).reshape(len(self), MOTION.itemsize // 8)[:, :2]

    @property
    def rows_by_id(self) -> np.ndarray:
        if self._ordered_version != self.version:
            self._rows_by_id = np.argsort(self.traits["id"], kind="stable").astype(np.int32)
            self._ordered_version = self.version
        return self._rows_by_id

    def rows_of(self, ids: np.ndarray | int) -> np.ndarray:
        return self._row_of_id[ids]

    def stream_key(self, *purpose: int) -> int:
        if purpose not in self._keys:
            key = self.seed
            for number in purpose:
                key = streams.derive_keys(key, np.array([number]))[0]
            self._keys[purpose] = key
        return self._keys[purpose]

    def parameters_of(self, kind: int, ids: np.ndarray) -> np.ndarray:
        """Details with the parameters that these cells get from their kind and its spread."""
        details, cells = np.zeros(len(ids), DETAILS), self.kinds[kind]
        for index, name in enumerate(PARAMETERS):
            details[name] = getattr(cells, name)
            if cells.spread.get(name):
                from scipy.special import ndtr, ndtri

                tail = ndtr(-SPREAD_CUTOFF)
                shares = tail + (1 - 2 * tail) * streams.uniforms(
                    self.stream_key(SPREAD, index), ids
                )
                details[name] *= cells.spread_factor(name, ndtri(shares))
        return details

    def extreme(self) -> Cells:
        """A kind that needs at least as short a step as any living cell."""
        living = self.details
        parameters: dict[str, Any] = {
            name: living[name].min() if given.quickest_when_low else living[name].max()
            for name, given in PARAMETERS.items()
        }
        return Cells.model_construct(**parameters, units=int(self.traits["units"].max()))

    def upcoming(self, kind: int, count: int) -> np.ndarray:
        """The details that the next `count` cells will get, if they are of this kind."""
        return self.parameters_of(kind, self.next_id + np.arange(count))

    def add(self, kind: int, places: np.ndarray, details: np.ndarray) -> np.ndarray:
        """Add passive cells, and return their rows."""
        world, first, count = self.world, len(self), len(places)
        rows, ids = first + np.arange(count), self.next_id + np.arange(count)
        # One row is kept spare for sampling fields.
        if first + count >= len(world.traits):
            self._allocate(max(first + count + 1, 3 * first // 2))
        self.next_id += count
        world.count += count
        new = slice(first, first + count)
        traits, motion = world.traits[new], world.motion[new]
        traits["id"], traits["kind"], traits["units"] = ids, kind, self.kinds[kind].units
        traits["ring"] = self._ring_starts[kind]
        traits["key"] = streams.derive_keys(self.stream_key(FLIPS), ids)
        motion[:] = 0
        motion["hazard"] = -np.log(streams.uniforms(self.stream_key(FIRST_WAIT), ids))
        world.spins[new] = world.next_spins[new] = world.blocked[new] = 0
        for unused in (
            world.observed[new],
            world.contacts[new],
            world.partners[new],
            world.sizes[new],
        ):
            if not _is_blank(unused):
                unused[:] = 0
        world.levels[new], self.details[new] = self.new_levels, details
        self.wind_clocks(new)
        self.move(new, places)
        self.derive_traits(new)
        self.index_rows(new)
        if self.after_adding:
            self.after_adding(rows)
        if self.births is not None:
            self.births.append((traits.copy(), self.details[new].copy()))
        return rows

    def wind_clocks(self, rows: slice) -> None:
        self.world.clocks[rows] = 0
        for name, purpose in ("division_clock", DIVISION), ("death_clock", DEATH):
            luck = streams.uniforms(self.stream_key(purpose), self.traits["id"][rows])
            self.world.clocks[name][rows] = -np.log(luck)

    def remove(self, rows: np.ndarray) -> None:
        """Fill the rows from the end, so that the cost does not depend on how many cells stay."""
        if self.before_removal:
            self.before_removal(rows)
        remaining = len(self) - len(rows)
        self._row_of_id[self.world.traits["id"][rows]] = GONE
        holes = rows[rows < remaining]
        fillers = remaining + np.flatnonzero(self._row_of_id[self.traits["id"][remaining:]] != GONE)
        for array in self.arrays().values():
            array[holes] = array[fillers]
        self.world.count = remaining
        self.index_rows(holes)

    def sort_in_space(self) -> np.ndarray:
        """Give nearby cells nearby rows, which the caches reward. Returns each row's old row."""
        x, y = self.places.T
        order = np.argsort(np.floor(y / (8 * self.world.largest_radius)) * (np.ptp(x) + 1) + x)
        for array in self.arrays().values():
            if not _is_blank(array):
                array[: len(self)] = array.take(order, axis=0)
        self.index_rows(slice(len(self)))
        return order

    def move(self, rows: np.ndarray | slice | int, places: np.ndarray) -> None:
        """Put cells at places that may lie any number of periods away."""
        world = self.world
        laps = np.floor(places * (world.per_period_x, world.per_period_y))
        self.places[rows] = places - laps * (world.period_x, world.period_y)
        self.motion["laps_x"][rows], self.motion["laps_y"][rows] = laps.T
        self.moves += 1
        world.neighbours.stale = True

    def set_spins(self, rows: np.ndarray, spins: np.ndarray) -> None:
        """Set the spins of cells that have the same number of units."""
        self.world.spins[rows] = rim.pack(spins, self.world.rim_width)
        force = _force_per_strength(spins) * self.details["force"][rows]
        self.motion["fx"][rows], self.motion["fy"][rows] = force

    def point(self, rows: np.ndarray, headings_deg: np.ndarray) -> None:
        """Switch on the front half of cells of one kind."""
        angles = np.radians(headings_deg)
        headings = np.column_stack([np.cos(angles), np.sin(angles)])
        if len(rows):
            self.set_spins(rows, headings @ rim.normals(self.traits["units"][rows[0]]).T > 1e-9)

    def derive_traits(self, rows: np.ndarray | slice | int) -> None:
        given, traits = self.details[rows], self.world.traits
        for name in "radius", "mobility", "force":
            traits[name][rows] = given[name]
        traits["flow"][rows] = given["flow_coupling"] * given["radius"] / given["diffusion"]
        traits["on_rate"][rows] = given["off_rate"] / given["inhibition"]
        founder_radius = self.world.sizes["founder_radius"][rows]
        holding = np.where(founder_radius, founder_radius, given["radius"])
        at_rest = given["inhibitor"] / (math.pi * holding**2)
        traits["off_rate"][rows] = given["off_rate"] * at_rest
        traits["boost"][rows] = np.exp(given["coupling"])

    def change_kinds(self, kinds: tuple[Cells, ...]) -> None:
        """Give living cells those parameters of their kind that have changed."""
        before, self.kinds = self.kinds, kinds
        for kind, (old, new) in enumerate(zip(before, kinds, strict=True)):
            changed = [
                name
                for name in PARAMETERS
                if (getattr(old, name), old.spread.get(name))
                != (getattr(new, name), new.spread.get(name))
            ]
            if changed:
                rows = np.flatnonzero(self.traits["kind"] == kind)
                self._give_parameters(rows, kind, changed)

    def convert(self, rows: np.ndarray, kind: int) -> None:
        """Make cells another kind of the same build."""
        self.traits["kind"][rows], self.traits["ring"][rows] = kind, self._ring_starts[kind]
        self._give_parameters(rows, kind, [n for n, given in PARAMETERS.items() if not given.fixed])
        self.version += 1

    def _give_parameters(self, rows: np.ndarray, kind: int, names: list[str]) -> None:
        parameters = self.parameters_of(kind, self.traits["id"][rows])
        if "force" in names:
            self._rescale_force(rows, self.kinds[kind].units, parameters["force"])
        for name in names:
            self.details[name][rows] = parameters[name]
        self.derive_traits(rows)

    def _rescale_force(self, rows: np.ndarray, units: int, new: np.ndarray) -> None:
        """So that a frame at this very time shows the new force, under the latest modifiers."""
        old = self.details["force"][rows]
        per_force = _force_per_strength(rim.unpack(self.world.spins[rows])[:, :units])
        scales = (old > 0) & (not self.forces_are_added)
        for name, plain in zip(("fx", "fy"), per_force, strict=True):
            present = self.motion[name][rows]
            scaled = present * (new / np.where(scales, old, 1))
            self.motion[name][rows] = np.where(scales, scaled, present + (new - old) * plain)

    def arrays(self) -> dict[str, np.ndarray]:
        """Everything that is kept for each row."""
        return {name: getattr(self.world, name) for name in _STATE}

    def restore(self, arrays: dict[str, np.ndarray], next_id: int) -> None:
        """Fill an empty table from what `arrays` gave, cut to the living cells."""
        count = len(arrays["traits"])
        self._allocate(count + 1)
        for name, array in self.arrays().items():
            array[:count] = arrays[name]
        self.world.count, self.next_id = count, next_id
        self.index_rows(slice(count))

    def index_rows(self, rows: np.ndarray | slice) -> None:
        if self.next_id > len(self._row_of_id):
            self._row_of_id = np.pad(self._row_of_id, (0, self.next_id), constant_values=GONE)
        if isinstance(rows, slice):
            rows = np.arange(*rows.indices(len(self)))
        self._row_of_id[self.world.traits["id"][rows]] = rows
        self.world.neighbours.stale = True
        self.version += 1

    def _allocate(self, capacity: int) -> None:
        world, count = self.world, len(self)
        old = self.arrays() if count else {}
        groups = (capacity, world.rim_width // WIDTH)
        world.traits = aligned_zeros((capacity,), TRAITS)
        world.details = np.zeros(capacity, DETAILS)
        world.motion, world.next_motion = (aligned_zeros((capacity,), MOTION) for _ in range(2))
        world.spins, world.next_spins, world.blocked = (
            aligned_zeros(groups, np.uint16) for _ in range(3)
        )
        world.observed, world.next_observed = (np.zeros(capacity, OBSERVED) for _ in range(2))
        world.clocks, world.sizes = np.zeros(capacity, CLOCKS), np.zeros(capacity, SIZES)
        for name in "contacts", "partners", "met_at":
            array = getattr(world, name)
            setattr(world, name, np.zeros((capacity, array.shape[1]), array.dtype))
        width = world.levels.shape[1]
        world.levels, world.next_levels = (
            aligned_zeros((capacity, width), float) for _ in range(2)
        )
        for name, array in old.items():
            if not _is_blank(array):
                self.arrays()[name][:count] = array[:count]


def _is_blank(array: np.ndarray) -> bool:
    """Zeros that are only read take no memory, and most runs leave some arrays unused."""
    content = array.reshape(-1).view(np.uint8)
    return not (content[:256].any() or content.max(initial=0))


def _force_per_strength(spins: np.ndarray) -> np.ndarray:
    """The x and the y of f/f₀, for rows of spins."""
    units = spins.shape[1]
    return (spins @ rim.normals(units)).round(13).T * (2 * math.pi / units)
