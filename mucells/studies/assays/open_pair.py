"""Two cells collide on the open plane."""

import numpy as np
from matplotlib.axes import Axes

from mucells.plots import style
from mucells.runs.run import Run
from mucells.scenario import Scenario
from mucells.studies.assays.assay import Assay
from mucells.studies.assays.encounters import as_places, first_encounters, mean
from mucells.studies.assays.pictures import draw_frame, draw_paths
from mucells.studies.assays.yardsticks import Yardsticks, paths, placed, timed

_PAIRS, _LENGTH = 30, 20


def _setup(base: Scenario, offset_radii: float) -> Scenario:
    radius, _, touch = Yardsticks.of(base)
    offset, apart = offset_radii * radius, touch + 0.4 * radius
    x = np.sqrt(max(apart**2 - offset**2, radius**2)) / 2
    middles = 6 * _LENGTH * radius * np.arange(_PAIRS)
    positions = [(side * x, y + side * offset / 2) for y in middles for side in (-1, 1)]
    return timed(base, _LENGTH, 0.25, placed(positions, [0, 180] * _PAIRS))


def _measure(run: Run) -> dict[str, float]:
    cell, (times, places) = Yardsticks.of(run), as_places(paths(run))
    touching = np.repeat(np.abs(places[:, 1::2] - places[:, ::2]) <= cell.touch, 2, axis=1)
    # Turned so that every cell starts out along +x.
    met = first_encounters(times, places * np.tile([1, -1], _PAIRS), touching, 2 * cell.tau)
    return {
        "deflection_deg": mean(np.degrees(np.abs(met.direction))),
        "contact_time": mean(met.duration),
        "share_that_part": mean(met.parted),
    }


def _draw(axes: Axes, run: Run) -> None:
    reach, (_, places) = 10 * Yardsticks.of(run).radius, as_places(paths(run))
    draw_frame(axes, run, run.read(times=[0]).head(2), (-reach, -reach, reach, reach))
    middles = (places[0, ::2] + places[0, 1::2]) / 2
    for side in 0, 1:
        draw_paths(axes, run, (places[:, side::2] - middles)[:, :20], style.colour(side))


open_pair = Assay(
    "open_pair",
    _setup,
    _measure,
    vary={"offset_radii": [0, 0.5, 1, 1.5, 2]},
    description=(
        "Two cells run at each other on parallel lines, an offset apart. The deflection is the "
        "angle between a cell's directions before and after the contact: 180 is a full reversal."
    ),
    dimensions={"contact_time": "time"},
    labels={"share_that_part": "share parting"},
    limits={"deflection_deg": (0, 180), "contact_time": (0, np.inf), "share_that_part": (0, 1)},
    limits_in=lambda scenario: {"contact_time": (0, scenario.duration)},
    draw=_draw,
)
"""Two cells collide on the plane, at several offsets: their deflection and contact time."""
