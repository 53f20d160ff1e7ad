"""What a track table knows beside its rows, which it keeps in its `attrs`.

Each entry is one value, or a dict with a value for each experiment. All are fit for JSON, since
pandas stores them with a Parquet file.
"""

from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely

from mucells.errors import InputError, warn
from mucells.runs.radii import Radii

EXPERIMENT = "experiment"
# `arena` is the floor that no wall covers, and `earlier_arenas` has [until when, floor].
CONTEXT = ("period", "arena", "earlier_arenas", "radius", "contact_range", "adhesion_range")
_SIGNS_OF_A_RUN = {"fx", "active"}, {"spins", "kind"}


class Outline(str):
    """WKT, which would otherwise fill the screen, and be copied at every step of pandas."""

    __slots__ = ()

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __repr__(self) -> str:
        return f"<{self[:40]}…>"


def as_shape(arena: Any) -> shapely.Geometry:
    shape = shapely.from_wkt(str(arena), on_invalid="ignore") if isinstance(arena, str) else arena
    if not (isinstance(shape, shapely.Geometry) and shape.is_valid and shape.area > 0):
        raise InputError(f"arena must be a shapely polygon or its WKT, not {arena!r:.60}.")
    return shape


def for_each(key: str, value: Any, experiments: Iterable[Any]) -> list[Any]:
    """An entry's value in each of these experiments."""
    if not isinstance(value, Mapping):
        return [value for _ in experiments]
    by_name = {str(name): own for name, own in value.items()}
    try:
        return [by_name[str(name)] for name in experiments]
    except KeyError as missing:
        raise InputError(
            f"The {key} is given for the experiments {', '.join(by_name)}, and not for {missing}. "
            f"Keep the column '{EXPERIMENT}' as it was, or give a {key} for each of its values."
        ) from None


def rescaled(attrs: Mapping[Any, Any], length: float, time: float) -> dict[str, Any]:
    """The context among these `attrs`, with lengths and times multiplied."""

    def scaled(key: str, value: Any) -> Any:
        if value is None or length == time == 1:
            return value
        if isinstance(value, Mapping):
            return {name: scaled(key, own) for name, own in value.items()}
        if key == "earlier_arenas":
            return [[until * time, scaled("arena", floor)] for until, floor in value]
        if key == "arena":
            return Outline(shapely.transform(as_shape(value), lambda xy: xy * length).wkt)
        lengths = np.multiply(value, length).tolist()
        return Radii(lengths) if isinstance(value, Radii) else lengths

    return {key: scaled(key, attrs[key]) for key in CONTEXT if key in attrs}


def radii_by_id(tracks: pd.DataFrame, fix: str) -> np.ndarray:
    """For each row, the radius that `attrs` has for its cell."""
    known = np.asarray(tracks.attrs["radius"], dtype=float)
    if known.ndim == 0:
        return np.full(len(tracks), known)
    ids = tracks["from_cell" if "from_cell" in tracks else "cell"].to_numpy()
    if ids.dtype.kind not in "iu" or ((ids < 1) | (ids > len(known))).any():
        raise InputError(f"These cells no longer have the ids that their run gave them. {fix}.")
    return known[ids - 1]


def is_from_a_run(tracks: pd.DataFrame) -> bool:
    return any(columns <= set(tracks) for columns in _SIGNS_OF_A_RUN)


def warn_if_lost(tracks: pd.DataFrame) -> None:
    """pandas drops `attrs` when it joins tables in which they differ, and a CSV file has none."""
    if is_from_a_run(tracks) and not tracks.attrs.keys() & {"period", "arena", "contact_range"}:
        warn(
            "This table comes from a run but no longer knows its arena, as after pd.concat, merge "
            "or a CSV file. It is taken to have no periodic edges. Use the run itself, join tables "
            "with mucells.join_tracks, or set tracks.attrs['period'] to (width, height) or None."
        )
