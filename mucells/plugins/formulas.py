"""Rules and fields written as formulas in a scenario."""

import functools
import keyword
import math
import re
from collections.abc import Callable
from typing import Any

from mucells.errors import InputError, KeyedError
from mucells.plugins.definition import ROLES, Definition
from mucells.plugins.formula_guards import undefined
from mucells.plugins.formula_syntax import FUNCTIONS, Vocabulary
from mucells.plugins.inspection import settable
from mucells.plugins.syntax import compiled

FORMULA_KEYS = {role: ("level",) if role == "field" else ("when", "effect") for role in ROLES}
_PLACE_AND_TIME = {"x": "x", "y": "y", "t": "time"}


def from_formula(
    name: str, role: str, settings: dict[str, Any]
) -> tuple[Definition, dict[str, Any]]:
    """The definition that a formula entry means, and the settings that are its parameters."""
    values = {key: value for key, value in settings.items() if key not in FORMULA_KEYS[role]}
    views = dict(zip(ROLES[role].variables, ROLES[role].views, strict=True))
    taken = {*views, *FUNCTIONS, *_PLACE_AND_TIME, "pi", "true", "false", *keyword.kwlist}
    for key in values:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", key) or key in taken:
            raise KeyedError(key, "cannot be the name of a formula's parameter")
    short = {key: f"{next(iter(views))}.{name}" for key, name in _PLACE_AND_TIME.items()}
    vocabulary = Vocabulary(views, short | {key: key for key in values})

    def translate(key: str, how: Callable[[str], Any], default: str | None = None) -> Any:
        text = settings.get(key, default)
        if not isinstance(text, str):
            raise KeyedError(key, "is missing" if text is None else "should be a formula in quotes")
        try:
            return how(text)
        except InputError as error:
            raise KeyedError(key, str(error)) from None

    if role == "field":
        level = translate("level", vocabulary.expression)
        body = [*_guard(level, "return _nan"), f"return 1.0 * {level}"]
    else:
        effects = translate("effect", vocabulary.effects)
        when = translate("when", vocabulary.expression, "true")
        spoilt = (effect.spoilt for effect in effects if effect.spoilt)
        any_output = f"{vocabulary.actor}.{settable(ROLES[role].views[0])[0]} = _nan"
        give_up = f"{next(spoilt, any_output)}; return"
        body = [*_guard(f"not {when}", give_up), f"if {when}:"]
        for statement, value, _ in effects:
            body += [f"    {line}" for line in (*_guard(value, give_up), statement)]
    for key in values:
        if not re.search(rf"(?<![\w.']){key}\b", "\n".join(body)):
            keys = ", ".join(FORMULA_KEYS[role])
            raise KeyedError(key, f"unknown key: it is not {keys}, and the formula does not use it")
    source = "\n    ".join([f"def {name}({', '.join([*views, *values])}):", *body])
    return _define(name, role, source), values


def _guard(expression: str, give_up: str) -> list[str]:
    return [f"if {where}: {give_up}"] if (where := undefined(expression)) else []


def value_of(formula: str, values: dict[str, Any]) -> Any:
    """Of a formula of these parameters alone."""
    source = Vocabulary({}, {name: name for name in values}).expression(formula)
    scope = {key: function for key, (function, _) in FUNCTIONS.items()}
    try:
        return eval(source, scope | values)
    except (ArithmeticError, ValueError, TypeError) as error:
        raise InputError(f"'{formula}' has no value: {error}") from None


@functools.lru_cache(maxsize=256)
def _define(name: str, role: str, source: str) -> Definition:
    scope: dict[str, Any] = {key: function for key, (function, _) in FUNCTIONS.items()}
    scope |= {"__name__": "_mucells_formula", "_nan": math.nan, "_isnan": math.isnan}
    exec(compiled(source, "<formula>"), scope)  # defines the function; runs none of it
    return Definition(scope[name], role)
