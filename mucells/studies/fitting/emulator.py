"""A smooth regression that fills in between simulations.

Inference asks about a million points, and there is time to simulate a few thousand. So it asks the
regression, and allows for the errors that this made on similar simulations that it had not seen.
Those hold both the scatter of a finite data set and the regression's own faults, so both widen the
intervals.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from sklearn.covariance import ledoit_wolf
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

_FOLDS = 3
_LAYERS = (48, 48, 48)
# The first fold chooses one. A network that learns the noise of small data sets is too sure.
_PENALTIES = 0.03, 1, 25
_NEIGHBOURS = 24
_ALIKE, _ALIKE_PER_SUMMARY = 200, 3

Progress = Callable[[float], object]


class Bank(NamedTuple):
    """Points of the prior's cube, the outcome at each, and the simulation that gave it."""

    points: np.ndarray
    outcomes: np.ndarray
    simulation: np.ndarray


class Emulator:
    """An outcome starts with the summaries, and those with the `coarse` shares.

    `features` turns points into inputs of order 1.
    """

    def __init__(
        self,
        bank: Bank,
        features: Callable[[np.ndarray], np.ndarray],
        coarse: int,
        rounds: int,
        rng: np.random.Generator,
    ) -> None:
        self.coarse = coarse
        points, outcomes, simulation = self.bank = bank
        self._features, self._tree = features, KDTree(features(points))
        self._centre, self._spread = outcomes.mean(axis=0), outcomes.std(axis=0) + 1e-9
        inputs = features(points).astype(np.float32)
        targets = ((outcomes - self._centre) / self._spread).astype(np.float32)
        # A fold takes all outcomes of a simulation, or its errors would look too small.
        fold = rng.permutation(simulation.max() + 1)[simulation] % _FOLDS
        self._errors, networks, penalties = np.empty_like(outcomes), [], list(_PENALTIES)
        for index in range(_FOLDS):
            unseen = fold == index
            tried = [_trained(inputs[~unseen], targets[~unseen], p, rounds, rng) for p in penalties]
            misses = [targets[unseen] - each.predict(inputs[unseen]) for each in tried]
            best = int(np.square(misses).sum(axis=(1, 2)).argmin())
            self._errors[unseen], penalties = misses[best] * self._spread, [penalties[best]]
            networks.append(tried[best])
        self._layers = [
            (
                np.array([network.coefs_[layer] for network in networks]),
                np.array([[network.intercepts_[layer]] for network in networks]),
            )
            for layer in range(len(_LAYERS) + 1)
        ]

    def mean(self, points: np.ndarray) -> np.ndarray:
        """The mean of the networks. Their own `predict` would take longer than all the rest."""
        signal = self._features(points).astype(np.float32)
        for weights, biases in self._layers[:-1]:
            signal = np.tanh(signal @ weights + biases)
        weights, biases = self._layers[-1]
        return self._centre + self._spread * (signal @ weights + biases).mean(axis=0)

    def draw(self, points: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """One outcome for each point, scattered as a simulation's would be."""
        _, near = self._tree.query(self._features(points), _NEIGHBOURS)
        chosen = near[np.arange(len(points)), rng.integers(_NEIGHBOURS, size=len(points))]
        return self.mean(points) + self._errors[chosen]

    def errors_near(self, observed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The covariance of the errors for tracks like these, and each summary's whole spread."""
        own = slice(len(observed))
        alike = max(_ALIKE, _ALIKE_PER_SUMMARY * len(observed))
        spread = self._spread[own]
        order = np.abs((self.bank.outcomes[:, own] - observed) / spread).sum(axis=1).argsort()
        errors = self._errors[order[:alike], own]
        size = np.sqrt(np.mean(errors**2, axis=0)) + 1e-9
        correlation = ledoit_wolf(errors / size, assume_centered=True)[0]
        return correlation * np.outer(size, size), spread


def _trained(
    inputs: np.ndarray, targets: np.ndarray, penalty: float, rounds: int, rng: np.random.Generator
) -> MLPRegressor:
    network = MLPRegressor(
        hidden_layer_sizes=_LAYERS,
        activation="tanh",
        solver="lbfgs",
        alpha=penalty,
        tol=0,
        max_iter=rounds,
        random_state=int(rng.integers(2**32)),
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # the rounds are a budget
        return network.fit(inputs, targets)
