"""How versions 0.1.0 and 0.2.0 knew a scenario, a rule and a measure: by their bytecode.

This is only for recognising what they stored, so nothing here may change. The built-ins are taken
as those versions had them on each Python, from a record. A user's own code is recognised on the
version of Python that stored it.
"""

import dis
import functools
import gzip
import hashlib
import inspect
import json
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from types import CodeType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd
import shapely

from mucells.arena.masks import differs_from_brightness
from mucells.plugins.definition import Definition
from mucells.plugins.fingerprint import contents_of, fingerprint, is_users, name_of
from mucells.plugins.outside import reads, values_read, variables_of, with_helpers
from mucells.plugins.parameters import Pixels
from mucells.scenario.arena import Arena
from mucells.scenario.plugins import Entry
from mucells.validation import Table

RECORD = Path(__file__).with_name("released_built_ins.json.gz")
CODE = f"the code ({sys.implementation.cache_tag})"
_AS_NOW = (
    *(list, tuple, range, dict, functools.partial, MethodType, Path, Pixels),
    *(np.ndarray, np.generic, pd.DataFrame, pd.Series, shapely.Geometry),
)

# These keys counted even at their defaults. No later one does.
_ENTRY, _FLOW = "use start stop enabled kinds", "region start stop"
_FIRST_KEYS = {
    "Scenario": "seed duration record_every time_step scale arena mechanics cells rules fields "
    "inflows outflows events",
    "Scale": "length time length_unit time_unit",
    "Arena": "shape width height radius inner_radius outer_radius wkt path pixel_size floor "
    "obstacles",
    "Obstacle": "wkt name enabled",
    "Mechanics": "collisions stiffness adhesion adhesion_range contact_range pairs",
    "PairOfKinds": "kinds adhesion",
    "Cells": "force inhibition coupling radius diffusion inhibitor off_rate flow_coupling mobility "
    "kind units count region positions heading_deg spread division_rate division_crowding "
    "death_rate",
    "Rule": f"{_ENTRY} other_kinds walls",
    "Field": f"{_ENTRY} name acts_on doubling_level",
    "Source": "region level rate",
    "Inflow": f"{_FLOW} rate kind heading_deg",
    "Outflow": f"{_FLOW} kinds",
    "Event": "time remove_obstacle scratch set",
}


def released_prints(scenario: Any, *more: Any) -> Iterator[str]:
    """Each fingerprint that those versions can have given a scenario and what goes with it."""
    entries = (*getattr(scenario, "fields", ()), *getattr(scenario, "rules", ()))
    parts = [part for entry in entries for part in entry.definition.parts if not part.built_in]
    helpers = [f for part in parts for f in _helpers(part)]
    attributes = [str(values_read(part.function, _names)) for part in parts]
    attributes += [released_print(helper.__code__) for helper in helpers]
    for python in _record()["pythons"]:
        yield released_print([scenario, *more], python)
        # Only 0.2.0 saw the value of a `settings.GAIN`.
        if any(len(name) > 1 for helper in helpers for name in reads(helper, _names)):
            yield released_print([scenario, *more, *attributes], python)


def released_print(value: Any, python: str = "3.11") -> str:
    return fingerprint(value, functools.partial(_contents, python))


def released_code(definition: Definition) -> str:
    """What a run folder has under CODE."""
    telling = ("LOAD_", "STORE_", "BINARY_", "COMPARE_", "UNARY_")
    parts = (part for part in definition.parts if not part.built_in)
    own = [f for part in parts for f in _helpers(part) if str(f.__module__)[:8] != "mucells."]
    steps = ([s.argval for s in _steps(f.__code__) if s.opname.startswith(telling)] for f in own)
    plain = ([sorted(map(repr, v)) if type(v) is frozenset else v for v in each] for each in steps)
    gists = [[repr(v) for v in each if not isinstance(v, CodeType)] for each in plain]
    return hashlib.sha256(str(gists).encode()).hexdigest()[:12]


def _contents(python: str, value: Any) -> Iterable[Any]:
    match value:
        case Table():
            # A sweep that took a label image by its brightness ran in another arena.
            labels = isinstance(value, Arena) and value.path and differs_from_brightness(value.path)
            return [*["labels"] * bool(labels), _entries(value)]
        case Definition(built_in=True):
            recorded = _record()["pythons"][python].get(value.name)
            return [recorded.encode("latin-1") if recorded and not value.revision else "later"]
        case Definition():
            own = [value.role, value.acts_on, value.function.__code__, value.function]
            return own + [value.needs] * any(value.needs)
        case CodeType():
            return [value.co_code, value.co_consts, value.co_names]
        case set() | frozenset():
            return sorted(released_print(item, python) for item in value)
        case ModuleType() if is_users(value):
            return [Path(getattr(value, "__file__", ""))]
        case _ if isinstance(value, _AS_NOW):
            return contents_of(value)
        case _ if not is_users(value):
            return [name_of(value)]
    if inspect.isfunction(function := getattr(value, "py_func", value)):
        defaults = function.__defaults__, function.__kwdefaults__
        return [function.__code__, defaults, variables_of(function, _names)]
    members = getattr(value, "__dict__", {}).items()
    return [type(value), {k: v for k, v in members if k[:1] != "_" or inspect.isfunction(v)}]


def _entries(table: Table) -> dict[str, Any]:
    fields = type(table).model_fields
    first = next(filter(None, (_FIRST_KEYS.get(c.__name__) for c in type(table).__mro__)), "")
    if isinstance(table, Entry) and table.definition.built_in:
        fields = table.definition.settings.model_fields | fields
        first += f" {_record()['parameters'].get(table.definition.name)}"

    def tells(key: str, value: Any) -> bool:
        if key not in fields or key in first.split():
            return True
        return type(value) is not type(fields[key].default) or value != fields[key].default

    return {k: v for k, v in table.entries().items() if k != "description" and tells(k, v)}


def _helpers(part: Definition) -> list[Callable]:
    return with_helpers(part.function, _names, jitted_too=True)


def _names(function: Any) -> list[tuple[str, ...]]:
    """As `outside.names_in`, in the order of the bytecode."""
    found: list[list[str]] = []
    name: list[str] = []
    for step in _steps(code := function.__code__):
        if step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            name.append(step.argval)
            continue
        name = [step.argval]
        is_free = step.opname == "LOAD_DEREF" and step.argval in code.co_freevars
        found += [name] * (is_free or step.opname == "LOAD_GLOBAL")
    return list(map(tuple, found))


def _steps(code: CodeType) -> list[dis.Instruction]:
    own = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    return own + [step for c in code.co_consts if isinstance(c, CodeType) for step in _steps(c)]


@functools.cache
def _record() -> dict[str, Any]:
    """`tests/promises/built_ins.py` wrote it."""
    return json.loads(gzip.decompress(RECORD.read_bytes()))
