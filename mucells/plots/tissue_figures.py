"""The measures of a tissue, in the units of a run's `[scale]`, or in a track table's own."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from mucells import analysis
from mucells.analysis.checks import require_choice
from mucells.analysis.frames import Frames
from mucells.analysis.run_curves import frame_times
from mucells.analysis.scope import Moment, Source
from mucells.analysis.stretches import scope_of
from mucells.analysis.tiles import tiles_of
from mucells.errors import InputError
from mucells.plots import style
from mucells.plots.canvas import Canvas, label
from mucells.plots.scenes import trajectories
from mucells.runs.physical import in_physical_units
from mucells.support.scale import AREA, LENGTH, PER_LENGTH, PLAIN, RATE, SPEED, TIME, Dimension

_INDEXES = {"time": TIME, "lag": TIME, "distance": LENGTH, "wave_number": PER_LENGTH}
_PROFILES = {"density": Dimension(-2), "radial_velocity": SPEED, "angular_velocity": RATE}
_OF_TILES = {"area": AREA, "perimeter": LENGTH, "neighbours": PLAIN}
_GUIDE: dict[str, Any] = {"color": style.PASSIVE, "lw": 1, "ls": ":"}


def structure_factor(source: Source, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Draw `analysis.structure_factor`, with a band of one standard error.

    Args:
        source: A run or a track table.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: As for `analysis.structure_factor`. For a run, they are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    table = analysis.structure_factor(source, **options)
    canvas = _draw_curve(source, ax, table, "structure_factor", "structure factor S(k)")
    canvas.axes.axhline(1, **_GUIDE)
    return canvas.figure


def number_fluctuations(source: Source, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Draw the variance of `analysis.number_fluctuations` against the mean, beside an ideal gas's.

    Args:
        source: A run or a track table.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: As for `analysis.number_fluctuations`. For a run, they are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    table = analysis.number_fluctuations(source, **options).query("variance > 0")
    canvas = Canvas(source, ax)
    axes = style.tidy(canvas.axes)
    axes.errorbar(table["mean"], table["variance"], table["error"], fmt="o-", ms=4, c=style.BLUE)
    axes.plot(table["mean"], table["mean"], label="ideal gas", **_GUIDE)
    axes.set(xlabel="mean number of cells in a box", ylabel="variance")
    if len(table):
        axes.set(xscale="log", yscale="log")
    axes.legend(frameon=False)
    return canvas.figure


def hexatic_order(source: Source, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Draw `analysis.hexatic_order`. With `resample` it has a band of one standard error.

    Args:
        source: A run or a track table.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: As for `analysis.hexatic_order`. For a run, they are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    table = pd.DataFrame(analysis.hexatic_order(source, **options))
    canvas = _draw_curve(source, ax, table, "hexatic_order", "hexatic order")
    canvas.axes.set_ylim(0, 1.03)
    return canvas.figure


def neighbour_exchanges(source: Source, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Draw `analysis.neighbour_exchanges`. With `resample` it has a band of one standard error.

    Args:
        source: A run or a track table.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: As for `analysis.neighbour_exchanges`. For a run, they are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    table = pd.DataFrame(analysis.neighbour_exchanges(source, **options))
    canvas = _draw_curve(source, ax, table, "neighbour_exchanges", "new neighbours per cell", RATE)
    canvas.axes.set_ylim(bottom=0)
    return canvas.figure


def voronoi(
    source: Source, time: Moment = None, *, of: str = "area", ax: Axes | None = None, **options: Any
) -> Figure:
    """Draw the tiles of `analysis.voronoi` in one frame. A cell at a free edge is only a dot.

    Args:
        source: A run or a track table.
        time: The nearest frame is drawn, by default the last. For a run, also a text such as "2 h".
        of: What the colour shows: "area", "perimeter" or "neighbours".
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: As for `analysis.voronoi`. For a run, they are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    require_choice("of", of, *_OF_TILES)
    canvas = Canvas(source, ax)
    times = Frames.of(source).times if isinstance(source, pd.DataFrame) else frame_times(source)
    if not len(times):
        raise InputError("These tracks have no frame to draw.")
    wanted = times[-1] if time is None else canvas.scale.model_time("time", time)
    shown = float(times[np.abs(times - wanted).argmin()])
    frames = scope_of(source, shown, shown, options.get("period")).frames
    if frames.experiments > 1:
        raise InputError("This table has several experiments. Draw the rows of one.")
    values = analysis.voronoi(frames.table.iloc[frames.row], **options)[of].to_numpy()
    axes, size = canvas.axes, canvas.scale.length
    for tiles in tiles_of(frames, options.get("arena"), options.get("reach")):
        closed = ~tiles.is_open & ~np.isnan(values[tiles.entries])
        rings = shapely.get_exterior_ring(tiles.polygons(closed))
        patches = PolyCollection(
            [shapely.get_coordinates(ring) * size for ring in rings],
            array=values[tiles.entries[closed]] * canvas.scale.factor(_OF_TILES[of]),
            edgecolors="white",
            linewidths=0.5,
        )
        if of == "neighbours":
            patches.set(cmap=colormaps["coolwarm"].resampled(7), clim=(2.5, 9.5))
        axes.add_collection(patches)
        x, y = tiles.centres.T * size
        axes.scatter(x, y, s=min(6, 1500 / len(frames)), c=style.INK, lw=0)
        canvas.colour_bar(patches, label(of, canvas.scale.unit(_OF_TILES[of])))
    canvas.as_floor(np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim()))
    axes.set_title(style.as_text(f"time {canvas.scale.show(shown, TIME, 5)}"))
    return canvas.figure


def self_scattering(
    source: Source, wave_number: float, *, ax: Axes | None = None, **options: Any
) -> Figure:
    """Draw `analysis.self_scattering`, with a band of one standard error.

    Args:
        source: A run or a track table.
        wave_number: In radians per length.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: As for `analysis.self_scattering`. For a run, they are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    table = analysis.self_scattering(source, wave_number, **options)
    return _draw_curve(source, ax, table, "scattering", "self-intermediate scattering").figure


def self_overlap(
    source: Source, distance: float, *, of: str = "overlap", ax: Axes | None = None, **options: Any
) -> Figure:
    """Draw `analysis.self_overlap`, with a band of one standard error.

    Args:
        source: A run or a track table.
        distance: The length within which a cell counts as not having moved.
        of: "overlap", or "susceptibility" for χ₄.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: As for `analysis.self_overlap`. For a run, they are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    require_choice("of", of, "overlap", "susceptibility")
    return _draw_curve(
        source, ax, analysis.self_overlap(source, distance, **options), of, of
    ).figure


def radial_profile(
    source: Source, of: str = "density", *, ax: Axes | None = None, **options: Any
) -> Figure:
    """Draw one curve of `analysis.radial_profile`, with a band of one standard error.

    Args:
        source: A run or a track table.
        of: "density", "radial_velocity" or "angular_velocity".
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: As for `analysis.radial_profile`. For a run, they are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    require_choice("of", of, *_PROFILES)
    table = analysis.radial_profile(source, **options)
    canvas = _draw_curve(source, ax, table, of, of.replace("_", " "), _PROFILES[of])
    canvas.axes.axhline(0, **_GUIDE)
    return canvas.figure


def cluster_tracks(
    source: Source, distance: float | None = None, *, ax: Axes | None = None, **options: Any
) -> Figure:
    """Draw the 60 tracks of `analysis.cluster_tracks` that hold the most cells for the longest.

    Args:
        source: A run or a track table.
        distance: That up to which the centres of two cells touch. By default their rims must.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: As for `analysis.cluster_tracks`. For a run, they are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    table = analysis.cluster_tracks(source, distance, **options)
    if not isinstance(source, pd.DataFrame) and source.scale.speed_unit:
        in_physical_units(table, source.scale)
    largest = table.dropna().groupby("cell")["cluster_size"].sum().nlargest(60).index
    return trajectories(table, ax=ax, cells=largest, colour="cluster_size")


def dwell_times(
    source: Source, regions: Mapping[str, Any], *, ax: Axes | None = None, **options: Any
) -> Figure:
    """Draw the share of each region's `analysis.dwell_times` that last longer than a time.

    It is the Kaplan–Meier estimate, from the stays whose beginning was seen.

    Args:
        source: A run or a track table.
        regions: Two or more shapely polygons or their WKT, by name.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: As for `analysis.dwell_times`. For a run, they are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    stays = analysis.dwell_times(source, regions, **options).dropna(subset="previous_region")
    groups = {str(name): stays[stays["region"] == name] for name in regions}
    return _draw_survival(Canvas(source, ax), groups, "dwell time")


def reversal_times(source: Source, *, ax: Axes | None = None, **options: Any) -> Figure:
    """Draw the share of `analysis.reversal_times` that last longer than a time.

    It is the Kaplan–Meier estimate, from the spells that began with a reversal.

    Args:
        source: A run or a track table.
        ax: The matplotlib axes to draw on. By default, those of a new figure.
        **options: As for `analysis.reversal_times`. For a run, they are in model units.

    Returns:
        The figure, in the units of the run's `[scale]`, or in the table's own.
    """
    spells = analysis.reversal_times(source, **options)
    seen = spells[spells["reversed"].shift(fill_value=False)]
    return _draw_survival(Canvas(source, ax), {"spells": seen}, "time between reversals")


def _draw_curve(
    source: Source,
    ax: Axes | None,
    table: pd.DataFrame,
    column: str,
    title: str,
    dimension: Dimension = PLAIN,
) -> Canvas:
    canvas, along = Canvas(source, ax), str(table.index.name)
    axes, scale = style.tidy(canvas.axes), canvas.scale
    table = table.dropna(subset=column)
    if along == "lag" and len(table := table[table.index > 0]):
        axes.set_xscale("log")
    x, y = table.index * scale.factor(_INDEXES[along]), table[column] * scale.factor(dimension)
    # Curves that share axes each take the next colour.
    colour = style.colour(sum(line.get_linestyle() == "-" for line in axes.lines))
    axes.plot(x, y, color=colour, lw=1.4, marker="o" if len(table) == 1 else "")
    if (error := table.get(f"{column}_error", table.get("error"))) is not None:
        error = error * scale.factor(dimension)
        axes.fill_between(x, y - error, y + error, color=colour, alpha=0.2, lw=0)
    axes.set_xlabel(label(along.replace("_", " "), scale.unit(_INDEXES[along])))
    axes.set_ylabel(label(title, scale.unit(dimension)))
    return canvas


def _draw_survival(canvas: Canvas, groups: dict[str, pd.DataFrame], title: str) -> Figure:
    axes = style.tidy(canvas.axes)
    for name, stays in groups.items():
        # Of two that are equally long, the censored one was still there when the other ended.
        stays = stays.round({"duration": 9}).sort_values(
            ["duration", "complete"], ascending=[True, False]
        )
        share = np.cumprod(1 - stays["complete"].to_numpy() / np.arange(len(stays), 0, -1))
        axes.step(
            np.append(0, stays["duration"] * canvas.scale.time),
            np.append(1, share),
            where="post",
            color=style.colour(len(axes.lines)),
            label=style.as_text(f" {name}: {stays['complete'].sum()} of {len(stays)} complete"),
        )
    axes.set(xlabel=canvas.time(title), ylabel="share that last longer", xlim=0, ylim=(0, 1.03))
    axes.legend(frameon=False, loc="upper right", fontsize=8)
    return canvas.figure
