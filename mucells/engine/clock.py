"""How a stretch of time is cut into steps.

Steps end at the multiples of one step length, wherever frames fall. So frames change no bit.
"""

import functools
import math
from fractions import Fraction
from typing import NamedTuple

from mucells.kernel.state.world import World
from mucells.support.times import tidy


class Leg(NamedTuple):
    """A stretch of equal steps, within which nothing is switched."""

    start: float
    end: float
    steps: int


def grid_number(time: float, step: float) -> int | None:
    """Which multiple of the step a time is, if it is one."""
    number = round(time / step)
    return number if abs(time - number * step) <= 1e-9 * step + 1e-12 * time else None


def plan_leg(start: float, end: float, step: float) -> Leg:
    """The whole steps toward `end`, or else the part of a step that comes first."""
    first, last = grid_number(start, step), grid_number(end, step)
    if first is None:
        following = math.ceil(start / step)
        return Leg(start, end if last == following else min(end, tidy(following * step)), 1)
    if last is not None:
        return Leg(start, end, max(1, last - first))
    last = math.floor(end / step)
    return Leg(start, tidy(last * step), last - first) if last > first else Leg(start, end, 1)


def set_clock(world: World, leg: Leg, step: float, steps_taken: int) -> bool:
    """Also says whether the leg's steps are those of the grid."""
    first, last = grid_number(leg.start, step), grid_number(leg.end, step)
    world.steps_taken = steps_taken
    if first is not None and last == first + leg.steps:
        world.start_time, world.steps_before, world.time_step = 0.0, first, _as_ratio(step)
        return True
    world.start_time, world.steps_before = leg.start, 0
    world.time_step = (leg.end - leg.start) / leg.steps
    return False


@functools.lru_cache(maxsize=64)
def _as_ratio(step: float) -> float:
    """The same bits, whichever frame length the step was made to divide."""
    ratio = float(Fraction(step).limit_denominator(10**6))
    return ratio if math.isclose(ratio, step, rel_tol=1e-13) else tidy(step)
