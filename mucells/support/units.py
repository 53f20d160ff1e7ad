"""Text such as "12 h" or "0.04 /h", in the units that have one meaning to a biologist.

pint multiplies them out, and is imported only then. It never sees the text, since it knows far
more than is meant: its px is 1/96 inch, and its cycle is 2π.
"""

import functools
import re
from typing import Any, NamedTuple

from mucells.errors import InputError


class Unit(NamedTuple):
    kind: str
    size: float | None  # in µm or in minutes. Only the user knows that of a pixel or a frame
    symbols: str  # their case matters: µM is a concentration
    words: str


_METRE = "met(?:er|re)s?"
UNITS = {
    "pixel": Unit("length", None, "px", "pix|pixels?"),
    "nm": Unit("length", 1e-3, "nm", f"nano{_METRE}"),
    "µm": Unit("length", 1, "[µμu]m|[µμ]", f"microns?|micro{_METRE}"),
    "mm": Unit("length", 1e3, "mm", f"milli{_METRE}"),
    "cm": Unit("length", 1e4, "cm", f"centi{_METRE}"),
    "m": Unit("length", 1e6, "m", _METRE),
    "inch": Unit("length", 25400, "inch", "inch(?:es)?"),
    "frame": Unit("time", None, "frame", "frames?"),
    "µs": Unit("time", 1 / 60e6, "[µμu]s", "microsec(?:ond)?s?"),
    "ms": Unit("time", 1 / 60000, "ms", "msecs?|millisec(?:ond)?s?"),
    "s": Unit("time", 1 / 60, "s", "sec(?:ond)?s?"),
    "min": Unit("time", 1, "min", "min(?:ute)?s?"),
    "h": Unit("time", 60, "h", "hrs?|hours?"),
    "day": Unit("time", 1440, "d", "days?"),
    "week": Unit("time", 10080, "wk", "weeks?"),
}
_PER = {"Hz": "s", "hertz": "s"}
# A pixel or a frame is converted only into itself, so any unit of its kind can stand in for it.
_STAND_INS = {"pixel": "µm", "frame": "min"}
_HINTS = {
    r"rad(ian)?s?|deg(ree)?s?|rpm|rps|(cycle|rev|revolution|turn)s?": (
        'An angle is a plain number, and a rate of turning is written as in "2 /min".'
    ),
    "[nµμum]?M": "Concentrations are plain numbers. Lengths end in a small m.",
}

_NUMBER = r"[-+−]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_NAME, _POWER = r"[^\W\d_²³¹]{1,30}", r"(?:\^|\*\*)[-−]?\d\.5|(?:\^|\*\*)?[-−]?\d|⁻?[¹²³]"
_FACTOR = rf"{_NAME}(?:{_POWER})?"
UNIT = rf"(?![eE][-+]?\d)(?:1?/\s*)?{_FACTOR}(?:(?:\s*[/*·]\s*|\s+){_FACTOR}){{0,4}}"
_MEASURE = re.compile(rf"\s*({_NUMBER})\s*({UNIT})\s*")
_PLAIN_POWERS = str.maketrans("⁻−¹²³", "--123", "^*")


class Measure(NamedTuple):
    number: float
    unit: str

    def __str__(self) -> str:
        return f"{self.number:g} {self.unit}"


def measure_in(value: Any) -> Measure | None:
    """The number and unit of such a text or of a pint quantity, and None for anything else."""
    is_quantity = type(value).__module__.startswith("pint") and hasattr(value, "units")
    text = f"{value.magnitude} {value.units:C}" if is_quantity else value
    if not (found := isinstance(text, str) and _MEASURE.fullmatch(text)):
        if is_quantity:
            raise InputError(f"should be one finite number in a known unit, but is {text[:60]}")
        return None
    number, unit = found.groups()
    if "," in number:
        raise InputError(f"write {text.strip()!r} with a decimal point, and with no comma")
    unit = re.sub(r" ?\bper ", "/", " ".join(unit.split()))
    return Measure(float(number.replace("−", "-")), unit)


def named(word: str) -> str:
    """The key in `UNITS` of a single unit, or "" if it is none."""
    spellings = ((name, f"{unit.symbols}|(?i:{unit.words})") for name, unit in UNITS.items())
    return next((name for name, pattern in spellings if re.fullmatch(pattern, word)), "")


@functools.lru_cache(maxsize=256)
def factors(unit: str) -> tuple[tuple[str, float], ...]:
    """The keys in `UNITS` of which a unit is made, each with its power."""
    found, is_below = [], False
    for slash, word, written in re.findall(rf"(/?)\s*({_NAME})({_POWER})?", unit):
        if not (name := _PER.get(word) or named(word)):
            hints = [hint for words, hint in _HINTS.items() if re.fullmatch(words, word)]
            known = "Some that are: µm, um, mm, s, min, h, day, µm/min, /h."
            raise InputError(f"'{word}' is not a known unit. {hints[0] if hints else known}")
        if is_below and not slash:
            raise InputError(f"'{unit}' can be read in two ways. Put a / before each divisor.")
        is_below = bool(slash)
        power = float(written.translate(_PLAIN_POWERS) or 1)
        if not power:
            raise InputError(f"'{unit}' has a power of 0")
        found.append((name, -power if is_below != (word in _PER) else power))
    return tuple(found)


def powers(unit: str) -> tuple[float, ...]:
    """Those of length and time in a unit."""
    return tuple(
        sum(power for name, power in factors(unit) if UNITS[name].kind == kind)
        for kind in ("length", "time")
    )


def ratio(unit: str, other: str) -> float:
    """How many of `other` make one `unit`."""
    return float((1.0 * _in_pint(unit)).to(_in_pint(other)).magnitude)


@functools.lru_cache(maxsize=256)
def _in_pint(unit: str) -> Any:
    parts = (f"{_STAND_INS.get(name, name)}**{power:g}" for name, power in factors(unit))
    return _registry().parse_units("*".join(parts))


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()
