"""Simulate a data set with the fitted model, and with its cells but no rule, and score both."""

import functools
from typing import NamedTuple

import numpy as np
import pandas as pd

from mucells.scenario.changes import is_within
from mucells.studies.fitting import scoring
from mucells.studies.fitting.coarse_summaries import measures
from mucells.studies.fitting.dataset import Dataset
from mucells.studies.fitting.emulator import Progress
from mucells.studies.fitting.learning import CountingCluster, simulate_all, within
from mucells.studies.fitting.models import Model
from mucells.studies.fitting.simulator import simulate_like
from mucells.studies.fitting.turnover import events_without

_REPEATS, _VALUES_OF_EACH = 20, 2000
_RULES = "rules", "signals", "mechanics.adhesion_signal", "mechanics.adhesion", "mechanics.pairs"
_FEWEST_EXPERIMENTS = 5


class Prediction(NamedTuple):
    """scores: the fit's error over that of no rule, and the means. values: of each measure."""

    scores: pd.DataFrame
    values: dict[str, dict[str, np.ndarray]]
    interval: float


def predict(
    model: Model,
    points: np.ndarray,
    data: Dataset,
    cluster: CountingCluster,
    rng: np.random.Generator,
    show: Progress,
) -> Prediction:
    observed = measures(data.paths)
    values = {"observed": {name: each for name, (_, each) in observed.items()}}
    for half, name in enumerate(["predicted", "no rule"]):
        forecast = functools.partial(_forecast, model, data, name == "no rule")
        part = within(show, half / 2, (half + 1) / 2)
        repeats = simulate_all(forecast, rng.choice(points, _REPEATS), cluster, rng, part)
        values[name] = {k: np.concatenate([r.get(k, []) for r in repeats]) for k in observed}
    shared = {k: v for k, v in observed.items() if all(len(each[k]) for each in values.values())}
    scores = scoring.score_ratios(shared, units_of(data), values["predicted"], values["no rule"])
    for name, each in values.items():
        scores[name] = pd.Series({measure: each[measure].mean() for measure in shared})
    return Prediction(scores, values, data.interval)


def units_of(data: Dataset) -> np.ndarray:
    """What is independent, for each point: whole movies if there are enough, and else tracks."""
    if data.experiments < _FEWEST_EXPERIMENTS:
        return data.paths.design.track
    return np.array([clip.experiment for clip in data.clips])[data.paths.clip]


def _forecast(
    model: Model, data: Dataset, is_control: bool, point: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    scenario, noises = model.setup(point)
    if is_control:
        events = events_without(scenario, lambda _, key: any(is_within(key, k) for k in _RULES))
        scenario = scenario.with_changes(dict.fromkeys(_RULES) | events)
    paths = simulate_like(data, scenario, noises[0], rng)
    return {k: rng.choice(values, _VALUES_OF_EACH) for k, (_, values) in measures(paths).items()}
