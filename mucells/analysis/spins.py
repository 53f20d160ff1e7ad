"""Measures of the rim: which units are active, and where they stand."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mucells.analysis.checks import require_columns, require_count
from mucells.analysis.frames import ratio
from mucells.analysis.velocity import force_of, heading_of, unit
from mucells.errors import InputError

UNITS_AT_ONCE = 2**21  # bounds the memory that a long table takes


def spin_matrix(spins: pd.Series) -> np.ndarray:
    """The state of each motile unit, as an array.

    Args:
        spins: The column `spins` of a run's tracks: texts of "0" and "1", all of one length.

    Returns:
        Booleans of shape (rows, units), true where a unit is active. Unit i is at the angle 2πi/N.
    """
    spins = pd.Series(spins)
    lengths = np.unique(_unit_counts(spins))
    if len(lengths) > 1:
        raise InputError(
            f"These spins have from {lengths[0]} to {lengths[-1]} units. "
            "Select one kind of cell first."
        )
    digits = np.frombuffer("".join(spins.tolist()).encode(), dtype=np.uint8) - ord("0")
    if (digits > 1).any():
        raise InputError("'spins' may hold only the characters 0 and 1, one for each unit.")
    return digits.view(bool).reshape(len(spins), lengths.max(initial=0))


def polarity_index(tracks: pd.DataFrame, *, weighted: bool = True) -> pd.Series:
    """The polarity index p = (1/N) Σ w_i cos(θ_i − φ) of Ron & Gov's Appendix D.

    φ is the direction of the force. The cosines sum to zero, so the weighted index is exactly 9
    times the other, and with equal unit forces it is 9|f|/(2πf₀).

    Args:
        tracks: A simulation's track table, with `spins`, `fx` and `fy`.
        weighted: Whether w is 10 for an active unit and 1 for a passive one, or else 1 and 0.

    Returns:
        A plain number for each row of the table.
    """
    forward = unit(force_of(tracks))
    index = np.empty(len(tracks))
    for rows, active, angles in _rims(tracks):
        mean_normal = active @ np.column_stack([np.cos(angles), np.sin(angles)]) / len(angles)
        index[rows] = (mean_normal * forward[rows]).sum(axis=1)
    return pd.Series((9 if weighted else 1) * index, tracks.index, name="polarity_index")


def active_unit_distribution(tracks: pd.DataFrame, *, bins: int = 32) -> pd.Series:
    """Where on the rim the active units are, seen from the direction of the force.

    Rows with no net force have no direction, and are left out.

    Args:
        tracks: A simulation's track table, with `spins`, `fx` and `fy`.
        bins: The number of equal bins round the rim, of which one is centred on the force.

    Returns:
        By the angle from the force, in radians, the share of all active units. The shares sum to 1.
    """
    require_count("bins", bins)
    heading = heading_of(force_of(tracks))
    width = 2 * np.pi / bins
    counts = np.zeros(bins)
    for rows, active, angles in _rims(tracks):
        row, active_unit = np.nonzero(active & np.isfinite(heading[rows])[:, None])
        counts += around_the_circle(angles[active_unit] - heading[rows][row], bins)
    centers = pd.Index((np.arange(bins) - bins // 2) * width, name="angle")
    return pd.Series(ratio(np.roll(counts, bins // 2), counts.sum()), centers, name="share")


def around_the_circle(angles: np.ndarray, bins: int) -> np.ndarray:
    """Counts of angles (radians) in equal bins, of which the first is centred on zero."""
    place = angles * (bins / (2 * np.pi))
    # Symmetric rims give angles exactly between two bins, so each is shared by nearness.
    below = np.floor(place).astype(int)
    beyond = place - below
    lower, upper = (np.bincount(below % bins, share, bins) for share in (1 - beyond, beyond))
    return lower + np.roll(upper, 1)


def _unit_counts(spins: pd.Series) -> np.ndarray:
    if len(spins) and (spins.isna().any() or not pd.api.types.is_string_dtype(spins)):
        raise InputError(
            "'spins' must be text such as '0110' in every row. "
            "From a CSV file, read it with dtype={'spins': str}."
        )
    return spins.str.len().to_numpy(dtype=int) if len(spins) else np.empty(0, dtype=int)


def _rims(tracks: pd.DataFrame) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Rows that have the same number of units, with their spins and the units' angles."""
    require_columns(tracks, "spins")
    counts = _unit_counts(tracks["spins"])
    for units in np.unique(counts):
        alike = np.flatnonzero(counts == units)
        angles = 2 * np.pi * np.arange(units) / units
        for rows in np.array_split(alike, 1 + len(alike) * units // UNITS_AT_ONCE):
            yield rows, spin_matrix(tracks["spins"].iloc[rows]), angles
