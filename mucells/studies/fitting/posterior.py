"""The posterior on the prior's cube, by sequential Monte Carlo with a synthetic likelihood.

All particles move at once, since the emulator answers for a thousand as quickly as for a few.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from mucells.studies.fitting.emulator import Emulator

_MOVES = 25
# Each rise of the likelihood's power leaves the particles this share of their effective number.
_KEPT = 0.6
_DEGREES_OF_FREEDOM = 5
# The likelihood's power. At 1, the intervals of simulated data cover the truth too seldom.
_TRUST = 0.5
_REDRAWN = 0.3
# The model's own error in each detail, as a share of its spread over all simulations.
_DISCREPANCIES = 0, 0.03, 0.1, 0.3, 1
_COARSE_ERROR = 0.03

LogLikelihood = Callable[[np.ndarray], np.ndarray]


def likelihood(emulator: Emulator, observed: np.ndarray) -> LogLikelihood:
    of_outcomes = agreement(emulator, observed)
    return lambda points: of_outcomes(emulator.mean(points))


def agreement(emulator: Emulator, observed: np.ndarray) -> LogLikelihood:
    """Of outcomes: Gauss's for coarse behaviour, and Student's for details, which may be far off.

    Real cells differ from any model in detail, which simulations measure very exactly. Without
    that allowance, a fit would give up their coarse behaviour to come a bit nearer to the detail.
    """
    covariance, spread = emulator.errors_near(observed)
    coarse, details = slice(emulator.coarse), slice(emulator.coarse, len(observed))
    precision = np.linalg.inv(
        covariance[coarse, coarse] + _COARSE_ERROR**2 * np.eye(emulator.coarse)
    )
    simulated, spread = emulator.bank.outcomes[:, : len(observed)], spread[details]
    observed = observed.clip(simulated.min(axis=0), simulated.max(axis=0))
    values, vectors = np.linalg.eigh(covariance[details, details] / np.outer(spread, spread))
    variances = values.clip(min=1e-12)[:, None] + np.square(_DISCREPANCIES)
    log_scales = np.log(variances).sum(axis=0) / 2

    def log_likelihood(outcomes: np.ndarray) -> np.ndarray:
        misses = outcomes[:, : len(observed)] - observed
        of_coarse = -np.sum(misses[:, coarse] @ precision * misses[:, coarse], axis=1) / 2
        squares = ((misses[:, details] / spread) @ vectors) ** 2 @ (1 / variances)
        each = -(_DEGREES_OF_FREEDOM + len(spread)) / 2 * np.log(_DEGREES_OF_FREEDOM + squares)
        return _TRUST * (of_coarse + np.logaddexp.reduce(each - log_scales, axis=1))

    return log_likelihood


def sample_posterior(
    log_likelihood: LogLikelihood,
    axes: int,
    power: float,
    rng: np.random.Generator,
    particles: int = 1000,
) -> np.ndarray:
    """Points of equal weight, from the likelihood to that power."""
    points, reached = rng.random((particles, axes)), 0.0
    fits = log_likelihood(points)
    while reached < power:
        rise = _rise(fits, power - reached)
        reached = power if rise == power - reached else reached + rise
        chosen = np.searchsorted(
            softmax(rise * fits).cumsum()[:-1], (np.arange(particles) + rng.random()) / particles
        )
        points, fits = points[chosen], fits[chosen]
        for _ in range(_MOVES * (4 if reached == power else 1)):
            proposed = _proposals(points, rng)
            inside = (np.abs(proposed - 0.5) <= 0.5).all(axis=1)
            new_fits = np.full(particles, -np.inf)
            new_fits[inside] = log_likelihood(proposed[inside])
            taken = reached * (new_fits - fits) > -rng.exponential(size=particles)
            points[taken], fits[taken] = proposed[taken], new_fits[taken]
    return points


def _rise(fits: np.ndarray, most: float) -> float:
    def excess(rise: float) -> float:
        return 1 / np.sum(softmax(rise * fits) ** 2) - _KEPT * len(fits)

    return most if excess(most) >= 0 else brentq(excess, 0, most)


def _proposals(points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A step along the difference of two particles, or fresh values that can switch mechanisms."""
    count, axes = points.shape
    difference = rng.permutation(points) - rng.permutation(points)
    moved = rng.random(points.shape) < rng.choice([0.2, 0.5, 1], (count, 1))
    stepped = points + moved * difference * 10 ** rng.uniform(-1.3, 0, (count, 1))
    redrawn = np.where(rng.random(points.shape) < 2 / axes, rng.random(points.shape), points)
    return np.where(rng.random((count, 1)) < _REDRAWN, redrawn, stepped)
