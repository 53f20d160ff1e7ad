"""Tables in which tracks stand side by side."""

import re
from collections import Counter

from mucells.formats.tables.layouts import COMMON, key_of
from mucells.formats.tables.units import split_unit

_ROLE = re.compile(
    "|".join(COMMON[role][0] for role in ("cell", "time", "frame", "x", "y", "z")) + "|id"
)
_AXES = {axis: re.compile(COMMON[axis][0]) for axis in "xy"}
_TAG = r"(?:(?:cell|track|particle|object|obj|c|p)[\W_]*)?(\d+)"
_TAGGED = (
    re.compile(rf"(?P<name>.*?[^\W\d_].*?)[\W_]*?{_TAG}[)\]]?", re.IGNORECASE),
    re.compile(rf"{_TAG}[\W_]*(?P<name>\D.*)", re.IGNORECASE),
)


def side_by_side(names: list[str], wanted: set[int]) -> dict[str, dict[int, str]]:
    """For each of several pairs of x and y, the columns that go with it, by their positions.

    Columns go together if they have the same number, as x2 and y2 or x.1 and y.1 do, or are the
    same repeat of their names. A name that occurs once, with no number, is shared by all if it
    is among the `wanted`.
    """
    split = [_without_number(name) for name in names]
    seen: Counter[tuple[str, str]] = Counter()
    groups: dict[tuple[str, int], dict[int, str]] = {}
    for index, (name, number) in enumerate(split):
        groups.setdefault((number, seen[key_of(name), number]), {})[index] = name
        seen[key_of(name), number] += 1
    pairs = {
        label: group
        for label, group in groups.items()
        if all(any(axis.fullmatch(key_of(n)) for n in group.values()) for axis in _AXES.values())
    }
    if len(pairs) < 2:
        return {}
    uses = Counter(key_of(name) for name, _ in split)
    shared = {i: names[i] for i in wanted if not split[i][1] and uses[key_of(names[i])] == 1}
    numbers = [number for number, _ in pairs]
    if not all(numbers) or len(set(numbers)) < len(numbers):
        numbers = [str(n + 1) for n in range(len(pairs))]
    return {
        number: dict(sorted((shared | group).items()))
        for number, group in zip(numbers, pairs.values(), strict=True)
    }


def is_axis(name: str) -> bool:
    return any(axis.fullmatch(key_of(_without_number(name)[0])) for axis in _AXES.values())


def _without_number(name: str) -> tuple[str, str]:
    """ "X2 (µm)" and "Cell 2 X (µm)" both give ("X (µm)", "2")."""
    plain, unit = split_unit(name[:100])
    for form in _TAGGED:
        found = form.fullmatch(plain if unit else name[:100])
        if found and _ROLE.fullmatch(key_of(found["name"])):
            number = next(part for part in found.groups() if part.isdecimal())
            return found["name"] + (f" ({unit})" if unit else ""), number
    return name, ""
