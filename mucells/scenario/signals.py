"""A scenario's signals: those that it lists, joined with those that its rules declare."""

from typing import Any

from mucells.errors import InputError, KeyedError
from mucells.plugins.formulas import value_of
from mucells.plugins.signals import FROM_PARAMETERS, DeclaredSignal, Signal
from mucells.scenario.plugins import Entry
from mucells.scenario.tables import Tables
from mucells.validation import first_problem


def with_declared(scenario: Tables) -> tuple[Signal, ...]:
    """A key that the scenario gives wins over a rule's, and only such keys count as given."""
    listed: dict[str, Signal] = {}
    for index, signal in enumerate(s for s in scenario.signals if not s._is_implied):
        if listed.setdefault(signal.name, signal) is not signal:
            raise KeyedError(
                f"signals.{index}.name", f"'{signal.name}' is taken. Give each table its own name."
            )
    declared = _declared(scenario, listed)
    joined = []
    for index, name in enumerate(dict.fromkeys([*listed, *declared])):
        given = listed[name].given() if name in listed else {"name": name}
        signal = Signal.model_construct(set(given), **declared.get(name, {}) | given)
        signal._is_implied = name not in listed
        if signal.spreading and signal.per == "cell":
            raise KeyedError(f"signals.{index}.spreading", 'needs per = "unit"')
        joined.append(signal)
    return tuple(joined)


def _declared(scenario: Tables, listed: dict[str, Signal]) -> dict[str, dict]:
    declared: dict[str, dict] = {}
    for table in "rules", "fields":
        for index, entry in enumerate(getattr(scenario, table)):
            for signal in (s for part in entry.definition.parts for s in part.needs.signals):
                name = signal.name
                settled = listed[name].given() if name in listed else {}
                earlier = declared.setdefault(name, {})
                for key, value in _resolved(signal, entry, f"{table}.{index}").items():
                    if earlier.setdefault(key, value) != value and key not in settled:
                        raise KeyedError(
                            f"{table}.{index}",
                            f"it declares the signal '{name}' with another {key} than an earlier "
                            f"rule does. Give that {key} under [[signals]].",
                        )
    return declared


def _resolved(signal: DeclaredSignal, entry: Entry, at: str) -> dict[str, Any]:
    """Its keys, with the values that its formulas have for this entry's parameters."""
    keys = signal.given()
    formulas = [key for key in FROM_PARAMETERS if isinstance(keys.get(key), str)]
    try:
        keys |= {key: value_of(keys[key], entry.values) for key in formulas}
        with first_problem():
            return Signal.model_validate(keys).given() if formulas else keys
    except InputError as error:
        raise KeyedError(at, f"in the signal '{signal.name}' that it declares, {error}") from None
