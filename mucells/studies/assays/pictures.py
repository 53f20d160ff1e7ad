"""The picture of one run of an assay."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mucells.arena.geometry import Bounds
from mucells.plots import style
from mucells.plots.canvas import label
from mucells.plots.drawing import draw_arena, draw_cells
from mucells.plots.run_figures import draw_snapshot
from mucells.runs.run import Run


def draw_end(axes: Axes, run: Run) -> None:
    draw_snapshot(axes, run, legend=False)


def draw_frame(axes: Axes, run: Run, frame: pd.DataFrame, view: Bounds) -> None:
    draw_arena(axes, run.geometry, view, run.scale.length)
    draw_cells(axes, frame, run.cells, run.geometry, run.scale.length)
    axes.set(xlabel=label("x", run.scale.length_unit), ylabel=label("y", run.scale.length_unit))


def draw_paths(axes: Axes, run: Run, places: np.ndarray, colour: str = style.BLUE) -> None:
    places = places * run.scale.length
    axes.plot(places.real, places.imag, color=colour, lw=0.8, alpha=0.55, zorder=2)
