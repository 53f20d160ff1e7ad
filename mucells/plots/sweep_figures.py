"""Lines, heat maps and phase diagrams of the means of a sweep."""

import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mucells.errors import InputError, suggestion, warn
from mucells.plots import style
from mucells.support.curves import point_in

_COLUMNS, _MOST_PANELS, _MOST_TICKS = 3, 36, 12
# Values that span this factor in near-equal ratios get a logarithmic axis.
_WIDE_RANGE = 15
_NO_MEASURES = "replicate", "seed", "error"


def sweep_figure(summary: pd.DataFrame) -> Figure:
    """A panel for each measure: a line for one varied key, and a heat map for two.

    With more keys there is a heat map for each combination of the others. A curve has one
    panel, with a line for each point.
    """
    keys = list(summary.columns[: summary.columns.get_loc("measure")])
    keys = [key for key in keys if summary[key].nunique() > 1] or keys[:1]
    measured = summary[summary.groupby("measure")["mean"].transform("count") > 0]
    places = {name: place for name in measured["measure"].unique() if (place := point_in(name))}
    of_curves = measured["measure"].isin(places)
    curves = list(
        measured[of_curves].groupby(lambda row: places[measured["measure"][row]][:2], sort=False)
    )
    measured = measured[~of_curves]
    # A measure that is the same everywhere, such as the number of cells, needs no panel.
    changing = measured[measured.groupby("measure")["mean"].transform("nunique") > 1]
    numbers = changing if len(changing) else measured
    panels = [
        panel
        for _, of_measure in numbers.groupby("measure", sort=False)
        for panel in of_measure.groupby(["measure", *keys[2:]], sort=False)
    ]
    total = len(panels) + len(curves)
    count = min(total, _MOST_PANELS)
    shown = panels[: max(count - len(curves), 0)]
    columns = 2 if count == 4 else min(count, _COLUMNS)
    rows = -(-count // columns)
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
    for index, ((name, along), panel) in zip(range(len(shown), count), curves, strict=False):
        axes = style.tidy(figure.add_subplot(rows, columns, index + 1))
        _draw_curves(axes, panel, keys, panel["measure"].map(lambda column: places[column].at))
        axes.set(xlabel=words(along), ylabel=words(name))
    title = means_of(numbers if len(numbers) else summary)
    title += ", with 95% intervals" * (len(keys) < 2 or bool(curves))
    title = title if summary["replicates"].max() > 1 else "One run for each point"
    title += f" ({count} of {total} panels)" * (count < total)
    figure.suptitle(title, fontsize=10)
    return figure


def phase_diagram(
    table: pd.DataFrame,
    measure: str | Sequence[str],
    *,
    x: str | None = None,
    y: str | None = None,
    threshold: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw a sweep's means over two of its keys. A point at which no run has a value is grey.

    Args:
        table: What `mucells.sweep` returned, or its `results.csv` read by pandas. If it varies more
            than two keys, give the rows at one value of each of the others.
        measure: A column, for a heat map. With several, such as two order parameters, each point
            has the colour of the largest, and a tie has none.
        x: The key along the bottom. By default the first that varies.
        y: The key up the side. By default the other.
        threshold: For one measure, the value at which to draw the boundary between two phases.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    Returns:
        The figure. The values of the keys are evenly spaced, and shown as the sweep was given them.
    """
    keys, names = _two_keys(table, x, y), [measure] if isinstance(measure, str) else list(measure)
    known = [name for name in table.loc[:, "replicate":] if name not in _NO_MEASURES]  # type: ignore[misc]
    for name in names or [""]:
        if name not in known:
            raise InputError(f"The sweep has no measure {name!r}. {suggestion(name, known)}")
    if threshold is not None and len(names) > 1:
        raise InputError("A threshold is for one measure. Of several, the largest is drawn.")
    table = table.reset_index(drop=True)
    values = table[names].astype(float).replace([np.inf, -np.inf], np.nan)
    if lacking := values.isna().any(axis=1).sum():
        warn(f"{lacking} of {len(table)} runs have no value, and are left out of the diagram.")
    means = (
        values.dropna().reindex(table.index).groupby([table[k] for k in keys], sort=False).mean()
    )
    axes = style.new_figure(5.6, 4.2).add_subplot() if ax is None else ax
    if len(names) == 1:
        rows = means.set_axis(["mean"], axis=1).reset_index()
        image = _draw_heat_map(axes, rows, keys, (rows["mean"].min(), rows["mean"].max()))
        image.colorbar.set_label(words(names[0]))
        if threshold is not None:
            axes.contour(image.get_array(), [threshold], colors=style.VERMILION, linewidths=2)
            image.colorbar.ax.axhline(threshold, color=style.VERMILION, lw=2)
    else:
        leads = means.eq(means.max(axis=1), axis=0)
        rows = (
            (leads @ np.arange(len(names))).where(leads.sum(axis=1) == 1).reset_index(name="mean")
        )
        image = _draw_heat_map(axes, rows, keys, (-0.5, len(names) - 0.5))
        image.set_cmap(ListedColormap(list(map(style.colour, range(len(names))))))
        image.colorbar.set_ticks(range(len(names)), labels=list(map(words, names)))
    return axes.figure.figure


def _two_keys(table: pd.DataFrame, x: str | None, y: str | None) -> list[str]:
    if "replicate" not in getattr(table, "columns", ()):
        raise InputError("Give the table that a sweep returned, which has a column 'replicate'.")
    keys = table.columns[: table.columns.get_loc("replicate")]
    varied = [key for key in keys if table[key].nunique() > 1]
    if len(varied) != 2:
        raise InputError(
            f"A phase diagram needs two keys that vary, but this table has {len(varied)}: "
            f"{', '.join(varied) or 'none'}. Give the rows at one value of any others."
        )
    for keys in varied, varied[::-1]:
        if x in (None, keys[0]) and y in (None, keys[1]):
            return keys
    raise InputError(f"x and y should be the keys {varied[0]} and {varied[1]}, in either order.")


def _draw_curves(axes: Axes, rows: pd.DataFrame, keys: list[str], at: pd.Series) -> None:
    points = list(rows.groupby(keys, sort=False)) if keys else [((), rows)]
    for index, (values, own) in enumerate(points):
        x = at[own.index].sort_values()
        own, name = own.loc[x.index], ", ".join(map(_tick, values))
        few = len(points) <= len(style.PALETTE)
        colour = style.colour(index) if few else colormaps["viridis"](index / (len(points) - 1))
        is_named = index % -(-len(points) // len(style.PALETTE)) == 0
        axes.plot(x, own["mean"], color=colour, lw=1.3, label=f" {name}" if is_named else None)
        axes.fill_between(x, own["low"], own["high"], color=colour, alpha=0.15, lw=0)
    if span := rows["mean"].max() - rows["mean"].min():  # or wide bands would flatten the lines
        axes.set_ylim(rows["mean"].min() - span / 8, rows["mean"].max() + span / 8)
    if keys:
        title = style.as_text(", ".join(keys))
        axes.legend(title=title, fontsize=7, title_fontsize=7, frameon=False)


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
) -> Any:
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
    return image


def _name_ticks(axes: Axes, which: str, values: Sequence[Any]) -> None:
    places = range(0, len(values), -(-len(values) // _MOST_TICKS))
    names = [_tick(values[place]) for place in places]
    crowded = which == "x" and sum(map(len, names)) > 28
    slant = {"rotation": 35, "ha": "right", "fontsize": 8} if crowded else {}
    getattr(axes, f"{which}axis").set_ticks(places, names, **slant)


def _tick(value: Any) -> str:
    text = f"{value:.4g}" if isinstance(value, float) else str(value)
    return style.as_text(textwrap.fill(text, 24, max_lines=3, placeholder="…"))
