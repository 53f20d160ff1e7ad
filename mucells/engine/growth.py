"""Python's side of growth: how a cell is shared between its daughters, and how far radii may go."""

import math
from typing import NamedTuple

import numpy as np

from mucells.engine.cell_table import CellTable
from mucells.errors import InputError, warn
from mucells.kernel.rules.growth import narrowest_gaps
from mucells.scenario import Scenario
from mucells.scenario.consistency import largest_for_period

# Bins, walls and grids are laid out for this much more than the present range of radii.
_HEADROOM = 1.15
# A cell may have from a tenth to ten times its kind's radius, and cells three times the floor.
_MOST_CHANGE, _FULLEST = 10, 3
# Sisters part within this many times 1/(γ × stiffness), and within this share of a doubling.
_RELAXATIONS, _SHARE_OF_A_CYCLE = 25, 0.25
_LIMIT_IT = "Give the kind a division_area, or limit its growth with a rule that sets growth_gain."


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


def range_to_lay_out(
    scenario: Scenario, cells: CellTable, radii: tuple[float, float], time: float
) -> tuple[float, float]:
    """`radii`, if all cells are within it, and else a wider range. Refuses what has no bound."""
    present, geometry, (smallest, largest) = cells.traits["radius"], scenario.arena.geometry, radii
    if not len(present):
        return radii
    floor = geometry.floor.area if geometry.floor and scenario.mechanics.collisions else math.inf
    if math.pi * np.square(present).sum() > _FULLEST * floor:
        raise InputError(
            f"at time {time:g} the cells have grown to {_FULLEST} times the arena's area. Limit "
            "their growth, with division_crowding or with a rule that sets growth_gain."
        )
    if present.min() < smallest:
        if present.min() < (least := scenario.smallest_radius / _MOST_CHANGE):
            raise InputError(
                f"at time {time:g} a cell has shrunk to a tenth of its kind's radius, since it "
                "divides faster than it grows. Raise growth_rate, or divide by division_area alone."
            )
        smallest = max(present.min() / _HEADROOM, least)
    if present.max() > largest:
        if present.max() > (most := scenario.largest_radius * _MOST_CHANGE):
            raise InputError(
                f"at time {time:g} a cell has grown to {_MOST_CHANGE} times its kind's radius. "
                + _LIMIT_IT
            )
        if present.max() > (fitting := largest_for_period(scenario)):
            raise InputError(
                f"at time {time:g} a cell has grown so large that it would touch another both ways "
                f"round the periodic arena. Widen the arena. {_LIMIT_IT}"
            )
        largest = min(present.max() * _HEADROOM, most, fitting)
    return float(smallest), float(largest)


def warn_if_unbounded(scenario: Scenario) -> None:
    if any(plugin.role == "cell" for plugin in scenario.plugins) or scenario.events:
        return
    for kind in scenario.cells:
        ends = kind.division_area or kind.division_rate or kind.death_rate
        if not ends and 1 + kind.growth_rate * scenario.duration > _MOST_CHANGE**2:
            warn(f"'{kind.kind}' grows without bound, which will stop the run. {_LIMIT_IT}")
