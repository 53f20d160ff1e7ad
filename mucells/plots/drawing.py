"""Draw an arena, its fields, cells and tracks on given axes. `scale` multiplies all lengths."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import EllipseCollection, LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba, to_rgba_array
from matplotlib.image import AxesImage
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from mucells.analysis import spin_matrix
from mucells.arena.geometry import Bounds, Geometry
from mucells.arena.shapes import outlines
from mucells.engine.field_picture import FieldPicture, Pattern
from mucells.plots import style

# With more units than this, or a radius of fewer pixels, a rim would be only a grey blur.
_MOST_UNITS, _FEWEST_PIXELS = 120_000, 4
_FEWEST_PIXELS_IF_COLOURED = 12  # or the rim would hide the colour
_RIM = 0.74  # the inner edge of the units, as a share of the radius
_BRIGHTNESS = 0.3, 0.59, 0.11  # of red, green and blue
_PATTERN_DEPTH = 0.2  # the opacity of its highest level


def draw_arena(axes: Axes, geometry: Geometry, view: Bounds, scale: float = 1.0) -> None:
    """Walls, and equal axes that show `view`."""
    solid = geometry.solid
    if geometry.has_edge:
        beyond = shapely.box(*view).buffer(view[2] - view[0]).difference(geometry.floor)
        solid = shapely.union(solid, beyond)
    if not solid.is_empty:
        axes.add_patch(PathPatch(_path(solid, scale), facecolor=style.BLANK, linewidth=0, zorder=1))
    lines = geometry.wall_edges.reshape(-1, 2, 2) * scale
    axes.add_collection(
        LineCollection(list(lines), colors=style.WALL, linewidths=1.3, capstyle="round", zorder=2)
    )
    left, bottom, right, top = np.multiply(view, scale)
    axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")


def draw_fields(
    axes: Axes,
    pictures: Sequence[FieldPicture],
    scale: float = 1.0,
    fullest: Mapping[int, FieldPicture] | None = None,
) -> None:
    """`fullest` has, for each field, the picture whose highest level gets the deepest shade."""
    for picture in pictures:
        highest = (fullest[picture.field] if fullest else picture).highest or 1
        colour, depth = _tint(picture)
        if picture.pattern:
            _draw_pattern(axes, picture.pattern, colour, depth / highest, scale)
            continue
        left, bottom, right, top = np.multiply(picture.bounds, scale)
        image = AxesImage(axes, origin="lower", extent=(left, right, bottom, top), zorder=0)
        shades = LinearSegmentedColormap.from_list("", [to_rgba(colour, 0), to_rgba(colour, depth)])
        image.set(data=picture.levels, cmap=shades, clim=(0, highest))
        # Unclipped, a picture larger than the view would claim room in the figure's layout.
        image.set_clip_path(axes.patch)
        axes.add_image(image)


def draw_patterns(
    axes: Axes, pictures: Sequence[FieldPicture], scale: float = 1.0, *, filled: bool = True
) -> None:
    """The micropatterns alone. Over a map they have no fill, which would falsify its colours."""
    for picture in pictures:
        if picture.pattern:
            colour, depth = _tint(picture)
            _draw_pattern(
                axes, picture.pattern, colour, filled * depth / (picture.highest or 1), scale
            )


def _draw_pattern(
    axes: Axes, pattern: Pattern, colour: str, depth_per_level: float, scale: float
) -> None:
    region, level, outside = pattern
    inside = _path(region, scale)
    fill = to_rgba(colour, min(1, level * depth_per_level))
    # As an artist, it leaves the limits of the axes alone.
    axes.add_artist(PathPatch(inside, facecolor=fill, edgecolor=colour, linewidth=1, zorder=0.5))
    if outside and depth_per_level:
        view = shapely.box(*np.divide(axes.viewLim.extents, scale))
        if not (beyond := view.difference(region)).is_empty:
            fill = to_rgba(colour, min(1, outside * depth_per_level))
            axes.add_artist(PathPatch(_path(beyond, scale), facecolor=fill, linewidth=0, zorder=0))


def _tint(picture: FieldPicture) -> tuple[str, float]:
    """The colour, and the opacity of the highest level."""
    if picture.is_light:
        return style.YELLOW, 0.8
    colour = style.LIGAND if picture.is_ligand else style.GREEN
    return colour, _PATTERN_DEPTH if picture.pattern else 0.45 if picture.is_ligand else 0.65


def _path(area: shapely.Geometry, scale: float) -> Path:
    rings = outlines(shapely.orient_polygons(area))
    return Path.make_compound_path(*(Path(ring * scale, closed=True) for ring in rings))


def legend_keys(kinds: Sequence[str], pictures: Iterable[FieldPicture], rims: bool) -> list[Patch]:
    """A field that has no level anywhere, as one that only sets modifiers, gets none."""
    keys = [("active unit", style.ACTIVE, 1.0), ("passive unit", style.PASSIVE, 1.0)] * rims
    keys += [(kind, style.colour(i), 0.6) for i, kind in enumerate(kinds[:7]) if len(kinds) > 1]
    for picture in pictures:
        if picture.highest:
            keys.append((picture.caption, *_tint(picture)))
    return [
        Patch(label=style.as_text(name), facecolor=to_rgba(c, alpha), edgecolor=c)
        for name, c, alpha in keys
    ]


def draw_cells(
    axes: Axes,
    frame: pd.DataFrame,
    cells: pd.DataFrame,
    geometry: Geometry,
    scale: float = 1.0,
    colours: np.ndarray | None = None,
) -> None:
    """The cells of one frame, with rim and polarity if the view lets those be seen.

    `cells` is `Run.cells`, whose radii hold if the frame has none of its own.
    Set the view first, as `draw_arena` does.
    `colours` has one for each row, in place of those of the kinds.
    """
    born_as = cells.set_index("cell").loc[frame["cell"]]
    radii = (frame if "radius" in frame else born_as)["radius"].to_numpy()
    rows, centres = _with_images(geometry, frame[["x", "y"]].to_numpy(), radii)
    frame, born_as, centres = frame.iloc[rows], born_as.iloc[rows], centres * scale
    radii, units = radii[rows] * scale, born_as["units"].to_numpy()
    detailed = units.sum() <= _MOST_UNITS and shows_rims(
        axes, radii.max(initial=0), colours is not None
    )
    if colours is None:
        kinds = cells["kind"].cat.categories
        depth = 1 if not detailed else 0.35 if len(kinds) == 1 else 0.6
        # A cell may have changed its kind since birth.
        codes = kinds.get_indexer(frame["kind"]) % len(style.PALETTE)
        fills = 1 - (1 - to_rgba_array(list(style.PALETTE))[codes]) * depth
    else:
        fills = colours[rows]
    bodies = EllipseCollection(
        2 * radii, 2 * radii, 0, units="xy", offsets=centres, offset_transform=axes.transData
    )
    bodies.set(facecolor=fills, linewidth=0, zorder=3)
    axes.add_collection(bodies, autolim=False)
    if not detailed or not len(frame):
        return
    for count in np.unique(units):
        same = units == count
        axes.add_collection(
            _rims(centres[same], radii[same], spin_matrix(frame["spins"][same])), autolim=False
        )
    force = frame[["fx", "fy"]].to_numpy()
    reach = 0.62 * radii / np.maximum(2 * born_as["force"].to_numpy(), np.hypot(*force.T) + 1e-12)
    (x, y), (dx, dy) = centres.T, force.T * reach
    inks = np.where(fills[:, :3] @ _BRIGHTNESS < 0.4, "white", style.INK)
    axes.quiver(
        x, y, dx, dy, angles="xy", scale_units="xy", scale=1, units="xy", minlength=0,
        width=0.09 * radii.mean(), headlength=3, headaxislength=2.7, color=inks, zorder=5,
    )  # fmt: skip


def shows_rims(axes: Axes, radius: float, coloured: bool = False) -> bool:
    """Whether a cell of this radius is large enough, in the present view, to show its units."""
    fewest = _FEWEST_PIXELS_IF_COLOURED if coloured else _FEWEST_PIXELS
    room = np.multiply(axes.get_position(original=True).size, axes.figure.bbox.size)
    return bool(radius * min(room / np.abs(axes.viewLim.size)) >= fewest)


def draw_tracks(axes: Axes, tracks: pd.DataFrame, geometry: Geometry, scale: float = 1.0) -> None:
    """A line for each cell, coloured by kind if there are several, with a dot at its end."""
    lines, colours, ends = [], [], {}
    for colour, track in _coloured(tracks):
        path = geometry.wrap(track[["x", "y"]].to_numpy())
        ends[track["cell"].iloc[0]] = path[-1] * scale, colour
        if geometry.period:
            path = _broken_at_jumps(path, geometry.period)
        lines.append(path * scale)
        colours.append(colour)
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=0.9, alpha=0.75, zorder=2))
    x, y = np.reshape([place for place, _ in ends.values()], (-1, 2)).T
    axes.scatter(x, y, s=9, c=[colour for _, colour in ends.values()], zorder=3)


def draw_steps(
    axes: Axes, tracks: pd.DataFrame, colours: np.ndarray, geometry: Geometry, scale: float = 1.0
) -> None:
    """As `draw_tracks`, with each step in the colour of the row at which it ends."""
    order = np.lexsort((tracks["time"], tracks["cell"]))
    places, colours = geometry.wrap(tracks[["x", "y"]].to_numpy()[order]), colours[order]
    goes_on = np.diff(tracks["cell"].to_numpy()[order]) == 0
    half = np.divide(geometry.period or np.inf, 2)
    drawn = goes_on & (np.abs(np.diff(places, axis=0)) <= half).all(axis=1)
    steps = list(np.stack([places[:-1], places[1:]], axis=1)[drawn] * scale)
    look: dict[str, Any] = {"linewidths": 1.2, "capstyle": "round", "zorder": 2}
    axes.add_collection(LineCollection(steps, colors=colours[1:][drawn], **look))
    ends = np.append(~goes_on, True)[: len(places)]
    x, y = places[ends].T * scale
    axes.scatter(x, y, s=9, c=colours[ends], zorder=3)


def draw_angles(axes: Axes, tracks: pd.DataFrame, time_scale: float = 1.0) -> None:
    """Each cell's angle about the origin against time. A train shows as parallel stripes."""
    for colour, track in _coloured(tracks):
        angles = np.degrees(np.arctan2(track["y"], track["x"]))
        path = np.column_stack([track["time"] * time_scale, angles])
        axes.plot(*_broken_at_jumps(path, (np.inf, 360)).T, color=colour, lw=0.9)
    axes.set(ylim=(-180, 180), yticks=range(-180, 181, 90), xmargin=0)


def _coloured(tracks: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each cell's track in its own colour or, with several kinds, each stretch in its kind's."""
    tracks = tracks.astype({"kind": "category"}) if "kind" in tracks else tracks
    by_kind = "kind" in tracks and len(tracks["kind"].cat.categories) > 1
    for index, (_, track) in enumerate(tracks.groupby("cell")):
        codes = track["kind"].cat.codes.to_numpy() if by_kind else np.array([index])
        starts = np.flatnonzero(np.diff(codes, prepend=-2))
        for start, stop in zip(starts, [*starts[1:], len(track)], strict=True):
            yield style.colour(codes[start]), track.iloc[max(start - 1, 0) : stop]


def _broken_at_jumps(path: np.ndarray, period: tuple[float, float]) -> np.ndarray:
    jumps = (np.abs(np.diff(path, axis=0)) > np.divide(period, 2)).any(axis=1)
    return np.insert(path, np.flatnonzero(jumps) + 1, np.nan, axis=0)


def _rims(centres: np.ndarray, radii: np.ndarray, spins: np.ndarray) -> PolyCollection:
    units = spins.shape[1]
    along = np.linspace(-0.42, 0.42, max(2, 96 // units))
    angles = 2 * np.pi / units * (np.arange(units)[:, None] + np.concatenate([along, along[::-1]]))
    tile = np.repeat([1, _RIM], len(along))[:, None] * np.stack(
        [np.cos(angles), np.sin(angles)], axis=-1
    )
    corners = centres[:, None, None] + radii[:, None, None, None] * tile
    colours = np.where(spins.reshape(-1, 1), to_rgba(style.ACTIVE), to_rgba(style.PASSIVE))
    return PolyCollection(
        corners.reshape(-1, 2 * len(along), 2), facecolors=colours, linewidths=0, zorder=4
    )  # type: ignore[arg-type]


def _with_images(
    geometry: Geometry, places: np.ndarray, radii: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The row and place of each disk to draw. One on a periodic edge shows on both sides."""
    if geometry.period is None:
        return np.arange(len(places)), places
    shifts = np.array([(i, j) for i in (0, -1, 1) for j in (0, -1, 1)]) * geometry.period
    images, half = geometry.wrap(places) + shifts[:, None], np.divide(geometry.period, 2)
    shown = (np.abs(images - half) < half + radii[:, None]).all(axis=2)
    return np.nonzero(shown)[1], images[shown]
