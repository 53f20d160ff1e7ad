from pathlib import Path

import pandas as pd
import pytest

from mucells import InputError, Scenario
from mucells.cli import main
from mucells.studies.optimization import optimize
from mucells.studies.ranges import parse_free, ranges_in
from mucells.studies.sweeps.run import FailedRunsWarning

LONE = Scenario(duration=2, mechanics={"collisions": False}, cells=[{"count": 3}])
FORCE = {"cells.0.force": (1, 4)}


def nearness(run):
    """Highest at a force of 3, with noise of 0.01 that follows from the seed."""
    return -abs(run.cells["force"].iloc[0] - 3) + 0.01 * (run.info["seed"] % 3 - 1)


def search(**options):
    defaults = {"maximize": nearness, "replicates": 1, "workers": 0, "trials": 12}
    return optimize(LONE, FORCE, **defaults | options)


def test_the_peak_is_found_and_confirmed():
    found = search(trials=32, seed=1)
    assert found.best["cells.0.force"] == pytest.approx(3, abs=0.05)
    assert found.scenario.cells[0].force == found.best["cells.0.force"]
    assert found.confirmed.value == pytest.approx(-abs(found.best["cells.0.force"] - 3), abs=0.01)
    assert 0 < found.confirmed.error < 0.01
    assert found.start.value == pytest.approx(-0.5, abs=0.01)


def test_a_stopped_search_goes_on_to_the_same_result(tmp_path):
    def stop(done, _total):
        if done >= 8:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        search(out=tmp_path, trials=16, on_progress=stop)
    resumed = search(out=tmp_path, trials=16)
    assert len((tmp_path / "journal.jsonl").read_text().split("\n")) == 1 + 16 + 20
    pd.testing.assert_frame_equal(resumed.trials, search(seed=resumed.seed, trials=16).trials)
    with pytest.raises(InputError, match="holds a search with another"):
        search(out=tmp_path, maximize=None, minimize=nearness)


def test_failed_trials_are_reported_and_never_win():
    def picky(run):
        return 1 / int(run.cells["force"].iloc[0] < 2.6) * run.cells["force"].iloc[0]

    with pytest.warns(FailedRunsWarning, match="of 12 trials failed"):
        found = search(maximize=picky, seed=1)
    assert found.best["cells.0.force"] < 2.6
    assert "ZeroDivisionError" in str(found)


def test_the_command_writes_a_scenario_that_is_ready_to_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    LONE.save("lone.toml")
    options = "--free cells.0.count=1..3 --minimize cells --trials 8 --replicates 1 --workers 0"
    with pytest.raises(SystemExit, match="0"):
        main(["optimize", "lone.toml", "--seed", "1", *options.split()])
    assert Scenario.load("searches/lone/scenario.toml").cells[0].count == 1
    assert len(pd.read_csv(Path("searches/lone/trials.csv"))) == 8


@pytest.mark.parametrize(
    ("free", "goal", "message"),
    [
        ("cells.0.force=3..3", "speed", "is empty"),
        ("cells.0.force=3", "speed", "KEY=LOW..HIGH"),
        ("cells.0.force=0..inf", "speed", "finite"),
        ("cells.0.forse=1..3", "speed", "Did you mean 'force'"),
        ("cells.0.force=-1..3", "speed", "cannot be -1"),
        ("cells.0.kind=1..3", "speed", "cannot be 1"),
        ("mechanics.collisions=0..1", "speed", "not a number"),
        ("seed=1..3", "speed", "cannot be freed"),
        ("cells.0.force=1..3", "polar", "no measure 'polar'"),
        ("cells.0.force=1..3", "rotational_order", "disc or a ring"),
        ("cells.0.force=1..3", None, "give one measure"),
    ],
)
def test_bad_requests_are_refused_before_any_run(free, goal, message, tmp_path):
    with pytest.raises(InputError, match=message):
        optimize(LONE, parse_free([free]), maximize=goal, out=tmp_path / "new")
    assert not (tmp_path / "new").exists()


def test_ranges_are_whole_even_or_logarithmic():
    free = {"cells.0.units": (8, 11), "cells.0.force": (1, 3), "cells.0.mobility": (0.01, 1)}
    units, force, mobility = ranges_in(LONE, free).values()
    assert [units.at(share) for share in (0, 0.3, 0.6, 0.8, 1)] == [8, 9, 10, 11, 11]
    assert [force.at(0.25), mobility.at(0.5)] == pytest.approx([1.5, 0.1])


def test_fresh_runs_that_fail_are_counted():
    calls = []

    def tiring(run):
        calls.append(run)
        return 1 / (len(calls) <= 4 or len(calls) % 5 == 0)

    with pytest.warns(FailedRunsWarning, match="8 of 10 fresh runs") as told:
        found = search(maximize=tiring, trials=4, seed=1)
    assert len(told) == str(found).count("8 of 10 fresh runs") == 2
