"""Steady states of a cell with infinitely many units, and what follows from them.

A unit at angle θ from the force feels the bias h = h₀ + Pe cos θ, with h₀ = 2J − ln(c/c_s) at
the cell's centre. It is active with probability n = 1/(1 + exp(−h − 2J(2n − 1))). The rim
then pushes with f₀ ∮ n cos θ dθ, so a steady flow needs f₀ (μR/D) × gain = 1, where
gain = ∮ n cos θ dθ / Pe.
"""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar
from scipy.special import expit

from mucells.theory.parameters import Parameters

REST = 1e-5  # the gain is even in Pe, so here it is within 1e-10 of its value at rest
NODES, WEIGHTS = np.polynomial.legendre.leggauss(64)


class Root(NamedTuple):
    """A steady state of the mean field.

    Attributes:
        speed: γ|f|, in model length per time.
        stable: Whether a slightly larger force shrinks back to it.
        active: The share of the rim that is active.
    """

    speed: float
    stable: bool
    active: float


class PersistenceEstimate(NamedTuple):
    """How long and how far a running cell keeps its direction, in model units.

    Attributes:
        time: The persistence time τ.
        length: The persistence length γ|f|τ.
    """

    time: float
    length: float


def mean_field_roots(**parameters: float) -> list[Root]:
    """The steady states of a cell with infinitely many units (Ron & Gov).

    They solve |f| = f₀ ∮ n(θ) cos θ dθ. A unit at the angle θ from the force is active with
    probability n = c_s / (c_s + c(θ) exp(−4Jn)), where the inhibitor c depends on the force.

    Args:
        **parameters: The cell's parameters, with a scenario's names and defaults and in model
            units: `units` N, `force` f₀, `inhibition` 1/c_s, `coupling` J, `radius` R, `diffusion`
            D, `inhibitor` c_tot, `off_rate` k_off, `flow_coupling` μ and `mobility` γ. Jitter and
            growth are refused.

    Returns:
        The roots by rising speed, of which the first is always rest. Each has its `speed` γ|f| in
        model units, whether it is `stable`, and the `active` share of its rim.
    """
    cell = Parameters.of(parameters)
    return [
        Root(
            cell.mobility * peclet / cell.peclet_per_force if peclet else 0.0,
            stable,
            _active_share(max(peclet, REST), cell),
        )
        for peclet, stable in _steady_flows(cell)
    ]


def phase(**parameters: float) -> Literal["RW", "I-RW", "P-RW"]:
    """The mode of migration in the mean field, from the stability of `mean_field_roots`.

    Args:
        **parameters: The cell's parameters, as for `mean_field_roots`.

    Returns:
        "RW", a random walk, if only rest is stable. "P-RW", a persistent random walk, if only
        running is. "I-RW", an intermittent one with runs and tumbles, if both are.
    """
    (_, rest_is_stable), *running = _steady_flows(Parameters.of(parameters))
    if not running:
        return "RW"
    return "I-RW" if rest_is_stable else "P-RW"


def persistence_estimate(**parameters: float) -> PersistenceEstimate:
    """The persistence time τ = 2|f|²/σ of Ron & Gov's Appendix C.

    σ = (2πf₀/N)² Σ sin²θ_i × (flips of unit i per time) is the rate at which the sideways force
    gains variance, on the fastest root. τ is about 30% below the simulated time.

    Args:
        **parameters: The cell's parameters, as for `mean_field_roots`.

    Returns:
        The `time` τ and the `length` γ|f|τ, in model units. Both are NaN if the cell cannot run.
    """
    cell = Parameters.of(parameters)
    peclet, _ = _steady_flows(cell)[-1]
    if peclet == 0:
        return PersistenceEstimate(np.nan, np.nan)
    bias = central_bias(peclet, cell) + peclet * np.cos(cell.angles)
    passive = activity(-bias, cell.coupling)
    flip_rate = 2 * cell.on_rate * passive * np.exp(2 * cell.coupling * (1 - passive))
    kick = 2 * np.pi * cell.force / cell.units * np.sin(cell.angles)
    net_force = peclet / cell.peclet_per_force
    time = float(2 * net_force**2 / (kick**2 @ flip_rate))
    return PersistenceEstimate(time, cell.mobility * net_force * time)


def _steady_flows(cell: Parameters) -> list[tuple[float, bool]]:
    """Each steady Pe, and whether it is stable."""
    drive = cell.force * cell.peclet_per_force
    # ∮ n cos θ dθ is at most 2, so the flow always shrinks at the end of this range.
    peclet, gains = sample_gain(cell, 2.1 * drive)
    grows = drive * gains > 1
    return [(0.0, not grows[0])] + [
        (brentq(lambda pe: drive * gain(pe, cell) - 1, peclet[i], peclet[i + 1]), bool(grows[i]))
        for i in np.flatnonzero(grows[:-1] != grows[1:])
    ]


def _active_share(peclet: float, cell: Parameters) -> float:
    return float(rim_mean(peclet, central_bias(peclet, cell), cell.coupling, harmonic=0))


def activity(bias: np.ndarray, coupling: float) -> np.ndarray:
    """n for each bias. Above J = 1 there can be three; this is the one of least free energy."""
    if coupling == 0:
        return expit(bias)
    # Newton's method on u = tanh(Ju + |h|/2), u = |2n − 1|, falls steadily from these starts.
    half_bias = np.abs(bias) / 2
    u = np.ones_like(half_bias) if coupling > 0 else np.minimum(1, half_bias / -coupling)
    for _ in range(100):
        target = np.tanh(coupling * u + half_bias)
        step = (u - target) / np.maximum(1 - coupling * (1 - target**2), 1e-12)
        u = u - step
        if np.abs(step).max() < 1e-12:
            break
    return expit(bias + 2 * coupling * np.where(bias < 0, -u, u))


def rim_mean(peclet: ArrayLike, bias: ArrayLike, coupling: float, *, harmonic: int) -> np.ndarray:
    """The mean of n cos(harmonic × θ) around the rim, for the central bias h₀."""
    peclet, bias = np.asarray(peclet)[..., None], np.asarray(bias)[..., None]
    # n is steepest, or jumps, where h = 0. Gauss nodes crowd there if the range is cut there.
    edge = np.arccos(np.clip(-bias / peclet, -1, 1))
    total = np.zeros(())
    for start, width in ((0, edge), (edge, np.pi - edge)):
        angle = start + width * (NODES + 1) / 2
        active = activity(bias + peclet * np.cos(angle), coupling)
        total = total + (width * active * np.cos(harmonic * angle)) @ WEIGHTS
    return total / (2 * np.pi)


def gain_at_bias(peclet: ArrayLike, bias: ArrayLike, coupling: float) -> np.ndarray:
    # The gain is even in the bias, and a small n loses no digits where 1 − n would.
    return 2 * np.pi * rim_mean(peclet, -np.abs(bias), coupling, harmonic=1) / peclet


def central_bias(peclet: ArrayLike, cell: Parameters) -> np.ndarray:
    return 2 * cell.coupling - np.log(cell.inhibition) - cell.log_central_inhibitor(peclet)


def gain(peclet: ArrayLike, cell: Parameters) -> np.ndarray:
    return gain_at_bias(peclet, central_bias(peclet, cell), cell.coupling)


def sample_gain(cell: Parameters, highest_peclet: float) -> tuple[np.ndarray, np.ndarray]:
    """Pe from rest upward and the gain there. Turning points are included, so no root hides."""
    peclet = np.append(REST, np.geomspace(1e-2, max(highest_peclet, 1), 120))
    peclet = with_turning_points(lambda pe: gain(pe, cell), peclet, gain(peclet, cell))
    return peclet, gain(peclet, cell)


def with_turning_points(
    function: Callable[[float], ArrayLike], grid: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """The grid, joined by the exact place of each maximum and minimum that its values show."""
    rise = np.sign(np.diff(values))
    places = [
        minimize_scalar(
            lambda x, sign=rise[i]: -sign * function(x),
            bounds=(grid[i], grid[i + 2]),
            options={"xatol": 1e-8},
        ).x
        for i in np.flatnonzero(rise[:-1] * rise[1:] < 0)
    ]
    return np.union1d(grid, places)
