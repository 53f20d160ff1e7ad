"""Try a rule or field on one made-up contact."""

import functools
import math
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from mucells.errors import InputError
from mucells.jit.structs import Struct
from mucells.kernel.rules.views import Neighbour, Other
from mucells.kernel.state.quantities import DEFAULTS
from mucells.kernel.state.workspace import GAINS, MODIFIERS, OUTPUTS, SIGNED
from mucells.plugins.definition import ROLES, Definition
from mucells.plugins.freezing import frozen
from mucells.plugins.inspection import attributes, nearest_attribute, variable_for
from mucells.plugins.parameters import prepare


class _OfTheUnit(NamedTuple):
    on_gain: float = 1.0
    off_gain: float = 1.0
    force_gain: float = 1.0
    extra_off_rate: float = 0.0
    extra_force: float = 0.0
    blocked: bool = False
    level: float | None = None


class Outcome(_OfTheUnit):
    """The modifiers after one call, and the level if a field returned one.

    `produced`, `becomes` and `secreted` have the rate for each name that the rule gave one.
    """

    mobility_gain = division_gain = growth_gain = adhesion_gain = friction_gain = 1.0
    extra_death_rate = push_x = push_y = 0.0
    produced: dict[str, float]
    becomes: dict[str, float]
    secreted: dict[str, float]

    def __repr__(self) -> str:
        more = {k: v for k, v in vars(self).items() if v != getattr(Outcome, k, {})}
        shown = ", ".join(f"{name}={value!r}" for name, value in (self._asdict() | more).items())
        return f"Outcome({shown})"


_NEUTRAL = {name: getattr(Outcome(), name) for name in OUTPUTS if name != "level"}
_RATES = {"produce": "produced", "become": "becomes", "secrete": "secreted"}


def try_rule(
    rule: Definition,
    /,
    *,
    unit: dict[str, Any] | None = None,
    other: dict[str, Any] | None = None,
    wall: dict[str, Any] | None = None,
    fields: dict[str, float] | None = None,
    **settings: Any,
) -> Outcome:
    """Check that a rule or field compiles, call it once, and return what it did.

    Two passive, unpolarised cells of radius 1 just touch at the origin. The call is plain Python,
    so a debugger works. All numbers are in model units.

    Args:
        rule: A function with one of the decorators. The rules that come with it are called too.
        unit: Attributes of the unit, in place of the usual ones, as in `{"alignment": 1}`.
        other: Those of the facing unit. Its `"signals"` are levels of the other cell alone.
        wall: Those of the wall.
        fields: The level of each named field. Any other is 0.
        **settings: The rule's parameters; `cell`, the attributes for a cell rule or pair rule; and
            `signals`, the level of each signal by name.

    Returns:
        An `Outcome`, with each modifier as the call left it: `on_gain`, `off_gain`, `force_gain`,
        `extra_off_rate` (per time), `extra_force`, `blocked`, and those of a cell rule or pair
        rule. `level` is what a field returned. `produced`, `becomes` and `secreted` have rates per
        time, by name.
    """
    if not isinstance(rule, Definition):
        raise InputError("try_rule takes a function that has one of the mucells decorators")
    # A rule may have a parameter of its own by one of these two names.
    cell, signals = (
        {} if name in rule.settings.model_fields else settings.pop(name, None) or {}
        for name in ("cell", "signals")
    )
    values = rule.validate(settings)
    given = {"unit": unit or {}, "other": other or {}, "wall": wall or {}, "cell": cell}
    actors = {ROLES[part.role].variables[0] for part in rule.parts}
    if cell and "cell" not in actors:
        raise InputError("cell= is for a cell rule or pair rule. Give this one unit=.")
    if unit and "unit" not in actors:
        raise InputError(f"a {ROLES[rule.role].label} has no unit. Give it cell=.")
    gap = next((view["gap"] for view in given.values() if "gap" in view), 0.0)
    initial = {signal.name: signal.initial for part in rule.parts for signal in part.needs.signals}
    combined, level = dict(_NEUTRAL), None
    rates: dict[str, dict[str, float]] = {name: {} for name in _RATES.values()}
    for part in rule.parts:
        part.address()
        views = [
            _made_up(view, given[variable_for(view)], gap, fields or {}, initial | signals)
            for view in ROLES[part.role].views
        ]
        for action, name in _RATES.items():
            setattr(views[0], action, functools.partial(_note_rate, part, action, rates[name]))
        returned = frozen(part.function, jit=False)(
            *views, **{p.name: prepare(p, values[p.name]) for p in part.parameters}
        )
        level = float(returned) if part is rule and returned is not None else level
        _combine(part, views[0], combined)
    outcome = Outcome(**{name: combined.pop(name) for name in MODIFIERS}, level=level)
    vars(outcome).update(combined | rates)
    return outcome


def _combine(rule: Definition, actor: SimpleNamespace, combined: dict[str, Any]) -> None:
    for row, name in enumerate(OUTPUTS):
        if name in combined and hasattr(actor, name):
            value = np.asarray(getattr(actor, name)).item()
            if not math.isfinite(value) or (value < 0 and not SIGNED >> row & 1):
                raise rule.error(f"it set {name} to {value}, which a run would refuse")
            combined[name] = combined[name] * value if GAINS >> row & 1 else combined[name] + value
    combined["blocked"] = bool(combined["blocked"])


def _note_rate(
    rule: Definition, action: str, rates: dict[str, float], /, *given: Any, **named: Any
) -> None:
    name, rate = *given, *(named[key] for key in sorted(named))
    if not math.isfinite(rate) or (rate < 0 and action != "produce"):
        raise rule.error(f"it gave {action} the rate {rate}, which a run would refuse")
    rates[name] = rates.get(name, 0.0) + float(rate)


def _made_up(
    view: type[Struct],
    given: dict[str, Any],
    gap: float,
    fields: dict[str, float],
    signals: dict[str, float],
) -> SimpleNamespace:
    known, signals = attributes(view), signals | given.get("signals", {})
    for key in given.keys() - {*known, "signals"}:
        raise InputError(f"{variable_for(view)} has no '{key}'. {nearest_attribute(key, known)}")
    angle, units = given.get("angle", math.pi if view is Other else 0.0), given.get("units", 32)
    made_up = SimpleNamespace(**dict.fromkeys(known, 0.0))
    usual = {
        **_NEUTRAL,
        **DEFAULTS,
        **{
            "active": False,
            "kind": "cell",
            "name": "edge",
            "cell": 1 + (view in (Other, Neighbour)),
        },
        **{
            "area": math.pi * given.get("radius", 1) ** 2,
            "dx": 2 + gap,
            "draw": 0.5,
            "free_rim": 1.0,
        },
        **{"gap": gap, "units": units, "index": round(angle / math.tau * units)},
        **{"angle": angle, "normal_x": math.cos(angle), "normal_y": math.sin(angle)},
        **dict.fromkeys(("field", "field_at_center"), lambda name: fields.get(name, 0.0)),
        "signal": lambda name: signals.get(name, 0.0),
        "offset_from": lambda x, y: (made_up.x - x, made_up.y - y),
    }
    vars(made_up).update({key: value for key, value in usual.items() if key in known}, **given)
    return made_up
