"""Hard walls: which are near a place, and how far they are."""

import math
from typing import Any

from mucells.jit.compiling import inlined
from mucells.kernel.state.world import Walls

# The overlap that is put down to rounding, in radii.
TOLERANCE = 1e-9


@inlined
def bin_at(walls: Walls, x: float, y: float) -> tuple[int, int]:
    """The column and row, or −1 for both beyond the bins."""
    column = (x - walls.left) * walls.bins_per_length
    row = (y - walls.bottom) * walls.bins_per_length
    if 0 <= column < walls.columns and 0 <= row < walls.rows:
        return int(column), int(row)
    return -1, -1


@inlined
def listed_near(walls: Walls, x: float, y: float) -> tuple[int, int]:
    """The range of `bin_segments` that a cell centred at (x, y) could touch."""
    column, row = bin_at(walls, x, y)
    if row < 0:
        return 0, 0
    place = row * walls.columns + column
    return walls.bin_starts[place], walls.bin_starts[place + 1]


@inlined
def offset_from(segment: Any, x: float, y: float) -> tuple[float, float]:
    """The vector to (x, y) from the nearest point of the segment's centre line."""
    dx, dy = x - segment.x, y - segment.y
    if segment.circle:
        distance = math.sqrt(dx * dx + dy * dy)
        if distance == 0:
            return -segment.circle, 0.0
        share = 1 - segment.circle / distance
        return share * dx, share * dy
    along = min(max(dx * segment.tx + dy * segment.ty, 0.0), segment.length)
    return dx - along * segment.tx, dy - along * segment.ty
