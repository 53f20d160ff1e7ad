"""Sets of rules, each as a scenario of one cell on the plane, from which every assay starts."""

import os
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from mucells import rules as built_in
from mucells.arena.geometry import EDGE
from mucells.errors import InputError, KeyedError, suggestion
from mucells.kernel.state.quantities import PARAMETERS
from mucells.plugins import FieldName
from mucells.plugins.definition import Definition
from mucells.scenario import Scenario, files
from mucells.scenario.changes import parse_setting
from mucells.scenario.plugins import Rule
from mucells.studies.sweeps.grid import label
from mucells.studies.sweeps.text import split_at_commas
from mucells.support.scale import Scale
from mucells.validation import first_problem

CONTROL = "no rules"
# Slow enough to repolarise during a collision.
_DEFAULT_CELLS = Scenario(cells=[{"mobility": 0.05}])
# Not the plus of an exponent, as in 1e+3.
PLUS = re.compile(r"(?<![0-9][eE])\+|\+(?![0-9])")
_NO_SETTINGS = "collisions", "adhesion_signal"  # the second goes with the rules
_READS = "field", "field_at_center"
_CHANGEABLE = re.compile(
    rf"cells\.[^.]+\.({'|'.join(PARAMETERS)}|units)|mechanics\.(?!collisions).+"
    r"|scale(\..+)?|signals\.[^.]+\..+"
)


class RuleSet(NamedTuple):
    name: str
    base: Scenario
    notes: list[str]  # what a reader of the results should know
    scale: Scale  # apart from `base`, since it changes no run


def rule_sets(given: Any, changes: Mapping[str, Any] | None = None) -> list[RuleSet]:
    """The control, and then each set. The control has the cells of the first set.

    Its scale, the first that any set has, is that of the report.
    """
    for key in changes or {}:
        if not _CHANGEABLE.fullmatch(key):
            raise KeyedError(
                key,
                "cannot be set, since each assay lays out its own experiment. Set a parameter of "
                "the cells, the mechanics or a signal, as in cells.0.force=3.",
            )
    if isinstance(given, dict) and "use" not in given:
        named = [(str(name), one) for name, one in given.items()]
    else:
        listed = given if isinstance(given, list | tuple) else [given]
        named = [(_name(one, index), one) for index, one in enumerate(listed)]
    if not named:
        raise InputError("give at least one set of rules, such as contact_inhibition")
    sets: list[RuleSet] = []
    for name, one in named:
        try:
            base, notes = _prepare(*_read(one), changes or {})
        except InputError as error:
            raise InputError(f"the set '{name}': {error}") from None
        if name in (CONTROL, *(other.name for other in sets)):
            raise InputError(f"there are two sets named '{name}'. List each once.")
        if sets and cell_settings(base) != cell_settings(sets[0].base):
            notes.append("Its cells or mechanics differ from the control's, not only its rules.")
        in_model_units = Scenario(**base.given() | {"scale": Scale()})
        sets.append(RuleSet(name, in_model_units, notes, base.scale))
    for key in changes or {}:
        if not any(_applies(key, one.base) for one in sets):
            names = {signal.name for one in sets for signal in one.base.signals}
            raise KeyedError(key, f"no set has that signal. {suggestion(key.split('.')[1], names)}")
    scales = [one for one in sets if one.scale.entries() != Scale().entries()]
    for one in scales:
        if one.scale.entries() != scales[0].scale.entries():
            one.notes.append(f"Its results are shown in the scale of '{scales[0].name}'.")
    control = sets[0].base.with_changes(
        dict.fromkeys(("rules", "fields", "signals", "mechanics.adhesion_signal"))
    )
    return [RuleSet(CONTROL, control, [], (scales or sets)[0].scale), *sets]


def _name(given: Any, index: int) -> str:
    if isinstance(given, Scenario):
        return given.file.stem if given.file else f"scenario {index + 1}"
    if isinstance(given, list | tuple):
        return "+".join(_name(rule, index) for rule in given)
    return os.fspath(given) if isinstance(given, os.PathLike) else str(label(given))


def _read(given: Any) -> tuple[Scenario, list[Rule]]:
    """The scenario whose cells a set uses, and its rules."""
    if isinstance(given, os.PathLike) or (isinstance(given, str) and _names_a_scenario(given)):
        given = Scenario.load(given)
    if isinstance(given, Scenario):
        return given, list(given.rules)
    entries: list[Any] = []
    for part in given if isinstance(given, list | tuple) else [given]:
        if not (isinstance(part, str | dict | Definition | Rule) or callable(part)):
            raise InputError("should be a rule, a list of rules or a scenario")
        entries += _parse(part) if isinstance(part, str) else [part]
    with first_problem():
        rules = [Rule.model_validate(entry) for entry in entries]
    kinds = dict.fromkeys([*_DEFAULT_CELLS.kinds, *sorted(_names_used(rules, "become"))])
    usual = _DEFAULT_CELLS.cells[0].given()
    return Scenario(cells=[usual | {"kind": kind} for kind in kinds]), rules


def _names_a_scenario(text: str) -> bool:
    if text in Rule.built_ins or text.endswith(".py"):
        return False
    return text.endswith(".toml") or text in files.bundled() or os.path.isfile(text)  # noqa: PTH113


def _parse(text: str) -> list[dict[str, Any]]:
    """Rules from "name,key=value+name". A setting belongs to the rule before it."""
    entries: list[dict[str, Any]] = []
    for part in split_at_commas(text):
        quoted = re.match(r"""\w+\s*=\s*("[^"]*"|'[^']*')""", part)
        first, *others = PLUS.split(part[quoted.end() if quoted else 0 :])
        for word in map(str.strip, [(quoted[0] if quoted else "") + first, *others]):
            if word and "=" not in word:
                entries.append({"use": word})
            elif entries and re.match(r"\w+\s*=", word):
                key, value = parse_setting(word)
                if entries[-1].setdefault(key, value) != value:
                    raise InputError(f"{key} is set twice for {entries[-1]['use']}. Give one.")
            else:
                raise InputError(
                    "write rules and their settings as in "
                    "contact_inhibition,facing=active+cryptic_lamellipodia"
                )
    return entries


def _prepare(
    source: Scenario, rules: list[Rule], changes: Mapping[str, Any]
) -> tuple[Scenario, list[str]]:
    notes = []
    kept = [rule for rule in rules if rule.walls is None or EDGE in rule.walls]
    if len(kept) < len(rules):
        notes.append("Rules that are limited to its named obstacles are left out.")
    if len(source.cells) > 1:
        notes.append(
            f"All cells start as its first kind, '{source.kinds[0]}'."
            if _names_used(kept, "become")
            else f"Only its first kind of cell, '{source.kinds[0]}', takes part."
        )
    if secreted := _names_used(kept, "secrete"):
        raise InputError(
            f"its rules secrete into '{min(secreted)}', but an assay has no diffusing field. "
            "Sweep the scenario instead."
        )
    if _sets(kept, "extra_death_rate"):
        notes.append("A run in which a cell dies fails, except in the sheet and cohesive sheet.")
    if _sets(kept, "division_gain"):
        notes.append("Cells divide only in the cohesive sheet.")
    if _sets(kept, "growth_gain"):
        notes.append("No cell grows in an assay, so its growth_gain has nothing to act on.")
    if any(field.response == "grip" for field in source.fields):
        notes.append("Its substrate is left out: the floor has level 1 everywhere.")
    if any(rule.start or rule.stop for rule in kept):
        notes.append("The start and stop times of its rules apply within every run.")
    if overruled := _overruled(kept):
        notes.append(
            f"contact_inhibition blocks every touching unit, which leaves {overruled} almost "
            "nothing to act on. Give it facing=active, or a rate."
        )
    fields = sorted(_fields_read(kept))
    if fields or source.fields:
        notes.append(
            "The assays bring their own fields."
            + f" {', '.join(fields)}: level 1, except in the gradient assay." * bool(fields)
        )
    base = Scenario(
        # Other kinds stay, with no cells, because rules may name them.
        cells=[
            {key: getattr(cells, key) for key in ("kind", "units", *PARAMETERS)}
            | {"count": int(index == 0)}
            for index, cells in enumerate(source.cells)
        ],
        scale=source.scale,
        signals=source.signals,
        mechanics=source.mechanics.given() | {"collisions": True},
        rules=[rule if rule.walls is None else rule.given() | {"walls": None} for rule in kept],
        fields=[
            {"use": "linear_gradient", "name": name, "slope": 0, "offset": 1, "acts_on": "nothing"}
            for name in fields
        ],
    )
    base = base.with_changes({key: changes[key] for key in changes if _applies(key, base)})
    _refuse_growth(base, len(base.cells) if _names_used(kept, "become") else 1)
    if base.adhesion_signal:
        notes.append(
            f"Its adhesion is multiplied by '{base.adhesion_signal}', and the control's is not."
        )
    if not base.cells[0].force * base.cells[0].mobility:
        raise InputError("its cells cannot move. Their force and mobility should be above 0.")
    # A rule that does not compile is one message now, and not a failure of every run.
    for rule in base.rules:
        for part in rule.definition.parts:
            if not part.built_in:
                part.address()
    return base, notes


def _refuse_growth(base: Scenario, kinds_taking_part: int) -> None:
    keys = [
        f"cells.{index}.{name}"
        for index, cells in enumerate(base.cells[:kinds_taking_part])
        for name in ("growth_rate", "division_area")
        if getattr(cells, name)
    ]
    if keys:
        raise InputError(
            "its cells grow or divide by size, but an assay is laid out and measured for cells of "
            f"one size. Set {' and '.join(f'{key}=0' for key in keys)}, or sweep the scenario."
        )


def _overruled(rules: list[Rule]) -> str:
    blocks = any(
        rule.definition is built_in.contact_inhibition
        and rule.values == {"rate": None, "facing": "any"}
        and (rule.enabled, rule.start, rule.stop, rule.kinds, rule.other_kinds)
        == (True, 0, None, None, None)
        for rule in rules
    )
    others = {
        rule.definition.name
        for rule in rules
        if rule.definition.role == "contact"
        and not (rule.definition.needs.signals or _names_used([rule], "produce"))
    }
    return " and ".join(sorted(others - {"contact_inhibition"})) if blocks else ""


def _applies(key: str, base: Scenario) -> bool:
    """A change to a signal is for the sets that have it."""
    table, _, rest = key.partition(".")
    return table != "signals" or rest.partition(".")[0] in [s.name for s in base.signals]


def _names_used(rules: list[Rule], *calls: str) -> set[str]:
    return {
        name
        for rule in rules
        for part in rule.definition.parts
        for call, name, _ in part.names_compared(rule.values)
        if call in calls
    }


def _sets(rules: list[Rule], modifier: str) -> bool:
    parts = (part for rule in rules if rule.enabled for part in rule.definition.parts)
    return any(use.attribute == modifier for part in parts for use in part.uses)


def _fields_read(rules: list[Rule]) -> set[str]:
    return _names_used(rules, *_READS) | {
        rule.values[parameter.name]
        for rule in rules
        for parameter in rule.definition.all_parameters
        if parameter.accepts == FieldName
    }


def cell_settings(base: Scenario) -> dict[str, Any]:
    """All that shapes the results, apart from the rules."""
    cells = {key: getattr(base.cells[0], key) for key in ("units", *PARAMETERS)}
    return cells | {k: v for k, v in base.mechanics.entries().items() if k not in _NO_SETTINGS}
