"""The exact stationary law of a cell with few units, over all 2^N states of its rim."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg, sparse

from mucells.errors import InputError
from mucells.theory.parameters import Parameters

MOST_UNITS = 14
MOST_UNITS_ALIKE = 16  # rotated states are then equally likely, and are solved for as one


@dataclass(frozen=True, eq=False)
class StationaryLaw:
    """The probability of each state of the rim. In state k, unit i is active if bit i is set.

    Attributes:
        spins: Booleans of shape (states, units).
        probability: Of each state.
        forces: The protrusive force in each state, of shape (states, 2), in model units.
        speeds: γ|f| in each state, in model length per time.
    """

    spins: np.ndarray
    probability: np.ndarray
    forces: np.ndarray
    speeds: np.ndarray

    @property
    def speed(self) -> float:
        """The mean speed."""
        return float(self.probability @ self.speeds)

    @property
    def mean_force(self) -> np.ndarray:
        """The means of fx and fy."""
        return self.probability @ self.forces

    @property
    def occupancy(self) -> np.ndarray:
        """The probability that each unit is active."""
        return self.probability @ self.spins

    @property
    def active(self) -> float:
        """The mean share of active units."""
        return float(self.occupancy.mean())


def stationary_law(
    *,
    units: int,
    on_gain: ArrayLike = 1,
    off_gain: ArrayLike = 1,
    force_gain: ArrayLike = 1,
    extra_off_rate: ArrayLike = 0,
    extra_force: ArrayLike = 0,
    **parameters: float,
) -> StationaryLaw:
    """The exact stationary law of the master equation, over all 2^N states of the rim.

    Unit i, with m_i active neighbours, turns on at the rate k_off c_s exp(J m_i) × `on_gain`, turns
    off at the rate k_off c_i exp(−J m_i) × `off_gain` + `extra_off_rate`, and pushes with (f₀ +
    `extra_force`) × `force_gain`. Each modifier is one number, or one for each unit.

    Args:
        units: N: up to 14, or 16 if all have the same modifiers. Up to 12 take a fraction of a
            second, and 14 unlike ones about ten seconds and most of a gigabyte.
        on_gain: The factor on the rate of turning on. At 0 a unit stays off, as a blocked one does.
        off_gain: The factor on the rate of turning off.
        force_gain: The factor on an active unit's force.
        extra_off_rate: What is added to the rate of turning off, per model time.
        extra_force: What is added to f₀, in the model's force.
        **parameters: The cell's other parameters, as for `mean_field_roots`.

    Returns:
        Each state's `spins`, `probability`, `forces` and `speeds`, and the means `speed`,
        `mean_force`, `active` and `occupancy`, in model units.
    """
    cell = Parameters.of(parameters | {"units": units})
    on_gain = _per_unit("on_gain", on_gain, cell)
    off_gain = _per_unit("off_gain", off_gain, cell)
    force_gain = _per_unit("force_gain", force_gain, cell)
    extra_off_rate = _per_unit("extra_off_rate", extra_off_rate, cell)
    extra_force = _per_unit("extra_force", extra_force, cell, may_be_negative=True)
    alike = not np.ptp([on_gain, off_gain, force_gain, extra_off_rate, extra_force], axis=1).any()
    if units > (MOST_UNITS_ALIKE if alike else MOST_UNITS):
        raise InputError(
            f"units = {units} has too many states for the exact law. Use at most {MOST_UNITS}, "
            f"or {MOST_UNITS_ALIKE} if all units have the same modifiers, or simulate."
        )

    states = np.arange(2**cell.units)
    bits = 1 << np.arange(cell.units)
    spins = (states[:, None] & bits) > 0
    normals = np.column_stack([np.cos(cell.angles), np.sin(cell.angles)])
    forces = 2 * np.pi / units * (spins * (cell.force + extra_force) * force_gain) @ normals
    flow = cell.peclet_per_force * forces
    peclet = np.linalg.norm(flow, axis=1, keepdims=True)
    inhibitor = np.exp(cell.log_central_inhibitor(peclet) - flow @ normals.T)
    neighbours = np.roll(spins, 1, axis=1).astype(int) + np.roll(spins, -1, axis=1)
    support = np.exp(cell.coupling * neighbours)
    rates = np.where(
        spins,
        cell.off_rate * inhibitor / support * off_gain + extra_off_rate,
        cell.on_rate * support * on_gain,
    )

    rotations = np.arange(cell.units if alike else 1)
    representative = np.min([np.roll(spins, turn, axis=1) @ bits for turn in rotations], axis=0)
    flips = sparse.csr_array(
        (
            rates.ravel(),
            (states.repeat(cell.units), representative[states[:, None] ^ bits].ravel()),
        ),
        shape=(len(states), len(states)),
    )
    solved_for = (representative == states) & ~spins[:, on_gain == 0].any(axis=1)
    active = spins.sum(axis=1)
    levels = [states[solved_for & (active == k)] for k in range(np.count_nonzero(on_gain) + 1)]
    probability = _balance(flips, levels)[representative]
    probability /= np.bincount(representative)[representative]
    return StationaryLaw(spins, probability, forces, cell.mobility * np.linalg.norm(forces, axis=1))


def _balance(flips: sparse.csr_array, levels: list[np.ndarray]) -> np.ndarray:
    """The stationary law of a chain whose every flip goes one level up or down.

    Levels are eliminated from the bottom. The way up is never rare, as the way down can be
    at high Pe, so this stays accurate for states that a cell almost never leaves.
    """
    returns = np.zeros((1, 1))  # rates between the states of a level, by way of lower levels
    descents = []
    for lower, upper in pairwise(levels):
        up, down = flips[lower][:, upper], flips[upper][:, lower]
        np.fill_diagonal(returns, 0)
        # Summing the exits, rather than subtracting the returns, avoids cancellation.
        np.fill_diagonal(returns, -returns.sum(axis=1) - up.sum(axis=1))
        time_spent = linalg.inv(-returns, overwrite_a=True)
        descents.append((lower, down, time_spent))
        returns = down @ (time_spent @ up)

    probability = np.zeros(flips.shape[0])
    above = levels[-1]
    probability[above] = 1
    for lower, down, time_spent in reversed(descents):
        probability[lower] = np.maximum(probability[above] @ down @ time_spent, 0)
        probability /= probability.sum()
        above = lower
    return probability


def _per_unit(
    name: str, values: ArrayLike, cell: Parameters, *, may_be_negative: bool = False
) -> np.ndarray:
    try:
        array = np.broadcast_to(np.asarray(values, dtype=float), cell.units)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, or {cell.units}: one per unit.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite for every unit.")
    if array.min() < 0 and not may_be_negative:
        raise InputError(f"{name} must be zero or more for every unit, not {array.min():g}.")
    return array
