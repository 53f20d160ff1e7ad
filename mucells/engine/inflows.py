"""Cells that arrive.

Each inflow's times of arrival are drawn for one whole unit of time at once, from the seed alone.
So they do not depend on the step, on frames or on interruptions.
"""

import functools
import math

import numpy as np

from mucells.engine.cell_table import CellTable
from mucells.engine.placement import random_places
from mucells.scenario import Scenario
from mucells.scenario.protocol import Inflow

_TRIES_PER_ARRIVAL = 20
_LOOKAHEAD = 16


@functools.lru_cache(maxsize=4 * _LOOKAHEAD)
def _times(seed: int, index: int, rate: float, whole_time: int) -> np.ndarray:
    rng = np.random.default_rng([seed, index, whole_time])
    return whole_time + np.sort(1 - rng.random(rng.poisson(rate)))


def _arrivals(seed: int, index: int, inflow: Inflow, after: float, until: float) -> np.ndarray:
    after = max(after, inflow.start)
    until = min(until, until if inflow.stop is None else inflow.stop)
    wholes = range(math.floor(after), math.ceil(until))
    times = np.concatenate([[], *(_times(seed, index, inflow.rate, whole) for whole in wholes)])
    return times[(after < times) & (times <= until)]


def next_arrival(scenario: Scenario, seed: int, after: float) -> float:
    """Or, if none is near, an earlier time at which to look again."""
    if not scenario.inflows:
        return math.inf
    for whole in range(math.floor(after), math.floor(after) + _LOOKAHEAD):
        inflows = enumerate(scenario.inflows)
        found = [_arrivals(seed, i, flow, max(after, whole), whole + 1)[:1] for i, flow in inflows]
        if len(times := np.concatenate(found)):
            return times.min()
    return whole + 1


def admit(scenario: Scenario, cells: CellTable, after: float, now: float) -> None:
    """Add those that have arrived in the meantime, as far as they find room."""
    for index, inflow in enumerate(scenario.inflows):
        if not len(times := _arrivals(cells.seed, index, inflow, after, now)):
            continue
        rng = np.random.default_rng([cells.seed, index, times[:1].view(np.uint64)[0]])
        if scenario.mechanics.collisions:
            for _ in times:
                if not _add(scenario, cells, inflow, 1, now, rng):
                    break
        else:
            _add(scenario, cells, inflow, len(times), now, rng)


def _add(
    scenario: Scenario,
    cells: CellTable,
    inflow: Inflow,
    count: int,
    now: float,
    rng: np.random.Generator,
) -> bool:
    """Whether there was room. Cells that collide come one at a time."""
    kind = scenario.kinds.index(inflow.kind) if inflow.kind else 0
    details, collisions = cells.upcoming(kind, count), scenario.mechanics.collisions
    details["born"] = now
    radii = np.repeat(details["radius"], _TRIES_PER_ARRIVAL if collisions else 1)
    places = random_places(cells.world, scenario.arena.geometry, inflow.region, radii, rng)
    usable = (place for place in places if np.isfinite(place).all())
    if collisions:
        free = next((place for place in usable if not _overlaps(cells, place, radii[0])), None)
        places = np.full((1, 2), np.nan) if free is None else free[None]
    if (found := np.isfinite(places[:, 0])).any():
        rows = cells.add(kind, places[found], details[found])
        if inflow.heading_deg is not None:
            cells.point(rows, np.full(len(rows), inflow.heading_deg))
    return bool(found.any())


def _overlaps(cells: CellTable, place: np.ndarray, radius: float) -> bool:
    world, offsets = cells.world, cells.places - place
    laps = np.rint(offsets * (world.per_period_x, world.per_period_y))
    offsets -= laps * (world.period_x, world.period_y)
    return bool((np.hypot(*offsets.T) < radius + cells.traits["radius"]).any())
