"""Maps, kymographs and fronts of a run, in the units of its `[scale]`, or of a track table."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from mucells import analysis
from mucells.analysis.checks import STRESSES, require_choice
from mucells.analysis.fronts import Outlines, outlines
from mucells.analysis.maps import FROM_PLACES
from mucells.analysis.scope import Moment, Scope, Source, axes_along, columns_of
from mucells.arena.geometry import Bounds
from mucells.errors import InputError
from mucells.plots import style
from mucells.plots.canvas import Canvas, label
from mucells.plots.drawing import draw_arena, draw_patterns
from mucells.plots.scenes import largest_radius, with_patterns
from mucells.support.scale import PLAIN, RATE, SPEED, TRACK_COLUMNS, Dimension, Scale

# Without their darkest ends, on which arrows would not show.
_RISING = ListedColormap(colormaps["YlGnBu"](np.linspace(0, 0.75, 256)))
_SIGNED = ListedColormap(colormaps["RdBu_r"](np.linspace(0.08, 0.92, 255)))
_DIMENSIONS = dict.fromkeys(("speed", "velocity"), SPEED) | TRACK_COLUMNS
_DIMENSIONS |= {"density": Dimension(-2), "vorticity": RATE}
_ALWAYS_SIGNED = ("velocity", "vx", "vy", "vorticity", *STRESSES)
_AXES: dict[float, str] = {0: "x", 90: "y", 180: "−x", 270: "−y"}
_MOST_ARROWS = 30  # along a side
_MOST_OUTLINES = 12


def density_map(source: Source, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Draw the cells per area of `analysis.density_map`.

    Args:
        source: A run or a track table.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: `spacing`, `start`, `stop` and `bounds`, as for `analysis.density_map`. For a
            run, lengths are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    return _draw_map(source, analysis.density_map(source, **options), "density", ax, options).figure


def velocity_map(source: Source, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Draw the mean velocity of `analysis.velocity_map` as arrows, over its size in colour.

    Args:
        source: A run or a track table.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: `spacing`, `start`, `stop` and `bounds`, as for `analysis.velocity_map`. For a
            run, lengths are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    table = analysis.velocity_map(source, **options)
    table["speed"] = np.hypot(table["vx"], table["vy"])
    canvas = _draw_map(source, table, "speed", ax, options, "speed of the mean flow")
    _draw_arrows(canvas, table)
    return canvas.figure


def vorticity_map(source: Source, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Draw the vorticity of `analysis.velocity_map` under its arrows. Red is counterclockwise.

    Args:
        source: A run or a track table.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: `spacing`, `start`, `stop` and `bounds`, as for `analysis.velocity_map`. For a
            run, lengths are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    table = analysis.velocity_map(source, **options)
    canvas = _draw_map(source, table, "vorticity", ax, options)
    _draw_arrows(canvas, table)
    return canvas.figure


def stress_map(
    source: Source, of: str = "pressure", *, ax: Axes | None = None, **options: Any
) -> Figure:
    """Draw one component of the tissue's stress, from `analysis.stress_map`.

    Args:
        source: A run with `record = ["forces"]`, or its track table.
        of: "pressure", "stress_xx", "stress_xy" or "stress_yy".
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: `spacing`, `start`, `stop` and `bounds`, as for `analysis.stress_map`. For a run,
            lengths are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own. The stress stays in
        model units, since a scale has no force.
    """
    require_choice("of", of, *STRESSES)
    return _draw_map(source, analysis.stress_map(source, **options), of, ax, options).figure


def kymograph(
    source: Source,
    of: str = "density",
    *,
    direction_deg: float = 0,
    ax: Axes | None = None,
    **options: Any,
) -> Figure:
    """Draw `analysis.kymograph`: a quantity in colour, against position and time.

    Args:
        source: A run or a track table.
        of: "density", "velocity" along the axis, "speed", a stress, or any other column.
        direction_deg: The axis, in degrees counterclockwise from the x axis.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: `spacing`, `start`, `stop` and `bounds`, as for `analysis.kymograph`. For a run,
            lengths are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    table = analysis.kymograph(source, of, direction_deg=direction_deg, **options)
    if table.empty:
        raise InputError("The track table has no rows, so there is nothing to draw.")
    canvas, times = Canvas(source, ax), table.index.to_numpy()
    half = np.diff(times) / 2 if len(times) > 1 else np.array([0.5])
    rows = np.append(times - np.append(half[0], half)[: len(times)], times[-1] + half[-1])
    left, right = table.attrs["edges"]
    columns = np.linspace(left, right, table.shape[1] + 1)
    # A signal may be called "speed", and has no unit for that.
    is_own = of in (*FROM_PLACES, "vorticity") and of in columns_of(source)
    x, y = columns * canvas.scale.length, rows * canvas.scale.time
    _paint(canvas, x, y, table.to_numpy(), "" if is_own else of, of * is_own)
    name = _AXES.get(direction_deg % 360, f"position along {direction_deg:g}°")
    canvas.axes.set(xlabel=canvas.length(name), ylabel=canvas.time())
    return canvas.figure


def front(
    source: Source,
    of: Literal["outline", "position", "roughness", "shed"] = "outline",
    *,
    ax: Axes | None = None,
    direction_deg: float = 0,
    distance: float | None = None,
    spacing: float | None = None,
    start: Moment = None,
    stop: Moment = None,
    bounds: ArrayLike | None = None,
) -> Figure:
    """Draw the leading edge of a sheet, as `analysis.front` finds it.

    Args:
        source: A run or a track table. For a run, the lengths below are in model units.
        of: "outline" for its shape at a dozen times, or "position", "roughness" or "shed" against
            time.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        direction_deg: Where the front faces, in degrees counterclockwise from the x axis. In a
            periodic arena, a multiple of 90.
        distance: The length between centres that joins two cells. By default 1.5 times the median
            distance to the fourth nearest cell.
        spacing: The width of a strip, as a length, with the default of `analysis.density_map`.
        start: The first time to use, by default the first frame. For a run, a model time or a text
            such as "2 h".
        stop: The last time to use, likewise.
        bounds: (left, bottom, right, top), as lengths. By default the arena, or else the extent of
            the tracks. Cells outside are left out.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    require_choice("of", of, "outline", "position", "roughness", "shed")
    if of == "outline":
        scopes = Scope.of(source, start, stop, bounds).movies()
        found = [outlines(movie, direction_deg, distance, spacing) for movie in scopes]
        return _draw_outlines(source, found, direction_deg, ax, {"stop": stop, "bounds": bounds})
    curve = analysis.front(
        source, direction_deg=direction_deg, distance=distance, spacing=spacing,
        start=start, stop=stop, bounds=bounds,
    )[of]  # fmt: skip
    canvas = Canvas(source, ax)
    name = "share of cells shed" if of == "shed" else canvas.length(f"front {of}")
    values = curve.to_numpy() * (1 if of == "shed" else canvas.scale.length)
    style.tidy(canvas.axes).plot(curve.index * canvas.scale.time, values)
    canvas.axes.set(xlabel=canvas.time(), ylabel=name)
    return canvas.figure


def _in_units(name: str, scale: Scale) -> tuple[float, str]:
    if name in STRESSES:  # a scale has no unit of force
        return 1, "model units" if scale.length_unit else ""
    dimension = _DIMENSIONS.get(name, PLAIN)
    unit = scale.unit(dimension)
    return scale.factor(dimension), unit.replace("1", "cells", 1) if name == "density" else unit


def _paint(
    canvas: Canvas, x: np.ndarray, y: np.ndarray, values: np.ndarray, name: str, title: str = ""
) -> None:
    """The colours end at the 99th percentile, or a few thin bins would wash out the rest."""
    factor, unit = _in_units(name, canvas.scale)
    values = values * factor
    known = values[np.isfinite(values) & (values != 0)]
    top = np.quantile(np.abs(known), 0.99, method="higher") if len(known) else 1
    is_signed = name in _ALWAYS_SIGNED or (known < 0).any()
    colours, bottom = (_SIGNED, -top) if is_signed else (_RISING, 0)
    mesh = canvas.axes.pcolormesh(
        x, y, values, cmap=colours, vmin=bottom, vmax=top, rasterized=True, zorder=0
    )
    canvas.axes.set_facecolor(style.BLANK)
    ends = style.open_ends(known, bottom, top)
    canvas.colour_bar(mesh, label(title or name.replace("_", " "), unit), extend=ends)


def _draw_map(
    source: Source,
    table: pd.DataFrame,
    name: str,
    ax: Axes | None,
    options: dict[str, Any],
    title: str = "",
) -> Canvas:
    canvas, values = Canvas(source, ax), table[name].unstack().to_numpy()
    bounds, length = table.attrs["bounds"], canvas.scale.length
    left, bottom, right, top = np.multiply(bounds, length)
    x, y = map(np.linspace, (left, bottom), (right, top), np.add(values.shape[::-1], 1))
    _paint(canvas, x, y, values, name, title)
    left, bottom, right, top = np.multiply(_draw_floor(canvas, source, bounds, options), length)
    canvas.as_floor(right - left, top - bottom)
    return canvas


def _draw_floor(canvas: Canvas, source: Source, view: Bounds, options: dict[str, Any]) -> Bounds:
    """A run's walls, and its patterns at `stop`. Returns the view, widened to hold those."""
    if isinstance(source, pd.DataFrame):
        return view
    stop = options.get("stop")
    time = source.times.max(initial=0) if stop is None else source.scale.model_time("stop", stop)
    pictures = source.fields_at(time)
    if options.get("bounds") is None and not source.geometry.bounds:
        corners, radius = np.reshape(view, (2, 2)), largest_radius(source, source.cells)
        if len(held := with_patterns(corners, pictures, radius)) > len(corners):
            view = (*(held.min(axis=0) - radius), *(held.max(axis=0) + radius))
    draw_arena(canvas.axes, source.geometry_at(np.inf), view, canvas.scale.length)
    draw_patterns(canvas.axes, pictures, canvas.scale.length, filled=False)
    return view


def _draw_arrows(canvas: Canvas, table: pd.DataFrame) -> None:
    vx, vy = table["vx"].unstack(), table["vy"].unstack()
    every, length = -(-max(vx.shape) // _MOST_ARROWS), canvas.scale.length
    side = np.ptp(table.attrs["bounds"][::2]) / vx.shape[1] * every * length
    vx, vy = (each.iloc[every // 2 :: every, every // 2 :: every] for each in (vx, vy))
    speed = np.hypot(vx, vy).to_numpy()
    if not (speed > 0).any():
        return
    # An arrow is at most as long as the way to the next.
    reach = 0.9 * side / np.maximum(speed, np.quantile(speed[speed > 0], 0.9))
    canvas.axes.quiver(
        vx.columns * length, vx.index * length, vx * reach, vy * reach, pivot="middle",
        angles="xy", scale_units="xy", scale=1, units="xy", width=0.08 * side, minlength=0,
        color=style.INK, zorder=3,
    )  # fmt: skip


def _draw_outlines(
    source: Source,
    found: list[Outlines],
    direction_deg: float,
    ax: Axes | None,
    options: dict[str, Any],
) -> Figure:
    canvas, paths, times = Canvas(source, ax), [], []
    for scope, across, along, _ in found:
        shown = np.unique(np.linspace(0, len(along) - 1, _MOST_OUTLINES).round().astype(int))
        shown = shown[: len(along)]
        path = np.stack(np.broadcast_arrays(along[shown], across), axis=-1)
        paths += list(path @ axes_along(direction_deg))
        times += list(scope.frames.times[shown] * canvas.scale.time)
    length, corners = canvas.scale.length, np.vstack([each.scope.corners for each in found])
    lines = LineCollection([path * length for path in paths], cmap="viridis", array=times)
    canvas.axes.add_collection(lines)
    view = _draw_floor(canvas, source, (*corners.min(axis=0), *corners.max(axis=0)), options)
    # A front that goes round a periodic arena leaves its bounds.
    points = np.vstack([np.reshape(view, (2, 2)), *paths]) * length
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    canvas.axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    canvas.colour_bar(lines, canvas.time())
    canvas.as_floor(*(high - low))
    return canvas.figure
