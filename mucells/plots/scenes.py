"""Cells in their arena: one frame, or their tracks."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mucells.analysis.checks import require_columns
from mucells.analysis.run_curves import frame_times
from mucells.analysis.scope import Moment, Source
from mucells.arena.geometry import Bounds, Geometry
from mucells.engine.field_picture import FieldPicture
from mucells.errors import InputError
from mucells.plots import style
from mucells.plots.canvas import Canvas, label
from mucells.plots.colouring import VALUE, Colouring, colouring, rows_at
from mucells.plots.drawing import (
    draw_arena,
    draw_cells,
    draw_fields,
    draw_patterns,
    draw_steps,
    draw_tracks,
    legend_keys,
    shows_rims,
)
from mucells.runs.context import EXPERIMENT
from mucells.runs.run import Run
from mucells.support.scale import Scale

_MOST_TRACKS, _MOST_TRACK_POINTS = 60, 2000
# In radii. A view that held a wider pattern would show a few cells as specks.
WIDEST_PATTERN = 300


def snapshot(
    run: Run,
    time: Moment = None,
    *,
    ax: Axes | None = None,
    colour: str | None = None,
    cmap: Any = None,
    limits: tuple[float, float] | None = None,
    legend: bool = True,
) -> Figure:
    """Draw the arena, its fields and its cells in one frame, with their rims if those can be seen.

    Args:
        run: What `mucells.simulate` or `mucells.open_run` returns.
        time: A model time, or a text such as "2 h". The nearest frame is drawn, by default the
            last.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        colour: What to colour by, with a colour bar: a column of the tracks or of `run.cells`,
            "speed" or "heading". By default, the kind.
        cmap: A matplotlib colour map, or its name.
        limits: The ends of the colour bar, (low, high), in the units that it shows.
        legend: Whether to name the units, kinds and fields above the axes.

    Returns:
        The figure, in the units of the run's `[scale]`.
    """
    shades = colouring(require_run(run), run.scale, colour, cmap, limits)
    time = None if time is None else run.scale.model_time("time", time)
    axes = style.new_figure(7.5 + bool(shades), 7).add_subplot() if ax is None else ax
    draw_snapshot(axes, run, time, legend=legend, shades=shades)
    figure: Figure = axes.figure.figure
    if ax is None:
        figure.set_figheight(np.clip(1.3 + 6 * axes.get_data_ratio(), 3, 9))
        if shades:
            figure.set_layout_engine("compressed")
    return figure


def trajectories(
    source: Source,
    *,
    ax: Axes | None = None,
    cells: Iterable[int] | int | None = None,
    start: Moment = None,
    stop: Moment = None,
    colour: str | None = None,
    cmap: Any = None,
    limits: tuple[float, float] | None = None,
) -> Figure:
    """Draw the cells' tracks, with a dot where each ends.

    Args:
        source: A run or a track table.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        cells: The ids of those to draw. By default up to 60, evenly picked.
        start: The first time to show: a number, or a text such as "2 h". For a run, a number is a
            model time.
        stop: The last time to show, likewise.
        colour: What to colour by, with a colour bar: a column of the tracks or of `run.cells`,
            "speed" or "heading". By default, the kind.
        cmap: A matplotlib colour map, or its name.
        limits: The ends of the colour bar, (low, high), in the units that it shows.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    if not isinstance(source, Run):
        require_columns(source, "cell", "time", "x", "y")
    canvas, table = Canvas(source, ax), source.cells if isinstance(source, Run) else source
    shades = colouring(source, canvas.scale, colour, cmap, limits)
    ids = np.unique(table["cell"])
    shown = some_of(ids) if cells is None else np.ravel(cells if np.isscalar(cells) else [*cells])  # type: ignore[misc]
    if len(missing := np.setdiff1d(shown, ids)):
        raise InputError(f"cells: there is no cell {missing[0]}")
    stored = frame_times(source) if isinstance(source, Run) else np.unique(source["time"])
    draw_paths(canvas, source, between(stored, start, stop, canvas.scale), shown, shades)
    (left, right), (bottom, top) = canvas.axes.get_xlim(), canvas.axes.get_ylim()
    canvas.as_floor(right - left, top - bottom)
    if cells is None and len(shown) < len(ids):
        canvas.axes.set_title(f"{len(shown)} of {len(ids):,} cells")
    return canvas.figure


def require_run(run: Any) -> Run:
    if not isinstance(run, Run):
        raise InputError(
            f"Expected a run, not a {type(run).__name__}. "
            "Pass what mucells.simulate or mucells.open_run returns."
        )
    return run


def draw_snapshot(
    axes: Axes,
    run: Run,
    time: float | None = None,
    *,
    legend: bool = True,
    shades: Colouring | None = None,
) -> None:
    times, scale = frame_times(run), run.scale
    time = float(times[-1] if time is None else times[np.argmin(np.abs(times - time))])
    frame = shades.rows([time]) if shades else run.read(times=[time])
    geometry, pictures = run.geometry_at(time), run.fields_at(time)
    view = view_of(run, frame, pictures)
    draw_arena(axes, geometry, view, scale.length)
    draw_fields(axes, pictures, scale.length)
    if shades:
        shades.fit(frame[VALUE])
        shades.add_bar(axes.figure, ax=axes, shrink=0.8)
    draw_cells(axes, frame, run.cells, geometry, scale.length, shades.of(frame) if shades else None)
    count = "1 cell" if len(frame) == 1 else f"{len(frame):,} cells"
    label_floor(axes, run, f"{count} at time {time * scale.time:g} {scale.time_unit}")
    radius = largest_radius(run, frame) * scale.length
    rims = not len(frame) or shows_rims(axes, radius, bool(shades))
    if not rims and not shades:
        _draw_close_up(axes, run, frame, time, view)
    kinds = [] if shades else list(run.cells["kind"].cat.categories)
    if legend and (keys := legend_keys(kinds, pictures, rims or not shades)):
        width = axes.get_position(original=True).width * axes.figure.bbox.width / axes.figure.dpi
        columns = int(np.clip(width / 0.9, 2, 5))
        axes.legend(
            handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False,
            fontsize=8, borderaxespad=0, handlelength=1, columnspacing=1,
        )  # fmt: skip
        axes.set_title(axes.get_title(), pad=6 + 13 * -(-len(keys) // columns))


def draw_paths(
    canvas: Canvas, source: Source, times: np.ndarray, cells: np.ndarray, shades: Colouring | None
) -> None:
    axes, length, geometry = canvas.axes, canvas.scale.length, Geometry()
    times = thinned(times) if isinstance(source, Run) else times
    if shades:
        tracks = shades.rows(times, cells)
    elif isinstance(source, Run):
        tracks = source.read(times=times, cells=cells, columns=["time", "cell", "kind", "x", "y"])
    else:
        tracks = rows_at(source, times, cells)
    tracks = tracks.dropna(subset=["x", "y"])
    if not isinstance(source, Run):
        tracks = _one_line_each(tracks)
    if isinstance(source, Run):
        end = times.max(initial=0)
        geometry, pictures = source.geometry_at(end), source.fields_at(end)
        draw_arena(axes, geometry, view_of(source, tracks, pictures), length)
        draw_patterns(axes, pictures, length)
    if shades:
        shades.fit(tracks[VALUE])
        shades.add_bar(axes.figure, ax=axes, shrink=0.8)
        draw_steps(axes, tracks, shades.of(tracks), geometry, length)
    else:
        draw_tracks(axes, tracks, geometry, length)


def between(stored: np.ndarray, start: Moment, stop: Moment, scale: Scale) -> np.ndarray:
    times = stored if start is None else stored[stored >= scale.model_time("start", start)]
    times = times if stop is None else times[times <= scale.model_time("stop", stop)]
    if len(stored) and not len(times):
        raise InputError(
            f"no frame lies between start and stop. The run goes from {stored[0]:g} to "
            f"{stored[-1]:g}, in model time."
        )
    return times


def some_of(ids: np.ndarray) -> np.ndarray:
    return ids[:: max(1, -(-len(ids) // _MOST_TRACKS))]


def thinned(times: np.ndarray) -> np.ndarray:
    """The last is always among them."""
    return times[:: -max(1, -(-len(times) // _MOST_TRACK_POINTS))][::-1]


def _one_line_each(tracks: pd.DataFrame) -> pd.DataFrame:
    """Movies may use the same ids, and need not share their times. So each track is thinned."""
    tracks = tracks.sort_values("time")
    names = tracks.filter([EXPERIMENT, "cell"]).columns.tolist()
    each = tracks.groupby(names, observed=True, dropna=False)
    every = -(-each["time"].transform("size") // _MOST_TRACK_POINTS)
    return tracks.assign(cell=each.ngroup())[each.cumcount(ascending=False) % every == 0]


def _draw_close_up(axes: Axes, run: Run, frame: pd.DataFrame, time: float, view: Bounds) -> None:
    """A few cells near the middle of the crowd, in the corner of the view that hides the fewest."""
    geometry, length = run.geometry_at(time), run.scale.length
    places, half = geometry.wrap(frame[["x", "y"]].to_numpy()), 7 * largest_radius(run, frame)
    x, y = centre = places[np.argmin(np.hypot(*(places - np.median(places, axis=0)).T))]
    width = 0.36 * min(1.0, 2 * axes.get_data_ratio())
    size = np.array([width, min(0.98, width / axes.get_data_ratio())])
    shares = (places - view[:2]) / np.subtract(view[2:], view[:2])
    corners = {
        name: 0.01 + np.multiply(side, 0.98 - size)
        for name, side in {"SE": (1, 0), "SW": (0, 0), "NE": (1, 1), "NW": (0, 1)}.items()
    }
    hidden = {
        name: ((shares > corner) & (shares < corner + size)).all(axis=1).sum()
        for name, corner in corners.items()
    }
    anchor = min(hidden, key=hidden.__getitem__)
    inset = axes.inset_axes((*corners[anchor], *size), xticks=[], yticks=[])
    inset.set(anchor=anchor, zorder=10)
    draw_arena(inset, geometry, (x - half, y - half, x + half, y + half), length)
    draw_patterns(inset, run.fields_at(time), length)
    near = (np.abs(places - centre) < 1.3 * half).all(axis=1)
    draw_cells(inset, frame[near].head(300), run.cells, geometry, length)
    axes.indicate_inset_zoom(inset, edgecolor=style.INK)


def view_of(run: Run, rows: pd.DataFrame, pictures: Sequence[FieldPicture] = ()) -> Bounds:
    """The arena or, on the endless plane, a square round the given cells and patterns."""
    if run.geometry.bounds:
        left, bottom, right, top = run.geometry.bounds
        margin = 0 if run.geometry.period else 0.02 * max(right - left, top - bottom)
        return left - margin, bottom - margin, right + margin, top + margin
    places = rows[["x", "y"]].to_numpy() if len(rows) else np.zeros((1, 2))
    places = with_patterns(places, pictures, largest_radius(run, rows))
    x, y = (places.min(axis=0) + places.max(axis=0)) / 2
    half = 0.53 * np.ptp(places, axis=0).max() + 2 * largest_radius(run, rows)
    return x - half, y - half, x + half, y + half


def with_patterns(
    places: np.ndarray, pictures: Iterable[FieldPicture], radius: float
) -> np.ndarray:
    """The places, and the corners of the patterns if a view of them all would show the cells."""
    regions = [picture.pattern.region for picture in pictures if picture.pattern]
    every = np.vstack([places, shapely.bounds(regions).reshape(-1, 2)])
    widest = max(WIDEST_PATTERN * radius, 3 * np.ptp(places, axis=0).max())
    return every if np.ptp(every, axis=0).max() <= widest else places


def largest_radius(run: Run, rows: pd.DataFrame) -> float:
    """Among those rows if cells grow, and else of all cells."""
    table = rows if "radius" in rows and len(rows) else run.cells
    return table["radius"].to_numpy().max(initial=1e-9)


def label_floor(axes: Axes, run: Run, title: str) -> None:
    unit = run.scale.length_unit
    axes.locator_params(nbins=6)
    axes.set(title=style.as_text(title.strip()), xlabel=label("x", unit), ylabel=label("y", unit))
