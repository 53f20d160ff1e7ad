"""Shapes as users give them: WKT text or shapely geometry."""

import re
from itertools import accumulate
from typing import Annotated, Any

import numpy as np
import shapely
from pydantic import AfterValidator, PlainValidator

from mucells.errors import InputError
from mucells.kernel.geometry.regions import Region
from mucells.support.scale import LENGTH, converted
from mucells.support.times import tidy
from mucells.support.units import UNIT
from mucells.validation import LARGEST

_EXAMPLE = '"POLYGON ((0 0, 10 0, 10 5, 0 5, 0 0))" or "LINESTRING (0 0, 10 0)"'
_DEEPEST = 32


def read_shape(given: Any) -> shapely.Geometry:
    shape = _parse(given) if isinstance(given, str) else given
    if not isinstance(shape, shapely.Geometry):
        raise InputError(f"should be WKT text such as {_EXAMPLE}, or a shapely geometry")
    if shape.is_empty:
        raise InputError("the shape is empty")
    if not (np.abs(shapely.get_coordinates(shape)) <= LARGEST).all():
        raise InputError(f"the shape has a coordinate that is not finite or beyond {LARGEST:g}")
    if not shape.is_valid:
        reason = shapely.is_valid_reason(shape)
        if "Self-intersection" in reason:
            reason = f"its outline crosses itself at {reason[reason.index('[') :]}"
        raise InputError(f"the shape is not valid: {reason}. List the corners in order round it.")
    return shapely.force_2d(shape)


def _parse(text: str) -> shapely.Geometry:
    """A unit may follow the last bracket, and then holds for every coordinate."""
    wkt, bracket, unit = text.rpartition(")")
    if bracket and re.fullmatch(UNIT, unit := unit.strip()):
        size = converted(f"1 {unit}", LENGTH)
        rounded = np.vectorize(tidy, otypes=[float])
        return shapely.transform(_parse(wkt + bracket), lambda corners: rounded(corners * size))
    depths = accumulate(1 if bracket == "(" else -1 for bracket in re.findall("[()]", text))
    if max(depths, default=0) > _DEEPEST:
        raise InputError(f"the WKT is nested more than {_DEEPEST} deep")
    try:
        with np.errstate(all="ignore"):
            return shapely.from_wkt(text)
    except (shapely.errors.ShapelyError, NotImplementedError, UnicodeError) as error:
        raise InputError(
            f"cannot read the WKT ({str(error).strip()}). Write it like {_EXAMPLE}; "
            "a polygon ends with its first corner."
        ) from None


def _require_area(shape: shapely.Geometry) -> shapely.Geometry:
    if not isinstance(shape, shapely.Polygon | shapely.MultiPolygon):
        raise InputError(f"should be a POLYGON or MULTIPOLYGON, not a {shape.geom_type.upper()}")
    return shape


Shape = Annotated[shapely.Geometry, PlainValidator(read_shape)]
Area = Annotated[Shape, AfterValidator(_require_area)]


def outlines(shape: shapely.Geometry) -> list[np.ndarray]:
    """The corners of each ring, line and point of a shape."""
    if hasattr(shape, "geoms"):
        return [outline for part in shape.geoms for outline in outlines(part)]
    parts = shapely.get_rings(shape) if isinstance(shape, shapely.Polygon) else [shape]
    return [shapely.get_coordinates(part) for part in parts if not part.is_empty]


def edges(shape: shapely.Geometry) -> np.ndarray:
    """Rows of x₀, y₀, x₁, y₁. A point is an edge of no length."""
    pieces = [
        np.hstack([corners[:-1], corners[1:]] if len(corners) > 1 else [corners, corners])
        for corners in outlines(shape)
    ]
    return np.vstack([np.empty((0, 4)), *pieces])


def as_region(area: shapely.Geometry) -> Region:
    x0, y0, x1, y1 = edges(area).T
    run_per_rise = np.divide(x1 - x0, y1 - y0, out=np.zeros(len(x0)), where=y1 != y0)
    region = Region(edges=np.column_stack([x0, y0, y1, run_per_rise]), count=len(x0))
    region.left, region.bottom, region.right, region.top = area.bounds
    return region


def single_parts(shapes: shapely.Geometry | list[shapely.Geometry]) -> np.ndarray:
    parts = shapely.get_parts(np.array(shapes, dtype=object))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    return parts[~shapely.is_empty(parts)]
