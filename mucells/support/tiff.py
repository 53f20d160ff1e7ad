"""TIFF files of any type and byte order."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mucells.errors import InputError
from mucells.support.contexts import refusing

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


class Tiff(NamedTuple):
    pixels: np.ndarray  # as stored
    colour_axis: int | None
    is_inverted: bool  # zero is shown as white
    is_plain_grey: bool  # whole bytes, with no palette, and not stored turned or mirrored


def read_tiff(path: Path, most_pixels: int = 2**30) -> Tiff:
    import tifffile

    with (
        refusing(f"cannot read {path.name} as a TIFF picture", "Save it again, uncompressed."),
        tifffile.TiffFile(path) as file,
    ):
        series, page = file.series[0], file.pages.first
        if sum(each.size for each in file.series) > most_pixels * page.samplesperpixel:
            raise InputError(f"{path.name} has more than {most_pixels:,} pixels. Scale it down.")
        try:
            parts = [each.asarray() for each in file.series]
            pixels = parts[0] if len(parts) == 1 else np.stack(parts)
            colour_axis = series.axes.index("S") if "S" in series.axes else None
        except (ValueError, ImportError, NotImplementedError):
            pixels = _decoded_by_pillow(path, page.photometric == 0)
            colour_axis = -1 if page.samplesperpixel > 1 else None
        is_grey = page.photometric in (0, 1) and colour_axis is None
        is_plain = page.bitspersample % 8 == 0 and page.tags.valueof("Orientation", 1) == 1
        return Tiff(pixels, colour_axis, _is_inverted(file), is_grey and is_plain)


def _is_inverted(file: Any) -> bool:
    """ImageJ marks an inverted look-up table in the TIFF's own way, or stores the table."""
    page = file.pages.first
    table = (file.imagej_metadata or {}).get("LUTs", page.colormap)
    if page.photometric == 0 or table is None:
        return page.photometric == 0
    shades = np.reshape(table, (3, -1)).sum(axis=0, dtype=int)
    return bool(shades[0] > shades[-1] and (np.diff(shades) <= 0).all())


def _decoded_by_pillow(path: Path, zero_is_white: bool) -> np.ndarray:
    """It knows LZW and JPEG, for which tifffile needs a large further package."""
    from PIL import Image, ImageSequence

    with Image.open(path) as image:
        planes = np.array([np.asarray(plane) for plane in ImageSequence.Iterator(image)])
        if zero_is_white and image.mode in ("1", "L"):  # the only ones that Pillow turns over
            planes = ~planes
    return planes[0] if len(planes) == 1 else planes
