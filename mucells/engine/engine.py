"""A scenario in progress: its arrays, its clock, and what is due to happen."""

import bisect
import math
import time as clock
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from mucells.engine import failures, substrate
from mucells.engine.cell_table import WORTH_SORTING, CellTable
from mucells.engine.clock import Leg, plan_leg, set_clock
from mucells.engine.contact_book import ContactBook
from mucells.engine.placement import place_cells
from mucells.engine.plugin_set import PluginSet
from mucells.engine.radii import RadiusRange, warn_if_unbounded
from mucells.engine.signal_table import SignalTable
from mucells.engine.stages import switch_stages
from mucells.engine.stepper import Stepper
from mucells.engine.turnover import Turnover
from mucells.errors import naming, warn
from mucells.kernel import phases
from mucells.kernel.forces.stress import stress_stage
from mucells.kernel.state.workspace import CONTACTS_FULL, TOO_STIFF, Workspace
from mucells.kernel.state.world import Neighbours, World
from mucells.scenario import Scenario, limits, succession, timing
from mucells.scenario.features import CONTACT_AGES, GROWTH, JITTER, features_of
from mucells.scenario.idle_input import warn_of_idle_input
from mucells.support.times import next_multiple, tidy

# The neighbour lists' skin, in smallest radii.
_SKIN = 1.0
_SKIN_FOR_GROWTH = 0.05  # the share of it
_SECONDS_PER_CALL = 0.2
_SORT_EVERY_STEPS = 500
_MOST_SHORTENING = 1000  # of the default step, where rules stiffen the mechanics


class Engine:
    """With `place` false there are no cells, and a saved state can be filled in."""

    def __init__(
        self, scenario: Scenario, threads: int | None = None, *, place: bool = True
    ) -> None:
        assert scenario.seed is not None
        limits.check_memory(scenario)
        self.initial_scenario = scenario
        self.time = 0.0  # at the end of the latest whole leg
        self.leg: Leg | None = None
        self.events = sorted(scenario.events, key=lambda event: event.time)
        self.events_done = 0
        self.longest_step = scenario.step
        self.own_parameters = 0  # how often a single cell's parameter has been set
        self.features = scenario._outlook.features
        self._step = math.inf
        self._step_is_for: tuple | None = None
        self._observed_for: tuple | None = None
        # Called between kernel calls, at most a few tenths of a second apart, with a whole state.
        self.on_pause: Callable[[], None] | None = None
        # Whether a script may ask, after a frame, for the cells' observables.
        self.is_watched = True
        self._steps_per_call, self._steps_since_sort, self._is_on_grid = 1, 0, False

        self.world = world = World(neighbours=Neighbours(skin=_SKIN * scenario.smallest_radius))
        world.collisions = scenario.mechanics.collisions
        if period := scenario.arena.geometry.period:
            world.period_x, world.period_y = period
            world.per_period_x, world.per_period_y = 1 / period[0], 1 / period[1]
        self.stepper = Stepper(world, threads)
        self.cells = CellTable(world, scenario.cells, scenario.seed)
        self.signals = SignalTable(self.cells)
        self.turnover = Turnover(self.cells, self.signals, self.stepper, scenario.step)
        self.contacts: ContactBook | None = None
        if "contacts" in scenario.record:
            self.contacts = ContactBook(self.cells, lambda: self.elapsed)
        self.removed_obstacles: dict[str, float] = {}
        self.radii = RadiusRange(scenario, self.cells)
        self.plugins: PluginSet = None  # type: ignore[assignment]
        with naming(scenario.file):
            self.configure(scenario.with_changes({"events": None}) if self.events else scenario)
            if place:
                warn_of_idle_input(scenario)
                warn_if_unbounded(scenario)
                place_cells(scenario, self.cells, self.stepper)
                may_arrive = scenario.inflows or scenario.events or JITTER in self.features
                substrate.check_footing(scenario, self.cells, 0.0, strict=not may_arrive)
                self._do_events()

    @property
    def elapsed(self) -> float:
        """The time of the present state, which may be within a leg."""
        world = self.world
        if not self.leg or not world.steps_taken:
            return self.time
        if world.steps_taken == self.leg.steps:
            return self.leg.end
        return tidy(world.start_time + (world.steps_before + world.steps_taken) * world.time_step)

    def configure(self, scenario: Scenario, places: list[int | None] | None = None) -> None:
        """Go on under other settings. If they are refused, nothing has changed.

        `places` tells where each field was among the present ones, if that is known.
        """
        timing.time_step(scenario, len(self.cells))
        self.plugins = PluginSet(scenario, self.plugins, places)
        self.scenario, self._step_is_for, self._observed_for = scenario, None, None
        self.signals.configure(scenario.signals)
        self.features |= features_of(scenario)
        switch_stages(self.world, scenario, self.features)
        self.turnover.configure(scenario, self.elapsed)
        switches = self.plugins.switch_times() | self.turnover.switch_times()
        self._switch_times = sorted(switches | {event.time for event in self.events})
        self.cells.change_kinds(scenario.cells)
        self.cells.forces_are_added = any(p.mentions("extra_force") for p in scenario.plugins)

        world, mechanics = self.world, scenario.mechanics
        world.stiffness, world.adhesion_range = mechanics.stiffness, mechanics.adhesion_range
        world.adhesion = mechanics.between(scenario.kinds, "adhesion")
        world.friction = mechanics.between(scenario.kinds, "friction")
        leeway = world.neighbours.skin * (1 - _SKIN_FOR_GROWTH * (GROWTH in self.features))
        world.neighbours.stale |= (
            world.reach != mechanics.reach or world.neighbours.leeway != leeway
        )
        world.reach, world.neighbours.leeway = mechanics.reach, leeway
        world.contact_range = mechanics.contact_range
        self.radii.lay_out(scenario, self.plugins)
        if self.leg:
            self.time, self.leg = self.elapsed, None

    def change(self, changes: Mapping[str, Any]) -> None:
        had_ages = CONTACT_AGES in self.features
        before, walls = self.scenario, set(self.scenario.arena.geometry.wall_names)
        with naming(self.scenario.file):
            after = before.with_live_changes(changes)
            self.configure(after, succession.former_places(before, changes, after))
        warn_of_idle_input(self.scenario, before)
        if any(key.startswith("fields") for key in changes):
            substrate.check_footing(after, self.cells, self.elapsed, strict=False)
        by_name = (u.attribute for plugin in after.plugins for u in plugin.uses)
        if not had_ages and self.elapsed and "contact_age" in by_name:
            warn(
                "no rule has read contact_age so far, so the present contacts count from now. To "
                "have their true ages, list the rule from the start, with enabled = false."
            )
        removed = walls.difference(self.scenario.arena.geometry.wall_names)
        self.removed_obstacles |= dict.fromkeys(sorted(removed), self.elapsed)
        if self.contacts:
            self.contacts.note_change(before, after)
        if "time_step" in changes:
            self.longest_step = math.inf

    @property
    def step(self) -> float:
        """The longest step that suits the present settings and cells."""
        cells = self.cells
        count = max(len(cells), sum(kind.number for kind in self.scenario.cells))
        state = count > 1, self.own_parameters and (self.own_parameters, cells.version)
        if state != self._step_is_for:
            self._step = timing.time_step(self.scenario, count)
            if self.own_parameters and len(cells):
                self._step = min(
                    self._step, timing.time_step(self.scenario, count, (cells.extreme(),))
                )
            self._step_is_for = state
        return min(self._step, self.longest_step)

    def next_frame_time(self) -> float:
        return next_multiple(self.scenario.record_every, self.time)

    def frame_end(self) -> float:
        """The time of the next frame, or the duration if that is sooner."""
        until, duration = self.next_frame_time(), self.scenario.duration
        return duration if self.time < duration <= until * (1 + 1e-12) else until

    def advance_to(self, until: float) -> None:
        world = self.world
        while self.time < until:
            leg = self.leg or self.begin_leg(plan_leg(self.time, self._next_stop(until), self.step))
            self.plugins.switch(world, leg.start, world.time_step)
            self.signals.set_time_step(world.time_step)
            self._plan_observing(leg)
            while self.leg and world.steps_taken < leg.steps:
                self._take_steps(leg, min(self._steps_per_call, leg.steps - world.steps_taken))
                if self.on_pause:
                    self.on_pause()
            if self.leg:
                self.time, self.leg = leg.end, None
                self._do_events()
        self.radii.warn_if_walled_in()

    def begin_leg(self, leg: Leg, steps_taken: int = 0) -> Leg:
        self.leg, self._is_on_grid = leg, set_clock(self.world, leg, self.step, steps_taken)
        return leg

    def _next_stop(self, until: float) -> float:
        later = bisect.bisect_right(self._switch_times, self.time)
        return min([until, *self._switch_times[later : later + 1], *self._next_blinks()])

    def _next_blinks(self) -> list[float]:
        edges = []
        for period, duty in self.plugins.blinks:
            cycle = math.floor(self.time / period)
            times = (tidy((cycle + phase) * period) for phase in (duty, 1, 1 + duty, 2))
            edges += [time for time in times if time > self.time]
        return edges

    def _plan_observing(self, leg: Leg) -> None:
        """Unless a rule reads them, the observables are found only when someone may look."""
        world, events = self.world, self.events[self.events_done : self.events_done + 1]
        may_bring_a_rule = any(event.set and event.time <= leg.end for event in events)
        is_read = self.is_watched or may_bring_a_rule or "forces" in self.scenario.record
        world.observe_at = leg.steps if is_read else -1
        if (is_read or world.always_observes) and not world.stress_stage:
            world.stress_stage = phases.machine_code(stress_stage).address

    @property
    def observed(self) -> np.ndarray:
        """The observables of every row."""
        state = self.cells.version, self.cells.moves, self.elapsed
        if state != self._observed_for:
            self._observe_newcomers()
            self._observed_for = state
        return self.world.observed

    def _observe_newcomers(self) -> None:
        world = self.world
        if world.collisions and not world.observed["from_a_step"][: world.count].all():
            world.time = self.elapsed
            self.stepper.run(phases.newcomer_phase)

    def _take_steps(self, leg: Leg, steps: int) -> None:
        """No result depends on how a leg is cut into calls, or on when rows are sorted."""
        world, before = self.world, self.world.steps_taken
        if self._steps_since_sort >= _SORT_EVERY_STEPS and len(self.cells) >= WORTH_SORTING:
            self._steps_since_sort = 0
            if world.collisions:
                self.cells.sort_in_space()
        if world.fate_phase:
            self.turnover.prepare(leg.start, world.time_step, self._is_on_grid)
        if self.contacts:
            self.contacts.make_room()
        if world.always_observes:
            self._observe_newcomers()
        started = clock.perf_counter()
        failed = self.stepper.advance(steps, lambda: self.cells.rows_by_id)
        taken = world.steps_taken - before
        affordable = taken * _SECONDS_PER_CALL / max(clock.perf_counter() - started, 1e-7)
        self._steps_per_call = max(1, int(min(affordable, 8 * self._steps_per_call, 1e6)))
        self._steps_since_sort += taken
        if self.contacts:
            self.contacts.collect()
        if failed:
            self._recover(failed)
        elif world.wants_pause and world.fate_phase:
            self.turnover.after_step(self.elapsed)
            if quickest := world.turnover.too_quick:
                self._halve_step(math.ceil(math.log2(quickest / world.turnover.quick_from)))
            self.follow_growth()

    def follow_growth(self) -> None:
        world, scenario = self.world, self.scenario
        with naming(scenario.file):
            has_widened = world.growth_phase and self.radii.widen(
                scenario, self.plugins, self.elapsed
            )
        if has_widened and not scenario.time_step and (world.collisions or world.walls.count):
            fastest = max(2 * c.highest("force") * c.highest("mobility") for c in scenario.cells)
            if fastest * self.step > world.furthest * self.radii.ends[0]:
                self._halve_step()

    def _halve_step(self, times: int = 1) -> None:
        """For good. The ends of the longer steps stay on the grid."""
        self.longest_step = self.step / 2**times
        if self.leg and self.world.steps_taken < self.leg.steps:
            self.time, self.leg = self.elapsed, None

    def _recover(self, failed: Workspace) -> None:
        world, scenario = self.world, self.scenario
        may_halve = not scenario.time_step and self.step > scenario.step / _MOST_SHORTENING
        if failed.failure == CONTACTS_FULL and self.contacts:
            self.contacts.widen(2 * world.log.capacity)
        elif failed.failure == TOO_STIFF and may_halve:
            self._halve_step()
        else:
            with naming(scenario.file):
                raise failures.explain(failed, self.plugins, self.elapsed, world.time_step)

    def _do_events(self) -> None:
        while (
            self.events_done < len(self.events) and self.events[self.events_done].time <= self.time
        ):
            event = self.events[self.events_done]
            if self.world.fate_phase:
                self.turnover.settle(self.time)
                self.follow_growth()
            if changes := event.changes(self.scenario.arena):
                self.change(changes)
            if event.scratch is not None:
                self.turnover.scratch(event.scratch)
            self.events_done += 1
