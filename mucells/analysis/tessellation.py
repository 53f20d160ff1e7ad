"""Measures of the Voronoi tessellation: the tiles, their order, and the exchange of neighbours."""

from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from mucells.analysis.frames import Frames, ratio
from mucells.analysis.scope import Moment, Source
from mucells.analysis.stretches import scope_of, size_of_mean
from mucells.analysis.tiles import tiles_of
from mucells.analysis.velocity import norm


def voronoi(
    tracks: Source,
    *,
    reach: float | None = None,
    period: ArrayLike | None = None,
    arena: Any = None,
) -> pd.DataFrame:
    """Each cell's Voronoi tile: the floor that is nearer to its centre than to any other.

    A tile goes on across a periodic edge. Walls cut it, and a piece that they cut off within one
    room goes to no cell. Without either, a tile that leaves the convex hull of its frame's centres
    is at a free edge. Neighbours share a side, not just a corner, and have no wall between their
    centres. The shape index is `perimeter`/√`area`.

    Args:
        tracks: A track table, or a run, whose lengths and times are in model units.
        reach: A length. If it is given, a tile with floor further than this from its centre is at a
            free edge too, as beside a wound or round a colony in a dish.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.
        arena: The open floor as a shapely polygon or WKT, or a dict of them by experiment. By
            default, what the table knows.

    Returns:
        For each row of the table, the tile's `area` in length², its `perimeter`, and its number of
        `neighbours`. All are NaN at a free edge, and for two cells in one place.
    """
    is_run = hasattr(tracks, "geometry")
    frames = Frames.of(tracks.tracks if is_run else tracks, period)  # type: ignore[arg-type]
    found = np.full((3, len(frames)), np.nan)
    for tiles in tiles_of(frames, arena, reach):
        parts = tiles.lengths * norm(tiles.bond) / 4, tiles.lengths, tiles.joins
        values = np.array([tiles.total(part) for part in parts], dtype=float)
        cut = tiles.near_wall & ~tiles.is_open
        polygons = tiles.polygons(cut)
        values[:2, cut] = shapely.area(polygons), shapely.length(polygons)
        found[:, tiles.entries] = np.where(tiles.is_open, np.nan, values)
    return frames.as_rows(area=found[0], perimeter=found[1], neighbours=found[2])


def hexatic_order(
    tracks: Source,
    *,
    reach: float | None = None,
    resample: str | None = None,
    start: Moment = None,
    stop: Moment = None,
    period: ArrayLike | None = None,
    arena: Any = None,
) -> pd.Series | pd.DataFrame:
    """The hexatic, or bond-orientational, order |⟨ψ₆⟩| of each frame.

    A cell's ψ₆ is the mean of exp(6iθ) over the directions θ to its `voronoi` neighbours. Cells
    whose tile ends at a wall or a free edge lack some, and are left out of the mean.

    Args:
        tracks: A track table, or a run, whose lengths and times are in model units.
        reach: A length. If it is given, a tile with floor further than this from its centre is at a
            free edge too, as beside a wound or round a colony in a dish.
        resample: To get an error, the column whose values are left out in turn: "experiment", or
            "cell", which takes neighbours as independent and so gives too small a one.
        start: The first time to include. For a run, also a text such as "2 h".
        stop: The last time to include, likewise.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.
        arena: The open floor as a shapely polygon or WKT, or a dict of them by experiment. By
            default, what the table knows.

    Returns:
        By time: 1 for a hexagonal lattice, and of the order of 1/√cells in a liquid. With
        `resample`, a table of `hexatic_order` and its standard `error`.
    """
    frames = scope_of(tracks, start, stop, period).frames
    order = np.full((len(frames), 2), np.nan)
    for tiles in tiles_of(frames, arena, reach):
        angle = 6 * np.arctan2(tiles.bond[:, 1], tiles.bond[:, 0])
        bonds = tiles.total(tiles.joins) * ~(tiles.is_open | tiles.at_wall)
        for axis, part in enumerate((np.cos(angle), np.sin(angle))):
            order[tiles.entries, axis] = ratio(tiles.total(part * tiles.joins), bonds)
    return size_of_mean(frames, "hexatic_order", order, resample)


def neighbour_exchanges(
    tracks: Source,
    *,
    reach: float | None = None,
    resample: str | None = None,
    start: Moment = None,
    stop: Moment = None,
    period: ArrayLike | None = None,
    arena: Any = None,
) -> pd.Series | pd.DataFrame:
    """The rate at which a cell gains new `voronoi` neighbours.

    A T1 transition gives two cells one each. Only cells that both frames show count, so a newborn
    cell is no new neighbour. One at a free edge in either frame is left out of the mean. An
    exchange that is undone between two frames is missed, so state the frame interval.

    Args:
        tracks: A track table, or a run, whose lengths and times are in model units.
        reach: A length. If it is given, a tile with floor further than this from its centre is at a
            free edge too, as beside a wound or round a colony in a dish.
        resample: To get an error, the column whose values are left out in turn: "experiment", or
            "cell", which takes neighbours as independent and so gives too small a one.
        start: The first time to include. For a run, also a text such as "2 h".
        stop: The last time to include, likewise.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.
        arena: The open floor as a shapely polygon or WKT, or a dict of them by experiment. By
            default, what the table knows.

    Returns:
        By the time at which a step ends, so from the second frame on, per cell and time. With
        `resample`, a table of `neighbour_exchanges` and its standard `error`.
    """
    frames = scope_of(tracks, start, stop, period).frames
    count, is_open, found = len(frames), np.ones(len(frames), bool), [np.empty(0, int)]
    for tiles in tiles_of(frames, arena, reach):
        is_open[tiles.entries] = tiles.is_open
        cell, other = tiles.entries[tiles.tile[tiles.joins]], tiles.other[tiles.joins]
        # While two cells stay neighbours, this key rises by one from frame to frame.
        found.append(((other - cell) * count + cell)[cell != other])
    keys = np.sort(np.concatenate(found))
    offset, cell = np.divmod(keys[np.diff(keys, prepend=keys[:1] - 2) > 1], max(count, 1))
    gained = np.bincount(cell, frames.follows[cell + offset], count)
    counts = frames.follows & ~is_open & ~np.roll(is_open, 1)
    rate = np.where(counts, gained / frames.elapsed, np.nan)
    return size_of_mean(frames, "neighbour_exchanges", rate[:, None], resample).iloc[1:]
