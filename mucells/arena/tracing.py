"""A region that may be given as a shape, a mask or an outline."""

import re
from pathlib import Path
from typing import Any, Literal

import numpy as np
import shapely

from mucells.arena.masks import outline_of
from mucells.arena.outlines import read_floor
from mucells.errors import InputError, KeyedError, warn
from mucells.support.scale import Length, Place
from mucells.validation import Table, existing_file, first_problem


class Tracing(Table):
    """The keys that go with a mask or an outline."""

    pixel_size: Length | None = None
    origin: Place | None = None
    floor: Literal["light", "dark"] | None = None


def with_traced_region(keys: dict[str, Any]) -> dict[str, Any]:
    """The keys with a shape as `region`, and without those of `Tracing`."""
    others = {key: value for key, value in keys.items() if key not in Tracing.model_fields}
    with first_problem():
        how = Tracing.model_validate({key: keys[key] for key in keys.keys() - others})
    region = keys.get("region")
    is_wkt = isinstance(region, str) and "(" in region and not re.search(r"\.[A-Za-z]\w*$", region)
    if is_wkt or not isinstance(region, str | Path | np.ndarray | list | tuple):
        for key in (key for key, value in how.entries().items() if value is not None):
            raise KeyedError(key, "is for a mask or an outline, but the region is a shape")
        return others
    try:
        shape = _outline(region, how.floor)
    except InputError as error:
        raise KeyedError("region", str(error)) from None
    if how.pixel_size is None:
        warn("a mask or outline has no pixel_size, so one of its pixels is one model length.")
    placed = shapely.transform(shape, lambda xy: xy * (how.pixel_size or 1) + (how.origin or 0))
    return others | {"region": placed}


def _outline(region: Any, shade: str | None) -> shapely.Geometry:
    if isinstance(region, str | Path):
        path = existing_file(region)
        if path.suffix.lower() != ".npy":
            return read_floor(path, 1.0, shade)
    try:
        mask = np.load(path) if isinstance(region, str | Path) else np.asarray(region)
    except (OSError, ValueError, EOFError):
        mask = np.zeros(0)
    if mask.ndim != 2 or not np.isin(mask, (0, 1)).all():
        raise InputError("as an array, a mask has equally long rows of 0 and 1, or of booleans")
    if not (mask := (mask == 0) if shade == "dark" else (mask != 0)).any():
        raise InputError("the mask shows no region")
    return outline_of(mask, "the array")
