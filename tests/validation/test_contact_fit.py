"""Naming hidden contact rules, in colliding pairs and in open fields of about 100 cells.

The data sets of one design share one default budget of simulations, which copy a further movie of
that design. So each gets far less attention than a fit of its own would give it.
It takes about a quarter of an hour; `-s` shows the table.
"""

import numpy as np
import pandas as pd
import pytest

from mucells.studies.fitting import marginals
from mucells.studies.fitting.dataset import Dataset
from mucells.studies.fitting.learning import CountingCluster, emulate
from mucells.studies.fitting.posterior import likelihood, sample_posterior
from mucells.studies.fitting.scenario_inference import ROUNDS, prepare
from tests.studies.contact_data import NOISE, RADIUS, colliding_pairs, open_field

ANY, PROTRUSIONS = "inhibition on any contact", "inhibition between protrusions"
# Strengths are drawn on a logarithmic scale, and leave out the weakest of each range.
STRENGTHS = {
    ANY: ({"use": "contact_inhibition"}, "rate", 0.7, 30),
    PROTRUSIONS: ({"use": "contact_inhibition", "facing": "active"}, "rate", 0.7, 30),
    "memory": ({"use": "lasting_inhibition"}, "rate", 0.1, 3),
    "following": ({"use": "contact_following"}, "on_gain", 10, 100),
    "activation": ({"use": "contact_activation"}, "on_gain", 5, 30),
    "adhesion": (None, "adhesion", 1.2, 8),
}
HIDDEN = 2 * [
    *([name] for name in STRENGTHS),
    *([name] for name in ("following", "activation", "adhesion")),
    [ANY, "adhesion"],
    [PROTRUSIONS, "following"],
    ["following", "adhesion"],
    *[[]] * 5,
    ["stage drift"],
    ["chemotaxis"],
]
DRIFTS = {"stage drift", "chemotaxis"}


def data_set(design, hidden, seed):
    """Tracks, and the true value of everything that is fitted."""
    rng, rules, keys = np.random.default_rng([17, seed]), [], {}
    cells = {"force": rng.uniform(2.3, 2.8), "inhibition": rng.uniform(7, 14), "mobility": 0.05}
    truth = {f"cells.0.{key}": value for key, value in cells.items()}
    truth |= {"scale.time": 1.6, "mechanics.stiffness": 20, "mechanics.contact_range": 0.2}
    for name in filter(STRENGTHS.get, hidden):
        rule, key, *ends = STRENGTHS[name]
        truth[f"{name}: {key}"] = strength = np.exp(rng.uniform(*np.log(ends)))
        if rule:
            rules.append(rule | {key: strength})
        else:
            keys["mechanics"] = {"adhesion": strength}
    if "chemotaxis" in hidden:
        keys["fields"] = [{"use": "adapted_gradient", "amplitude": 0.05}]
    tracks = design(keys | {"rules": rules}, seed, cells=cells)
    if "stage drift" in hidden:
        tracks["x"] += 0.5 * tracks["time"]  # about 0.4 of the cells' own speed
    return tracks, truth | {"position_noise": NOISE}


@pytest.fixture(scope="module")
def outcomes():
    sets, intervals = [], []
    for number, design in enumerate([colliding_pairs, open_field]):
        rng = np.random.default_rng(number)
        experiment, _ = prepare(design({}, 999), rng, contacts=True, radius=RADIUS)
        model, truths, observations = experiment.model, [], []
        for index, hidden in enumerate(HIDDEN):
            tracks, truth = data_set(design, hidden, 5000 + 100 * number + index)
            truths.append(truth)
            observations.append(experiment.summaries([Dataset.of(tracks, RADIUS, rng).paths]))
        rounds, cluster = [round(3000 * share) for share in ROUNDS], CountingCluster(workers=0)
        emulator = emulate(experiment, observations, rounds, cluster, rng, lambda share: None)
        for hidden, truth, observed in zip(HIDDEN, truths, observations, strict=True):
            points = sample_posterior(likelihood(emulator, observed), experiment.axes, 1, rng)
            posterior = marginals.posterior_table(model, points)
            chance = marginals.mechanisms(model, posterior)["probability"]
            sets.append({"design": design.__name__, "hidden": set(hidden), **chance})
            for name, value in truth.items():
                low, high = posterior[name].quantile([0.05, 0.95])
                intervals.append({"name": name, "covered": low <= value <= high})
            print(
                design.__name__,
                hidden,
                np.round(list(truth.values())[6:-1], 2),
                chance.round(2).tolist(),
            )
    sets, intervals = pd.DataFrame(sets), pd.DataFrame(intervals)
    print(intervals.groupby("name")["covered"].agg(["sum", "size"]))
    return sets, intervals


# The verdict names a mechanism from 0.75 on. A reader of the table may well go by 0.5.
THRESHOLDS = [0.75, 0.5]


@pytest.mark.parametrize("threshold", THRESHOLDS)
def test_the_very_set_of_mechanisms_is_named(outcomes, threshold):
    sets = outcomes[0][[bool(hidden - DRIFTS) for hidden in outcomes[0]["hidden"]]]
    named = [set(row.index[row > threshold]) for _, row in sets[list(STRENGTHS)].iterrows()]
    right = sets["hidden"] == pd.Series(named, sets.index)
    print(right.groupby(sets["design"]).agg(["sum", "size"]))
    assert right.mean() >= 0.8


@pytest.mark.parametrize("threshold", THRESHOLDS)
def test_a_rule_is_seldom_claimed_where_there_is_none(outcomes, threshold):
    sets = outcomes[0][outcomes[0]["hidden"] == set()]
    assert (sets[[*STRENGTHS, "inhibition"]] > threshold).any(axis=1).mean() <= 0.1


@pytest.mark.parametrize("threshold", THRESHOLDS)
def test_a_common_drift_is_not_read_as_following(outcomes, threshold):
    sets = outcomes[0][[bool(hidden & DRIFTS) for hidden in outcomes[0]["hidden"]]]
    assert (sets["following"] < threshold).all()


@pytest.mark.parametrize("of_mechanisms", [False, True])
def test_the_intervals_cover_the_truth(outcomes, of_mechanisms):
    intervals = outcomes[1][outcomes[1]["name"].str.contains(":") == of_mechanisms]
    assert intervals["covered"].mean() >= 0.75
