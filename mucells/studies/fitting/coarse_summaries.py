"""The coarse behaviour of cells. Predictions are scored on it, and a misfit keeps it first."""

import numpy as np
from scipy.spatial import KDTree

from mucells.studies.fitting import scoring
from mucells.studies.fitting.dataset import Paths
from mucells.studies.fitting.group_summaries import shifted

_ROTATION_LAG = 8
_QUANTILES = 0.2, 0.5, 0.8

Landmarks = dict[str, np.ndarray]


def measures(paths: Paths) -> scoring.Measures:
    """Those of single cells, and three of each cell with its nearest neighbour."""
    place = paths.position
    beyond = 4 * np.abs(place - place[0]).max() + 1
    stacked = np.column_stack([place.real, place.imag, beyond * paths.frame_id])
    distance, nearest = KDTree(stacked).query(stacked, [2], distance_upper_bound=0.9 * beyond)
    own = np.flatnonzero(np.isfinite(distance))
    other = nearest[own, 0]
    step, later = shifted(paths, place, 1) - place, shifted(paths, place, _ROTATION_LAG)
    apart, alike = place[other] - place[own], step[own] * step[other].conj()
    of_pairs = {
        "distance to the nearest cell": np.abs(apart),
        "alignment with that cell": np.where(alike == 0, np.nan, np.cos(np.angle(alike))),
        f"rotation about it in {_ROTATION_LAG} frames": np.abs(
            np.angle((later[other] - later[own]) * apart.conj())
        ),
    }
    found = scoring.measures(paths.design, place)
    for name, values in of_pairs.items():
        if (known := np.isfinite(values)).any():
            found[name] = own[known], values[known]
    return found


def landmarks(paths: Paths) -> Landmarks:
    return {name: np.quantile(each, _QUANTILES) for name, (_, each) in measures(paths).items()}


def shares_below(marks: Landmarks, paths: Paths) -> np.ndarray:
    """The sum of their squared misses is much like the score of a prediction."""
    found = {name: values for name, (_, values) in measures(paths).items()}
    return np.concatenate(
        [(found.get(name, np.zeros(1)) < at[:, None]).mean(axis=1) for name, at in marks.items()]
    )
