"""How large a cell's daughters are, and how far apart."""

import math
from typing import NamedTuple

import numpy as np

from mucells.engine.cell_table import CellTable
from mucells.kernel.rules.growth import narrowest_gaps

# Sisters part within this many times 1/(γ × stiffness), and within this share of a doubling.
_RELAXATIONS, _SHARE_OF_A_CYCLE = 25, 0.25


class Daughters(NamedTuple):
    """For each mother."""

    shares_area: np.ndarray
    radius: np.ndarray
    offset: np.ndarray  # from her centre to each of theirs
    parting_time: np.ndarray


def daughters_of(cells: CellTable, rows: np.ndarray) -> Daughters:
    """Those of a growing cell just touch, or lie closer where they would press on a neighbour."""
    world, details = cells.world, cells.details[rows]
    shares, whole = (details["growth_rate"] > 0) | (details["division_area"] > 0), details["radius"]
    radius = np.where(shares, whole * math.sqrt(0.5), whole)
    room = np.full(len(rows), math.inf)
    if world.collisions and shares.any():
        room = narrowest_gaps(world.address, rows) / 2  # the neighbour may be dividing too
    offset = np.where(shares, np.clip(whole - radius + room, whole - radius, radius), 0.5 * whole)
    rate = np.maximum(
        details["mobility"] * world.stiffness / _RELAXATIONS,
        details["growth_rate"] / _SHARE_OF_A_CYCLE,
    )
    return Daughters(shares, radius, offset, 1 / np.maximum(rate, 1e-12))
