"""A relayed wave's speed converges with the step, and frames do not change it.

With `pytest -s`, the tests print the figures that docs/gallery.md quotes.
"""

import math

import numpy as np
import pytest

from mucells import Scenario, simulate
from tests.support import FROZEN, assert_mean, standard_error
from tests.validation.gallery import seeds

# Each cell times itself from its excitation, so that the measure needs no frame but the last.
STOPWATCH = {
    "signals.2": {"name": "elapsed"},
    "rules.4": {
        "use": "cell_formula",
        "when": "cell.signal('erk') > 0.5 or cell.signal('elapsed') > 0",
        "effect": "cell.produce('elapsed', 1)",
    },
}
SHEET = Scenario.load("signal_wave").with_changes({"duration": 90, **STOPWATCH})
ROW = SHEET.with_changes(
    {
        "duration": 60,
        "arena": {"shape": "plane"},
        "mechanics": {},
        "cells": [
            {"positions": [[-2 * place, 0] for place in range(1, 21)], "mobility": 0.05, **FROZEN},
            {"kind": "pacemaker", "positions": [[0, 0]], "mobility": 0.05, **FROZEN},
        ],
        "rules.1.rate": 2,
    }
)


def speed(scenario, seed=1, **changes):
    run = simulate(scenario.with_changes(changes), seed=seed, threads=1)
    cells = run.read(times=run.times[-1:]).query("kind == 'cell' and elapsed > 0")
    assert len(cells) > 0.9 * (run.cells["kind"] == "cell").sum()
    return 1 / np.polyfit(cells["x"], cells["elapsed"], 1)[0]


@pytest.mark.ci_slice
@pytest.mark.parametrize("step", [0.2, 0.05, 0.0125, 0.003125])
def test_each_cell_of_a_row_relays_within_a_step_of_the_exact_time(step):
    production, decay, threshold = 2 * 5 / 32, 0.2, 0.5  # five of the 32 units touch a neighbour
    exact = -math.log(1 - threshold * decay / production) / decay
    measured = speed(ROW, time_step=step)
    print(f"\n  step {step}: {measured:.4f}, exactly {2 / exact:.4f}", end=" ")
    assert exact <= 2 / measured < exact + step


@pytest.mark.parametrize("scenario", [ROW, SHEET], ids=["row", "sheet"])
def test_frames_do_not_change_the_speed(scenario):
    assert len({speed(scenario, record_every=every) for every in (0.2, 1, 2, 10, 30)}) == 1


def test_the_speed_in_a_moving_sheet_converges_in_first_order():
    assert SHEET.step == 0.2
    steps = np.array([0.2, 0.1, 0.05, 0.025])
    speeds = np.array(
        [[speed(SHEET, seed, time_step=step) for seed in seeds(12)] for step in steps]
    )
    for step, each in zip(steps, speeds, strict=True):
        print(f"\n  step {step}: {each.mean():.3f} ± {standard_error(each):.3f}", end=" ")
    lags = 1 / speeds[:-1] - 1 / speeds[-1]
    assert lags[0].mean() > 4 * standard_error(lags[0])
    for step, lag in zip(steps[1:-1], lags[1:], strict=True):
        assert_mean(lag - lags[0] * (step - steps[-1]) / (steps[0] - steps[-1]), 0)
