"""Times that are multiples of an interval, rounded in one way so that they compare equal."""

import math


def tidy(time: float) -> float:
    """A time without the rounding noise of its product, so that 3 × 0.1 is 0.3."""
    return float(f"{time:.14g}")


def next_multiple(interval: float, after: float) -> float:
    return tidy((math.floor(after / interval * (1 + 1e-12)) + 1) * interval)
