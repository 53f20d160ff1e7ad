"""A strip of adhesive, dividing cells spreads into free space on both sides."""

import math

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mucells import analysis
from mucells.analysis.frames import Frames
from mucells.analysis.stress import moments_of
from mucells.runs.run import Run
from mucells.scenario import Scenario
from mucells.studies.assays.assay import Assay
from mucells.studies.assays.pictures import draw_frame
from mucells.studies.assays.yardsticks import Yardsticks, placed, timed
from mucells.studies.sweeps.run import revised

_COLUMNS, _ROWS, _LENGTH = 12, 14, 80
_WIDTH, _STRIP = 240, 4  # in radii; so wide that no cell goes round
_ADHESION_RANGE, _CONTACT_RANGE = 1, 0.6  # in radii, at least
_DIVISION, _CROWDING = 0.008, 7  # the rate is per τ
_ZONES = ("stress_in_middle", "stress_between", "stress_at_front")


def _setup(base: Scenario, adhesion: float) -> Scenario:
    cell, mechanics = Yardsticks.of(base), base.mechanics
    row, column = np.indices((_ROWS, _COLUMNS)).reshape(2, -1)
    x, y = 2 * column + row % 2, math.sqrt(3) * (row + 0.5)
    width, height = _WIDTH * cell.radius, _ROWS * math.sqrt(3) * cell.radius
    # The adhesion is the assay's own, for all kinds.
    pairs = [
        {"kinds": p.kinds, "friction": p.friction}
        for p in mechanics.pairs
        if p.friction is not None
    ]
    changes = {
        "arena": {"shape": "periodic", "width": width, "height": height},
        "record": ["forces"],
        "cells.0.division_rate": _DIVISION / cell.tau,
        "cells.0.division_crowding": _CROWDING,
        "mechanics.adhesion": adhesion * base.cells[0].force,
        "mechanics.pairs": pairs or None,
        "mechanics.adhesion_range": max(mechanics.adhesion_range, _ADHESION_RANGE * cell.radius),
        "mechanics.contact_range": max(mechanics.contact_range, _CONTACT_RANGE * cell.radius),
    }
    places = cell.radius * np.column_stack([x - x.mean() + _WIDTH / 2, y])
    return timed(base, _LENGTH, 2, changes | placed(places))


def _fronts(run: Run) -> list[pd.DataFrame]:
    """Toward the left and the right. Each half has its own, so a tear between them is harmless."""
    radius, (width, height) = Yardsticks.of(run).radius, np.array(run.geometry.period)
    bond = 2 * radius + run.info["scenario"]["mechanics"]["adhesion_range"]
    return [
        analysis.front(
            run,
            direction_deg=direction,
            distance=bond,
            spacing=_STRIP * radius,
            bounds=(left, 0, left + width / 2, height),
        )
        for direction, left in ((180, 0), (0, width / 2))
    ]


def stress_profile(
    tracks: pd.DataFrame, left: pd.Series, right: pd.Series, height: float
) -> np.ndarray:
    """The tissue's σ_xx in each third of the way from the middle to the edges at those x."""
    frames = Frames.of(tracks)
    middle, half = (((right + side * left) / 2).reindex(frames.times) for side in (1, -1))
    outward = np.abs(frames.position[:, 0] - middle.to_numpy()[frames.frame])
    zone = len(_ZONES) * outward / half.to_numpy()[frames.frame]
    inside = zone < len(_ZONES)
    sums = np.bincount(
        zone[inside].astype(int), moments_of(frames)["stress_xx"][inside], len(_ZONES)
    )
    return sums / (2 * height * half.sum() / len(_ZONES) or np.nan)


@revised(1)  # the arms of the stress reach half way to each neighbour
def _measure(run: Run) -> dict[str, float]:
    left, right = _fronts(run)
    both, radius = (left + right) / 2, Yardsticks.of(run).radius
    end = both.index[-1]
    late = run.read(start=end / 2)
    edges = -left["position"] - radius, right["position"] + radius
    return {
        "front_speed": (both["position"].iloc[-1] - both["position"].iloc[0]) / end,
        "roughness": both["roughness"].loc[end / 2 :].mean(),
        "share_shed": both["shed"].loc[end / 2 :].mean(),
        **dict(
            zip(
                _ZONES,
                stress_profile(late, *edges, run.info["scenario"]["arena"]["height"]),
                strict=True,
            )
        ),
    }


def _draw(axes: Axes, run: Run) -> None:
    radius, (width, height) = Yardsticks.of(run).radius, np.array(run.geometry.period)
    view = width / 2 - 4 * radius, 0, width / 2 + 46 * radius, height
    draw_frame(axes, run, run.read(times=run.times[-1:]), view)
    axes.set_title("the right half, at the end")


cohesive_sheet = Assay(
    "cohesive_sheet",
    _setup,
    _measure,
    vary={"adhesion": [1, 1.5, 2, 2.5, 3]},
    replicates=6,
    description=(
        "A strip of adhesive cells, which divide unless crowded, spreads to both sides. Adhesion "
        "is in units of the cells' force, and at 2 it matches a cell's whole pull. Roughness is "
        "the standard deviation of the front. The stress is that along the way of spreading, in "
        "each third from the middle to the front: positive if the sheet is pulled, and negative "
        "if it is pushed."
    ),
    dimensions={"front_speed": "speed", "roughness": "length"},
    labels={"adhesion": "adhesion / force"},
    limits={"roughness": (0, math.inf), "share_shed": (0, 1)},
    draw=_draw,
)
"""A spreading monolayer, by its adhesion: the speed and roughness of its front, and stress."""
