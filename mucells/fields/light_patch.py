"""Light on a region of the arena, as from a projector, which may drift and blink."""

from mucells.plugins import Duration, Place, Region, Unit, Velocity
from mucells.plugins.definition import field
from mucells.validation import Share


@field(acts_on="nothing")
def light_patch(
    unit: Unit,
    region: Region,
    extra_force: float,
    offset: Place = (0.0, 0.0),
    velocity: Velocity = (0.0, 0.0),
    period: Duration | None = None,
    duty: Share = 0.5,
) -> float:
    """Units inside the region push with f₀ + extra_force. H is 1 there.

    region: the lit polygon. extra_force: in the units of `force`; it may be negative.
    offset, velocity: at time t the region is moved by offset + velocity × t.
    period, duty: with a period, a time, the light is on for the first `duty` share of each.

    >>> square = "POLYGON ((1 -1, 3 -1, 3 1, 1 1, 1 -1))"
    >>> try_rule(light_patch, region=square, extra_force=1.0, offset=[-2, 0]).extra_force
    1.0
    """
    # The small shift keeps rounding from moving a switch to the next step.
    if period is not None and (unit.time / period + 1e-7) % 1 >= duty:
        return 0.0
    middle_x, middle_y = (region.left + region.right) / 2, (region.bottom + region.top) / 2
    dx, dy = unit.offset_from(
        middle_x + offset[0] + velocity[0] * unit.time,
        middle_y + offset[1] + velocity[1] * unit.time,
    )
    lit = region.contains(middle_x + dx, middle_y + dy)
    unit.extra_force += extra_force * lit
    return 1.0 if lit else 0.0
