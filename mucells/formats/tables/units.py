"""Units as files spell them, and units that are part of a column's name."""

import re
import unicodedata

from mucells.support.units import UNITS, named

_ONLY_IN_FILES = {
    "µm": r"(?:\\u00b5|[^\x00-\x7f]{1,3}|\?{1,2})m",  # what a wrong code page makes of µ
    "frame": "slices?",
}
_BRACKETED = re.compile(r"(.+?)[\s_]*[(\[](.*)[)\]]")
# An m or a d at the end of a name is more often a mean or a difference than a unit.
_SUFFIXED = re.compile(r"(.+?)(?:[\s_]in)?[\s_/.]+(?![mdD]\.?$)([^\s_/.]+)\.?")


def known_unit(text: str) -> str:
    """The usual spelling of a unit, or "" if the text is not one."""
    word = text.strip("()[] \t")
    for unit, pattern in _ONLY_IN_FILES.items():
        if re.fullmatch(pattern, word, re.IGNORECASE):
            return unit
    return "" if word == "M" else named(word.lower())  # headers are often in capitals


def stated_unit(text: str) -> str:
    """The same for text that is certainly a unit, so that an unknown one is kept."""
    return known_unit(text) or text.strip("()[] \t")


def is_physical(unit: str) -> bool:
    return unit in UNITS and UNITS[unit].size is not None


def kind_of(unit: str) -> str:
    """Whether it is a "length" or a "time". An unknown unit is neither."""
    return UNITS[unit].kind if unit in UNITS else ""


def in_brackets(name: str) -> str:
    return match[2] if (match := _BRACKETED.fullmatch(_plain(name))) else ""


def split_unit(name: str) -> tuple[str, str]:
    """A column's name and its unit: "x [micron]" and "x_um" both give ("x", "µm")."""
    name = _plain(name)
    if match := _BRACKETED.fullmatch(name):
        return match[1], known_unit(match[2])
    if (match := _SUFFIXED.fullmatch(name)) and (unit := known_unit(match[2])):
        return match[1], unit
    return name, ""


def _plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name[:200]).strip()


def conversion(unit: str, into: str) -> float | None:
    """How many `into` make one `unit`, or None unless both are lengths or both are times."""
    size, other = (UNITS[each].size if each in UNITS else None for each in (unit, into))
    return size / other if size and other and kind_of(unit) == kind_of(into) else None
