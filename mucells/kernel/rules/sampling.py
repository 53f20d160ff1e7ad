"""A field's level at places where no cell is, for pictures."""

import numpy as np

from mucells.jit.compiling import call_for_float, entry_point
from mucells.kernel.state.world import world_at


@entry_point
def sample_field(probe: int, world: int, plugin: int, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Move the point-like cell in the spare row `count` over a grid, and read its level."""
    cell = world_at(world).count
    motion = world_at(world).motion[cell]
    levels = np.empty((len(ys), len(xs)), np.float32)
    for row in range(len(ys)):
        for column in range(len(xs)):
            motion.x, motion.y = xs[column], ys[row]
            levels[row, column] = call_for_float(probe, world, plugin, cell, 0)
    return levels
