"""A gradient as a perfectly adapting cell senses it: the same everywhere (Ron & Gov, Fig. 4)."""

import math

from mucells.plugins import NonNegative, Unit
from mucells.plugins.definition import field


@field
def adapted_gradient(unit: Unit, amplitude: NonNegative, direction_deg: float = 0.0) -> float:
    """H = amplitude × (1 + cos(θ − direction))/2 at the unit with angle θ.

    amplitude: the level at the unit that faces up the gradient.
    direction_deg: in which the level rises, in degrees from the x axis toward the y axis.

    >>> try_rule(adapted_gradient, amplitude=2, direction_deg=90).level
    1.0
    """
    direction = math.radians(direction_deg)
    facing = unit.normal_x * math.cos(direction) + unit.normal_y * math.sin(direction)
    return amplitude * (1 + facing) / 2
