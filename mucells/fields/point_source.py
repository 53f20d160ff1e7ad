"""An attractant round a pipette tip or a bead, fixed in time."""

import math

from mucells.plugins import Length, NonNegative, Place, Unit
from mucells.plugins.definition import field


@field
def point_source(
    unit: Unit,
    position: Place = (0.0, 0.0),
    amplitude: NonNegative = 1.0,
    decay_length: Length = 10.0,
) -> float:
    """H = amplitude × exp(−r/decay_length) at the distance r from `position`, ignoring walls.

    position: two lengths. amplitude: the level there.
    decay_length: the length over which the level falls by a factor e.

    >>> round(try_rule(point_source, position=[6, 8]).level, 3)
    0.368
    """
    dx, dy = unit.offset_from(position[0], position[1])
    return amplitude * math.exp(-math.sqrt(dx * dx + dy * dy) / decay_length)
