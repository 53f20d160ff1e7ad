"""How well simulated tracks forecast real ones, by the continuous ranked probability score."""

import numpy as np
import pandas as pd

from mucells.analysis.uncertainty import MOST_POOLS, PooledMean, jackknife
from mucells.studies.fitting.design import Design, Sample, displacements

_LAGS = (1, 4, 16)
OVERALL = "overall"

# For each measure, a point of the track that each value belongs to, and the values.
Measures = dict[str, tuple[np.ndarray, np.ndarray]]


def score(data: Sample, model: Sample, walk: Sample) -> pd.DataFrame:
    forecasts = (
        {name: values for name, (_, values) in measures(each.design, each.position).items()}
        for each in (model, walk)
    )
    return score_ratios(measures(data.design, data.position), data.cell, *forecasts)


def score_ratios(
    observed: Measures, unit: np.ndarray, *forecasts: dict[str, np.ndarray]
) -> pd.DataFrame:
    """One forecast's score over another's, for each measure and for their mean. Lower is better.

    The columns are those of an `Estimate`, from leaving out the points of each `unit` in turn.
    """
    (_, cell), ratios = np.unique(unit, return_inverse=True), {}
    pools = min(int(cell.max()) + 1, MOST_POOLS)
    for name, (point, values) in observed.items():
        ours, theirs = (
            np.bincount(cell[point] % pools, crps(each[name], values), pools)[:, None]
            for each in forecasts
        )
        ratios[name] = PooledMean(ours, theirs).resampled[:, 0]
    ratios[OVERALL] = np.mean(list(ratios.values()), axis=0)
    return pd.DataFrame(map(jackknife, ratios.values()), pd.Index(list(ratios), name="measure"))


def crps(forecast: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """E|X − y| − E|X − X'|/2 for each outcome y, where X and X' are drawn from the forecast."""
    ordered, size = np.sort(forecast), len(forecast)
    sums = np.concatenate([[0], ordered.cumsum()])
    below = np.searchsorted(ordered, outcomes)
    from_outcome = (outcomes * (2 * below - size) + sums[-1] - 2 * sums[below]) / size
    return from_outcome - (2 * np.arange(size) + 1 - size) @ ordered / size**2


def measures(design: Design, position: np.ndarray) -> Measures:
    found = {}
    for lag in _LAGS:
        if lag in design.point_pairs:
            name = "step length" if lag == 1 else f"distance in {lag} frames"
            distance = np.abs(displacements(design, position, lag))
            found[name] = design.point_pairs[lag][0], distance
    start, step = design.point_pairs[1][0], displacements(design, position)
    before, after = design.step_pairs[1]
    turn = step[after] * step[before].conj()
    found["turning angle"] = start[before][turn != 0], np.abs(np.angle(turn[turn != 0]))
    _, first, track = np.unique(design.track[start], return_index=True, return_inverse=True)
    found["mean speed of a track"] = (
        start[first],
        np.bincount(track, np.abs(step)) / np.bincount(track),
    )
    return {name: measure for name, measure in found.items() if len(measure[1])}
