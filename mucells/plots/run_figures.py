"""The summary of a run."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mucells.analysis import overview
from mucells.analysis.run_curves import frame_times
from mucells.plots import style
from mucells.plots.canvas import Canvas, label
from mucells.plots.colouring import colouring
from mucells.plots.drawing import draw_angles
from mucells.plots.scenes import (
    draw_paths,
    draw_snapshot,
    label_floor,
    require_run,
    some_of,
    thinned,
)
from mucells.runs.run import Run

_MOST_LAPS = 40  # of all cells together


def summary(run: Run, *, colour: str | None = None) -> Figure:
    """Draw a run on one page: its last frame, its tracks, and the curves of `analysis.overview`.

    Args:
        run: What `mucells.simulate` or `mucells.open_run` returns.
        colour: What to colour the cells of the last frame by, as for `snapshot`.

    Returns:
        The figure, in the units of the run's `[scale]`.
    """
    shades = colouring(require_run(run), run.scale, colour, None, None)
    bounds = run.geometry.bounds or (0, 0, 1, 1)
    aspect = (bounds[3] - bounds[1]) / (bounds[2] - bounds[0])
    flat = aspect < 0.4
    picture_height = max(1.6, 0.8 + 11 * aspect) if flat else 0.9 + 5.3 * min(aspect, 1)
    heights = [picture_height] * (1 + flat) + [2.0]
    figure = style.new_figure(12, sum(heights) + 1)
    title = run.info["scenario"]["description"] or "mucells run"
    figure.suptitle(
        style.as_text(textwrap.shorten(title, 110, placeholder=" …")) + f"  (seed {run.seed})"
    )
    rows = figure.add_gridspec(2, height_ratios=[sum(heights[:-1]), heights[-1]])
    above = rows[0].subgridspec(*((2, 1) if flat else (1, 2)))
    last, paths = figure.add_subplot(above[0]), figure.add_subplot(above[1])
    # One cell is always in step with itself.
    names = ["order"] * (len(run.cells) > 1) + ["speed", "activity"]
    below = rows[1].subgridspec(1, len(names))
    panels = {name: figure.add_subplot(below[index]) for index, name in enumerate(names)}
    curves = overview(run)
    draw_snapshot(last, run, shades=shades)
    # In a narrow ring all tracks lie on one circle, so the angle says more than the place.
    circles = run.geometry.circles
    in_lane = len(circles) == 2 and circles[0] > circles[1] / 2
    (_draw_laps if in_lane else _draw_trajectories)(paths, run, curves["speed"].mean())
    _draw_curves(panels, run, curves)
    return figure


def _draw_trajectories(axes: Axes, run: Run, speed: float) -> None:
    shown, title = _some_cells(run, "Trajectories")
    times = run.times
    if run.geometry.bounds and speed > 0:
        # In a closed arena, longer tracks than this only fill the floor.
        left, bottom, right, top = run.geometry.bounds
        span = max(12 / np.sqrt(len(shown)), 1) * max(right - left, top - bottom) / speed
        recent = times[times >= min(times[-1] - span, times[-2])]
        if len(recent) < len(times) / 2:
            times = recent
            title += f" from time {times[0] * run.scale.time:g} {run.scale.time_unit}"
    draw_paths(Canvas(run, axes), run, times, shown, None)
    label_floor(axes, run, title)


def _draw_laps(axes: Axes, run: Run, speed: float) -> None:
    """The start of the run, when a train forms, up to as many laps as can be told apart."""
    shown, title = _some_cells(run, "Angles round the ring")
    times = run.times
    if speed > 0:
        lap = np.pi * sum(run.geometry.circles) / speed
        times = times[times <= max(times[0] + _MOST_LAPS / len(shown) * lap, times[1])]
    tracks = run.read(times=thinned(times), cells=shown, columns=["time", "cell", "kind", "x", "y"])
    draw_angles(axes, tracks, run.scale.time)
    axes.set(title=title, xlabel=Canvas(run, axes).time(), ylabel="angle (°)", box_aspect=1)


def _some_cells(run: Run, title: str) -> tuple[np.ndarray, str]:
    ids = run.cells["cell"].to_numpy()
    shown = some_of(ids)
    return shown, title if len(shown) == len(ids) else f"{title} of {len(shown)} cells"


def _draw_curves(panels: dict[str, Axes], run: Run, curves: pd.DataFrame) -> None:
    scale, speed, activity = run.scale, panels["speed"], panels["activity"]
    curves = curves.set_axis(curves.index * scale.time)
    if "order" in panels:
        name = "rotational_order" if "rotational_order" in curves else "polar_order"
        _draw_curve(panels["order"], curves[name], style.GREEN)
        panels["order"].set(ylabel=name.replace("_", " "), ylim=(0, 1.03))
    _draw_curve(speed, curves["speed"] * scale.speed, style.BLUE)
    speed.set(ylabel=label("mean speed", scale.speed_unit), ylim=(0, 1.1 * speed.get_ylim()[1]))
    _draw_curve(activity, curves["active_fraction"], style.ACTIVE)
    activity.set(ylabel="active fraction", ylim=(0, 1))
    end = frame_times(run)[-1]
    events = {event["time"] for event in run.info["scenario"]["events"] if event["time"] < end}
    for axes in panels.values():
        style.tidy(axes).set(xlabel=Canvas(run, axes).time(), xlim=(0, end * scale.time or 1))
        for time in events:
            axes.axvline(time * scale.time, color=style.PASSIVE, lw=0.8, ls=":")
    if curves["cells"].nunique() > 1:
        count = activity.twinx()
        count.plot(curves["cells"], color=style.BLUE, lw=1.2)
        count.set_ylim(bottom=0)
        count.set_ylabel("cells", color=style.BLUE)
        count.spines["top"].set_visible(False)
        activity.yaxis.label.set_color(style.ACTIVE)


def _draw_curve(axes: Axes, values: pd.Series, colour: str) -> None:
    """The values faintly and, over them, their running mean."""
    axes.plot(values, color=colour, lw=0.7, alpha=0.3)
    smooth = values.rolling(2 * (len(values) // 100) + 1, center=True, min_periods=1).mean()
    axes.plot(smooth, color=colour, lw=1.3, marker="o" if len(values) == 1 else "")
