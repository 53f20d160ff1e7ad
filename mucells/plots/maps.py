"""Maps and kymographs of a run, in the units of its `[scale]`, or of a track table, in its own.

Each draws on `ax` if given, and returns the figure. The `options` are those of the function of
the same name in `mucells.analysis`, so for a run they are in model units.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from mucells import analysis
from mucells.analysis.checks import STRESSES, require_choice
from mucells.analysis.scope import Source
from mucells.errors import InputError
from mucells.plots import style
from mucells.plots.canvas import Canvas, label
from mucells.plots.drawing import draw_arena
from mucells.support.scale import Scale

_NO_DATA = "#E3E6EA"
# Without their darkest ends, on which arrows would not show.
_RISING = ListedColormap(colormaps["YlGnBu"](np.linspace(0, 0.75, 256)))
_SIGNED = ListedColormap(colormaps["RdBu_r"](np.linspace(0.08, 0.92, 255)))
_MOST_ARROWS = 30  # along a side


def density_map(source: Source, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Cells per area, averaged over time."""
    return _draw_map(source, analysis.density_map(source, **options), "density", ax).figure


def velocity_map(source: Source, *, ax: Axes | None = None, **options: Any) -> Figure:
    """The mean velocity as arrows, over its size in colour."""
    table = analysis.velocity_map(source, **options)
    table["speed"] = np.hypot(table["vx"], table["vy"])
    canvas = _draw_map(source, table, "speed", ax, "speed of the mean flow")
    _draw_arrows(canvas, table)
    return canvas.figure


def vorticity_map(source: Source, *, ax: Axes | None = None, **options: Any) -> Figure:
    """The vorticity of `analysis.velocity_map` under its arrows. Red turns counterclockwise."""
    table = analysis.velocity_map(source, **options)
    canvas = _draw_map(source, table, "vorticity", ax)
    _draw_arrows(canvas, table)
    return canvas.figure


def stress_map(
    source: Source, of: str = "pressure", *, ax: Axes | None = None, **options: Any
) -> Figure:
    """The tissue's "pressure", "stress_xx", "stress_xy" or "stress_yy", in the model's force."""
    require_choice("of", of, *STRESSES)
    return _draw_map(source, analysis.stress_map(source, **options), of, ax).figure


def kymograph(
    source: Source,
    of: str = "density",
    *,
    direction_deg: float = 0,
    ax: Axes | None = None,
    **options: Any,
) -> Figure:
    """A quantity in colour, against position along an axis and against time."""
    table = analysis.kymograph(source, of, direction_deg=direction_deg, **options)
    if table.empty:
        raise InputError("The track table has no rows, so there is nothing to draw.")
    canvas, times = Canvas(source, ax), table.index.to_numpy()
    half = np.diff(times) / 2 if len(times) > 1 else np.array([0.5])
    rows = np.append(times - np.append(half[0], half)[: len(times)], times[-1] + half[-1])
    left, right = table.attrs["edges"]
    columns = np.linspace(left, right, table.shape[1] + 1)
    _paint(canvas, columns * canvas.scale.length, rows * canvas.scale.time, table.to_numpy(), of)
    canvas.axes.set(xlabel=canvas.length(axis_name(direction_deg)), ylabel=canvas.time())
    return canvas.figure


def axis_name(direction_deg: float) -> str:
    names = {0: "x", 90: "y", 180: "−x", 270: "−y"}
    return names.get(direction_deg % 360, f"position along {direction_deg:g}°")  # type: ignore[call-overload]


class _Quantity(NamedTuple):
    factor: float
    unit: str
    is_signed: bool | None  # None leaves it to the values


def _quantity(name: str, scale: Scale) -> _Quantity:
    length, time = scale.length_unit, scale.time_unit
    known = {
        "density": _Quantity(scale.length**-2, f"cells/{length}²" if length else "", False),
        "speed": _Quantity(scale.speed, scale.speed_unit, False),
        "velocity": _Quantity(scale.speed, scale.speed_unit, True),
        "vorticity": _Quantity(1 / scale.time, f"1/{time}" if time else "", True),
    }
    known |= dict.fromkeys(("vx", "vy"), known["velocity"])
    known |= dict.fromkeys(("x", "y"), _Quantity(scale.length, length, None))
    # A scale has no unit of force.
    known |= dict.fromkeys(STRESSES, _Quantity(1, "model units" if length else "", True))
    return known.get(name, _Quantity(1, "", None))


def _paint(
    canvas: Canvas, x: np.ndarray, y: np.ndarray, values: np.ndarray, name: str, title: str = ""
) -> None:
    """The colours end at the 99th percentile, or a few thin bins would wash out the rest."""
    factor, unit, is_signed = _quantity(name, canvas.scale)
    values = values * factor
    known = values[np.isfinite(values) & (values != 0)]
    top = np.quantile(np.abs(known), 0.99, method="higher") if len(known) else 1
    is_signed = (known < 0).any() if is_signed is None else is_signed
    colours, bottom = (_SIGNED, -top) if is_signed else (_RISING, 0)
    mesh = canvas.axes.pcolormesh(
        x, y, values, cmap=colours, vmin=bottom, vmax=top, rasterized=True, zorder=0
    )
    canvas.axes.set_facecolor(_NO_DATA)
    ends = ["neither", "max", "min", "both"][(known > top).any() + 2 * (known < bottom).any()]
    canvas.colour_bar(mesh, label(title or name.replace("_", " "), unit), extend=ends)


def _draw_map(
    source: Source, table: pd.DataFrame, name: str, ax: Axes | None, title: str = ""
) -> Canvas:
    canvas, values = Canvas(source, ax), table[name].unstack().to_numpy()
    bounds, length = table.attrs["bounds"], canvas.scale.length
    left, bottom, right, top = np.multiply(bounds, length)
    x, y = map(np.linspace, (left, bottom), (right, top), np.add(values.shape[::-1], 1))
    _paint(canvas, x, y, values, name, title)
    if not isinstance(source, pd.DataFrame):
        draw_arena(canvas.axes, source.geometry_at(np.inf), bounds, length)
    canvas.as_floor(right - left, top - bottom)
    return canvas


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
