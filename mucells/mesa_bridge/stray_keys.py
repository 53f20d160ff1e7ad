"""Notice a scenario key that is set as an attribute of a cell or a model, where it cannot act.

A subclass may have an attribute of its own by the same name. Its code shows whether it does.
"""

import ast
import functools
import inspect
from types import FunctionType

from mucells.errors import InputError, warn
from mucells.plugins.syntax import syntax_of
from mucells.scenario.arena import Arena
from mucells.scenario.cells import Cells
from mucells.scenario.changes import needs_reset
from mucells.scenario.mechanics import Mechanics
from mucells.scenario.tables import Tables
from mucells.validation import Table

_TABLES: dict[str, type[Table]] = {
    "arena.": Arena,
    "mechanics.": Mechanics,
    "cells.0.": Cells,
    "": Tables,
}
DOTTED_KEYS = {name: at + name for at, table in _TABLES.items() for name in table.model_fields}
# Too common to mean the scenario's key, in a subclass.
_EVERYDAY_WORDS = {
    *Arena.model_fields,
    *("cells", "count", "description", "events", "pairs", "positions", "region", "scale"),
    *("record", "signals"),
}


def check_assignment(owner: object, name: str, *, keeps_arguments: bool = False) -> None:
    """With `keeps_arguments`, a constructor may store its arguments, as Mesa models often do."""
    cls: type = type(owner)
    if hasattr(cls, name) or _has_a_use_for(cls, name):
        return
    constructors = [
        method.__code__ for method in _own_methods(cls) if method.__name__ == "__init__"
    ]
    if keeps_arguments and name not in vars(owner):  # noqa: SIM102
        if any(name in code.co_varnames + code.co_cellvars for code in constructors):
            return
    if not any(name in code.co_names for code in constructors):
        raise InputError(_no_effect(cls, name))
    warn(_no_effect(cls, name))  # code outside the class may read it


def check_class(cls: type) -> None:
    """Warn of a line such as `death_rate = 5` in the body of a subclass."""
    for name, value in vars(cls).items():
        if name in DOTTED_KEYS and isinstance(value, int | float):
            hides_a_property = any(
                isinstance(vars(base).get(name), property) for base in cls.mro() if _is_ours(base)
            )
            if hides_a_property or not _has_a_use_for(cls, name):
                warn(_no_effect(cls, name))


def _no_effect(cls: type, name: str) -> str:
    key = DOTTED_KEYS[name]
    if name == "heading_deg":
        advice = "Set the cell's spins, or give heading_deg to the scenario or to a new MUCell"
    elif needs_reset(key):
        advice = f"Set {key} in the scenario, before the start"
    else:
        advice = f'Use model.change({{"{key}": ...}})'
    return (
        f"setting {name} on {cls.__name__} has no effect on the simulation. {advice}. "
        "For an attribute of your own, choose a name that is no scenario key."
    )


@functools.lru_cache(256)
def _has_a_use_for(cls: type, name: str) -> bool:
    if name in _EVERYDAY_WORDS:
        return not _is_ours(cls)
    return any(_reads(method, name) for method in _own_methods(cls))


def _reads(method: FunctionType, name: str) -> bool:
    syntax = syntax_of(method)
    if syntax.origin == "names":  # nothing tells a read from a write
        return any(isinstance(node, ast.Name) and node.id == name for node in syntax.nodes)
    if syntax.origin == "numba":  # which quotes every attribute that it loads
        return f").{name}'" in ast.unparse(syntax.node)
    read = [node.target for node in syntax.nodes if isinstance(node, ast.AugAssign)]
    read += [node for node in syntax.nodes if isinstance(getattr(node, "ctx", None), ast.Load)]
    return any(isinstance(node, ast.Attribute) and node.attr == name for node in read)


def _is_ours(cls: type) -> bool:
    return cls.__module__.partition(".")[0] in ("mucells", "mesa")


@functools.lru_cache(64)
def _own_methods(cls: type) -> list[FunctionType]:
    members = [member for base in cls.mro() if not _is_ours(base) for member in vars(base).values()]
    functions = [m.fget if isinstance(m, property) else m for m in members]
    return [inspect.unwrap(function) for function in functions if inspect.isfunction(function)]
