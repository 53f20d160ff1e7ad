"""What it takes for a model to behave alike on every supported version of Mesa.

Mesa 3.3 counts `steps`, 3.4 adds `time`, 3.5 makes each step a scheduled event, and 4 keeps only
`time`. No other file depends on which it is.
"""

from typing import Any

import mesa

try:
    from mesa.experimental.scenarios import Scenario as MesaScenario
except ImportError:
    MesaScenario = object  # type: ignore[assignment,misc,unused-ignore]


class _NoScenario(MesaScenario):
    """Were it true, Mesa's Reset button would pass one like it as the argument `scenario`."""

    def __bool__(self) -> bool:
        return False


class PortableModel(mesa.Model):
    """A step that fails before `_step_is_done` does not count, and the next one takes it up."""

    def __init__(self, *, rng: int) -> None:
        super().__init__(rng=rng)
        self._steps_done = 0
        if "_scenario" in vars(self):
            self.scenario = _NoScenario(rng=rng)

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        if "subscribers" in state:  # they follow the original, and are held by weak references
            state["subscribers"] = type(state["subscribers"])(list)
        return state

    def _register_as(self, agent: mesa.Agent, unique_id: int) -> None:
        # From 3.5 Mesa numbers the agent from this counter, and tells its observers at once.
        agent.unique_id = self.agent_id_counter = unique_id
        super().register_agent(agent)
        # Mesa 3.3 keeps an id counter, and with it the whole model, for ever.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _step_is_done(self) -> None:
        self._steps_done = self._steps_begun()

    def _steps_begun(self) -> int:
        return int(self.time if self._has_events() else self.steps)  # type: ignore[attr-defined,unused-ignore]

    def _has_events(self) -> bool:
        return "_default_schedule" in vars(self)

    def _count_from(self, steps: int) -> None:
        """Set Mesa's clock to the end of that step."""
        self._steps_done = steps
        for name, value in ("steps", steps), ("time", float(steps)):
            if getattr(self, name, value) != value:
                setattr(self, name, value)
        if schedule := vars(self).get("_default_schedule"):
            schedule._current_event.cancel()
            schedule._schedule_next(steps + 1.0)

    def _wrapped_step(self, *arguments: Any, **keywords: Any) -> None:
        before = self._steps_begun()
        try:
            super()._wrapped_step(*arguments, **keywords)
        except BaseException:
            if not self._has_events():
                self._count_from(max(before, self._steps_done))
            raise

    def _advance_time(self, until: float) -> None:
        try:
            super()._advance_time(until)  # type: ignore[misc,unused-ignore]
        except BaseException:
            self._revive_schedules()
            raise

    def _revive_schedules(self: Any) -> None:
        """Mesa schedules a recurring event anew only if it returns, and a step is such an event."""
        for schedule in {self._default_schedule, *getattr(self, "_event_generators", ())}:
            event = schedule._current_event
            if event is None or event.CANCELED or event in self._event_list:
                continue
            if schedule is self._default_schedule:
                self._count_from(max(int(event.time) - 1, self._steps_done))
                continue
            schedule._execution_count += 1
            later = event.time + schedule._get_interval()
            if schedule._should_stop(later):
                schedule.stop()
            else:
                schedule._schedule_next(later)
