"""Contact inhibition of locomotion (CIL): a cell stops protruding where it touches another.

Ron & Gov propose this in their Discussion. The rate adds to the off rate, because the inhibitor is
too scarce at the front of a running cell for a factor to matter.
"""

from typing import Literal

from mucells.plugins import Other, Rate, Unit
from mucells.plugins.definition import contact_rule


@contact_rule
def contact_inhibition(
    unit: Unit,
    other: Other,
    rate: Rate | None = None,
    facing: Literal["any", "active"] = "any",
) -> None:
    """Switch off the units that touch another cell.

    rate: added to the off rate, per time. Without it the unit is blocked outright.
    facing: "active" limits the rule to contacts with a protrusion of the other cell.

    >>> try_rule(contact_inhibition, rate=0.3).extra_off_rate
    0.3
    >>> try_rule(contact_inhibition, facing="active", other={"active": False}).blocked
    False
    """
    inhibited = facing == "any" or other.active
    if rate is None:
        unit.blocked = inhibited
    else:
        unit.extra_off_rate += rate * inhibited
