"""Cells that come, go or change their kind, once the kernel has found that they are due."""

import math

import numpy as np
import shapely

from mucells.arena.geometry import Geometry, edges
from mucells.arena.shapes import as_region
from mucells.engine import inflows
from mucells.engine.cell_table import AXIS, CellTable
from mucells.engine.daughters import daughters_of
from mucells.engine.signal_table import SignalTable
from mucells.engine.stepper import Stepper
from mucells.errors import InputError
from mucells.kernel import phases
from mucells.kernel.motion.sliding import slide_all
from mucells.kernel.rules.fates import fate_phase
from mucells.kernel.state import streams
from mucells.kernel.state import world as state
from mucells.scenario import Scenario, limits, timing
from mucells.scenario.cells import MOST_CELLS
from mucells.scenario.protocol import Outflow

# In a crowd of this size something is due at every step, and settling it would be most of the work.
_ROUNDS_FROM_CELLS = 1000
_MOST_STEPS_PER_ROUND = 10
# A rule that gives this rate times the scenario's step means "at once", and wants no shorter step.
_AT_ONCE = 10


class Turnover:
    def __init__(
        self, cells: CellTable, signals: SignalTable, stepper: Stepper, usual_step: float
    ) -> None:
        self._stepper = stepper
        self._cells, self._signals, self._usual_step = cells, signals, usual_step
        self.admitted_until = 0.0
        self._room_for = 0  # cells, for which the memory is known to suffice
        self._state = cells.world.turnover = state.Turnover(havens=np.zeros((0, 3)))
        cells.world.growth = state.Growth()
        self._outflows: list[tuple[Outflow, state.Outflow]] = []
        self._made_for: tuple | None = None
        self._open: list[int] | None = None
        self._scenario: Scenario

    def configure(self, scenario: Scenario, now: float) -> None:
        own, kinds, geometry = self._state, scenario.cells, scenario.arena.geometry
        if self._made_for is None or not self._scenario.inflows:
            self.admitted_until = now
        self._scenario, self._fastest = scenario, timing.fastest_turnover(scenario)
        own.division_rates = np.array([kind.division_rate for kind in kinds])
        own.death_rates = np.array([kind.death_rate for kind in kinds])
        own.crowding = np.array([kind.division_crowding or math.inf for kind in kinds], float)
        self._cells.world.growth.usual_areas = np.array([kind.radius**2 for kind in kinds])
        own.next_arrival = 0.0 if scenario.inflows else math.inf
        if self._made_for != scenario.outflows:
            self._outflows = [
                (f, _compiled(f, geometry, scenario.kinds)) for f in scenario.outflows
            ]
            self._made_for, self._open = scenario.outflows, None
        self._changes_kinds = any(
            p.role == "cell" and p.mentions("become") for p in scenario.plugins
        )
        if self._changes_kinds or timing.has_turnover(scenario) or self._cells.world.growth_phase:
            self.switch_on()

    def switch_on(self) -> None:
        """For good, so that no cell that is due already is forgotten."""
        self._cells.world.fate_phase = phases.machine_code(fate_phase).address

    def switch_times(self) -> set[float]:
        return {time for flow, _ in self._outflows for time in (flow.start, flow.stop) if time}

    def prepare(self, now: float, time_step: float, is_on_grid: bool) -> None:
        """For the coming steps. One that is off the grid is a round by itself."""
        own = self._state
        is_open = [made.address for flow, made in self._outflows if flow.is_open(now)]
        if is_open != self._open:
            own.outflows, own.outflow_count = np.array(is_open, np.int64), len(is_open)
            own.havens[:], self._open = 0, is_open
        in_rounds = is_on_grid and len(self._cells) >= _ROUNDS_FROM_CELLS
        own.steps_per_round = _steps_per_round(time_step, self._fastest) if in_rounds else 1
        own.slowest_urgent = timing.LIKELIEST / (own.steps_per_round * time_step) * (1 + 1e-6)
        own.quick_from = 2 * timing.LIKELIEST / time_step if is_on_grid else math.inf
        own.quick_to = 0 if self._scenario.time_step else _AT_ONCE / self._usual_step

    def after_step(self, now: float) -> None:
        cells, world = self._cells, self._cells.world
        if self._changes_kinds and world.cell_rule_count:
            wanted = world.fates["kind"][: len(cells)]
            changing = np.flatnonzero(wanted != cells.traits["kind"])
            for kind in np.unique(wanted[changing]):
                cells.convert(changing[wanted[changing] == kind], kind)
        if self._state.is_due:
            self.settle(now)

    def settle(self, now: float) -> None:
        cells, self._state.is_due = self._cells, False
        if len(leaving := self._expired("death_clock")):
            cells.remove(leaving)
        dividing = self._expired("division_clock")
        if (coming := len(cells) + len(dividing)) > self._room_for:
            self._room_for = limits.room_to_grow(self._scenario, len(cells), coming, now)
        if len(dividing):
            self._divide(dividing[np.argsort(cells.traits["id"][dividing])], now)
        inflows.admit(self._scenario, cells, self.admitted_until, now)
        self.admitted_until = now
        # The kernel's time may fall short of `now` by rounding.
        self._state.next_arrival = inflows.next_arrival(self._scenario, cells.seed, now) * (
            1 - 1e-12
        )
        if len(cells) > MOST_CELLS:
            raise InputError(
                f"at time {now:g} there are over {MOST_CELLS:,} cells. Limit their growth."
            )

    def scratch(self, region: shapely.Geometry) -> None:
        """Remove each cell whose centre is in the region, or in one of its periodic images."""
        images = shapely.get_parts(self._scenario.arena.geometry.with_images(region))
        shapely.prepare(images)
        inside = [shapely.intersects_xy(image, *self._cells.places.T) for image in images]
        self._cells.remove(np.flatnonzero(np.any(inside, axis=0)))

    def _expired(self, clock: str) -> np.ndarray:
        return np.flatnonzero(self._cells.world.clocks[clock][: len(self._cells)] <= 0)

    def _divide(self, rows: np.ndarray, now: float) -> None:
        """Replace each cell by two passive daughters, along a random axis."""
        cells, world, twice = self._cells, self._cells.world, np.repeat(rows, 2)
        self._stepper.prepare()
        shares, radii, offsets, parting = np.repeat(daughters_of(cells, rows), 2, axis=1)
        parents, motion, sizes = cells.traits[twice], cells.motion[twice], world.sizes[twice]
        late, levels = world.clocks["late"][twice], self._signals.means(twice)
        luck = streams.uniforms(cells.stream_key(AXIS), parents["id"])
        angles = np.pi * (luck + np.arange(len(parents)))
        places = np.column_stack([motion["x"], motion["y"]])
        moves = offsets[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        slide_all(world.address, radii, places, moves)
        founders = np.where(sizes["founder_radius"], sizes["founder_radius"], parents["radius"])
        apart = np.repeat(np.hypot(*(places[::2] - places[1::2]).T), 2)
        sizes["founder_radius"] = np.where(founders == radii, 0, founders)
        sizes["birth_overlap"] = shares * np.maximum(2 * radii - apart, 0)
        sizes["parted_at"] = shares * (now + parting)
        places += np.column_stack(
            [motion["laps_x"] * world.period_x, motion["laps_y"] * world.period_y]
        )
        cells.remove(rows)
        for kind in np.unique(parents["kind"]):
            own = parents["kind"] == kind
            details = cells.upcoming(kind, own.sum())
            # A daughter of a radius of her own might not fit where her mother did.
            details["radius"], details["parent"] = radii[own], parents["id"][own]
            details["born"] = now
            daughters = cells.add(kind, places[own], details)
            self._signals.inherit(daughters, levels[own])
            world.clocks["late"][daughters] = late[own]
            if world.growth_phase:
                world.sizes[daughters] = sizes[own]
                cells.derive_traits(daughters)


def _steps_per_round(time_step: float, fastest: float) -> int:
    """If steps divide one unit of time then rounds do too, and so end at the usual frames."""
    longest = min(1.0, timing.LIKELIEST / fastest if fastest else math.inf)
    most = max(1, min(_MOST_STEPS_PER_ROUND, int(longest / time_step * (1 + 1e-9))))
    per_time = round(1 / time_step)
    if not math.isclose(per_time * time_step, 1):
        return most
    return next(steps for steps in range(most, 0, -1) if per_time % steps == 0)


def _compiled(flow: Outflow, geometry: Geometry, kinds: list[str]) -> state.Outflow:
    area = geometry.tiled(flow.region)
    ends = edges(area)
    return state.Outflow(
        region=as_region(area),
        edges=np.hstack([ends[:, :2], ends[:, 2:] - ends[:, :2]]),
        removes=np.array([flow.kinds is None or kind in flow.kinds for kind in kinds], np.uint8),
    )
