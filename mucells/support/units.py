"""Text such as "12 h" or "0.04 /h", read with pint. That is imported only when it is needed."""

import functools
import re
from typing import Any, NamedTuple

from mucells.errors import InputError

_NUMBER = r"[-+−]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_FACTOR = r"[^\W\d_²³¹]+(?:(?:\^|\*\*)-?\d|⁻?[¹²³]|-?\d)?"
# pint evaluates whole expressions. It gets only names with small powers, multiplied or divided.
UNIT = rf"(?:1?/\s*)?{_FACTOR}(?:(?:\s*[/*·]\s*|\s+){_FACTOR}){{0,4}}"
_MEASURE = re.compile(rf"\s*({_NUMBER})\s*(?![eE][-+]?\d)({UNIT})\s*")
_LONGEST = 80


class Measure(NamedTuple):
    number: float
    unit: str

    def __str__(self) -> str:
        return f"{self.number:g} {self.unit}"


def measure_in(value: Any) -> Measure | None:
    """The number and unit of such a text or of a pint quantity, and None for anything else."""
    if type(value).__module__.startswith("pint") and hasattr(value, "units"):
        value = f"{value.magnitude} {value.units:C}"
    found = isinstance(value, str) and len(value) <= _LONGEST and _MEASURE.fullmatch(value)
    if not found:
        return None
    number, unit = found.groups()
    if "," in number:
        raise InputError(f"write {value.strip()!r} with a decimal point, and with no comma")
    return Measure(float(number.replace("−", "-")), re.sub(r"\s*\bper\s+", "/", unit))


def powers(unit: str) -> tuple[float, float] | None:
    """Those of length and time in a unit, or None if it has others, as a force does."""
    found = dict(_parsed(unit).dimensionality)
    length, time = found.pop("[length]", 0), found.pop("[time]", 0)
    return None if found else (length, time)


def ratio(unit: str, other: str) -> float:
    """How many of `other` make one `unit`."""
    return float((1.0 * _parsed(unit)).to(_parsed(other)).magnitude)


@functools.lru_cache(maxsize=256)
def _parsed(unit: str) -> Any:
    import pint

    try:
        if not re.fullmatch(UNIT, unit):
            raise ValueError(unit)
        with_powers = re.sub(r"(?<=[^\W\d_])(-?\d)", r"**\1", unit)  # as in um2 and h-1
        return _registry().parse_units(re.sub("^/", "1/", with_powers))
    except (pint.PintError, ValueError, TypeError):
        raise InputError(
            f"'{unit}' is not a known unit. Some that are: µm, um, mm, s, min, h, day, µm/min, /h."
        ) from None


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
