"""The `[scale]` table, which says what the model's units are in the laboratory, and dimensions."""

import contextlib
import contextvars
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from mucells.errors import InputError, KeyedError
from mucells.support import units
from mucells.support.contexts import holding
from mucells.support.times import tidy
from mucells.validation import NonNegative, Number, Positive, Table, as_list

_HIGHEST_POWER = 6  # far beyond any use, and short of an overflow


@dataclass(frozen=True)
class Dimension:
    """Powers of length and time. In an annotation, it lets a number be typed with its unit.

    Args:
        length: The power of length, such as 1 for a speed.
        time: The power of time, such as −1 for a speed.
    """

    length: float = 0
    time: float = 0

    def __str__(self) -> str:
        names = {dimension: name for name, dimension in DIMENSIONS.items()}
        name = names.get(self, f"quantity in {_USUAL.unit(self)}")
        return f"{'an' if name == 'area' else 'a'} {name}"

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        convert = BeforeValidator(lambda value: converted(value, self))
        return convert.__get_pydantic_core_schema__(source, handler)


def _as_moment(value: Any) -> Any:
    return tidy(converted(value, TIME)) if units.measure_in(value) else value


LENGTH, TIME, SPEED, RATE = Dimension(1, 0), Dimension(0, 1), Dimension(1, -1), Dimension(0, -1)
PLAIN, PER_LENGTH, DIFFUSION = Dimension(), Dimension(-1, 0), Dimension(2, -1)
AREA = Dimension(2, 0)
DIMENSIONS = {
    "length": LENGTH,
    "time": TIME,
    "speed": SPEED,
    "rate": RATE,
    "diffusion constant": DIFFUSION,
    "area": AREA,
    "plain number": PLAIN,
}
# The other columns of a track table have no unit, or the model's unit of force.
TRACK_COLUMNS = {"time": TIME, "x": LENGTH, "y": LENGTH, "radius": LENGTH, "vx": SPEED, "vy": SPEED}

Length = Annotated[Positive, LENGTH]
"""Above zero: a number in model units, or a text such as "10 µm"."""
Distance = Annotated[NonNegative, LENGTH]
Duration = Annotated[Positive, TIME]
"""Above zero: a number in model units, or a text such as "2 h"."""
Time = Annotated[NonNegative, TIME, BeforeValidator(_as_moment)]
Speed = Annotated[NonNegative, SPEED]
"""Zero or more: a number in model units, or a text such as "30 µm/h"."""
Rate = Annotated[NonNegative, RATE]
"""Zero or more: a number in model units, or a text such as "2 /min"."""
Diffusion = Annotated[NonNegative, DIFFUSION]
"""Zero or more: a number in model units, or a text such as "100 µm²/s"."""
Place = Annotated[
    tuple[Annotated[Number, LENGTH], Annotated[Number, LENGTH]], BeforeValidator(as_list)
]
"""Two lengths of any sign."""
Velocity = Annotated[
    tuple[Annotated[Number, SPEED], Annotated[Number, SPEED]], BeforeValidator(as_list)
]


class Scale(Table):
    """What the model's units of length and time are in the laboratory. It changes no result.

    A quantity of dimension lengthᵃ timeᵇ is converted by the factor `length`ᵃ `time`ᵇ.

    Args:
        length: One model length, which is the default cell's radius, in `length_unit`. A text such
            as "10 µm" gives both.
        time: One model time, which is 1 over the default `off_rate`, in `time_unit`. A text such
            as "2 min" gives both.
        length_unit: "µm" if only `length` is given, and "" (model units) if neither is.
        time_unit: "min" if only `time` is given, and "" (model units) if neither is.
    """

    length: Positive = 1.0
    time: Positive = 1.0
    length_unit: str = ""
    time_unit: str = ""

    @model_validator(mode="before")
    @classmethod
    def _with_units(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        keys = dict(given)
        for key, usual in ("length", "µm"), ("time", "min"):
            try:
                if typed := units.measure_in(keys.get(key)):
                    _require(typed, DIMENSIONS[key])
                    unit = keys.setdefault(f"{key}_unit", typed.unit)
                    if unit != typed.unit:
                        _require_convertible(typed.unit, key, unit)
                    size = 1 if unit == typed.unit else units.ratio(typed.unit, unit)
                    keys[key] = _without_noise(typed.number * size)
                elif key in keys:
                    keys.setdefault(f"{key}_unit", usual)
            except InputError as error:
                raise KeyedError(key, str(error)) from None
        return keys

    @property
    def speed(self) -> float:
        """One model speed, in `speed_unit`."""
        return self.length / self.time

    @property
    def speed_unit(self) -> str:
        """Such as "µm/min", or "" if there is no scale."""
        return self.unit(SPEED)

    def factor(self, dimension: Dimension) -> float:
        """What one model unit of that dimension is in the laboratory.

        Args:
            dimension: The powers of length and time.

        Returns:
            The size of one model unit, in `unit(dimension)`.
        """
        return self.length**dimension.length * self.time**dimension.time

    def unit(self, dimension: Dimension) -> str:
        """The laboratory's unit of that dimension.

        Args:
            dimension: The powers of length and time.

        Returns:
            A text such as "µm²/min", or "" if the scale names none of the units in it.
        """
        parts = [
            (self.length_unit, "length", dimension.length),
            (self.time_unit, "time", dimension.time),
        ]
        if not any(unit and power for unit, _, power in parts):
            return ""
        above = [_raised(unit or word, power) for unit, word, power in parts if power > 0]
        below = [_raised(unit or word, -power) for unit, word, power in parts if power < 0]
        return "/".join([" ".join(above) or "1", *below])

    def show(self, value: float, dimension: Dimension, digits: int = 3) -> str:
        """A value in model units, as text in the scale's.

        Args:
            value: The number, in model units.
            dimension: Its powers of length and time.
            digits: The number of significant digits.

        Returns:
            A text such as "0.225 µm/min".
        """
        number = float(f"{value * self.factor(dimension):.{digits}g}")
        return f"{number:,.12g} {self.unit(dimension).removeprefix('1')}".strip()

    def to_model(self, value: Any, wanted: Dimension | None = None) -> Any:
        """Convert a value that has a unit to model units.

        Args:
            value: A text such as "30 µm/h", or a pint quantity.
            wanted: The dimension that it must have. By default any power of length and time.

        Returns:
            The number in model units. A value without a unit is returned as it is.

        Raises:
            InputError: If the unit is unknown, has another dimension, or is not in the scale.
        """
        typed = units.measure_in(value)
        if typed is None:
            return value
        # A scale may be in units of the user's own, such as cell diameters.
        own = {self.unit(d).removeprefix("1"): d for d in DIMENSIONS.values()}
        dimension = own.get(typed.unit.removeprefix("1"))
        if dimension is None or wanted not in (None, dimension):
            dimension, size = _require(typed, wanted), None
        else:
            size = 1.0
        for key, example in ("length", "10 µm"), ("time", "2 min"):
            if getattr(dimension, key) and not getattr(self, f"{key}_unit"):
                raise InputError(
                    f'"{typed}" has a unit, which needs a [scale] that says what one model {key} '
                    f'is, as in {key} = "{example}". Or give a plain number, in model units.'
                )
        if size is None:
            size = units.ratio(typed.unit, _USUAL.unit(dimension))
            for key in "length", "time":
                usual, own_unit = getattr(_USUAL, f"{key}_unit"), getattr(self, f"{key}_unit")
                _require_convertible(typed.unit, key, own_unit)
                if power := getattr(dimension, key):
                    size *= units.ratio(usual, own_unit) ** power
        return _without_noise(typed.number * size / self.factor(dimension))

    def model_time(self, name: str, given: Any) -> float:
        """A moment in model time, from a number or a text.

        Args:
            name: The argument that it was given as, for the message of an error.
            given: A model time, or a text such as "2 h".

        Returns:
            The model time. One that had a unit is rounded as the time of a frame is.
        """
        try:
            time = float(self.to_model(given, TIME))
        except InputError as error:
            raise KeyedError(name, str(error)) from None
        except (TypeError, ValueError):
            time = math.nan
        if math.isnan(time):
            raise KeyedError(
                name, f'should be a model time, or a text such as "2 h", not {given!r}'
            )
        return tidy(time) if units.measure_in(given) else time

    def clock_time(self, time: float) -> float:
        """A frame's time in the scale's unit, without the rounding that model time has had.

        Args:
            time: A model time.

        Returns:
            That time in `time_unit`, to 12 digits.
        """
        return time if self.time == 1 else float(f"{time * self.time:.12g}")


def _without_noise(number: float) -> float:
    """So that 0.1 h is exactly 6 min. A number that is not round keeps all its digits."""
    rounded = float(f"{number:.11g}")
    return rounded if math.isclose(number, rounded, rel_tol=2e-15) else number


def _require(typed: units.Measure, wanted: Dimension | None) -> Dimension:
    usual = _USUAL.unit(wanted or PLAIN).removeprefix("1")
    example = f', as in "2 {usual}"' if usual else ""
    should = f"should be {wanted or 'a plain number, a length, a time, a speed or a rate'}{example}"
    try:
        found = Dimension(*units.powers(typed.unit))
    except InputError as error:
        raise InputError(f"{should}, but {error}") from None
    has_m = re.search(r"\bm(?![^\W\d])", typed.unit)
    if found == PLAIN or wanted not in (None, found):
        hint = ". Write min for minutes" if has_m else ""
        raise InputError(f'{should}, but "{typed}" is {"not" if found == PLAIN else found}{hint}')
    if has_m and wanted is None and not found.time:
        raise InputError(f'the m in "{typed}" could be minutes or metres. Write min, or metre.')
    if max(abs(found.length), abs(found.time)) > _HIGHEST_POWER:
        raise InputError(f'"{typed}" has a power above {_HIGHEST_POWER}')
    return found


def _require_convertible(unit: str, key: str, own: Any) -> None:
    """Refuse the lengths, or the times, in `unit` if they have no known size in the scale's."""
    target = units.UNITS.get(units.named(str(own)))
    for name, _ in units.factors(unit):
        if (given := units.UNITS[name]).kind != key:
            continue
        if given.size is None and given != target:
            raise InputError(
                f"the size of a {name} is not known. Multiply by it, and give the {key} in "
                f"{own or getattr(_USUAL, f'{key}_unit')}."
            )
        if not target or target.kind != key or (given.size and not target.size):
            raise InputError(
                f"cannot be converted, since scale.{key}_unit, '{own}', is no physical {key}"
            )


def _raised(unit: str, power: float) -> str:
    return unit + {1: "", 2: "²", 3: "³"}.get(power, f"^{power:g}")  # type: ignore[call-overload]


_USUAL = Scale(length=1, time=1)
_in_force = contextvars.ContextVar[tuple[Scale, list[Any]]]("scale")


@contextlib.contextmanager
def typed_in(scale: Scale) -> Iterator[list[Any]]:
    """Validate under this scale. Gives a list that gathers the values which had units."""
    typed: list[Any] = []
    with holding(_in_force, (scale, typed)):
        yield typed


def converted(value: Any, wanted: Dimension | None = None) -> Any:
    """`Scale.to_model`, under the scale of what is being validated."""
    if not units.measure_in(value):
        return value
    scale, typed = _in_force.get((Scale(), []))
    typed.append(value)
    return scale.to_model(value, wanted)


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
