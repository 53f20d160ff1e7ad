"""Obstacles of common microfabricated patterns."""

from typing import Annotated

import numpy as np
import shapely
from pydantic import Field

from mucells.errors import KeyedError
from mucells.support.scale import Distance, Length, Place
from mucells.validation import Count, checked

Repeats = Annotated[Count, Field(le=1000)]


@checked
def lanes(
    *, length: Length, width: Length, count: Repeats = 1, origin: Place = (0, 0)
) -> shapely.Geometry:
    """The side walls of adjoining lanes (straight microchannels) along x, open at both ends.

    Args:
        length: The length of each lane, in model lengths.
        width: The distance between two walls, in model lengths.
        count: The number of lanes, up to 1,000.
        origin: The left end of the lowest wall, in model lengths.

    Returns:
        A `MultiLineString` of `count` + 1 walls of no thickness, for an arena's `obstacles`.
    """
    x, y = origin
    heights = y + width * np.arange(count + 1)
    return shapely.MultiLineString([[(x, height), (x + length, height)] for height in heights])


@checked
def pillars(
    *,
    radius: Length,
    spacing: Length,
    columns: Repeats,
    rows: Repeats,
    staggered: bool = False,
    origin: Place = (0, 0),
) -> shapely.Geometry:
    """An array of round micropillars, on a square or a triangular lattice.

    The gap between neighbouring pillars is `spacing` − 2 `radius`.

    Args:
        radius: The radius of a pillar, in model lengths.
        spacing: The distance between the centres of nearest neighbours, in model lengths. It must
            exceed the diameter.
        columns: The number of pillars in a row, along x, up to 1,000.
        rows: The number of rows, up to 1,000.
        staggered: Whether every other row is shifted by half a spacing. The rows are then
            √3/2 `spacing` apart, which makes the lattice triangular.
        origin: The centre of the lower left pillar, in model lengths.

    Returns:
        A `MultiPolygon` of regular polygons with 24 corners, for an arena's `obstacles`.
    """
    if spacing <= 2 * radius:
        raise KeyedError("spacing", f"should exceed the pillars' diameter, {2 * radius:g}")
    column, row = np.meshgrid(np.arange(columns, dtype=float), np.arange(rows, dtype=float))
    if staggered:
        column, row = column + row % 2 / 2, row * np.sqrt(3) / 2
    centres = shapely.points(spacing * np.column_stack([column.ravel(), row.ravel()]) + origin)
    return shapely.multipolygons(shapely.buffer(centres, radius, quad_segs=6))


@checked
def ratchet(
    *, teeth: Repeats, pitch: Length, width: Length, neck: Distance, origin: Place = (0, 0)
) -> shapely.Geometry:
    """The teeth of a ratchet channel, for ratchetaxis: it narrows along +x, then opens at once.

    Args:
        teeth: The number of teeth on each side, up to 1,000.
        pitch: The length of a tooth along x, in model lengths.
        width: The width of the channel where a tooth begins, in model lengths.
        neck: The gap between the tips of two facing teeth, in model lengths. It must be less
            than `width`.
        origin: The channel's lower left corner, in model lengths.

    Returns:
        The right-angled triangles of both sides as one shape, for an arena's `obstacles`.
    """
    if neck >= width:
        raise KeyedError("neck", f"should be less than the width, {width:g}")
    depth = (width - neck) / 2
    lower = np.array([(0, 0), (pitch, 0), (pitch, depth)])
    upper = lower * (1, -1) + (0, width)
    return shapely.union_all(
        [
            shapely.Polygon(tooth + origin + (index * pitch, 0))
            for index in range(teeth)
            for tooth in (lower, upper)
        ]
    )


PATTERNS = {pattern.__name__: pattern for pattern in (lanes, pillars, ratchet)}
