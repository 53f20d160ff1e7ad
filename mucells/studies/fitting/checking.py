"""Whether the fitted model could have made the data: a posterior predictive check."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mucells.studies.fitting.emulator import Progress
from mucells.studies.fitting.learning import CountingCluster, Repeatable, simulate_all, within
from mucells.studies.fitting.summaries import MSD, Aspects, as_vector

_FALSE_ALARMS = 0.01
_TRENDS = 6
# Summaries are of order 1. One that hardly varies must not make a trifle look large.
_LEAST_SPREAD = 1e-3
_MSD_FACTOR, _MSD_DEVIATIONS = 1.5, 2.5
_SIMULATIONS_PER_REPEAT, _FEWEST_REPEATS, _MOST_REPEATS = 16, 20, 62


def check(
    experiment: Repeatable,
    observed: Aspects,
    points: np.ndarray,
    best: np.ndarray,
    simulations: int,
    cluster: CountingCluster,
    rng: np.random.Generator,
    show: Progress,
) -> pd.DataFrame:
    """For each aspect of the motion, the data's largest `deviation` and whether it is `matched`.

    The engine, and not the emulator, repeats the experiment at some points of the posterior.
    A deviation is in standard deviations of those repeats. The MSD is the curve that people look
    at, so repeats of the `best` point alone must come near it too.
    """

    def repeats_at(at: np.ndarray, show: Progress) -> np.ndarray:
        return np.array(
            list(map(as_vector, simulate_all(experiment.repeat, at, cluster, rng, show)))
        )

    data, aspect = as_vector(observed), np.repeat(list(observed), list(map(len, observed.values())))
    count = np.clip(simulations // _SIMULATIONS_PER_REPEAT, _FEWEST_REPEATS, _MOST_REPEATS)
    deviation, matched = deviations(
        data, repeats_at(rng.choice(points, count), within(show, 0, 0.7))
    )

    of_best = repeats_at(np.tile(best, (_FEWEST_REPEATS, 1)), within(show, 0.7, 1))
    log_ratio = np.abs(data - of_best.mean(axis=0))
    sizes = log_ratio / (of_best.std(axis=0, ddof=1) + 1e-9)
    is_off = np.char.startswith(aspect, MSD) & (log_ratio > np.log(_MSD_FACTOR))
    is_off &= sizes > _MSD_DEVIATIONS
    deviation[is_off] = np.maximum(deviation, sizes)[is_off]

    table = pd.DataFrame({"deviation": deviation, "matched": matched & ~is_off})
    by_aspect = table.groupby(aspect, sort=False).agg({"deviation": "max", "matched": "all"})
    return by_aspect.rename_axis("aspect")


def deviations(data: np.ndarray, repeats: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far off each summary is, and whether chance allows that.

    The repeats vary as widely as the posterior does, but along a few trends. Data can be within
    the range of every summary and far from those trends, so each is judged in both ways.
    """
    count = len(repeats)
    own = np.array(
        [_departures(row, np.delete(repeats, i, axis=0)) for i, row in enumerate(repeats)]
    )
    squares = (own**2).sum(axis=0)
    found = np.abs(_departures(data, repeats)) / np.sqrt(squares / count + 1e-6)
    # Student's bound, with the false alarms shared among all summaries. Trends add heavy tails,
    # so from those the data must also be further off than any repeat is from the others.
    student = stdtrit(count - 1, 1 - _FALSE_ALARMS / (2 * found.size))
    furthest = np.max(np.abs(own) / np.sqrt((squares - own**2).clip(0) / (count - 1) + 1e-6))
    return found.max(axis=0), (found[0] <= student) & (found[1] <= max(student, furthest))


def _departures(row: np.ndarray, repeats: np.ndarray) -> np.ndarray:
    """From the mean of the repeats, and from their leading principal components."""
    mean, spread = repeats.mean(axis=0), repeats.std(axis=0) + _LEAST_SPREAD
    trends = np.linalg.svd((repeats - mean) / spread, full_matrices=False)[2][:_TRENDS]
    departure = (row - mean) / spread
    return np.array([departure, departure - departure @ trends.T @ trends])
