import json
import os

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mucells
from mucells import InputError, Scenario
from mucells.analysis import key_measures
from mucells.plots.sweep_figures import sweep_figure
from mucells.studies.sweeps import folder as layout
from mucells.studies.sweeps import summarize
from mucells.studies.sweeps.run import FailedRunsWarning
from mucells.studies.sweeps.text import parse_vary

SHORT = Scenario(seed=1, duration=4, cells=[{"heading_deg": 0}])
FORCES = {"cells.0.force": [1, 2.5]}


def end(run):
    return {"x": run.tracks["x"].iloc[-1], "force": run.cells["force"].iloc[0]}


def sweep(vary=FORCES, scenario=SHORT, **options):
    return mucells.sweep(scenario, vary, **{"measure": end, "workers": 0} | options)


@pytest.fixture(autouse=True)
def _no_picture(monkeypatch):
    """Drawing costs more than these sweeps. The figure has its own tests."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


@pytest.fixture
def simulated(monkeypatch):
    """The seed of every run that is really done."""
    seeds, simulate = [], mucells.simulate

    def counted(scenario, seed, threads):
        seeds.append(seed)
        return simulate(scenario, seed=seed, threads=threads)

    monkeypatch.setattr("mucells.simulation.simulate", counted)
    return seeds


def test_the_table_has_a_row_for_each_run_in_the_order_of_the_grid():
    table = sweep(FORCES | {"cells.0.units": np.array([8, 16])}, replicates=2)
    assert list(table) == [*FORCES, "cells.0.units", "replicate", "seed", "x", "force", "error"]
    assert list(table["force"]) == [1] * 4 + [2.5] * 4
    assert list(table["cells.0.units"]) == [8, 8, 16, 16] * 2
    assert table["seed"].is_unique and table["x"].is_unique and table["error"].isna().all()


def test_a_recorded_seed_repeats_its_run():
    row = sweep(measure=key_measures).iloc[1]
    run = mucells.simulate(SHORT.with_changes({"cells.0.force": 2.5}), seed=int(row["seed"]))
    assert key_measures(run)["speed"] == row["speed"]


def test_seeds_follow_the_values_and_not_their_places():
    other = sweep({"cells.0.force": [7, 2.5, 1.0]}, replicates=2).query("replicate == 0")
    assert list(other["seed"])[:0:-1] == list(sweep()["seed"])
    assert not set(sweep(seed=2)["seed"]) & set(sweep()["seed"])


def test_a_function_can_build_each_scenario():
    def build(cells):
        return SHORT.with_changes({"cells.0.count": cells})

    table = sweep({"cells": [1, 3]}, build, measure=key_measures)
    assert list(table["measured_cells"]) == list(table["cells"]) == [1, 3]


def test_an_interrupted_sweep_goes_on_where_it_stopped(tmp_path, simulated):
    def interrupt(done, runs):
        if done == 4:
            raise KeyboardInterrupt

    unseeded = SHORT.with_changes({"seed": None})
    with pytest.raises(KeyboardInterrupt):
        sweep(scenario=unseeded, replicates=3, out=tmp_path, on_progress=interrupt)
    assert len(pd.read_csv(tmp_path / "results.csv")) == 4
    with (tmp_path / "journal.jsonl").open("a") as journal:
        journal.write('\n{"seed": 12')
    table = sweep(scenario=unseeded, replicates=3, out=tmp_path)
    assert simulated == list(table["seed"])
    seed = json.loads((tmp_path / "sweep.json").read_text())["seed"]
    pd.testing.assert_frame_equal(table, sweep(replicates=3, seed=seed), check_exact=True)
    pd.testing.assert_frame_equal(table, pd.read_csv(tmp_path / "results.csv"))


def test_results_reach_the_disk_while_it_runs(tmp_path):
    rows = []

    def look(done, runs):
        if done == 1:
            rows.append(len(pd.read_csv(tmp_path / "results.csv")))

    sweep(out=tmp_path, on_progress=look)
    assert rows == [1]


def test_a_sweep_can_grow(tmp_path, simulated):
    sweep(out=tmp_path)
    table = sweep({"cells.0.force": [1, 2, 2.5]}, replicates=2, out=tmp_path)
    assert sorted(simulated) == sorted(table["seed"])


@pytest.mark.parametrize(
    "other",
    [
        {"scenario": SHORT.with_changes({"duration": 5})},
        {"vary": {"cells.0.force": [1]}},
        {"measure": lambda run: 1},
        {"seed": 2},
    ],
)
def test_results_are_not_mixed_or_dropped_unasked(tmp_path, other):
    sweep(out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match="overwrite"):
        sweep(out=tmp_path, **other)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
    pd.testing.assert_frame_equal(sweep(out=tmp_path, overwrite=True, **other), sweep(**other))


def test_a_foreign_or_busy_folder_is_left_alone(tmp_path):
    (tmp_path / "results.csv").write_text("mine")
    with pytest.raises(InputError, match="is not a sweep"):
        sweep(out=tmp_path, overwrite=True)
    assert (tmp_path / "results.csv").read_text() == "mine"
    with layout.StudyFolder(tmp_path / "busy").claimed(), pytest.raises(InputError, match="in use"):
        sweep(out=tmp_path / "busy")


def test_failures_are_reported_cost_no_other_run_and_are_tried_again(tmp_path, monkeypatch):
    def fragile(run):
        return 1 / (float(end(run)["force"]) - int(os.environ["POLE"]))

    options = {"vary": {"cells.0.force": [1, -1, 2]}, "measure": fragile, "out": tmp_path}
    monkeypatch.setenv("POLE", "1")
    with pytest.warns(FailedRunsWarning, match="2 of 3 runs failed"):
        table = sweep(**options)
    assert "ZeroDivisionError" in table["error"][0] and "test_sweeps.py, line" in table["error"][0]
    assert "cells.0.force" in table["error"][1]
    monkeypatch.setenv("POLE", "0")
    with pytest.warns(FailedRunsWarning, match="1 of 3"):
        np.testing.assert_array_equal(sweep(**options)["value"], [1, np.nan, 1])


def curves(run):
    force = run.cells["force"].iloc[0]
    line = pd.Series([force, 2 * force], pd.Index([0.5, 10], name="lag"))
    return {"line": line, "table": pd.DataFrame({"twice": 2 * line}), "force": force}


def test_curves_are_stored_averaged_and_drawn(tmp_path, simulated):
    table = sweep(measure=curves, replicates=2, out=tmp_path)
    assert table["table.twice[lag=10]"].tolist() == [4, 4, 10, 10]
    assert sweep(measure=curves, replicates=2, out=tmp_path).equals(table) and len(simulated) == 4
    summary = summarize(table)
    expected = [[0.5, 1], [10, 2], [0.5, 2.5], [10, 5]]
    assert summary.query("curve == 'line'")[["at", "mean"]].to_numpy().tolist() == expected
    _, panel, _ = sweep_figure(summary).axes
    assert np.vstack([line.get_xydata() for line in panel.lines]).tolist() == expected
    bare = sweep({}, measure=lambda run: curves(run)["line"])
    assert bare["0.5"].tolist() == [2.5] and len(sweep_figure(summarize(bare)).axes) == 1


def test_curves_whose_bins_differ_between_replicates_are_pointed_out():
    with pytest.warns(UserWarning, match="curve g at different places"):
        sweep(replicates=2, measure=lambda run: {"g": pd.Series({run.seed: 1}).rename_axis("r")})


def test_kept_tracks_are_those_of_the_runs_and_missing_ones_are_made(tmp_path, simulated):
    boxed = SHORT.with_changes({"arena": {"shape": "periodic", "width": 9, "height": 9}})
    plain = sweep(scenario=boxed, out=tmp_path)
    assert sweep(scenario=boxed, out=tmp_path, keep_tracks=True).equals(plain)
    first, last = (tmp_path / "tracks" / f"{seed}.parquet" for seed in plain["seed"])
    first.unlink()
    sweep(scenario=boxed, out=tmp_path, keep_tracks=True)
    assert simulated[4:] == [plain["seed"][0]]
    for file, x in zip((first, last), plain["x"], strict=True):
        tracks = pd.read_parquet(file)
        assert tracks["x"].iloc[-1] == x and tracks.attrs["period"] == [9, 9]
    sweep(out=tmp_path, overwrite=True)
    assert not first.exists()
    with pytest.raises(InputError, match="Give out"):
        sweep(keep_tracks=True)


def test_a_phase_diagram_shows_a_mean_or_the_largest_of_several():
    table = pd.DataFrame({"a": [2, 2, 1, 1], "b": ["u", "v"] * 2, "replicate": 0, "seed": 0})
    table = table.assign(p=[1, 2, 3, np.nan], q=[2, 2, 2, 2])
    with pytest.warns(UserWarning, match="1 of 4 runs"):
        one = mucells.plots.phase_diagram(table, "p", x="b", threshold=1.5)
        both = mucells.plots.phase_diagram(table, ["p", "q"])
    assert one.axes[0].images[0].get_array().tolist() == [[3, None], [1, 2]]
    assert both.axes[0].images[0].get_array().tolist() == [[0, 1], [None, None]]
    for rows, name, message in (table, "r", "no measure"), (table[:2], "p", "two keys"):
        with pytest.raises(InputError, match=message):
            mucells.plots.phase_diagram(rows, name)


def test_a_measure_must_give_numbers(tmp_path):
    with pytest.warns(FailedRunsWarning, match="'x' should be one number"):
        sweep(measure=lambda run: {"x": run.tracks["x"]}, out=tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"cells.0.forse": [1]}}, "Did you mean 'force'"),
        ({"vary": {"cells.0.force": 1}}, "a list of values"),
        ({"vary": {"cells.0.force": []}}, "at least one"),
        ({"vary": {"cells.0.force": [1, 1.0]}}, "twice"),
        ({"vary": {"seed": [1, 2]}}, "Use replicates"),
        ({"replicates": 0}, "at least 1"),
        ({"replicates": 10**7}, "The most"),
        ({"seed": -1}, "at least 0"),
        ({"measure": "speed"}, "a function"),
        ({"scenario": lambda: SHORT}, "unexpected keyword"),
        ({"scheduler": "tcp://127.0.0.1:1"}, "not both"),
    ],
)
def test_a_wrong_request_is_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        sweep(out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_the_summary_gives_students_interval():
    values = [1.0, 2.0, 4.0, 8.0]
    table = pd.DataFrame({"k": 1, "replicate": range(5), "seed": 0, "m": [*values, np.nan]})
    row = summarize(table.assign(error=np.nan)).iloc[0]
    expected = stats.t.interval(0.95, 3, np.mean(values), stats.sem(values))
    assert (row["mean"], row["replicates"]) == (3.75, 4)
    assert (row["low"], row["high"]) == pytest.approx(expected)


def test_one_key_gives_a_line_and_two_a_heat_map():
    rows = [(a, b, "m", 10 * a + b, 0, 99, 3) for a in (2, 1) for b in (3, 4, 5)]
    summary = pd.DataFrame(rows, columns=["a", "b", "measure", "mean", "low", "high", "replicates"])
    image = sweep_figure(summary).axes[0].images[0]
    assert image.get_array().tolist() == [[13, 23], [14, 24], [15, 25]]
    line = sweep_figure(summary.query("a == 1")).axes[0].lines[0]
    assert line.get_xydata().tolist() == [[3, 13], [4, 14], [5, 15]]


def test_values_on_the_command_line():
    assert parse_vary(["a=1, 2.5,any,none", "b=[1,2],[3,4]", "c=POINT (0 1, 2),'x,y'"]) == {
        "a": [1, 2.5, "any", None],
        "b": [[1, 2], [3, 4]],
        "c": ["POINT (0 1, 2)", "x,y"],
    }
    for wrong in ["a"], ["a=1,,2"], ["=1"], ["a=1", "a=2"]:
        with pytest.raises(InputError):
            parse_vary(wrong)


def test_the_figure_tells_how_few_runs_a_mean_may_have():
    table = pd.DataFrame({"k": [1, 1, 1, 2, 2, 2], "replicate": 0, "seed": 0, "error": np.nan})
    summary = summarize(table.assign(m=[1, 2, 3, 4, np.nan, np.nan]))
    assert sweep_figure(summary).get_suptitle().startswith("Means of 1 to 3 replicates")
