"""The check of the time step finds a real change, raises no false alarm, and counts failures."""

import numpy as np
import pandas as pd
import pytest

import mucells
from mucells import InputError, Scenario
from mucells.cli import main
from mucells.studies import time_step
from mucells.studies.time_step import Comparison, changes, compare_steps


def test_a_lone_cell_does_not_depend_on_the_step():
    found = changes(compare_steps(Scenario(seed=1, duration=20, cells=[{}]), 3, lambda *_: None))
    assert not found["moves"].any() and (found["change"].abs() < 1e-9).all()
    assert found.loc["speed", "scatter of runs"] > 0.01


def test_a_known_error_is_measured_even_if_an_event_sets_the_step():
    """A push of t, frozen at the start of each step, is too weak by half a step."""
    scenario = Scenario(
        seed=1,
        duration=4,
        time_step=0.5,
        cells=[{"force": 0}],
        rules=[{"use": "cell_formula", "effect": "cell.push_x += t"}],
        events=[{"time": 1, "set": {"time_step": 0.5}}],
    )
    speed = changes(compare_steps(scenario, 2, lambda *_: None)).loc["speed"]
    assert speed["moves"] and speed["change"] == pytest.approx((0.5 - 0.125) / 2)


def test_noise_alone_seldom_counts_as_a_change():
    rng = np.random.default_rng(0)
    pairs = (map(pd.DataFrame, rng.normal(size=(2, 4, 5))) for _ in range(100))
    alarms = sum(changes(Comparison(*pair, 1, 8, []))["moves"].any() for pair in pairs)
    assert alarms <= 5 + 3 * np.sqrt(5)


@pytest.mark.parametrize(
    ("failing", "verdict"), [({2}, "No measure moved"), ({1, 3}, "Fewer than")]
)
def test_failed_runs_are_counted(failing, verdict, tmp_path, monkeypatch, capsys):
    calls = []

    def simulate(scenario, **options):
        calls.append(scenario)
        if len(calls) in failing:
            raise InputError("it blew up")
        return mucells.simulate(scenario, **options)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(time_step, "simulate", simulate)
    with pytest.raises(SystemExit, match="1"):
        main(["check", "single_cell", "--set", "duration=8", "--time-step", "--replicates", "3"])
    out, errors = capsys.readouterr()
    assert verdict in out and f"{len(failing)} of {len(calls)} runs failed" in errors
