"""The one path of every fit: simulate, learn an emulator, and simulate again where the data are."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np
from scipy.stats import qmc

from mucells.errors import InputError
from mucells.studies.fitting.emulator import Bank, Emulator, Progress
from mucells.studies.fitting.posterior import agreement, likelihood, sample_posterior
from mucells.studies.fitting.summaries import Aspects
from mucells.studies.sweeps.cluster import Cluster, Job
from mucells.studies.sweeps.work import describe

_POINTS_PER_JOB = 10
_ROUGH_TRAINING, _FULL_TRAINING = 300, 800
# Later rounds draw from a flattened posterior, and some coordinates anew, to keep rivals in view.
_FLATTENING, _REDRAWN, _SCOUTS = 0.6, 0.07, 300
_NEAREST, _JITTER = 20, 0.08

Simulation = Callable[[np.ndarray, np.random.Generator], Any]


class Repeatable(Protocol):
    """An experiment that can be simulated at any point of a unit cube with that many axes."""

    @property
    def axes(self) -> int: ...

    @property
    def coarse(self) -> int:
        """How many of the summaries, from the first, are shares that tell of coarse behaviour."""

    def features(self, points: np.ndarray) -> np.ndarray: ...

    def simulate(self, point: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
        """Rows of points and of their outcomes. One simulation may serve several."""

    def repeat(self, point: np.ndarray, rng: np.random.Generator) -> Aspects:
        """All that is checked."""


class CountingCluster(Cluster):
    """`errors` has an entry for each simulation of a fit: why it failed, or None."""

    def __init__(self, scheduler: Any = None, workers: int | None = None) -> None:
        super().__init__(scheduler, workers)
        self.errors: list[str | None] = []


def emulate(
    experiment: Repeatable,
    observations: Sequence[np.ndarray],
    rounds: Sequence[int],
    cluster: CountingCluster,
    rng: np.random.Generator,
    show: Progress,
) -> Emulator:
    """`rounds` are numbers of simulations. The first covers the prior, whatever was observed.

    The emulator learns outcomes and not a posterior, so where they were simulated biases nothing.
    """
    results: list[tuple[np.ndarray, ...]] = []
    points, done = qmc.Halton(experiment.axes, seed=rng).random(rounds[0]), 0
    for count, following in zip(rounds, [*rounds[1:], 0], strict=True):
        part = within(show, done / sum(rounds), (done + count) / sum(rounds))
        results += simulate_all(experiment.simulate, points, cluster, rng, part)
        done += count
        simulation = np.repeat(np.arange(len(results)), [len(rows) for rows, _ in results])
        bank = Bank(*map(np.concatenate, zip(*results, strict=True)), simulation)  # type: ignore[call-arg]
        training = _ROUGH_TRAINING if following else _FULL_TRAINING
        emulator = Emulator(bank, experiment.features, experiment.coarse, training, rng)
        if following:
            near = [_scouts(emulator, observed, rng) for observed in observations]
            points = rng.choice(np.concatenate(near), following)
            points = np.where(rng.random(points.shape) < _REDRAWN, rng.random(points.shape), points)
    return emulator


def simulate_all(
    simulation: Simulation,
    points: np.ndarray,
    cluster: CountingCluster,
    rng: np.random.Generator,
    show: Progress,
) -> list[Any]:
    """The results, in order, at those points where the engine does not refuse to go on."""
    first, starts = int(rng.integers(2**48)), range(0, len(points), _POINTS_PER_JOB)
    jobs = (
        Job(functools.partial(_at_each, simulation, points[i : i + _POINTS_PER_JOB]), [first + i])
        for i in starts
    )
    by_seed = {}
    for seed, results in cluster.call(jobs, len(starts)):
        if isinstance(results, str):
            raise InputError(results)
        by_seed[seed] = results
        show(len(by_seed) / len(starts))
    results = [result for seed in sorted(by_seed) for result in by_seed[seed]]
    cluster.errors += [result if isinstance(result, str) else None for result in results]
    failures = [result for result in results if isinstance(result, str)]
    if 2 * len(failures) > len(results):
        raise InputError(
            f"{len(failures)} of {len(results)} simulations failed, so narrow the ranges. The "
            f"first: {failures[0]}"
        )
    return [result for result in results if not isinstance(result, str)]


def in_shares(on_progress: Callable[[float, float], object] | None) -> Progress:
    return lambda share: on_progress and on_progress(share, 1.0)


def within(show: Progress, start: float, end: float) -> Progress:
    return lambda share: show(start + share * (end - start))


def _scouts(emulator: Emulator, observed: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Also around the nearest simulations, since the emulator smooths a rare behaviour away."""
    simulated, outcomes, _ = emulator.bank
    order = agreement(emulator, observed)(outcomes).argsort()
    axes, nearest = simulated.shape[1], simulated[order[-_NEAREST:]]
    sampled = sample_posterior(likelihood(emulator, observed), axes, _FLATTENING, rng, _SCOUTS)
    jittered = rng.normal(rng.choice(nearest, _SCOUTS // 2), _JITTER)
    return np.concatenate([sampled, 1 - np.abs(1 - np.abs(jittered))])


def _at_each(simulation: Simulation, points: np.ndarray, seed: int) -> list[Any]:
    results = []
    for point, rng in zip(points, np.random.default_rng(seed).spawn(len(points)), strict=True):
        try:
            results.append(simulation(point, rng))
        except InputError as error:
            results.append(describe(error))
    return results
