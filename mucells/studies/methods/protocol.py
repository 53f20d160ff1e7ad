"""What a run did, as plain keys. Nothing of the user's is run to read them from a folder."""

import typing
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from pydantic.fields import FieldInfo

from mucells.plugins.definition import Definition
from mucells.runs.run import Run
from mucells.scenario import Scenario
from mucells.scenario.changes import by_number, changed, is_within
from mucells.scenario.plugins import Entry, Field, Rule
from mucells.scenario.tables import Tables
from mucells.support.scale import LENGTH, Dimension, Scale
from mucells.validation import Table, as_list

FILE = "defined in"  # of a rule or field of the user's. No parameter can have this name
ENTRIES: dict[str, type[Entry]] = {"rules": Rule, "fields": Field}


class Setting(NamedTuple):
    key: str
    value: Any
    dimension: Dimension | None = None
    is_idle: bool = False  # it has a default of zero, or of nothing
    owner: Definition | None = None  # the rule or field whose key it is
    since: float | None = None  # the time of the event that set it

    @property
    def name(self) -> str:
        return self.key.rpartition(".")[2]


@dataclass(frozen=True)
class Protocol:
    keys: dict[str, Any]
    end: float
    info: dict[str, Any]  # of a run, and empty for a scenario
    own: dict[str, Definition]  # the user's rules and fields by name, as far as they are loaded

    @classmethod
    def of(cls, source: Run | Scenario) -> "Protocol":
        if isinstance(source, Run):
            info = source.info
            end = info["time"] if "time" in info else float(source.times.max(initial=0))
            return cls(info["scenario"] | {"seed": source.seed}, end, info, {})
        uses = (entry.use for entry in (*source.rules, *source.fields))
        own = {use.name: use for use in uses if isinstance(use, Definition) and not use.built_in}
        keys = source.to_dict(defaults=True) | {"time_step": source.step}
        return cls(keys, source.duration, {}, own)

    @property
    def scale(self) -> Scale:
        return Scale(**self.keys.get("scale", {}))

    @cached_property
    def events(self) -> list[tuple[int, dict[str, Any]]]:
        """Those that took place, in order, with their numbers."""
        events = sorted(enumerate(self.keys.get("events", ())), key=lambda item: item[1]["time"])
        return [(number, event) for number, event in events if event["time"] <= self.end]

    @cached_property
    def stages(self) -> list[tuple[float, str, dict[str, Any]]]:
        """The time, the key that was set, and all the keys: at the start, and after each change."""
        stages = [(0.0, "", self._named(self.keys))]
        for _, event in self.events:
            for key, value in event.get("set", {}).items():
                before = stages[-1][2]
                if key.startswith("signals.") and not self._has_signal(before, key.split(".")[1]):
                    before = before | {"signals": [*before["signals"], {"name": key.split(".")[1]}]}
                after = self._named(changed(before, key, None if value == "none" else value))
                stages.append((event["time"], by_number(before, key), after))
        return stages

    def used(self, table: str) -> list[tuple[int, dict[str, Any]]]:
        """The rules or fields that were on at some time, with their numbers."""
        ends = [*(time for time, _, _ in self.stages[1:]), self.end]
        return [
            (number, entry)
            for (begin, _, keys), end in zip(self.stages, ends, strict=True)
            for number, entry in enumerate(keys.get(table, ()))
            if entry.get("enabled", True)
            and self.scale.to_model(entry.get("start", 0)) <= end
            and self.scale.to_model(entry.get("stop", end + 1)) > begin
        ]

    def definition(self, entry: dict[str, Any], table: type[Entry]) -> Definition | None:
        return (self.own if FILE in entry else table.built_ins).get(entry["use"])

    @cached_property
    def settings(self) -> list[Setting]:
        """Those of the start, then those of the events."""
        start = self.stages[0][2]
        unused = ["events", "scale", "description", "seed", "record"] + [
            f"{table}.{number}"
            for table in ENTRIES
            for number in set(range(len(start.get(table, ())))) - dict(self.used(table)).keys()
        ]
        everything = list(self._walk("", start, Tables))
        found = [
            each
            for each in everything
            if not (each.is_idle or any(is_within(each.key, key) for key in unused))
        ]
        for number, event in self.events:
            place = f"events.{number}"
            own = (
                s for s in everything if s.key in (f"{place}.scratch", f"{place}.remove_obstacle")
            )
            found += [each._replace(since=event["time"]) for each in own]
        for before, (time, key, keys) in zip(self.stages, self.stages[1:], strict=False):
            table, _, rest = key.partition(".")
            is_removed = rest.isdigit() and len(keys[table]) < len(before[2].get(table, ()))
            made = [s for s in self._walk("", keys, Tables) if is_within(s.key, key)]
            made = [each for each in made if each.key == key or not each.is_idle]
            if is_removed or not made:
                made = [Setting(key, "removed" if is_removed else "its default")]
            found += [each._replace(since=time) for each in made]
        adheres = any(each.name == "adhesion" and each.value for each in found)
        return [each for each in found if adheres or each.key != "mechanics.adhesion_range"]

    def _walk(
        self,
        key: str,
        value: Any,
        hint: Any,
        is_idle: bool = False,
        owner: Definition | None = None,
    ) -> Iterator[Setting]:
        """Every value below a key, with what its declaration says of it."""
        parts = list(_parts_of(hint))
        table = next((p for p in parts if isinstance(p, type) and issubclass(p, Table)), None)
        if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
            for number, item in enumerate(value):
                yield from self._walk(f"{key}.{number}", item, hint, owner=owner)
        elif isinstance(value, dict):
            fields = dict(table.model_fields) if table else {}
            if table and issubclass(table, Entry) and (owner := self.definition(value, table)):
                fields |= owner.settings.model_fields
            for name, item in value.items():
                field = fields.get(name)
                is_usual = field is not None and item == field.default
                idle = is_usual and (not item or name in ("enabled", "collisions"))
                inner = field if table else hint
                yield from self._walk(f"{key}.{name}".lstrip("."), item, inner, idle, owner)
        else:
            dimension = next((part for part in parts if isinstance(part, Dimension)), None)
            dimension = LENGTH if key.endswith(".positions") else dimension
            yield Setting(key, value, dimension, is_idle or value == [], owner)

    def _named(self, keys: dict[str, Any]) -> dict[str, Any]:
        """With each rule and field as a table that has all its keys, and goes by its own name."""
        named = dict(keys)
        for table, kind in ENTRIES.items():
            named[table] = []
            for given in as_list(keys.get(table, [])):
                entry = dict(given) if isinstance(given, dict) else {"use": given}
                if entry["use"] not in (*kind.built_ins, *kind.formulas):
                    file, _, name = entry["use"].rpartition(":")
                    entry["use"] = name.removeprefix("own.")
                    entry.setdefault(FILE, file.replace("\\", "/").split("/")[-1] or "a script")
                definition = self.definition(entry, kind)
                for name, field in definition.settings.model_fields.items() if definition else ():
                    if isinstance(field.default, int | float | str):
                        entry.setdefault(name, field.default)
                named[table].append(entry)
        return named

    @staticmethod
    def _has_signal(keys: dict[str, Any], name: str) -> bool:
        """One that an event's rule declares is not among the keys."""
        return name.isdigit() or any(signal["name"] == name for signal in keys["signals"])


def _parts_of(hint: Any) -> Iterator[Any]:
    """A declared type, and all that it is made of or annotated with."""
    yield hint
    is_field = isinstance(hint, FieldInfo)
    for inner in (hint.annotation, *hint.metadata) if is_field else typing.get_args(hint):
        yield from _parts_of(inner)
