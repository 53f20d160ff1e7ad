"""Offsets and places in a periodic arena. With a period of zero these change nothing."""

from typing import Any

import numpy as np

from mucells.jit import lanes
from mucells.jit.compiling import inlined
from mucells.kernel.state.world import World


@inlined
def nearest_image(world: World, dx: float, dy: float) -> tuple[float, float]:
    return (
        dx - world.period_x * np.rint(dx * world.per_period_x),
        dy - world.period_y * np.rint(dy * world.per_period_y),
    )


@inlined
def nearest_images(world: World, dx: Any, dy: Any) -> tuple[Any, Any]:
    """The same, for lanes."""
    return (
        dx - world.period_x * lanes.nearest_whole(dx * world.per_period_x),
        dy - world.period_y * lanes.nearest_whole(dy * world.per_period_y),
    )


@inlined
def laps(world: World, x: float, y: float) -> tuple[float, float]:
    return np.floor(x * world.per_period_x), np.floor(y * world.per_period_y)


@inlined
def wrapped(world: World, x: float, y: float) -> tuple[float, float]:
    laps_x, laps_y = laps(world, x, y)
    return x - laps_x * world.period_x, y - laps_y * world.period_y
