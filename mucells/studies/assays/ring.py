"""Cells in single file in a ring, and the measures of cells that circle the origin."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mucells.analysis import rotational_order
from mucells.plots import style
from mucells.plots.canvas import label
from mucells.runs.run import Run
from mucells.scenario import Scenario
from mucells.studies.assays.assay import Assay
from mucells.studies.assays.encounters import as_places
from mucells.studies.assays.yardsticks import Yardsticks, paths, timed

_COORDINATED, _LASTING = 0.9, 40


def rotation(tracks: pd.DataFrame) -> dict[str, float]:
    """Order alone cannot tell a running train from a creeping jam, so the speed comes with it.

    The angular speed is |Σ r × v / Σ r²|, in radians per time. Both are means over frames.
    """
    times, places = as_places(tracks)
    middle = (places[1:] + places[:-1]) / 2
    velocity = np.diff(places, axis=0) / np.diff(times)[:, None]
    turning = (middle.conj() * velocity).imag.sum(axis=1) / (np.abs(middle) ** 2).sum(axis=1)
    return {
        "rotational_order": rotational_order(tracks, (0, 0)).mean(),
        "angular_speed": np.abs(turning).mean(),
    }


def time_to_coordinate(tracks: pd.DataFrame, *, order: float, lasting: float) -> float:
    """The start of the first `lasting` time with a mean signed rotational order beyond ±`order`.

    It is NaN if there is none.
    """
    signed = rotational_order(tracks, (0, 0), signed=True)
    every = signed.index[1] - signed.index[0]
    steps = round(lasting / every)
    held = signed.index[signed.rolling(steps).mean().abs() >= order]
    return max(0.0, held[0] - steps * every) if len(held) else np.nan


def _setup(base: Scenario, cells: int) -> Scenario:
    radius = Yardsticks.of(base).radius
    arena = {"shape": "ring", "inner_radius": 3.8 * radius, "outer_radius": 6.2 * radius}
    return timed(base, 400, 2, {"arena": arena, "cells.0.count": cells})


def _measure(run: Run) -> dict[str, float]:
    tracks, end = paths(run), run.times[-1]
    time = time_to_coordinate(tracks, order=_COORDINATED, lasting=_LASTING * Yardsticks.of(run).tau)
    return rotation(tracks[tracks["time"] >= end / 2]) | {
        "time_to_coordinate": np.fmin(time, end),
        "share_that_coordinate": np.isfinite(time),
    }


def _draw(axes: Axes, run: Run) -> None:
    """A kymograph: the angle of each cell about the origin, against time."""
    times, places = as_places(paths(run))
    angles = np.degrees(np.angle(places))
    angles[1:][np.abs(np.diff(angles, axis=0)) > 180] = np.nan
    for index, angle in enumerate(angles.T):
        axes.plot(times * run.scale.time, angle, color=style.colour(index), lw=0.8)
    axes.set(ylabel="angle (°)", yticks=range(-180, 181, 90), ylim=(-180, 180))
    axes.set_xlabel(label("time", run.scale.time_unit))
    axes.margins(x=0)


ring = Assay(
    "ring",
    _setup,
    _measure,
    vary={"cells": [4, 6, 8, 10, 12]},
    replicates=20,
    description=(
        "Cells start at rest in a ring that holds 15 in single file. The order is 1 when all "
        "circle the same way, however slowly, so read it with the angular speed. A ring that "
        "never coordinates counts with the whole length of the run."
    ),
    dimensions={"angular_speed": "rate", "time_to_coordinate": "time"},
    labels={"time_to_coordinate": "time to order", "share_that_coordinate": "share ordered"},
    limits={
        "rotational_order": (0, 1),
        "angular_speed": (0, np.inf),
        "time_to_coordinate": (0, np.inf),
        "share_that_coordinate": (0, 1),
    },
    limits_in=lambda scenario: {"time_to_coordinate": (0, scenario.duration)},
    draw=_draw,
)
"""Cells in a ring, by their number: rotational order, and the time to coordinate."""
