"""A sheet of cells with no edge."""

import math

from mucells import analysis
from mucells.analysis.run_curves import frame_times
from mucells.runs.run import Run
from mucells.scenario import Scenario
from mucells.studies.assays.assay import Assay
from mucells.studies.assays.yardsticks import Yardsticks, second_half, timed
from mucells.studies.sweeps.run import revised

_CELLS = 144
_FRAMES_PER_SAMPLE = 4  # neighbouring frames add little to the costly measures


def _setup(base: Scenario, packing: float) -> Scenario:
    side = Yardsticks.of(base).radius * math.sqrt(_CELLS * math.pi / packing)
    arena = {"shape": "periodic", "width": side, "height": side}
    return timed(base, 200, 1, {"arena": arena, "cells.0.count": _CELLS})


@revised(1)  # in 0.1.0 a few pairs could decide the correlation length
def _measure(run: Run) -> dict[str, float]:
    tracks = second_half(run)
    sampled = tracks[tracks["time"].isin(frame_times(run)[::_FRAMES_PER_SAMPLE])]
    touch, half_side = Yardsticks.of(run).touch, tracks.attrs["period"][0] / 2
    return {
        "polar_order": analysis.polar_order(tracks).mean(),
        "speed": analysis.mean_speed(tracks).mean(),
        "largest_cluster": analysis.clustering(sampled, touch)["largest_share"].mean(),
        "correlation_length": analysis.correlation_length(sampled, max_distance=half_side, bins=30),
    }


def _limits_in(scenario: Scenario) -> dict[str, tuple[float, float]]:
    return {"correlation_length": (0, (scenario.arena.width or math.inf) / 2)}


sheet = Assay(
    "sheet",
    _setup,
    _measure,
    vary={"packing": [0.15, 0.3, 0.45, 0.6, 0.75]},
    replicates=8,
    description=(
        f"{_CELLS} cells in a periodic square, of which they cover the share called packing. "
        "Polar order is 0.07 by chance. The largest cluster is a share of all cells. A "
        "correlation length below two radii means that even neighbours move differently."
    ),
    dimensions={"speed": "speed", "correlation_length": "length"},
    limits={
        "polar_order": (0, 1),
        "speed": (0, math.inf),
        "largest_cluster": (1 / _CELLS, 1),
        "correlation_length": (0, math.inf),
    },
    limits_in=_limits_in,
)
"""A periodic sheet, by its packing: polar order, speed, clusters and correlation length."""
