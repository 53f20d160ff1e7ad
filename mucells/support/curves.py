"""A curve in a sweep's table, where each of its points is a column such as "msd[lag=5]"."""

import re
from typing import NamedTuple

_NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"


class CurvePoint(NamedTuple):
    curve: str
    along: str
    at: float

    def __str__(self) -> str:
        return f"{self.curve}[{self.along}={self.at:.12g}]"


def point_in(column: object) -> CurvePoint | None:
    """A measure that is itself a curve has only the places along it as names."""
    if found := re.fullmatch(rf"(.*)\[(.*)=({_NUMBER})\]", str(column)):
        return CurvePoint(found[1], found[2], float(found[3]))
    return (
        CurvePoint("value", "", float(str(column))) if re.fullmatch(_NUMBER, str(column)) else None
    )
