"""A whole scenario."""

import collections
import contextlib
import os
import re
import secrets
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

import pydantic
import tomli_w

from mucells.errors import InputError, KeyedError, naming, warn
from mucells.scenario import consistency, files, succession, timing, toml_text
from mucells.scenario.arena import Arena
from mucells.scenario.cells import Cells
from mucells.scenario.changes import Changes, changed, needs_reset
from mucells.scenario.features import features_of
from mucells.scenario.idle_input import warn_of_large_cells
from mucells.scenario.mechanics import Mechanics
from mucells.scenario.overview import overview
from mucells.scenario.signals import with_declared
from mucells.scenario.tables import Tables
from mucells.support import notebook
from mucells.support.files import write
from mucells.support.folders import check_files
from mucells.support.scale import Scale, typed_in
from mucells.validation import Table, paths_relative_to, problems

_LONGEST_SHOWN = 10_000

_NAMED_SIGNAL = re.compile(r"signals\.[^\W\d]\w*\.")
_OF_A_SIGNAL = re.compile(r"signals\.[^.]+\.([^.]*)")


class _Outlook(NamedTuple):
    """The shortest step and all the features, now or after any event."""

    step: float
    features: frozenset[str]


class Scenario(Tables):
    """Everything that decides a run. Its keywords are the keys of a scenario file.

    It is validated when made and cannot be changed: `with_changes` gives a changed copy.
    A plain number is in model units, in which the default cell's radius and `off_rate` are 1. With
    a `scale`, a value may be a text with a unit, such as "12 h". A table is given as a dict.

    Args:
        **keys: The keys and tables below. Only `cells` is required.

    Other Parameters:
        description (str): A line that titles its figures.
        seed (int): The seed of all chance. By default one is drawn for each run, and recorded.
        duration (float): The time to simulate, 1000 by default.
        record_every (float): The time between frames, 1 by default.
        time_step (float): The time for which contacts and rules are frozen. By default a safe one.
        record (list): "forces" or "contacts", to store besides the tracks.
        scale (dict): The model's units of `length` and `time`, in the laboratory's.
        arena (dict): The floor's `shape`, its size and its `obstacles`. By default it is endless.
        mechanics (dict): Repulsion, adhesion and the range of contacts.
        cells (list): A table for each kind of cell, with its `count` and parameters.
        signals (list): The levels that cells or their units carry.
        rules (list): What units and cells do, such as contact inhibition of locomotion (CIL).
        fields (list): Attractants and light.
        inflows (list): Regions where cells arrive.
        outflows (list): Regions where they leave.
        events (list): Changes at set times.
    """

    _file: Path | None = None
    _had_units: bool = False

    def __init__(self, /, **keys: Any) -> None:
        try:
            with typed_in(_scale_in(keys)) as typed:
                super().__init__(**keys)
        except pydantic.ValidationError as error:
            first, *more = problems(error)
            first.others = more
            for fault in first, *more:
                _tell_where_key_belongs(fault)
            raise first from None
        self._had_units = bool(typed)
        self.__dict__["duration"] = timing.on_a_frame(self.duration, self.record_every)
        self.__dict__["signals"] = with_declared(self)
        warn_of_large_cells(self)
        consistency.check(self)
        self.step  # noqa: B018 (checks the time step and the events)

    @classmethod
    def load(cls, name: str | os.PathLike[str]) -> Self:
        """Read a scenario file.

        Args:
            name: The path of a TOML file, or the name of a bundled scenario, such as "ring".

        Returns:
            The scenario, with its values converted to model units.
        """
        path = files.find(name)
        text = files.read_text(path)
        try:
            return cls._build(toml_text.parse(text, path.name), path.absolute())
        except KeyedError as error:
            for fault in error, *error.others:
                fault.file, fault.line = error.file, toml_text.line_of(text, str(fault.key))
            raise

    @classmethod
    def _build(cls, keys: dict[str, Any], file: Path | None) -> Self:
        folder = paths_relative_to(file.parent) if file else contextlib.nullcontext()
        with folder, naming(file):
            scenario = cls(**keys)
        scenario._file = file
        return scenario

    def with_changes(self, changes: Mapping[str, Any]) -> Self:
        """Make a copy with some keys changed.

        Args:
            changes: New values by dotted key, as in `{"cells.0.force": 3}`. None restores a
                default, or removes an entry of a list. Two keys for one setting are refused.

        Returns:
            The changed scenario, validated as a whole.
        """
        # A signal is found by its name only once the rule that declares it is there.
        named = {key.split(".")[2] for key in changes if _NAMED_SIGNAL.match(str(key))}
        later = {
            key: value
            for key, value in changes.items()
            if (signal := _OF_A_SIGNAL.match(str(key))) and signal[1] in named
        }
        if later and len(later) < len(changes):
            first = {key: value for key, value in changes.items() if key not in later}
            return self.with_changes(first).with_changes(later)
        keys: Any = self
        together = Changes()
        with naming(self._file):
            for key, value in changes.items():
                keys = together.apply(keys, key, value)
        after = self._build(keys, self._file) if changes else self
        if self._had_units and after.scale != self.scale and after.scale.speed_unit:
            warn(
                "the values that were typed with units keep their size in model units, so with the "
                "new scale they mean other sizes. Type them again, or edit the scale in the file."
            )
        after._had_units |= self._had_units
        return after

    def with_live_changes(self, changes: Mapping[str, Any]) -> Self:
        """As `with_changes`, for only those changes that a running model can take.

        Args:
            changes: New values by dotted key. One that shapes the start is refused.

        Returns:
            The changed scenario.
        """
        for key, value in changes.items():
            if not _NAMED_SIGNAL.match(str(key)):
                changed(self, key, value)  # names a misspelt key
            if needs_reset(key) or (key.startswith("arena") and value is not False):
                raise KeyedError(key, "cannot change during a run. Set it before the start.")
        after = self.with_changes(changes)
        for index, place in enumerate(succession.former_places(self, changes, after)):
            pairs = (
                () if place is None else ((self, self.fields[place]), (after, after.fields[index]))
            )
            if len({consistency.grid_layout(s, field) for s, field in pairs if field.diffuses}) > 1:
                raise KeyedError(f"fields.{index}", "its grid cannot change during a run")
        per = {signal.name: signal.per for signal in self.signals}
        for signal in after.signals:
            if per.get(signal.name, signal.per) != signal.per:
                raise KeyedError(f"signals.{signal.name}.per", "cannot change during a run")
        return after

    def to_dict(self, *, defaults: bool = False) -> dict[str, Any]:
        """Give the keys as plain values.

        Args:
            defaults: Include the keys that were not given, with their defaults.

        Returns:
            Nested dicts and lists, laid out as a scenario file is, in model units.
        """
        return files.plain(self, defaults=defaults)

    def to_toml(self) -> str:
        """Give the scenario as text.

        Returns:
            The content of a scenario file, with the keys that were given, in model units.
        """
        return tomli_w.dumps(self.to_dict())

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a scenario file. Files within its folder are named by relative paths.

        Args:
            path: The TOML file to write.
            overwrite: Replace the file if it exists. Otherwise that is an error.
        """
        path = Path(path).expanduser()
        path = path.resolve() if path.is_symlink() else path
        check_files(path.parent, [path.name], overwrite)
        write(path, file_content(self, path))

    def seeded(self, seed: int | None = None) -> Self:
        """Make sure that it has a seed, so that its runs can be repeated.

        Args:
            seed: The one to use. By default it keeps its own or, if it has none, one is drawn.

        Returns:
            The scenario with that seed.
        """
        if seed is None and self.seed is not None:
            return self
        return self.with_changes({"seed": secrets.randbits(32) if seed is None else seed})

    def __repr__(self) -> str:
        rows = overview(self.to_dict(defaults=True))
        rows = {"description": self.description} | rows | {"seed": self._seed_text}
        lines = (f"{name:<13}{text}".replace("\n", "; ") for name, text in rows.items() if text)
        return "\n  ".join(["Scenario", *lines])

    __str__ = __repr__

    def _repr_html_(self) -> str:
        rows = overview(self.to_dict(defaults=True)) | {"seed": self._seed_text}
        text = self.to_toml()
        folded = (
            "As a file, in model units",
            text[:_LONGEST_SHOWN] + "…" * (len(text) > _LONGEST_SHOWN),
        )
        return notebook.table(self.description or "Scenario", rows, folded)

    @property
    def _seed_text(self) -> str:
        return "drawn for each run" if self.seed is None else str(self.seed)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Scenario):
            return NotImplemented
        return self.to_dict(defaults=True) == other.to_dict(defaults=True)

    @property
    def file(self) -> Path | None:
        """The file that it was loaded from."""
        return self._file

    @property
    def step(self) -> float:
        """The time step in use: it divides `record_every`, and is safe after every event."""
        return self._outlook.step

    @cached_property
    def _outlook(self) -> _Outlook:
        step = timing.time_step(self, sum(cells.number for cells in self.cells))
        features = features_of(self)
        later = type(self)(**changed(self, "events", None)) if self.events else self
        at_each_time: dict[float, Changes] = collections.defaultdict(Changes)
        for index, event in sorted(enumerate(self.events), key=lambda item: item[1].time):
            try:
                before: Any = later
                later = later.with_live_changes(changes := event.changes(later.arena))
                for key, value in changes.items():
                    if _NAMED_SIGNAL.match(key):  # its rule may have come with this event
                        at_each_time[event.time].apply(later, key, value)
                    else:
                        before = at_each_time[event.time].apply(before, key, value)
            except KeyedError as error:
                raise KeyedError(f"events.{index}", str(error)) from None
            step, features = min(step, later.step), features | features_of(later)
        return _Outlook(step, features)


def _scale_in(keys: dict[str, Any]) -> Scale:
    """It is validated before the rest, which needs it."""
    given = keys.get("scale", Scale())
    return given if isinstance(given, Scale) else Tables(cells=(Cells(),), scale=given).scale


def _tell_where_key_belongs(fault: KeyedError) -> None:
    """In TOML a key belongs to the header above it, which is easy to overlook."""
    homes: dict[str, type[Table]] = {
        "at the top, above the first [table]": Scenario,
        "under [[cells]]": Cells,
        "under [mechanics]": Mechanics,
        "under [arena]": Arena,
    }
    table, _, key = str(fault.key).rpartition(".")
    if fault.problem.startswith("unknown key") and not table.startswith("arena.obstacles"):
        if table.startswith("cells") and key in ("speed", "persistence", "persistence_time"):
            fault.problem = (
                "unknown key. Speed and persistence follow from the other keys, and `mucells check`"
                " prints them. The speed goes as mobility, and the persistence time as scale.time."
            )
        for place, home in homes.items():
            if key in home.model_fields:
                fault.problem = f"unknown key here. The scenario's own {key} belongs {place}."
                return


def file_content(scenario: Scenario, path: Path) -> bytes:
    """What `Scenario.save` writes there."""
    for entry in *scenario.rules, *scenario.fields:
        if files.is_from_script(entry.use):
            warn(
                f"{path} names '{entry.use.name}', which only this program defines. To load it "
                f'elsewhere, put that in a file and write use = "file.py:{entry.use.name}".'
            )
    keys = files.plain(scenario, defaults=False, folder=path.resolve().parent)
    return tomli_w.dumps(keys).encode()


def as_scenario(given: "Scenario | str | os.PathLike[str]") -> Scenario:
    if isinstance(given, Scenario):
        return given
    if not isinstance(given, str | os.PathLike):
        raise InputError("give a Scenario, the path of a scenario file, or a bundled name")
    return Scenario.load(given)
