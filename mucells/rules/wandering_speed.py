"""A pace that wanders.

Real cells speed up and slow down over many minutes, which gives their steps long tails and a memory
of their length. Here the logarithm of the mobility is an Ornstein-Uhlenbeck process.
"""

import math

from mucells.plugins import Cell, Duration, NonNegative
from mucells.plugins.definition import cell_rule

PACE = {"name": "pace", "decay": "1 / time", "noise": "sqrt(2 / time)", "initial_deviation": 1.0}


@cell_rule(signals=[PACE])
def wandering_speed(cell: Cell, size: NonNegative = 0.3, time: Duration = 50.0) -> None:
    """Multiply the mobility by exp(s − size²/2), whose mean is 1, for a wandering s.

    size: the standard deviation of s. The signal `pace` is s/size.
    time: the correlation time of s.

    >>> round(try_rule(wandering_speed, size=1.0, signals={"pace": 1.5}).mobility_gain, 3)
    2.718
    """
    cell.mobility_gain *= math.exp(size * cell.signal("pace") - size**2 / 2)
