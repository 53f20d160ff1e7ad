"""The many spellings of units, and units that are part of a column's name."""

import re
import unicodedata

_SPELLINGS = {
    "pixel": r"px|pix|pixels?",
    # A wrong code page turns µ into a question mark or into other letters.
    "µm": r"microns?|microm(?:eter|etre)s?|(?:u|\\u00b5|[^\x00-\x7f]{1,3}|\?{1,2})m",
    "nm": r"nm|nanom(?:eter|etre)s?",
    "mm": r"mm|millim(?:eter|etre)s?",
    "cm": r"cm",
    "inch": r"inch(?:es)?",
    "frame": r"frames?|slices?",
    "ms": r"ms|msec|milliseconds?",
    "s": r"s|secs?|seconds?",
    "min": r"mins?|minutes?",
    "h": r"h|hrs?|hours?",
    "day": r"days?",
}
_MICROMETRES = {"nm": 1e-3, "µm": 1, "mm": 1e3, "cm": 1e4, "inch": 25400}
_MINUTES = {"ms": 1 / 60000, "s": 1 / 60, "min": 1, "h": 60, "day": 1440}
_BRACKETED = re.compile(r"(.+?)[\s_]*[(\[](.*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:[\s_]in)?[\s_/.]+([^\s_/.]+)\.?")


def known_unit(text: str) -> str:
    """The usual spelling of a unit, or "" if the text is not one."""
    word = text.strip("()[] \t")
    for unit, pattern in _SPELLINGS.items():
        if re.fullmatch(pattern, word, re.IGNORECASE):
            return unit
    return ""


def stated_unit(text: str) -> str:
    """The same for text that is certainly a unit, so that an unknown one is kept."""
    return known_unit(text) or text.strip("()[] \t")


def is_physical(unit: str) -> bool:
    return unit in _SPELLINGS and unit not in ("pixel", "frame")


def split_unit(name: str) -> tuple[str, str]:
    """A column's name and its unit: "x [micron]" and "x_um" both give ("x", "µm")."""
    name = unicodedata.normalize("NFKC", name).strip()
    if match := _BRACKETED.fullmatch(name):
        return match[1], known_unit(match[2])
    if (match := _SUFFIXED.fullmatch(name)) and (unit := known_unit(match[2])):
        return match[1], unit
    return name, ""


def conversion(unit: str, into: str) -> float | None:
    """How many `into` make one `unit`, or None unless both are lengths or both are times."""
    for sizes in _MICROMETRES, _MINUTES:
        if unit in sizes and into in sizes:
            return sizes[unit] / sizes[into]
    return None
