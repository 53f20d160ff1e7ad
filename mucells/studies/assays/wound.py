"""A scratch in a dense sheet."""

import math

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes

from mucells.plots import style
from mucells.plots.run_figures import draw_snapshot
from mucells.runs.run import Run
from mucells.scenario import Scenario
from mucells.studies.assays.assay import Assay
from mucells.studies.assays.encounters import as_places
from mucells.studies.assays.yardsticks import Yardsticks, paths, timed

_PACKING = 0.75
_SHEET, _HEIGHT, _STRIP = 28, 16, 4  # in radii; the sheet is what the scratch leaves
_SETTLING, _HEALING = 15, 60
_CLOSED = 0.1  # of the first open width


def open_width(
    tracks: pd.DataFrame, *, middle: float, height: float, strips: int, radius: float
) -> pd.Series:
    """The gap along x between the leading cells of the two sides, as a mean over strips along x.

    A cell belongs to the side of `middle` on which it starts. A strip stays closed once its two
    leaders have met, and `height` is the period in y.
    """
    times, places = as_places(tracks)
    from_left = places[0].real < middle
    strip = (places.imag % height * strips / height).astype(int)
    gaps = []
    for inside in strip == np.arange(strips)[:, None, None]:
        left = np.where(inside & from_left, places.real, -np.inf).max(axis=1)
        right = np.where(inside & ~from_left, places.real, np.inf).min(axis=1)
        gap = np.clip(right - left - 2 * radius, 0, np.ptp(places[0].real))
        gaps.append(gap * np.logical_and.accumulate(gap > 0))
    return pd.Series(np.mean(gaps, axis=0), times - times[0])


def healing(width: pd.Series) -> dict[str, float]:
    """The speed of one front until the wound has halved, and when a tenth of it is left."""
    start, end = width.iloc[0], width.index[-1]
    halved, closed = (width.index[width <= share * start] for share in (0.5, _CLOSED))
    until = halved[0] if len(halved) else end
    return {
        "front_speed": (start - width[until]) / (2 * until) if until else np.nan,
        "closure_time": closed[0] if len(closed) else end,
        "share_that_close": len(closed) > 0,
    }


def _setup(base: Scenario, width_radii: float) -> Scenario:
    cell = Yardsticks.of(base)
    width, height = (_SHEET + width_radii) * cell.radius, _HEIGHT * cell.radius
    edge = _SHEET / 2 * cell.radius
    scratch = shapely.box(edge, -cell.radius, width - edge, height + cell.radius)
    changes = {
        "arena": {"shape": "periodic", "width": width, "height": height},
        "cells.0.count": round(_PACKING * width * height / (math.pi * cell.radius**2)),
        # Just before a frame, so that rounding cannot put it after.
        "events": [{"time": (_SETTLING - 0.01) * cell.tau, "scratch": scratch}],
    }
    return timed(base, _SETTLING + _HEALING, 0.5, changes)


def _measure(run: Run) -> dict[str, float]:
    cell = Yardsticks.of(run)
    tracks = paths(run, start=(_SETTLING - 0.005) * cell.tau)
    width, height = tracks.attrs["period"]
    # Cells that went round the period before the scratch start where they then were.
    tracks["x"] -= tracks.groupby("cell")["x"].transform("first") // width * width
    return healing(
        open_width(
            tracks, middle=width / 2, height=height, strips=_HEIGHT // _STRIP, radius=cell.radius
        )
    )


def _draw(axes: Axes, run: Run) -> None:
    tau = Yardsticks.of(run).tau
    draw_snapshot(axes, run, (_SETTLING + 6) * tau, legend=False)
    later = f"{6 * tau * run.scale.time:.3g} {run.scale.time_unit or 'time units'}"
    axes.set_title(style.as_text(f"{later} after the scratch"))


wound = Assay(
    "wound",
    _setup,
    _measure,
    vary={"width_radii": [8, 12, 16, 20, 24]},
    replicates=12,
    description=(
        "A strip of cells is removed from a dense sheet. No cell divides, so the sheet thins as "
        "it spreads, and the wound counts as closed when the leading cells of its two sides "
        "meet. One that never closes counts with the whole time after the scratch."
    ),
    dimensions={"front_speed": "speed", "closure_time": "time"},
    labels={"share_that_close": "share closed"},
    limits={"closure_time": (0, math.inf), "share_that_close": (0, 1)},
    limits_in=lambda scenario: {"closure_time": (0, _HEALING * Yardsticks.of(scenario).tau)},
    draw=_draw,
)
"""A scratch assay, by the wound's width: the speed of its fronts, and the time to close."""
