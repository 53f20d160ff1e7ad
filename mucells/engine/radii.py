"""The range of radii for which bins, walls and grids are laid out, and the limits of growth."""

import math

import numpy as np

from mucells.arena.segments import build_walls
from mucells.engine.cell_table import CellTable
from mucells.engine.plugin_set import PluginSet
from mucells.errors import InputError, warn
from mucells.scenario import Scenario
from mucells.scenario.consistency import largest_for_period

# Bins, walls and grids are laid out for this much more than the present range of radii.
_HEADROOM = 1.15
# A cell may have from a tenth to ten times its kind's radius, and cells three times the floor.
_MOST_CHANGE, _FULLEST = 10, 3
_LIMIT_IT = "Give the kind a division_area, or limit its growth with a rule that sets growth_gain."


class RadiusRange:
    def __init__(self, scenario: Scenario, cells: CellTable) -> None:
        self.ends, self._cells = (scenario.smallest_radius, scenario.largest_radius), cells
        self._walls_made_for: tuple | None = None
        self._has_warned = False

    def lay_out(self, scenario: Scenario, plugins: PluginSet) -> None:
        world, geometry, reach = (
            self._cells.world,
            scenario.arena.geometry,
            scenario.mechanics.contact_range,
        )
        world.largest_radius = largest = self.ends[1]
        plugins.fit_to(*self.ends)
        if self._walls_made_for != (geometry, reach, largest):
            world.walls = build_walls(geometry, scenario.smallest_radius, largest, reach)
            self._walls_made_for = geometry, reach, largest

    def widen(self, scenario: Scenario, plugins: PluginSet, time: float) -> bool:
        """Lay all out anew if a cell has left the range, and say whether one has."""
        before, self.ends = self.ends, _holding_all(scenario, self._cells, self.ends, time)
        if self.ends != before:
            self._cells.world.neighbours.stale = True
            self.lay_out(scenario, plugins)
        return self.ends != before

    def warn_if_walled_in(self) -> None:
        if self._cells.world.growth.is_walled_in and not self._has_warned:
            self._has_warned = True
            warn("some cells have stopped growing, since they fill the space between two walls.")


def _holding_all(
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
