"""Light on arcs of the rim that ride with the cell and keep their lab angle (Ron & Gov, Fig. 5)."""

import numpy as np

from mucells.plugins import Numbers, Unit
from mucells.plugins.definition import field
from mucells.validation import Count


@field(acts_on="nothing")
def rim_light(unit: Unit, angles_deg: Numbers, extra_force: float, width_units: Count = 3) -> float:
    """The `width_units` units nearest to each angle push with f₀ + extra_force. H is 1 there.

    angles_deg: the middle of each lit arc, in degrees from the x axis toward the y axis.
    extra_force: in the units of `force`; it may be negative.
    width_units: the number of units in an arc.

    >>> try_rule(rim_light, angles_deg=[0, 180], extra_force=0.5).extra_force
    0.5
    """
    lit = False
    for angle in angles_deg:
        # The small shift settles ties the same way for every angle, whatever the rounding.
        from_start = unit.index - angle * (unit.units / 360) + width_units / 2 + 1e-9
        lit |= from_start - unit.units * np.floor(from_start / unit.units) < width_units
    unit.extra_force += extra_force * lit
    return 1.0 if lit else 0.0
