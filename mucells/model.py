"""The Mesa model."""

import copy
import copyreg
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Self

import mesa
import numpy as np

from mucells.cell import MUCell
from mucells.engine import checkpoint
from mucells.engine.engine import Engine
from mucells.engine.interrupts import Interrupts
from mucells.errors import InputError
from mucells.mesa_bridge import stray_keys, tools
from mucells.mesa_bridge.collector import Gauges
from mucells.mesa_bridge.roster import Roster
from mucells.mesa_bridge.space import CellSpace
from mucells.mesa_bridge.versions import PortableModel
from mucells.scenario.scenario import Scenario, as_scenario

Seed = int | np.integer | Sequence[int] | np.random.SeedSequence
Stream = np.random.Generator | np.random.BitGenerator
CellClass = type[MUCell] | Mapping[str, type[MUCell]]

copyreg.pickle(Engine, checkpoint.reduce)


class MUModel(PortableModel):
    """A scenario as a Mesa model, whose agents are `MUCell`s.

    Each cell follows Ron & Gov's Motile-Units model, and its units flip by Gillespie's method.
    Use this class to step a run by hand, to branch it, or with Mesa's tools. `simulate` makes a
    whole run and records its tracks.

    Args:
        scenario: A `Scenario`, the path of a scenario file, or a bundled name.
        rng: The seed, in place of the scenario's. It may be whatever Mesa takes.
        threads: How many to use. By default that depends on the number of cells. No result does.
        cell_class: A subclass of `MUCell` for all cells, or one for each of some kinds, by name.
        **kwargs: Changes to the scenario's keys, as in `duration=50` or `**{"cells.0.count": 8}`.
    """

    running: bool

    def __init__(
        self,
        scenario: Scenario | str | os.PathLike[str] | Engine | None = None,
        *,
        rng: Seed | Stream | None = None,
        threads: int | None = None,
        cell_class: CellClass = MUCell,
        **kwargs: Any,  # the name that Mesa 3.3 looks for
    ) -> None:
        if scenario is None and (earlier := tools.model_being_reset()):
            scenario, same_threads, same_class = earlier._arguments
            threads = threads or same_threads
            cell_class = same_class if cell_class is MUCell else cell_class
        if isinstance(scenario, Engine):
            self.engine, settings = scenario, scenario.initial_scenario
        else:
            settings = _settings(scenario, rng, kwargs)
            self.engine = Engine(settings.seeded(), threads)
        self._arguments = settings, threads, cell_class
        self._classes = _class_of_each_kind(cell_class, self.engine.scenario.kinds)
        super().__init__(rng=self.engine.cells.seed)
        self.space = CellSpace(self.engine, self.random)
        self._roster = Roster(self.engine, self.space.by_id, self._make_agent)
        self._gauges = Gauges(self.engine)
        if not hasattr(self, "datacollector"):
            self.datacollector = self._gauges.collector
        self._roster.update()

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        stray_keys.check_class(cls)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in stray_keys.DOTTED_KEYS:
            stray_keys.check_assignment(self, name, keeps_arguments=True)
        super().__setattr__(name, value)

    @property
    def elapsed(self) -> float:
        """Simulated time, in model units. Mesa's own `time` counts calls of `step`."""
        return self.engine.elapsed

    @property
    def current_scenario(self) -> Scenario:
        """The settings now in force, after events and changes."""
        return self.engine.scenario

    def step(self) -> None:
        """Advance by `record_every`, or to `duration` if that is sooner, then step each agent."""
        until = self.engine.frame_end()
        self.engine.plugins.follow_values()
        is_measured = getattr(self, "datacollector", None) is self._gauges.collector
        with self._interrupted_only_at_pauses(until):
            if is_measured:
                self._gauges.begin_frame()
            self._advance_cells(until)
            self._step_agents()
            if is_measured:
                self._gauges.end_frame(self)

    def change(self, changes: Mapping[str, Any]) -> None:
        """Set scenario keys from now on. Those that shape the start, such as `count`, are refused.

        Args:
            changes: New values by dotted key, as in `{"fields.0.offset": [3, 0]}`. A number is in
                model units, and a text may have a unit if the scenario has a `scale`.
        """
        self.engine.change(changes)
        if "duration" in changes:
            self.running = self.elapsed < self.current_scenario.duration

    def __copy__(self) -> Self:
        """Two models cannot share their cells."""
        return copy.deepcopy(self)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        # Scenarios never change, and a copy of one would compile its rules again.
        for scenario in self._arguments[0], self.engine.initial_scenario, self.engine.scenario:
            memo[id(scenario)] = scenario
        twin = memo[id(self)] = object.__new__(type(self))
        twin.__dict__.update(copy.deepcopy(self.__getstate__(), memo))
        return twin

    def register_agent(self, agent: mesa.Agent) -> None:
        """Give a new agent its `unique_id`. Mesa calls this from the agent's constructor.

        Args:
            agent: An `MUCell`, which gets the id of its track, or another, which gets one below 0.
        """
        is_cell = isinstance(agent, MUCell)
        self._register_as(agent, agent._id if is_cell else self._roster.other_id())  # type: ignore[attr-defined]

    def _advance_cells(self, until: float) -> None:
        engine = self.engine
        try:
            engine.advance_to(until)
            self._step_is_done()
            self.running = self.running and engine.time < engine.scenario.duration
        finally:
            self._roster.update()

    def _step_agents(self) -> None:
        for agent_class, agents in list(self.agents_by_type.items()):
            if issubclass(agent_class, MUCell) and agent_class.step is not MUCell.step:
                for agent in list(agents):
                    if agent.space is not None:
                        agent.step()

    def _state(self) -> dict[str, Any]:
        """What a checkpoint keeps besides the engine."""
        return {
            "steps": self._steps_done,
            "rng": self.rng.bit_generator.state,
            "random": self.random.getstate(),
        }

    def _restore(self, state: dict[str, Any]) -> None:
        self._count_from(state["steps"])
        if "rng" in state:
            version, words, spare = state["random"]
            self.random.setstate((version, tuple(words), spare))
            self.rng.bit_generator.state = state["rng"]

    def _follow_replay(self) -> None:
        self._roster.update(any_id=True)

    def _make_agent(self, kind: int) -> MUCell:
        return self._classes[kind](self)

    @contextmanager
    def _interrupted_only_at_pauses(self, until: float) -> Iterator[None]:
        """Ctrl-C in the midst of a division, say, would leave a state that cannot go on."""
        if self.engine.on_pause:  # `simulate` is in charge
            yield
            return

        def pause() -> None:
            # A frame that has reached its end is finished first.
            if interrupts.pending and not math.isclose(self.elapsed, until, rel_tol=1e-11):
                interrupts.deliver()

        with Interrupts() as interrupts:
            self.engine.on_pause = pause
            try:
                yield
            finally:
                self.engine.on_pause = None


def _settings(given: Any, rng: Any, changes: dict[str, Any]) -> Scenario:
    if isinstance(given, tuple):
        raise InputError("give one Scenario. Among the parameters of batch_run, put it in a list.")
    if rng is not None:
        if changes.get("seed") is not None:
            raise InputError("give either rng or seed, and not both")
        changes = changes | {"seed": tools.whole_seed(rng)}
    elif "seed" in changes:
        changes = changes | {"seed": tools.legacy_seed(changes["seed"])}
    scenario = as_scenario(given).with_changes(changes)
    if "seed" not in changes and scenario.seed is not None:
        tools.warn_of_equal_replicates(scenario.seed)
    return scenario


def _class_of_each_kind(given: Any, kinds: list[str]) -> list[type[MUCell]]:
    by_kind = given if isinstance(given, Mapping) else dict.fromkeys(kinds, given)
    for kind, cell_class in by_kind.items():
        if kind not in kinds:
            raise InputError(
                f"cell_class: no kind is named '{kind}'. There are: {', '.join(kinds)}."
            )
        if not (isinstance(cell_class, type) and issubclass(cell_class, MUCell)):
            raise InputError("cell_class should be a subclass of MUCell")
    return [by_kind.get(kind, MUCell) for kind in kinds]
