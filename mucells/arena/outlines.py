"""The floor that a file shows: an ImageJ ROI, an SVG drawing, a table of corners, or a mask."""

import io
import re
import zipfile
from collections.abc import Callable
from functools import reduce
from pathlib import Path

import numpy as np
import shapely
import shapely.affinity

from mucells.arena.masks import mask_floor
from mucells.arena.shapes import read_shape
from mucells.errors import InputError, warn
from mucells.support.contexts import refusing
from mucells.support.text import decode

_BINARY_TABLES = (".xlsx", ".xls", ".xlsb", ".ods", ".parquet", ".gz", ".zip")
_PIECES_OF_A_CURVE = 64
_MOST_ROI_BYTES = 20_000_000


def read_floor(path: Path, pixel_size: float, shade: str | None) -> shapely.Geometry:
    read_outline = _outline_reader(path)
    if read_outline is None:
        floor = mask_floor(path, shade != "dark")
    elif shade == "dark":
        raise InputError(f"{path.name} is an outline, whose inside is the floor. Leave floor out.")
    else:
        try:
            floor = read_outline(path)
        except InputError as error:
            raise InputError(f"{path.name}: {error}") from None
    return shapely.transform(floor, lambda corners: corners * pixel_size)


def _outline_reader(path: Path) -> Callable[[Path], shapely.Geometry] | None:
    from PIL import Image

    with path.open("rb") as file:
        start = file.read(4000)
    suffix = path.suffix.lower()
    if start.startswith(b"Iout") or (suffix == ".zip" and b".roi" in start):
        return _of_rois
    if re.match(r"\s*<", decode(start)):
        return _of_svg
    if suffix in Image.registered_extensions():
        return None
    is_text = "\0" not in decode(start) and not re.match(rb"P[1-6]\s", start)
    return _of_table if is_text or suffix in _BINARY_TABLES else None


def _of_table(path: Path) -> shapely.Geometry:
    from mucells.formats.points import read_rings

    return _floor([[ring] for ring in read_rings(path)])


def _of_rois(path: Path) -> shapely.Geometry:
    from roifile import ROI_TYPE, ImagejRoi

    areas = (ROI_TYPE.POLYGON, ROI_TYPE.RECT, ROI_TYPE.OVAL, ROI_TYPE.FREEHAND, ROI_TYPE.TRACED)
    shapes = []
    advice = "In ImageJ, use Edit > Selection > Create Mask, and save that."
    with refusing("cannot read it as ImageJ selections of areas", advice):
        for roi in map(ImagejRoi.frombytes, _roi_files(path)):
            if roi.roitype not in areas:
                raise ValueError(f"a {roi.roitype.name.lower()} encloses no area")
            if roi.roitype == ROI_TYPE.OVAL:
                turn = np.exp(2j * np.pi * np.arange(256) / 256)
                x = np.interp(turn.real, (-1, 1), (roi.left, roi.right))
                shapes.append([np.c_[x, np.interp(turn.imag, (-1, 1), (roi.top, roi.bottom))]])
            else:
                shapes.append(list(roi.coordinates(multi=True)))
    floor = _floor(shapes)
    # A ROI does not know its picture's height, so it is turned upright within its own bounds.
    return _upright(floor, floor.bounds[1] + floor.bounds[3])


def _roi_files(path: Path) -> list[bytes]:
    if not zipfile.is_zipfile(path):
        return [path.read_bytes()]
    with zipfile.ZipFile(path) as archive:
        members = [
            m for m in archive.infolist() if re.fullmatch(r"(?!__MACOSX).*\.roi", m.filename)
        ]
        if sum(member.file_size for member in members) > _MOST_ROI_BYTES:
            raise ValueError(f"they unpack to more than {_MOST_ROI_BYTES:,} bytes")
        return [archive.read(member) for member in members]


def _of_svg(path: Path) -> shapely.Geometry:
    import svgelements as svg
    from defusedxml.ElementTree import fromstring

    text = decode(path.read_bytes()).lstrip()
    shapes, lines = [], 0
    with refusing("cannot read it as SVG", "Save it as plain SVG."):
        fromstring(text)  # it refuses entities, which the other parser would expand
        drawing = svg.SVG.parse(io.StringIO(text), on_error="raise")
        for element in drawing.elements():
            if isinstance(element, svg.Shape) and element.values.get("visibility") != "hidden":
                is_filled = element.fill is not None and element.fill.value is not None
                rings = [_along(svg.Path(part)) for part in abs(svg.Path(element)).as_subpaths()]
                closed = [
                    r for r in rings if len(r) > 2 and (is_filled or np.allclose(r[0], r[-1]))
                ]
                lines += len(rings) - len(closed)
                shapes += [closed] * bool(closed)
    floor = _floor(shapes)
    if lines:
        warn(f"{path.name}: left out {lines} of its lines, as they enclose nothing.")
    has_page = {"height", "viewBox"} & drawing.values.keys()
    return _upright(floor, float(drawing.height) if has_page else sum(floor.bounds[1::2]))


def _along(path: list) -> np.ndarray:
    from svgelements import Arc, Curve

    steps = np.linspace(0, 1, _PIECES_OF_A_CURVE + 1)[1:]
    pieces = [
        segment.npoint(steps) if isinstance(segment, Arc | Curve) else [tuple(segment.end)]
        for segment in path
    ]
    return np.vstack(pieces).round(9)


def _upright(floor: shapely.Geometry, height: float) -> shapely.Geometry:
    return shapely.affinity.affine_transform(floor, [1, 0, 0, -1, 0, height])


def _floor(shapes: list[list[np.ndarray]]) -> shapely.Geometry:
    """Each shape is a list of rings. One within another is a hole, and others are joined."""
    if not shapes or any(len(ring) < 3 for rings in shapes for ring in rings):
        raise InputError("it needs closed outlines, each with three corners or more")
    areas = [reduce(shapely.symmetric_difference, map(_area, rings)) for rings in shapes]
    floor = _nested(np.array(sorted(areas, key=shapely.area, reverse=True), dtype=object))
    if floor.is_empty:
        raise InputError("its outlines enclose no area")
    return floor


def _nested(areas: np.ndarray) -> shapely.Geometry:
    """Areas from the largest on: each is a hole if those before it leave floor all round it.

    They are joined in layers of floor and of holes, since one by one would take quadratic time.
    """
    tree, layers = shapely.STRtree(areas), np.zeros(len(areas), int)
    for index, area in enumerate(areas):
        met = tree.query(area, "intersects")
        met = np.sort(met[met < index])
        is_hole = _layered(areas[met], layers[met]).contains_properly(area)
        top = layers[met].max(initial=0)
        layers[index] = top + (top % 2 != is_hole)
    return _layered(areas, layers)


def _layered(areas: np.ndarray, layers: np.ndarray) -> shapely.Geometry:
    floor: shapely.Geometry = shapely.Polygon()
    for layer in np.unique(layers):
        joined = shapely.union_all(areas[layers == layer])
        floor = floor - joined if layer % 2 else floor | joined
    return floor


def _area(ring: np.ndarray) -> shapely.Geometry:
    """A hand that draws leaves tiny loops, which are mended. A real crossing is refused."""
    polygon = shapely.Polygon(ring)
    if not polygon.is_valid and np.isfinite(ring).all():
        mended = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
        if 0 < mended.area < 1.01 * polygon.area:
            return mended
    return read_shape(polygon)
