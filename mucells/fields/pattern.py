"""A micropattern: ligand on a region of the floor, and little or none round it.

It is no wall. A cell may overhang it, or straddle a line that is narrower than itself.
"""

from typing import Any

from pydantic import model_validator

from mucells.arena.shapes import Area
from mucells.arena.tracing import Tracing, with_traced_region
from mucells.plugins import NonNegative, Region, Unit
from mucells.plugins.definition import field


class Settings(Tracing):
    region: Area
    level: NonNegative = 1.0
    outside: NonNegative = 0.0

    @model_validator(mode="before")
    @classmethod
    def _trace_a_file(cls, given: dict[str, Any]) -> dict[str, Any]:
        """From here on it is a shape, so that a run and a worker need no file."""
        return with_traced_region(given)


@field(acts_on="grip")
def pattern(unit: Unit, region: Region, level: float = 1.0, outside: float = 0.0) -> float:
    """H is `level` in the region and `outside` elsewhere. A cell has its usual grip on level 1.

    region: a polygon, the file of a mask or an outline, or a mask as rows from low y to high.
    pixel_size: the length of a mask's pixel, or of an outline's unit. origin: where its (0, 0) is.
    floor: "dark" if the mask shows the region dark.

    >>> try_rule(pattern, region="POLYGON ((-1 -1, 1 -1, 1 1, -1 1, -1 -1))", level=2).level
    2.0
    """
    return level if region.contains(unit.x, unit.y) else outside


pattern.settings = Settings
