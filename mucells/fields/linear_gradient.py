"""An attractant that rises steadily in one direction (Ron & Gov, Fig. 4C and D)."""

import math
from typing import Annotated

from mucells.plugins import Dimension, Unit
from mucells.plugins.definition import field
from mucells.validation import Number


@field
def linear_gradient(
    unit: Unit,
    slope: Annotated[Number, Dimension(length=-1)],
    offset: float = 0.0,
    direction_deg: float = 0.0,
) -> float:
    """H = offset + slope × the distance along the direction, and zero where that is negative.

    slope: level per length. offset: the level at the origin.
    direction_deg: in which the level rises, in degrees from the x axis toward the y axis.

    >>> try_rule(linear_gradient, unit={"x": 3.0}, slope=2, offset=1).level
    7.0
    """
    direction = math.radians(direction_deg)
    return max(0.0, offset + slope * (unit.x * math.cos(direction) + unit.y * math.sin(direction)))
