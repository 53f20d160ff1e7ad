"""Lines and heat maps of the means of a sweep."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mucells.plots import style

_COLUMNS, _MOST_PANELS, _MOST_TICKS = 3, 36, 12
# Values that span this factor in near-equal ratios get a logarithmic axis.
_WIDE_RANGE = 15


def sweep_figure(summary: pd.DataFrame) -> Figure:
    """A panel for each measure: a line for one varied key, and a heat map for two.

    With more keys there is a heat map for each combination of the others.
    """
    keys = list(summary.columns[: summary.columns.get_loc("measure")])
    keys = [key for key in keys if summary[key].nunique() > 1] or keys[:1]
    measured = summary[summary.groupby("measure")["mean"].transform("count") > 0]
    # A measure that is the same everywhere, such as the number of cells, needs no panel.
    changing = measured[measured.groupby("measure")["mean"].transform("nunique") > 1]
    summary = changing if len(changing) else measured
    panels = [
        panel
        for _, of_measure in summary.groupby("measure", sort=False)
        for panel in of_measure.groupby(["measure", *keys[2:]], sort=False)
    ]
    shown = panels[:_MOST_PANELS]
    columns = 2 if len(shown) == 4 else min(len(shown), _COLUMNS)
    rows = -(-len(shown) // columns)
    figure = style.new_figure(4 * columns, 3 * rows + 0.3)
    for index, ((measure, *others), panel) in enumerate(shown):
        axes, name = figure.add_subplot(rows, columns, index + 1), words(measure)
        if len(keys) < 2:
            key = keys[0] if keys else "measure"
            draw_means(axes, panel, key, list(panel[key]), color=style.BLUE, marker="o")
            axes.set(xlabel=style.as_text(key), ylabel=name)
        else:
            means = summary.loc[summary["measure"] == measure, "mean"]
            _draw_heat_map(axes, panel, keys[:2], (means.min(), means.max()))
            fixed = [f"{key} = {_tick(v)}" for key, v in zip(keys[2:], others, strict=True)]
            axes.set_title("\n".join([name, *fixed]), fontsize=10)
    title = means_of(summary) + ", with 95% intervals" * (len(keys) < 2)
    title = title if summary["replicates"].max() > 1 else "One run for each point"
    title += f" ({len(shown)} of {len(panels)} panels)" * (len(shown) < len(panels))
    figure.suptitle(title, fontsize=10)
    return figure


def means_of(summary: pd.DataFrame) -> str:
    """Runs that failed or gave no value do not count."""
    fewest, most = summary["replicates"].min(), summary["replicates"].max()
    return f"Means of {f'{fewest} to ' * int(fewest < most)}{most} replicates"


def words(name: Any) -> str:
    return style.as_text(str(name).replace("_", " "))


def draw_means(
    axes: Axes, rows: pd.DataFrame, key: str, values: Sequence[Any], nudge: float = 0.0, **look: Any
) -> None:
    """`mean` with a bar from `low` to `high`, against `key`, whose `values` make the axis.

    nudge: a shift along the axis as a share of its length, to keep several series apart.
    """
    numeric = all(isinstance(v, int | float) and not isinstance(v, bool) for v in values)
    if numeric:
        rows, ordered = rows.sort_values(key), np.sort(np.array(values, float))
        x, low, high = rows[key].to_numpy(float), ordered[0], ordered[-1]
        if low > 0 and high > _WIDE_RANGE * low and np.median(ordered) < 0.3 * high:
            axes.set_xscale("log")
            x = x * (high / low) ** nudge
        else:
            x = x + nudge * (high - low)
        if len(values) <= 7:
            axes.set_xticks(values, list(map(_tick, values)))
            axes.minorticks_off()
    else:
        x = np.array([values.index(value) for value in rows[key]]) + nudge * len(values)
        _name_ticks(axes, "x", values)
        axes.set_xlim(-0.5, len(values) - 0.5)
    bars = np.abs(rows[["low", "high"]].to_numpy().T - rows["mean"].to_numpy())
    style.tidy(axes).errorbar(
        x, rows["mean"], bars, ls="-" if numeric else "", ms=4, lw=1.3, elinewidth=1, **look
    )


def _draw_heat_map(
    axes: Axes, rows: pd.DataFrame, keys: list[str], limits: tuple[float, float]
) -> None:
    (x, across), (y, up) = (
        pd.factorize(rows[key], sort=pd.api.types.is_numeric_dtype(rows[key])) for key in keys
    )
    means = np.full((len(up), len(across)), np.nan)
    means[y, x] = rows["mean"]
    image = axes.imshow(means, origin="lower", aspect="auto", vmin=limits[0], vmax=limits[1])
    axes.figure.colorbar(image, ax=axes, ticks=MaxNLocator(5))
    axes.set(xlabel=style.as_text(keys[0]), ylabel=style.as_text(keys[1]), facecolor="#E3E6EA")
    _name_ticks(axes, "x", list(across))
    _name_ticks(axes, "y", list(up))


def _name_ticks(axes: Axes, which: str, values: Sequence[Any]) -> None:
    places = range(0, len(values), -(-len(values) // _MOST_TICKS))
    names = [_tick(values[place]) for place in places]
    crowded = which == "x" and sum(map(len, names)) > 28
    slant = {"rotation": 35, "ha": "right", "fontsize": 8} if crowded else {}
    getattr(axes, f"{which}axis").set_ticks(places, names, **slant)


def _tick(value: Any) -> str:
    text = f"{value:.4g}" if isinstance(value, float) else str(value)
    return style.as_text(textwrap.fill(text, 24, max_lines=3, placeholder="…"))
