"""What happens during a run: `[[events]]`, `[[inflows]]` and `[[outflows]]`."""

import contextlib
import re
from typing import Any, Self

from pydantic import field_validator, model_validator

from mucells.arena.shapes import Area
from mucells.errors import InputError, KeyedError, suggestion
from mucells.plugins.files import from_file
from mucells.scenario.arena import Arena
from mucells.scenario.changes import refuse_conflict
from mucells.scenario.toml_text import DEEPEST, is_too_deep
from mucells.support.scale import Rate, Time
from mucells.validation import NONE, Label, Labels, Number, Table, existing_file, is_none


class Event(Table):
    time: Time
    remove_obstacle: Label | None = None
    scratch: Area | None = None
    set: dict[str, Any] = {}  # noqa: RUF012 (pydantic copies defaults)

    @field_validator("set", mode="before")
    @classmethod
    def _dotted(cls, given: Any) -> Any:
        """TOML reads an unquoted dotted key as tables within tables."""
        if not isinstance(given, dict):
            return given
        if is_too_deep(given):
            raise InputError(f"is nested more than {DEEPEST} deep")
        flat: dict[str, Any] = {}
        for key, value in given.items():
            nested = isinstance(value, dict) and value
            inner = cls._dotted(value) if nested else {"": None if is_none(value) else value}
            for rest, item in inner.items():
                if (dotted := f"{key}.{rest}".rstrip(".")) in flat:
                    refuse_conflict(dotted, "is set twice. Give only one.")
                flat[dotted] = item
        return {key: _with_files_found(value) for key, value in flat.items()}

    def written(self) -> dict[str, Any]:
        return self.entries() | {"set": {k: NONE if v is None else v for k, v in self.set.items()}}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.remove_obstacle is None and self.scratch is None and not self.set:
            raise InputError("the event does nothing. Give it remove_obstacle, scratch or set.")
        return self

    def changes(self, arena: Arena) -> dict[str, Any]:
        """What the event does to the scenario."""
        name, names = self.remove_obstacle, arena.obstacle_names
        if name is not None and name not in names:
            raise KeyedError(
                "remove_obstacle", f"no obstacle is named '{name}'. {suggestion(name, names)}"
            )
        removed = [index for index, other in enumerate(names) if other == name]
        return self.set | {f"arena.obstacles.{index}.enabled": False for index in removed}


def _with_files_found(value: Any) -> Any:
    """Resolve the files that an event names, so that they are saved and copied like any other."""
    if isinstance(value, dict):
        return {key: _with_files_found(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_files_found(item) for item in value]
    if isinstance(value, str):
        # Text that only looks like a file's name stays text, and is judged where it is used.
        with contextlib.suppress(InputError):
            if re.search(r"\.py:\w+$", value):
                return from_file(value)
            if re.search(r"\.(npy|png|tiff?|jpe?g|bmp|gif)$", value, re.IGNORECASE):
                return existing_file(value)
    return value


class Flow(Table):
    region: Area
    start: Time = 0.0
    stop: Time | None = None

    def is_open(self, time: float) -> bool:
        return self.start <= time and (self.stop is None or time < self.stop)

    def time_open(self, begin: float, end: float) -> float:
        """How long it is open between the two times."""
        return max(0.0, min(end, end if self.stop is None else self.stop) - max(begin, self.start))


class Inflow(Flow):
    rate: Rate
    kind: Label | None = None
    heading_deg: Number | None = None


class Outflow(Flow):
    kinds: Labels | None = None
