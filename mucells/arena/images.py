"""Pictures as arrays of the brightness that a viewer shows."""

import warnings
from collections.abc import Iterable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mucells.errors import InputError
from mucells.support.contexts import holding
from mucells.support.tiff import TIFF_MARKS, Tiff, read_tiff

MOST_PIXELS = 8192 * 8192

_by_brightness_alone: ContextVar[frozenset[Path]] = ContextVar("files", default=frozenset())


class Picture(NamedTuple):
    """Row zero is the top row."""

    brightness: np.ndarray  # from 0 to 1, unless the file holds floats
    values: np.ndarray | None = None  # as stored, if they could be labels
    is_inverted: bool = False


def by_brightness_alone(paths: Iterable[Path]) -> AbstractContextManager:
    """Read these with no regard to labels, or to look-up tables of more than 8 bits.

    Stored runs that read their pictures so must go on in the same arena.
    """
    return holding(_by_brightness_alone, frozenset(path.resolve() for path in paths))


def read_brightness(path: Path) -> np.ndarray:
    """A picture's brightness, with row zero at the bottom."""
    return read_picture(path).brightness[::-1]


def read_picture(path: Path) -> Picture:
    with path.open("rb") as file:
        is_tiff = file.read(4) in TIFF_MARKS
    if path.resolve() in _by_brightness_alone.get():
        picture = Picture(_by_pillow(path).brightness)
    else:
        picture = _of_tiff(path) if is_tiff else _by_pillow(path)
    if not np.isfinite(picture.brightness).all():
        raise InputError(f"{path.name} has pixels that are not finite")
    return picture


def _of_tiff(path: Path) -> Picture:
    tiff = read_tiff(path, MOST_PIXELS)
    if tiff.pixels.ndim > 2 + (tiff.colour_axis is not None):
        raise _several_pictures(path)
    if tiff.is_plain_grey:
        return Picture(_shown(tiff), tiff.pixels, tiff.is_inverted)
    try:
        return _by_pillow(path)
    except InputError:
        if tiff.colour_axis is None:
            raise
        colours = np.moveaxis(_shown(tiff), tiff.colour_axis, 0)
        return Picture(colours[: 3 if len(colours) > 2 else 1].mean(axis=0))


def _shown(tiff: Tiff) -> np.ndarray:
    pixels = tiff.pixels
    if pixels.dtype.kind == "f":
        return pixels.max() + pixels.min() - pixels if tiff.is_inverted else pixels
    white = 255 if pixels.itemsize == 1 else 65535
    levels = pixels.astype(np.float32)
    return (white - levels if tiff.is_inverted else levels) / white


def _by_pillow(path: Path) -> Picture:
    from PIL import Image, ImageOps

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as opened:
            if opened.width * opened.height > MOST_PIXELS:
                raise Image.DecompressionBombError
            if getattr(opened, "n_frames", 1) > 1:
                raise _several_pictures(path)
            image = ImageOps.exif_transpose(opened)
            if image.mode.startswith(("I", "F")):
                brightness = np.asarray(image, np.float32) / (1 if image.mode == "F" else 65535)
                return Picture(brightness, np.asarray(image))
            colours = image.convert("RGBA")
            grey, opacity = np.moveaxis(np.asarray(colours.convert("LA")), 2, 0)
            brightness = _flatten(grey / np.float32(255), opacity / np.float32(255))
            return Picture(brightness, _values(image, colours) if opacity.min() == 255 else None)
    except Image.DecompressionBombError:
        raise InputError(
            f"{path.name} has more than {MOST_PIXELS:,} pixels. Scale it down."
        ) from None
    except InputError:
        raise
    except (OSError, ValueError, SyntaxError) as error:
        raise InputError(f"cannot read {path.name} as a PNG or TIFF picture: {error}") from None


def _values(image: Any, colours: Any) -> np.ndarray | None:
    """The grey levels, or the entries of a palette that colours labels on black."""
    red, green, blue, _ = np.moveaxis(np.asarray(colours), 2, 0)
    if (red == green).all() and (red == blue).all():
        return red
    return np.asarray(image) if image.mode == "P" and not any(image.getpalette()[:3]) else None


def _several_pictures(path: Path) -> InputError:
    return InputError(f"{path.name} holds several pictures. Save one of them alone.")


def _flatten(grey: np.ndarray, opacity: np.ndarray) -> np.ndarray:
    """The picture on white paper or, if nothing would show there, on black."""
    on_white = 1 - opacity * (1 - grey)
    return on_white if on_white.min() < 1 else opacity * grey
