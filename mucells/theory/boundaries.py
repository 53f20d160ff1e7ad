"""Where the mean-field phases meet, and the branches of steady speed between them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from mucells.errors import InputError
from mucells.theory.mean_field import (
    REST,
    central_bias,
    gain,
    gain_at_bias,
    sample_gain,
    with_turning_points,
)
from mucells.theory.parameters import Parameters

POINTS_PER_SIDE = 100


class PhaseBoundaries(NamedTuple):
    """The lines of the phase diagram, as arrays of one length.

    Attributes:
        inhibition: 1/c_s.
        running: The force f₀ above which a cell can run.
        rest_unstable: The force f₀ above which it cannot rest.
    """

    inhibition: np.ndarray
    running: np.ndarray
    rest_unstable: np.ndarray


class CriticalInhibitions(NamedTuple):
    """Two ranges of the inhibition 1/c_s, each as (low, high).

    Attributes:
        running: Where a cell can run.
        rest_unstable: Where it cannot rest.
    """

    running: tuple[float, float]
    rest_unstable: tuple[float, float]


class BifurcationCurve(NamedTuple):
    """The running steady states, as arrays of one length.

    Attributes:
        inhibition: 1/c_s.
        speed: γ|f|, in model length per time.
        stable: Whether each state is stable.
    """

    inhibition: np.ndarray
    speed: np.ndarray
    stable: np.ndarray


def phase_boundaries(inhibition: ArrayLike, **parameters: float) -> PhaseBoundaries:
    """The phase diagram of Ron & Gov's Fig. 1B: the two forces that divide the phases.

    Below `running` lies RW, above `rest_unstable` P-RW, and between them I-RW. The two are equal
    where running sets in continuously.

    Args:
        inhibition: One value of 1/c_s or several, in model units.
        **parameters: The cell's other parameters, as for `mean_field_roots`, without `force`.

    Returns:
        The arrays `inhibition`, `running` and `rest_unstable`. The last two are values of `force`.
    """
    cell = _cell_without("force", parameters)
    cells = [Parameters.of(parameters | {"inhibition": value}) for value in np.ravel(inhibition)]
    gains = np.array([(_best_gain(each), gain(REST, each)) for each in cells]).reshape(-1, 2)
    with np.errstate(divide="ignore"):  # with no flow, no force is enough
        forces = 1 / (gains * cell.peclet_per_force)
    return PhaseBoundaries(np.array([each.inhibition for each in cells]), *forces.T)


def critical_inhibitions(**parameters: float) -> CriticalInhibitions:
    """The inhibitions that divide the phases at one force: the ends of `bifurcation_curve`.

    `running[1]` is the saddle node. Below `running[0]` lies the re-entrant RW strip.

    Args:
        **parameters: The cell's other parameters, as for `mean_field_roots`, without `inhibition`.

    Returns:
        `running`, the range of 1/c_s in which a cell can run, and `rest_unstable`, that in which it
        cannot rest. Each is (low, high), and NaN if there is none.
    """
    inhibition = bifurcation_curve(**parameters).inhibition.tolist() or [np.nan]
    return CriticalInhibitions((min(inhibition), max(inhibition)), (inhibition[0], inhibition[-1]))


def bifurcation_curve(**parameters: float) -> BifurcationCurve:
    """The bifurcation diagram of Ron & Gov's Fig. 1B: every running steady state at one force.

    They form one arch in the plane of inhibition and speed, and change stability where it folds.

    Args:
        **parameters: The cell's other parameters, as for `mean_field_roots`, without `inhibition`.

    Returns:
        The arrays `inhibition`, `speed` (γ|f|, in model units) and `stable`. They run along the
        arch from rest at low inhibition to rest at high inhibition, and include its folds. They are
        empty if the force is too weak to run.
    """
    cell = _cell_without("inhibition", parameters)
    drive = cell.force * cell.peclet_per_force

    def surplus(peclet: float, bias: float) -> float:
        return float(drive * gain_at_bias(peclet, bias, cell.coupling) - 1)

    # The gain peaks at zero bias, so each Pe below the top is steady at two opposite biases.
    if surplus(REST, 0) <= 0:
        return BifurcationCurve(np.empty(0), np.empty(0), np.empty(0, dtype=bool))
    top = brentq(surplus, REST, 2.1 * drive, args=(0,))

    def peclet_at(arc: float) -> float:
        return max(top * np.sin(arc), REST)

    def log_inhibition_at(arc: float) -> float:
        peclet, bias = peclet_at(arc), 0.0
        if surplus(peclet, 0) > 0:
            bias = brentq(lambda bias: surplus(peclet, bias), 0, peclet + 50)
        bias = np.copysign(bias, np.cos(arc))
        return float(2 * cell.coupling - bias - cell.log_central_inhibitor(peclet))

    arcs = np.linspace(0, np.pi, 2 * POINTS_PER_SIDE + 1)
    arcs = with_turning_points(log_inhibition_at, arcs, np.vectorize(log_inhibition_at)(arcs))
    peclet = np.vectorize(peclet_at)(arcs)
    log_inhibition = np.vectorize(log_inhibition_at)(arcs)
    # A steady state changes stability exactly where the arch folds back.
    advances = np.diff(log_inhibition) > 0
    with np.errstate(over="ignore"):  # the saddle node grows exponentially with the force
        inhibition = np.exp(log_inhibition)
    speed = np.where(peclet > REST, cell.mobility * peclet / cell.peclet_per_force, 0)
    return BifurcationCurve(inhibition, speed, np.append(advances, advances[-1]))


def _cell_without(varied: str, parameters: dict[str, float]) -> Parameters:
    if varied in parameters:
        raise InputError(f"This function solves for {varied}, so leave {varied} out.")
    return Parameters.of(parameters)


def _best_gain(cell: Parameters) -> float:
    # The gain peaks soon after the flow has overcome the bias at rest, and then falls as 1/Pe.
    bias_to_overcome = abs(float(central_bias(REST, cell)))
    return float(sample_gain(cell, 20 + 4 * bias_to_overcome)[1].max())
