"""The crowd and ring experiments of tests/plain, as the engine runs them."""

import numpy as np

from mucells import Scenario, simulate
from mucells.analysis import rotational_order
from tests.support import BOTH_RULES, crowd

CROWD_RULES = {
    "crowd: no rule": [],
    "crowd: blocking": ["contact_inhibition"],
    "crowd: rate 0.3": [{"use": "contact_inhibition", "rate": 0.3}],
    "crowd: train rules": BOTH_RULES,
}


def crowd_statistics(rules, seeds, time_step=None):
    """Travel and active fraction of 64 cells at packing 0.5, one of each for every seed."""
    scenario, found = crowd(64, duration=2000, rules=rules, time_step=time_step), []
    for seed in seeds:
        tracks = simulate(scenario, seed=seed).read(start=1000, columns=["x", "y", "active"])
        moves = np.diff(tracks[["x", "y"]].to_numpy().reshape(-1, 64, 2), axis=0)
        found.append((np.linalg.norm(moves, axis=2).mean() / 0.1, tracks["active"].mean() / 32))
    return np.transpose(found)


def ring_orders(rules, seeds):
    angles = 2 * np.pi * np.arange(12) / 12
    changes = {"cells.0.positions": 5 * np.column_stack([np.cos(angles), np.sin(angles)])}
    scenario = Scenario.load("ring").with_changes(changes | ({"rules": rules} if rules else {}))
    return np.array(
        [rotational_order(simulate(scenario, seed=s).read(start=1000)).mean() for s in seeds]
    )
