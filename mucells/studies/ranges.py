"""The keys that a fit or a search may change, each within a range."""

import contextlib
import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

from mucells.errors import InputError, KeyedError
from mucells.scenario import Scenario
from mucells.scenario.changes import by_number, is_within

Free = Mapping[str, tuple[float, float]]

_LOGARITHMIC_FROM = 10


class Range(NamedTuple):
    low: float
    high: float
    logarithmic: bool = True
    whole: bool = False

    def at(self, share: float) -> float:
        """The value that this share of the range lies below."""
        low, high = self.low, self.high + self.whole
        value = low * (high / low) ** share if self.logarithmic else low + share * (high - low)
        return min(math.floor(value), int(self.high)) if self.whole else float(value)


def parse_free(options: Iterable[str]) -> dict[str, tuple[float, float]]:
    """The ends of each "KEY=LOW..HIGH"."""
    free = {}
    for option in options:
        key, _, text = (part.strip() for part in option.partition("="))
        try:
            low, high = map(float, text.split(".."))
        except ValueError:
            raise InputError(
                f"write '{option}' as KEY=LOW..HIGH, as in cells.0.force=1.5..3. "
                "The ends are numbers in model units."
            ) from None
        if key in free:
            raise InputError(f"{key} is freed twice. Give it one range.")
        free[key] = low, high
    return free


def ranges_in(scenario: Scenario, free: Free) -> dict[str, Range]:
    """Check that the scenario takes each key at both ends. Wide ranges are logarithmic."""
    if not isinstance(free, Mapping):
        raise InputError('free should map keys to ranges, as in {"cells.0.force": (1.5, 3)}')
    ranges = {}
    for key, ends in free.items():
        low, high = _ends(key, ends)
        if key == "seed":
            raise InputError("the seed cannot be freed, since every simulation gets its own.")
        for end in low, high:
            if error := _refusal(scenario, key, int(end) if end.is_integer() else end):
                raise InputError(f"{key} cannot be {end:g}. {error}")
        if not _refusal(scenario, key, "true"):
            raise InputError(f"{key} is not a number, so it has no range.")
        whole = low.is_integer() and bool(_refusal(scenario, key, low + 1e-6))
        logarithmic = low > 0 and high >= _LOGARITHMIC_FROM * low
        ranges[key] = Range(low, high, logarithmic, whole)
    require_distinct(scenario, ranges)
    return ranges


def require_distinct(scenario: Scenario, keys: Iterable[str]) -> None:
    """Of keys that a study changes, none may be another's other spelling, or undo another."""
    earlier: dict[str, str] = {}
    for key in keys:
        with contextlib.suppress(KeyedError):  # another key may bring the entry that it names
            own = by_number(scenario, key)
            for other in (earlier[k] for k in earlier if is_within(k, own)):
                raise InputError(f"{key} would undo {other}. Give only one of them.")
            earlier[own] = key


def _ends(key: str, ends: Any) -> tuple[float, float]:
    pair = tuple(ends) if isinstance(ends, Iterable) else ()
    if len(pair) != 2 or not all(isinstance(e, Real) and math.isfinite(e) for e in pair):
        raise InputError(f"{key}: a range is two finite numbers, not {ends!r}.")
    if pair[0] >= pair[1]:
        raise InputError(
            f"{key}: the range {pair[0]:g}..{pair[1]:g} is empty. Give the lower end first, or "
            "set the key in the scenario to fix it."
        )
    return float(pair[0]), float(pair[1])


def _refusal(scenario: Scenario, key: str, value: Any) -> str:
    try:
        scenario.with_changes({key: value})
    except InputError as error:
        return str(error)
    return ""
