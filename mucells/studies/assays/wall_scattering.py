"""Single cells meet a straight wall."""

import numpy as np
import shapely
from matplotlib.axes import Axes

from mucells.runs.run import Run
from mucells.scenario import Scenario
from mucells.studies.assays.assay import Assay
from mucells.studies.assays.encounters import as_places, first_encounters, mean
from mucells.studies.assays.pictures import draw_frame, draw_paths
from mucells.studies.assays.yardsticks import Yardsticks, paths, placed, timed

_CELLS, _LENGTH = 60, 25
_START_GAP = 0.3  # beyond touching, in radii: short, so that a cell arrives at the given angle


def _setup(base: Scenario, incoming_deg: float) -> Scenario:
    radius, _, touch = Yardsticks.of(base)
    reach = 4 * _LENGTH * radius
    start = 0, touch - radius + _START_GAP * radius
    changes = {
        "arena.obstacles": [shapely.box(-reach, -reach, reach, 0)],
        "mechanics.collisions": False,
    }
    return timed(base, _LENGTH, 0.25, changes | placed([start] * _CELLS, incoming_deg - 90))


def _measure(run: Run) -> dict[str, float]:
    cell, (times, places) = Yardsticks.of(run), as_places(paths(run))
    met = first_encounters(times, places, places.imag < cell.touch - cell.radius, 2 * cell.tau)
    return {
        "outgoing_deg": mean(np.degrees(np.arccos(np.sin(met.direction)))),
        "time_at_wall": mean(met.duration),
        "share_that_leave": mean(met.parted),
        "share_that_go_onward": mean(np.heaviside(np.cos(met.direction), 0)),
    }


def _draw(axes: Axes, run: Run) -> None:
    radius, (_, places) = Yardsticks.of(run).radius, as_places(paths(run))
    view = -12 * radius, -2 * radius, 18 * radius, 20 * radius
    draw_frame(axes, run, run.read(times=[0]).head(1), view)
    draw_paths(axes, run, places[:, :30])


wall_scattering = Assay(
    "wall_scattering",
    _setup,
    _measure,
    vary={"incoming_deg": [15, 30, 45, 60, 75]},
    description=(
        "Single cells run at a wall. Angles are from its normal: a mirror would return the "
        "incoming angle, 0 is straight away from the wall, and 90 is along it. A cell goes "
        "onward if it keeps its sense of travel along the wall."
    ),
    dimensions={"time_at_wall": "time"},
    labels={
        "incoming_deg": "incoming angle",
        "outgoing_deg": "outgoing angle",
        "share_that_leave": "share leaving",
        "share_that_go_onward": "share onward",
    },
    limits={
        "time_at_wall": (0, np.inf),
        "share_that_leave": (0, 1),
        "share_that_go_onward": (0, 1),
        "outgoing_deg": (0, 180),
    },
    limits_in=lambda scenario: {"time_at_wall": (0, scenario.duration)},
    draw=_draw,
)
"""Single cells hit a wall, at several angles: the outgoing angle and the time at the wall."""
