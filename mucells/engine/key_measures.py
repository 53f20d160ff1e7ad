"""The measures that sum up a run, whether it is live or stored."""

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # the arena loads numba, which the measures do without
    from mucells.arena.geometry import Geometry

# The lowest and the highest value that each can take.
KEY_MEASURES = dict.fromkeys(("cells", "speed"), (0.0, math.inf)) | dict.fromkeys(
    ("active_fraction", "polar_order", "rotational_order"), (0.0, 1.0)
)


def key_measures_in(geometry: "Geometry") -> list[str]:
    """Rotational order needs a centre, so only a disc or a ring has it."""
    return [name for name in KEY_MEASURES if name != "rotational_order" or geometry.circles]
