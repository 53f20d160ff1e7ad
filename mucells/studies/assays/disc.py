"""Cells confined to a round island."""

import math

from mucells.runs.run import Run
from mucells.scenario import Scenario
from mucells.studies.assays.assay import Assay
from mucells.studies.assays.ring import rotation
from mucells.studies.assays.yardsticks import Yardsticks, second_half, timed

_PACKING = 0.6


def _setup(base: Scenario, cells: int) -> Scenario:
    radius = Yardsticks.of(base).radius * math.sqrt(cells / _PACKING)
    return timed(
        base, 300, 2, {"arena": {"shape": "disc", "radius": radius}, "cells.0.count": cells}
    )


def _measure(run: Run) -> dict[str, float]:
    return rotation(second_half(run))


disc = Assay(
    "disc",
    _setup,
    _measure,
    vary={"cells": [4, 8, 16, 24, 40]},
    description=(
        "Cells cover 0.6 of a disc, which grows with their number. By chance alone the order is "
        "about 0.56/√cells."
    ),
    dimensions={"angular_speed": "rate"},
    limits={"rotational_order": (0, 1), "angular_speed": (0, math.inf)},
)
"""Cells in a disc, by their number: rotational order and angular speed."""
