"""One counter-based random stream per cell.

A draw is a pure function of the stream's key and the draw's number, so no result depends on the
order in which cells are advanced, on threads, or on where a run was interrupted.
"""

from typing import Any

import numpy as np

from mucells.jit import lanes
from mucells.jit.compiling import entry_point, inlined
from mucells.jit.elementary import direction, minus_log

# The increment and the multipliers of SplitMix64 (Steele, Lea and Flood 2014).
_INCREMENT = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)

# Purposes for `number_at`. That of a signal's noise is the code of its name.
JITTER, CONTACT = 1, 2

CHOICE_BITS = 24
WAIT_BITS = 64 - CHOICE_BITS
_LOW_BITS = 20


@inlined
def draw(key: Any, number: Any) -> Any:
    """64 random bits, for unsigned numbers or lanes of them.

    The key enters twice, so no stream is a shifted copy of another.
    """
    bits = key + number * _INCREMENT
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST + key
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND
    return bits ^ (bits >> np.uint64(31))


@inlined
def choice(bits: Any) -> Any:
    """Uniform numbers in [0, 1), from the high bits of draws."""
    return lanes.to_singles(lanes.low_words(bits >> WAIT_BITS)) * 2.0**-CHOICE_BITS


@inlined
def exponential(bits: Any) -> Any:
    """Unit exponentials, from the low bits of draws."""
    # In two parts, since few processors convert 64-bit integers in lanes.
    high = lanes.to_singles(lanes.low_words(bits >> _LOW_BITS) & (2 ** (WAIT_BITS - _LOW_BITS) - 1))
    low = lanes.to_singles(lanes.low_words(bits) & (2**_LOW_BITS - 1)) + 0.5
    return minus_log((high * 2**_LOW_BITS + low) * 2.0**-WAIT_BITS)


@inlined
def normals(bits: Any) -> tuple[Any, Any]:
    """Two independent standard normal numbers from each draw, after Box and Muller."""
    radius, (x, y) = (
        lanes.sqrt(2 * lanes.maximum(exponential(bits), 0)),
        direction(choice(bits) - 0.5),
    )
    return lanes.widen(radius * x), lanes.widen(radius * y)


@inlined
def number_at(time: float, purpose: int) -> Any:
    """The number of a draw that belongs to a moment, so that no counter has to be kept for it."""
    return draw(np.uint64(purpose), np.float64(time).view(np.uint64))


@entry_point
def derive_keys(key: int, numbers: np.ndarray) -> np.ndarray:
    """The keys of independent streams, one for each number."""
    keys = np.empty(len(numbers), np.int64)
    for index in range(len(numbers)):
        keys[index] = draw(np.uint64(key), np.uint64(numbers[index]))
    return keys


def uniforms(key: int, numbers: np.ndarray) -> np.ndarray:
    """One uniform number in (0, 1) for each number."""
    bits = derive_keys(key, np.array(numbers, dtype=np.int64)).view(np.uint64)
    return ((bits >> np.uint64(12)) + 0.5) * 2.0**-52


@inlined
def uniform(key: int, number: int) -> float:
    """One draw of one stream, as a number in (0, 1)."""
    return ((draw(np.uint64(key), np.uint64(number)) >> np.uint64(12)) + 0.5) * 2.0**-52
