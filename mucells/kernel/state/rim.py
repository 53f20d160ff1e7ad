"""A cell's ring of units: its normals, and its spins as one bit each in groups of sixteen."""

from typing import Any

import numpy as np

from mucells.jit.compiling import inlined
from mucells.jit.lanes import WIDTH, lowest_bit

_SHIFT = WIDTH.bit_length() - 1
# A rim of up to this many units, as the default is, fits in one integer lane.
WORD = 2 * WIDTH


@inlined
def group_count(units: int) -> int:
    return (units + WIDTH - 1) >> _SHIFT


@inlined
def spin(spins: Any, cell: int, unit: int) -> int:
    return (spins[cell, unit >> _SHIFT] >> (unit & (WIDTH - 1))) & 1


@inlined
def first_lanes(count: int) -> int:
    return (1 << min(count, WIDTH)) - 1


@inlined
def word_of(groups: Any, cell: int, word: int) -> int:
    return groups[cell, 2 * word] | groups[cell, 2 * word + 1] << WIDTH


@inlined
def set_word(groups: Any, cell: int, word: int, bits: int) -> None:
    groups[cell, 2 * word], groups[cell, 2 * word + 1] = bits, bits >> WIDTH


@inlined
def spot_of(width: int, slot: int, unit: Any) -> Any:
    """Where a block keeps a value for a unit, if each rim has `width` places."""
    return slot * width + unit


@inlined
def slot_and_unit(width: int, spot: int) -> tuple[int, int]:
    return spot >> lowest_bit(width), spot & (width - 1)


@inlined
def group_of(unit: Any) -> Any:
    return unit >> _SHIFT


def padded(units: int) -> int:
    return -(-units // WIDTH) * WIDTH


def width_for(units: int) -> int:
    """The places in a row that holds a rim: a power of two."""
    return max(WORD, 1 << (units - 1).bit_length())


def normals(units: int) -> np.ndarray:
    """The outward normal of each unit, as rows."""
    angles = 2 * np.pi * np.arange(units) / units
    return np.column_stack([np.cos(angles), np.sin(angles)])


def pack(spins: np.ndarray, width: int) -> np.ndarray:
    """Rows of booleans as rows of bit groups, `width` units long."""
    full = np.zeros((len(spins), width), np.bool_)
    full[:, : spins.shape[1]] = spins
    return np.packbits(full, axis=1, bitorder="little").view(np.uint16)


def unpack(groups: np.ndarray) -> np.ndarray:
    """Rows of bit groups as rows of zeros and ones."""
    return np.unpackbits(groups.view(np.uint8), axis=-1, bitorder="little")
