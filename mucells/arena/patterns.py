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
    """The side walls of `count` adjoining lanes along x. `origin` is their lower left end."""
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
    """Round pillars on a square or, if `staggered`, triangular lattice, from `origin` on."""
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
    """The teeth of a channel that narrows from `width` to `neck` along +x, once every `pitch`.

    `origin` is the channel's lower left corner.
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
