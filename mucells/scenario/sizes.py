"""The bytes that a run takes, in memory and on disk, if the number of cells stays as it is.

The constants are measured, and `tests/validation/test_memory.py` holds the sums to a third.
"""

from typing import NamedTuple

from mucells.kernel.state import rim
from mucells.kernel.state.quantities import OBSERVABLES
from mucells.scenario.consistency import grid_layout
from mucells.scenario.features import CONTACT_AGES, GROWTH, needs_old_levels
from mucells.scenario.scenario import Scenario

PER_AGENT = 380
_NUMBER = 8
_PER_NODE, _PER_PIXEL = 100, 4
_PER_CONTACT = 40
_PER_BIN, _MOST_BINS = 15, 4_000_000  # of a pattern
_SUMMARY_AND_SETTINGS = 150_000


class PerCell(NamedTuple):
    model: float  # held throughout
    checkpoint: float  # on disk, and in memory while it is written
    row: float  # of the tracks in memory
    stored_row: float

    @property
    def in_folder(self) -> float:
        """The memory at the peak."""
        return self.model + self.checkpoint + self.row


def per_cell(scenario: Scenario, *, agents: bool = False) -> PerCell:
    features, signals, kinds = scenario._outlook.features, scenario.signals, scenario.cells
    width = rim.width_for(max(kind.units for kind in kinds))
    units = sum(kind.number * kind.units for kind in kinds) / max(1, _count(scenario))
    rims = sum(signal.per == "unit" for signal in signals)
    levels = _NUMBER * (len(signals) + rims * width)
    has_forces, has_log = (name in scenario.record for name in ("forces", "contacts"))
    is_observed = agents or has_forces or any(p.mentions(*OBSERVABLES) for p in scenario.plugins)
    model = (
        680
        + width / 2
        + levels * (1 + needs_old_levels(scenario))
        + 160 * is_observed
        + PER_AGENT * agents
        + 200 * has_log
        + 330 * bool(scenario.mechanics.strongest("friction"))
        + 200 * (CONTACT_AGES in features)
        + 100 * (GROWTH in features)
    )
    checkpoint = 310 + width / 4 + levels + _NUMBER * (len(signals) - rims)
    checkpoint += 200 * has_log + 70 * (CONTACT_AGES in features)
    more = _NUMBER * (len(signals) + len(OBSERVABLES) * has_forces + (GROWTH in features))
    return PerCell(model, checkpoint, 60 + units + more, 38 + units / 5 + more)


def frame_count(scenario: Scenario) -> float:
    return -(-scenario.duration * (1 - 1e-12) // scenario.record_every) + 1


def memory_bytes(scenario: Scenario, *, agents: bool = False, in_memory: bool = False) -> float:
    """At the peak, beyond what the libraries take."""
    if in_memory:
        return model_bytes(scenario, agents=agents) + result_bytes(scenario)
    each = per_cell(scenario, agents=agents)
    return model_bytes(scenario, agents=agents) + _count(scenario) * (each.in_folder - each.model)


def model_bytes(scenario: Scenario, *, agents: bool = False) -> float:
    nodes = sum(nodes for nodes, _ in _grids(scenario))
    cells = _count(scenario) * per_cell(scenario, agents=agents).model
    return cells + nodes * _PER_NODE + _pattern_bins(scenario) * _PER_BIN


def result_bytes(scenario: Scenario, *, stored: bool = False) -> float:
    """The frames, the pictures of diffusing fields, and the log of contacts."""
    frames, each = frame_count(scenario), per_cell(scenario)
    rows = frames * _count(scenario) * (each.stored_row if stored else each.row)
    pixels = sum(
        nodes * min(frames, 1 + scenario.duration / every) for nodes, every in _grids(scenario)
    )
    return rows + _PER_PIXEL * pixels + _PER_CONTACT * _logged_contacts(scenario)


def checkpoint_bytes(scenario: Scenario) -> float:
    nodes = sum(nodes for nodes, _ in _grids(scenario))
    return _count(scenario) * per_cell(scenario).checkpoint + _NUMBER * nodes


def disk_bytes(scenario: Scenario) -> float:
    """Of the finished folder. One whose last frame is cut short keeps a second checkpoint."""
    frames = scenario.duration / scenario.record_every
    checkpoints = 1 + (abs(frames - round(frames)) > 1e-9 * frames)
    results = result_bytes(scenario, stored=True)
    return results + checkpoints * checkpoint_bytes(scenario) + _SUMMARY_AND_SETTINGS


def _count(scenario: Scenario) -> int:
    return sum(kind.number for kind in scenario.cells)


def _pattern_bins(scenario: Scenario) -> float:
    """Squares of half a radius, over each pattern and its periodic images."""
    regions = (field.values["region"] for field in scenario.fields if field.is_pattern)
    areas = (scenario.arena.geometry.with_images(region).envelope.area for region in regions)
    return sum(min(area / (scenario.largest_radius / 2) ** 2, _MOST_BINS) for area in areas)


def _logged_contacts(scenario: Scenario) -> float:
    """One for each cell, and the collisions of a gas of cells that run freely over the floor."""
    if "contacts" not in scenario.record:
        return 0
    count, floor = _count(scenario), scenario.arena.geometry.floor
    if floor is None or not scenario.mechanics.collisions:
        return count
    swept = sum(
        kind.number
        * (2 * kind.radius + scenario.mechanics.contact_range)
        * 2
        * kind.mobility
        * kind.force
        for kind in scenario.cells
    )
    return count * (1 + 0.75 * swept * scenario.duration / floor.area)


def _grids(scenario: Scenario) -> list[tuple[int, float]]:
    """The nodes of each diffusing field, and the time between its pictures."""
    found = []
    for field in scenario.fields:
        if field.diffuses:
            _, columns, rows = grid_layout(scenario, field)
            found.append((columns * rows, field.values["record_every"] or scenario.record_every))
    return found
