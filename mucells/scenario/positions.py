"""Start positions: a list of points, a data frame, a .npy file, or a file with x and y."""

import re
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator

from mucells.errors import InputError
from mucells.support.scale import LENGTH, converted
from mucells.support.units import UNIT
from mucells.validation import LARGEST, existing_file


def read_positions(given: Any) -> np.ndarray:
    """A unit may follow the name of a file, and then holds for all its numbers."""
    if isinstance(given, str) and (named := re.fullmatch(rf"(.+\.\w+) +({UNIT})", given)):
        given = read_positions(named[1]) * converted(f"1 {named[2]}", LENGTH)
    elif isinstance(given, list | tuple):
        given = [_in_model_units(point) for point in given]
    elif isinstance(given, str | Path):
        path = existing_file(given)
        given = _read_array(path) if path.suffix.lower() == ".npy" else _read_table(path)
    elif hasattr(given, "columns"):
        if not {"x", "y"} <= set(given.columns):
            raise InputError("the table needs the columns x and y")
        given = given[["x", "y"]]
    try:
        positions = np.array(given, dtype=float)
    except (ValueError, TypeError, OverflowError):
        positions = np.empty(0)
    if positions.ndim != 2 or positions.shape[1] != 2 or not len(positions):
        raise InputError("should be a list of points, as in [[0, 0], [3, 1.5]], or a CSV file")
    usable = (np.abs(positions) <= LARGEST).all(axis=1)
    if not usable.all():
        raise InputError(f"point {np.argmin(usable)} is not finite, or is beyond {LARGEST:g}")
    positions.flags.writeable = False
    return positions


Positions = Annotated[np.ndarray, PlainValidator(read_positions)]


def _in_model_units(point: Any) -> Any:
    if not isinstance(point, list | tuple):
        return point
    return [value if type(value) is float else converted(value, LENGTH) for value in point]


def _read_array(path: Path) -> np.ndarray:
    try:
        return np.lib.format.open_memmap(path, mode="r")
    except (OSError, ValueError, EOFError):
        raise InputError(f"{path.name} is not an array of numbers from numpy.save") from None


def _read_table(path: Path) -> np.ndarray:
    from mucells.formats.points import read_start  # it needs pandas, which is slow to import

    try:
        return read_start(path)
    except InputError as error:
        joint = "," if str(error).startswith(("line ", "row ")) else ":"
        raise InputError(f"{path.name}{joint} {error}") from None
