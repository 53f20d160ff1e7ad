"""Why the kernel abandoned a step, in words."""

import ast

from mucells.engine.plugin_set import Bound, PluginSet
from mucells.errors import InputError, KeyedError, suggestion
from mucells.jit.names import name_code
from mucells.kernel.state import workspace as codes
from mucells.kernel.state.workspace import LEVEL, OUTPUTS, SIGNED, Workspace
from mucells.plugins.definition import ROLES
from mucells.plugins.outside import variables_of, with_helpers
from mucells.plugins.syntax import syntax_of
from mucells.scenario import Scenario
from mucells.scenario.consistency import unlike_kind


def explain(failed: Workspace, plugins: PluginSet, time: float, time_step: float) -> InputError:
    if failed.failure == codes.BAD_PLUGIN:
        return _blame(plugins.bound[failed.culprit], failed, plugins.scenario, time)
    if failed.failure == codes.TOO_FAST:
        return InputError(
            f"at time {time:g} rules or fields raise a cell's force so far that it "
            "travels more than its radius in one step. Weaken them, or set time_step to "
            f"{time_step / 20:.2g} or less."
        )
    if failed.failure == codes.TOO_STIFF:
        return InputError(
            f"at time {time:g} rules or the substrate raise a cell's mobility, push or adhesion so "
            f"far that a step of {time_step:.3g} is unstable. Weaken them, or shorten time_step."
        )
    return InputError(
        f"at time {time:g} a cell's rates are so large that the step would never end. "
        "Lower the gains, levels or rates of the rules and fields, or shorten time_step."
    )


def _blame(bound: Bound, failed: Workspace, scenario: Scenario, time: float) -> KeyedError:
    problem, attributes = _problem(bound, failed, scenario)
    if isinstance(bound.entry.use, str) and "NaN" in problem:
        problem += ". Does it divide by zero, or take a root, power or logarithm that has no value?"
    first, *more = bound.definition.lines_with(*attributes) or [0]
    problem += f" (there or on line {', '.join(map(str, more))})" * bool(more)
    return KeyedError(bound.key, str(bound.definition.error(f"at time {time:g} {problem}", first)))


def _problem(bound: Bound, failed: Workspace, scenario: Scenario) -> tuple[str, list[str]]:
    """And the attributes or methods by which the plug-in did it."""
    fault, name = failed.fault, _name_with_code(bound, failed.misused)
    media = [field.name for field in scenario.fields if field.name and field.diffuses]
    for code, what, known, methods in (
        (codes.NO_SIGNAL, "signal", [s.name for s in scenario.signals], ["signal", "produce"]),
        (codes.NO_KIND, "kind", scenario.kinds, ["become"]),
        (codes.NO_MEDIUM, "diffusing field", media, ["secrete"]),
    ):
        if fault & code:
            return f"no {what} is named '{name}'. {suggestion(name, known)}", methods
    if fault & codes.UNLIKE_KIND:
        return unlike_kind(name), ["become"]
    if fault & codes.BAD_PRODUCE:
        return f"it made the signal '{name}' NaN or infinite", ["produce"]
    for code, method in (codes.BAD_BECOME, "become"), (codes.BAD_SECRETE, "secrete"):
        if fault & code:
            return f"it gave {method}('{name}') a rate that is negative, NaN or infinite", [method]
    if not fault:
        return (
            "it failed. Does it index past the end of a list, or compute with None? Does a whole "
            "number overflow, come from NaN, divide by 0 or have a negative power?"
        ), []
    if (row := (fault & -fault).bit_length() - 1) == LEVEL:
        return "it returned a level that is NaN or infinite", []
    actor = ROLES[bound.definition.role].variables[0]
    wrong = "NaN or infinite" if SIGNED >> row & 1 else "negative, NaN or infinite"
    return f"it made {actor}.{OUTPUTS[row]} {wrong}", [OUTPUTS[row]]


def _name_with_code(bound: Bound, code: int) -> str:
    """The kernel knows only a name's hash, or those of several names laid over each other."""
    values = list(bound.entry.values.values())
    for function in with_helpers(bound.definition.function, jitted_too=True):
        values += [n.value for n in syntax_of(function).nodes if isinstance(n, ast.Constant)]
        values += [*variables_of(function).values(), *(function.__defaults__ or ())]
    items = (item for value in values for item in (value if isinstance(value, tuple) else [value]))
    return next((i for i in items if isinstance(i, str) and not name_code(i) & ~code), "?")
