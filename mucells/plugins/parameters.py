"""A plug-in's parameters: what a user may give for each, and how it reaches compiled code."""

import inspect
import types as python_types
import typing
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from numba import types
from pydantic import PlainValidator

from mucells.arena.images import MOST_PIXELS, read_brightness
from mucells.arena.shapes import Area, as_region
from mucells.errors import InputError, KeyedError
from mucells.jit.names import NAME, name_code
from mucells.jit.structs import Struct
from mucells.kernel.geometry.regions import Region
from mucells.kernel.media.grids import Grid
from mucells.support.scale import Dimension, converted
from mucells.validation import Number, Numbers, Whole, existing_file

__all__ = ["FieldName", "LevelMap", "Parameter", "Pixels", "Region", "encode", "prepare"]

FieldName = Annotated[str, "the name of a field"]
"""The name of one of the scenario's fields, for `unit.field(name)`."""
LevelMap = Grid
"""A picture or an array, which a rule reads with `sample(x, y)`, in pixels."""

_OPTIONAL_NUMBER = types.Optional(types.float64)
_NUMBERS = types.Array(types.float64, 1, "C", readonly=True)
_PLAIN = {
    float: (Number, types.float64),
    int: (Whole, types.int64),
    bool: (bool, types.boolean),
    str: (str, NAME),
    tuple: (Numbers, _NUMBERS),
    list: (Numbers, _NUMBERS),
}


@dataclass(frozen=True, eq=False)
class Pixels:
    """An array of levels whose first row is the lowest, and the file that it came from."""

    levels: np.ndarray
    path: Path | None = None


def _read_pixels(given: Any) -> Pixels:
    if isinstance(given, Pixels):
        return given
    path = existing_file(given) if isinstance(given, str | Path) else None
    if path and path.suffix.lower() != ".npy":
        return Pixels(np.ascontiguousarray(read_brightness(path), dtype=float), path)
    try:
        levels = np.load(path, mmap_mode="r") if path else np.asarray(given, dtype=float)
        if levels.ndim == 2 and 0 < levels.size <= MOST_PIXELS and np.isfinite(levels).all():
            return Pixels(np.array(levels, dtype=float, order="C"), path)
    except (OSError, ValueError, TypeError, EOFError, AttributeError):
        pass
    raise InputError(
        "should be a picture, a .npy file or a list of equally long rows, "
        f"with at most {MOST_PIXELS:,} finite numbers"
    )


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any
    accepts: Any  # the type that validates a user's value
    compiled_type: Any

    @classmethod
    def of(cls, name: str, hint: Any, default: Any) -> "Parameter":
        if hint is inspect.Parameter.empty:
            hint = _hint_from(default)
        base = typing.get_args(hint)[0] if typing.get_origin(hint) is Annotated else hint
        origin = typing.get_origin(base) or base
        if origin is Region:
            return cls(name, default, Area, Region.numba_type)
        if origin is Grid:
            return cls(
                name, default, Annotated[Pixels, PlainValidator(_read_pixels)], Grid.numba_type
            )
        if origin is Literal and all(isinstance(choice, str) for choice in typing.get_args(base)):
            return cls(name, default, hint, NAME)
        if origin in (typing.Union, python_types.UnionType) or default is None:
            options = [o for o in typing.get_args(base) or [hint] if o is not type(None)]
            given = cls.of(name, options[0], 0.0)
            if len(options) == 1 and isinstance(given.compiled_type, types.Number):
                return cls(name, default, given.accepts | None, _OPTIONAL_NUMBER)
        elif origin in _PLAIN:
            accepts, compiled_type = _PLAIN[origin]
            return cls(name, default, accepts if base is hint else hint, compiled_type)
        raise InputError(
            f"the parameter '{name}' should be a number, a number or None, True or False, "
            "a text, a list of numbers, a Region or a LevelMap"
        )

    def by_its_unit(self, value: Any) -> Any:
        """Where no dimension is declared, a number that is typed with a unit has the unit's."""
        is_real = self.compiled_type in (types.float64, _OPTIONAL_NUMBER, _NUMBERS)
        if not is_real or _has_dimension(self.accepts):
            return value
        try:
            return (
                list(map(converted, value)) if isinstance(value, list | tuple) else converted(value)
            )
        except InputError as error:
            raise KeyedError(self.name, str(error)) from None


def _has_dimension(hint: Any) -> bool:
    return isinstance(hint, Dimension) or any(map(_has_dimension, typing.get_args(hint)))


def _hint_from(default: Any) -> Any:
    # `rate=3` is meant to take 2.5 as well. Only an annotation makes a parameter whole.
    if default is inspect.Parameter.empty or default is None:
        return float
    if isinstance(default, int | float | np.number) and not isinstance(default, bool):
        return float
    return tuple if isinstance(default, np.ndarray) else type(default)


def prepare(parameter: Parameter, value: Any) -> Any:
    """A validated value as the plug-in's function receives it."""
    if isinstance(value, Pixels):
        rows, columns = value.levels.shape
        return Grid(levels=value.levels, rows=rows, columns=columns, per_x=1, per_y=1)
    if parameter.compiled_type == Region.numba_type:
        return as_region(value)
    return np.array(value, dtype=float) if parameter.compiled_type == _NUMBERS else value


def encode(parameters: list[Parameter], values: list[Any]) -> np.ndarray:
    """Prepared values as the words that `argument_reader` reads. They must outlive the words."""
    words = np.zeros((len(values) + 1, 2), np.int64)
    for word, parameter, value in zip(words, parameters, values, strict=False):
        if isinstance(value, Struct):
            word[0] = value.address
        elif isinstance(value, np.ndarray):
            word[:] = value.ctypes.data, len(value)
        elif isinstance(value, str):
            word[0] = name_code(value)
        elif parameter.compiled_type in (types.int64, types.boolean):
            word[0] = value
        elif value is not None:
            word.view(np.float64)[0], word[1] = value, True
    return words
