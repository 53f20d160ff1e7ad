"""What a plug-in reads and sets, found from its bytecode, since a notebook may have no source."""

import builtins
import dis
import functools
import inspect
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import CodeType
from typing import Any

from mucells.errors import suggestion
from mucells.jit.structs import Struct
from mucells.kernel.rules.views import Cell, Unit
from mucells.kernel.state.workspace import CELL_MODIFIERS, OUTPUTS

# The methods that take a name, of which some act.
ACTIONS = ("produce", "become", "secrete")
METHODS = ("field", "field_at_center", "signal", *ACTIONS)
_LONGEST_ADVICE = 100


@dataclass(frozen=True)
class Use:
    """One mention of `unit`, `other`, `wall` or `cell`."""

    variable: str
    attribute: str | None  # None where the whole object is handed on
    sets: bool
    line: int


def attributes(view: type[Struct]) -> list[str]:
    names = [*view.numba_type.fields, *(name for name in dir(view) if not hasattr(Struct, name))]
    return [name for name in names if not name.startswith("_") and name != "numba_type"]


def settable(view: type[Struct]) -> list[str]:
    return [name for name in OUTPUTS if name in view.numba_type.fields]


def nearest_attribute(name: str, known: list[str]) -> str:
    if name in ("become", "secrete", *CELL_MODIFIERS):
        return "Only a cell rule has it."
    advice = suggestion(name, known)
    return (
        advice if len(advice) < _LONGEST_ADVICE else "The manual's page on rules lists all that do."
    )


@functools.lru_cache(maxsize=256)  # every change of a scenario reads its rules again
def instructions(code: CodeType) -> tuple[dis.Instruction, ...]:
    own = (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    inner = (instructions(each) for each in code.co_consts if isinstance(each, CodeType))
    return tuple(itertools.chain(own, *inner))


def line_of(step: dis.Instruction) -> int:
    return (step.positions and step.positions.lineno) or 0


def uses(function: Callable, variables: list[str]) -> list[Use]:
    steps = list(instructions(function.__code__))
    found = []
    for index, step in enumerate(steps):
        if "LOAD_FAST" not in step.opname and step.opname != "LOAD_DEREF":
            continue
        # From Python 3.13 one instruction may name two variables.
        *earlier, latest = step.argval if isinstance(step.argval, tuple) else (step.argval,)
        if step.opname.startswith("LOAD"):
            found += [
                Use(name, None, False, line_of(step)) for name in earlier if name in variables
            ]
        if latest in variables:
            found.append(_use(latest, steps[index + 1 : index + 3], line_of(step)))
    return found


def _use(variable: str, following: list[dis.Instruction], line: int) -> Use:
    first, *rest = following
    if first.opname == "COPY" and rest and rest[0].opname == "LOAD_ATTR":  # unit.on_gain *= ...
        return Use(variable, rest[0].argval, True, line)
    if first.opname not in ("LOAD_ATTR", "LOAD_METHOD", "STORE_ATTR"):
        return Use(variable, None, False, line)
    return Use(variable, first.argval, first.opname == "STORE_ATTR", line)


def names_compared(function: Callable, known: dict[str, Any]) -> Iterator[tuple[str, str, int]]:
    """Such as ("kind", "leader", line) for `other.kind == "leader"`. `known` has variables."""
    steps = list(instructions(function.__code__))
    for first, second, third in zip(steps, steps[1:], steps[2:], strict=False):
        if first.opname not in ("LOAD_ATTR", "LOAD_METHOD") or not second.opname.startswith(
            "LOAD_"
        ):
            continue
        if first.argval in ("kind", "name"):
            is_whole = (
                third.opname in ("COMPARE_OP", "CONTAINS_OP") and second.opname != "LOAD_ATTR"
            )
        elif first.argval in ACTIONS:  # the rate follows the name
            is_whole = third.opname.startswith("LOAD_")
        else:
            is_whole = first.argval in METHODS and "CALL" in third.opname
        value = second.argval if second.opname == "LOAD_CONST" else known.get(str(second.argval))
        names = value if isinstance(value, tuple | frozenset) else [value]
        yield from (
            (first.argval, n, line_of(first)) for n in names if is_whole and isinstance(n, str)
        )


def returns_a_value(function: Callable) -> bool:
    steps = list(dis.get_instructions(function))
    returned = (
        step if step.opname == "RETURN_CONST" else before
        for before, step in itertools.pairwise(steps)
        if step.opname.startswith("RETURN_")
    )
    return any(not step.opname.endswith("_CONST") or step.argval is not None for step in returned)


def misuse(use: Use, view: type[Struct]) -> str | None:
    known = attributes(view)
    name = f"{use.variable}.{use.attribute}"
    if use.attribute is None:
        return None
    if use.attribute not in known:
        return f"{name} does not exist. {nearest_attribute(use.attribute, known)}"
    if use.sets and use.attribute not in settable(view):
        return _cannot_set(name, view)
    return None


def _cannot_set(name: str, view: type[Struct]) -> str:
    actor = Cell if view is Cell else Unit
    allowed = ", ".join(settable(actor))
    return f"{name} cannot be set. Only these of the {actor.__name__.lower()} can: {allowed}."


def stray_write(function: Callable, view: type[Struct]) -> tuple[str, int] | None:
    """The first line that could change what a rule may not, by whatever name it has the view."""
    for step in instructions(function.__code__):
        name = f"{step.argval}, in {function.__name__},"
        if step.opname == "STORE_ATTR" and step.argval not in settable(view):
            return _cannot_set(name, view), line_of(step)
        if step.opname == "LOAD_ATTR" and step.argval in ("_world", "_work"):
            return f"{name} is internal", line_of(step)
    return None


def forbidden(function: Callable) -> tuple[str, int] | None:
    """The first statement that has no place in a plug-in, and its line."""
    scope = outside_names(function)
    for before, step in itertools.pairwise(instructions(function.__code__)):
        if step.opname == "IS_OP" and before.opname != "LOAD_CONST":
            return "compare with ==, and keep `is` for None", line_of(step)
        if step.opname == "LOAD_GLOBAL" and step.argval not in scope | vars(builtins):
            return f"the name '{step.argval}' is not defined", line_of(step)
        if step.opname == "RAISE_VARARGS":
            return "it cannot raise or assert. Limit a parameter by annotating it.", line_of(step)
        if (
            isinstance(step.argval, str)
            and step.opname.startswith("LOAD_")
            and step.opname != "LOAD_CONST"
        ):
            value = scope.get(step.argval) if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF") else None
            if _is_random(value) or (step.argval == "random" and "FAST" not in step.opname):
                return (
                    "it cannot draw random numbers, or a seed would not repeat the run. "
                    "Set a rate instead: the flips are random already."
                ), line_of(step)
    return None


def _is_random(value: Any) -> bool:
    owner = getattr(value, "__self__", value)
    names = getattr(owner, "__name__", ""), type(owner).__module__
    return any(str(name).startswith(("random", "numpy.random")) for name in names) and (
        not inspect.isfunction(value)
    )


def outside_names(function: Callable) -> dict[str, Any]:
    """The globals and closure variables that a function refers to."""
    code = function.__code__
    cells = (cell.cell_contents for cell in function.__closure__ or ())
    named = (step.argval for step in instructions(code) if step.opname == "LOAD_GLOBAL")
    found = ((name, function.__globals__[name]) for name in named if name in function.__globals__)
    return dict(itertools.chain(found, zip(code.co_freevars, cells, strict=True)))
