"""Masks and label images as polygons."""

from pathlib import Path

import numpy as np
import shapely

from mucells.arena.images import Picture, by_brightness_alone, read_picture
from mucells.errors import InputError, warn

_MOST_RUNS = 300_000
# In pixels: enough to straighten a staircase, too little to lose a wall one pixel thick.
_SMOOTHING = 0.75
_SMALL_LABEL = 100


def mask_floor(path: Path, light_is_floor: bool) -> shapely.Geometry:
    """The floor that a mask shows, in pixels from the picture's lower left corner."""
    light, doubt = _light_pixels(read_picture(path))
    if doubt:
        warn(f"{path.name} {doubt}")
    floor = (light if light_is_floor else ~light)[::-1]
    if not floor.any():
        other = "dark" if light_is_floor else "light"
        raise InputError(f'{path.name} shows no floor. Did you mean floor = "{other}"?')
    return outline_of(floor, path.name)


def outline_of(mask: np.ndarray, name: str) -> shapely.Geometry:
    """Of the true pixels, whose first row is the lowest."""
    rows, ends = np.nonzero(np.diff(mask, axis=1, prepend=False, append=False))
    if len(rows) > 2 * _MOST_RUNS:
        raise InputError(f"{name} is too speckled for a mask. Smooth it, then threshold it.")
    runs = shapely.box(ends[::2], rows[::2], ends[1::2], rows[::2] + 1)
    return shapely.union_all(runs).simplify(0).simplify(_SMOOTHING)


def differs_from_brightness(path: Path) -> bool:
    """Whether `by_brightness_alone` would give this mask another floor."""
    try:
        with by_brightness_alone([path]):
            plain = _light_pixels(read_picture(path))[0]
        return not np.array_equal(plain, _light_pixels(read_picture(path))[0])
    except (InputError, OSError):
        return False


def _light_pixels(picture: Picture) -> tuple[np.ndarray, str]:
    """With them comes a doubt, if the picture could also be meant in another way."""
    brightness, values, is_inverted = picture
    darkest, lightest = brightness.min(), brightness.max()
    light = brightness > (darkest + lightest) / 2 if darkest < lightest else brightness >= 0.5
    if values is None or values.min() != 0:
        return light, ""
    # Labels that the threshold loses are patches of one value, which soft edges and noise are not.
    lost = (values != 0) & (light == is_inverted)
    corner = values[:-1, :-1]
    flat = (corner == values[1:, :-1]) & (corner == values[:-1, 1:])
    if 2 * np.count_nonzero(flat & lost[:-1, :-1]) <= np.count_nonzero(lost):
        return light, ""
    levels = np.unique(values)
    if not (levels % 1).any() and levels[-1] <= max(_SMALL_LABEL, 10 * len(levels)):
        return (values != 0) != is_inverted, ""
    return light, (
        f"has regions of the value {values[lost].max():g}, which were taken as background. If they "
        "are labels, number them from 1, or save a mask of two shades."
    )
