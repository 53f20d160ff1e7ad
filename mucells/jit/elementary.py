"""Exponentials, logarithms and angles of lanes, to single precision."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from mucells.jit import lanes
from mucells.jit.compiling import inlined

# Far below any rate that can fire, and far above the slow subnormal numbers.
LOWEST_EXPONENT = -80.0
_MANTISSA_BITS = 23
# Adding this rounds a number, and leaves the whole result in the lowest bits.
_ROUNDER = 1.5 * 2**_MANTISSA_BITS
_ROOT_HALF_BITS = int(np.sqrt(np.float32(0.5)).view(np.int32))


def coefficients(function: Callable, degree: int, low: float, high: float) -> tuple[float, ...]:
    """A near-best polynomial for `function` between `low` and `high`, highest power first."""
    fit = Chebyshev.interpolate(function, degree, domain=[low, high])
    return tuple(float(term) for term in fit.convert(kind=Polynomial).coef[::-1])


_EXP2 = coefficients(np.exp2, 5, -0.5, 0.5)
_ARTANH = coefficients(lambda s: np.arctanh(np.sqrt(s)) / np.sqrt(s), 3, 0, 0.03)
_ARCTAN = coefficients(lambda s: np.arctan(np.sqrt(s)) / np.sqrt(s) / (2 * np.pi), 7, 0, 1)
_SINE = coefficients(lambda s: np.pi * np.sinc(np.sqrt(s)), 4, 0, 0.25)
_COSINE = coefficients(lambda s: np.cos(np.pi * np.sqrt(s)), 5, 0, 0.25)


@inlined
def polynomial(x: Any, terms: tuple[float, ...]) -> Any:
    """Horner's rule in x², on pairs of terms, which halves the chain of dependent steps."""
    squared, unpaired = x * x, len(terms) % 2
    value = lanes.singles(terms[0]) if unpaired else terms[0] * x + terms[1]
    for index in range(2 - unpaired, len(terms), 2):
        value = value * squared + (terms[index] * x + terms[index + 1])
    return value


@inlined
def exp2(x: Any) -> Any:
    return moderate_exp2(lanes.maximum(x, LOWEST_EXPONENT))


@inlined
def moderate_exp2(x: Any) -> Any:
    """For x no larger in size than `LOWEST_EXPONENT`."""
    rounded = x + _ROUNDER
    fraction = polynomial(x - (rounded - _ROUNDER), _EXP2)
    return lanes.from_bits(lanes.bits_of(fraction) + (lanes.bits_of(rounded) << _MANTISSA_BITS))


@inlined
def minus_log(x: Any) -> Any:
    """−ln x, for x between zero and one."""
    # Doubling x this many times brings it between √½ and √2.
    doublings = (_ROOT_HALF_BITS - 1 + 2**_MANTISSA_BITS - lanes.bits_of(x)) >> _MANTISSA_BITS
    near_one = lanes.from_bits(lanes.bits_of(x) + (doublings << _MANTISSA_BITS))
    ratio = (1 - near_one) / (1 + near_one)
    return np.log(2) * lanes.to_singles(doublings) + 2 * ratio * polynomial(ratio * ratio, _ARTANH)


@inlined
def turns(x: Any, y: Any) -> Any:
    """The angle of (x, y) as a share of the full circle, from 0 to 1."""
    across, up = lanes.absolute(x), lanes.absolute(y)
    slope = lanes.minimum(across, up) / lanes.maximum(lanes.maximum(across, up), 1e-30)
    angle = slope * polynomial(slope * slope, _ARCTAN)
    angle = lanes.where(up > across, 0.25 - angle, angle)
    angle = lanes.where(x < 0, 0.5 - angle, angle)
    return lanes.where(y < 0, 1 - angle, angle)


@inlined
def direction(angle: Any) -> tuple[Any, Any]:
    """The cosine and sine of an angle from −½ to ½ turns, by way of half that angle."""
    cosine, sine = polynomial(angle * angle, _COSINE), angle * polynomial(angle * angle, _SINE)
    return cosine * cosine - sine * sine, 2 * sine * cosine
