import numpy as np
import pandas as pd
import pytest

from mucells import InputError, Scenario, simulate
from mucells.cli import main
from mucells.studies.comparison import compare
from tests.runs.stored import crashed, small


def marching(step=2.0, interval=1.0, units=("µm", "min")):
    """Four cells in straight lines, at a speed of step / interval."""
    cell, frame = np.indices((4, 12)).reshape(2, -1)
    x, y = step * frame * np.cos(cell), step * frame * np.sin(cell)
    tracks = pd.DataFrame({"cell": cell, "time": interval * frame, "x": x, "y": y})
    tracks.attrs = dict(zip(("length_unit", "time_unit"), units, strict=True))
    return tracks


def run_with(out=None, **keys):
    keys |= {"duration": 20, "mechanics": {"collisions": False}, "cells": [{"count": 5}]}
    return simulate(Scenario(seed=1, **keys), out, threads=1, plots=False)


def labels(figure):
    return [label for axes in figure.axes for label in (axes.get_xlabel(), axes.get_ylabel())]


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["analyze", *map(str, arguments)])
    return stop.value.code


def test_straight_tracks_give_their_speed_and_a_ballistic_msd():
    comparison = compare({"a": marching()})
    row, msd = comparison.table.loc["a"], comparison.curves.query("measure == 'msd'")
    assert (row["cells"], row["points"]) == (4, 48)
    assert [row["speed"], row["msd_exponent"]] == pytest.approx([2, 2])
    assert msd["value"].to_numpy() == pytest.approx((2 * msd["x"].to_numpy()) ** 2)


def test_physical_units_are_converted_to_the_first():
    other = marching(0.002, 60, ("mm", "s"))
    comparison = compare({"a": marching(), "b": other})
    assert comparison.table["speed"].tolist() == pytest.approx([2, 2])
    assert comparison.notes == []
    assert {"speed (µm/min)", "MSD (µm²)", "lag (min)"} <= set(labels(comparison.figure()))
    assert other["time"].max() == 660


def test_a_run_is_measured_in_its_scale_and_from_its_start():
    sources = {"scaled": run_with(scale={"length": 6, "time": 2}), "plain": run_with()}
    scaled, plain = compare(sources, start=10).table.to_dict("records")
    assert scaled["speed"] == pytest.approx(3 * plain["speed"])
    assert (scaled["length_unit"], plain["length_unit"], plain["points"]) == (
        "µm",
        "model unit",
        55,
    )
    with pytest.raises(InputError, match="scaled: the run has no cells from time 30"):
        compare(sources, start=30)


def test_the_start_may_have_a_unit(files, capsys):
    run_with("run", scale={"length": 6, "time": 2})
    for start in "20 min", "10":
        assert command("run", "--start", start, "--overwrite") == 0
        assert pd.read_csv("analysis/measures.csv")["points"].tolist() == [55]
    assert command("run", "--start", "late") == 2
    assert "start: should be a model time" in capsys.readouterr().err


def test_unlike_units_are_named_in_the_notes_the_axes_and_the_legend():
    comparison = compare({"a": marching(), "b": marching(units=("pixel", "min"))})
    figure = comparison.figure()
    assert "The units of length differ (a: µm; b: pixel)" in str(comparison)
    assert {"speed (units differ)", "x (units differ)", "lag (min)"} <= set(labels(figure))
    assert figure.legends[0].texts[1].get_text() == "b (pixel, min)"


@pytest.mark.parametrize("unit", ["", "pixel"])
def test_uncalibrated_units_are_not_presumed_to_be_alike(unit):
    tracks = marching(units=(unit, "min"))
    assert "same pixel size" in compare({"a": tracks, "b": tracks}).notes[0]


def test_unlike_frame_intervals_are_noted():
    assert "intervals differ" in compare({"a": marching(), "b": marching(interval=2)}).notes[0]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tracks", [marching(step=0), marching().head(2)])
def test_the_poorest_tracks_are_still_drawn(tracks, tmp_path):
    compare({"_$a$": tracks}).save(tmp_path)
    assert (tmp_path / "comparison.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ([marching()], "give each source a name"),
        ({"a": "cells.csv"}, "a: Expected a track table"),
        ({"a": marching().query("time == 0")}, "a: no cell is seen in two frames"),
    ],
)
def test_bad_sources_are_named(sources, message):
    with pytest.raises(InputError, match=message):
        compare(sources)


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    raw = marching().assign(cell=lambda table: "c" + table["cell"].astype(str), z=range(48))
    raw.rename(columns={"time": "frame"}).to_csv("raw.csv", index=False)
    raw.rename(columns={"time": "frame"}).to_csv("raw2.csv", index=False)
    names = {"time": "time (min)", "x": "x (µm)", "y": "y (µm)"}
    marching().rename(columns=names).to_csv("calibrated.csv", index=False)


@pytest.mark.filterwarnings("error")
def test_the_command_calibrates_the_files_that_need_it_and_opens_runs(files, capsys):
    run_with("run", scale={"length": 1, "time": 1})
    calibration = "--pixel-size", 2, "--pixel-size", 3, "--frame-interval", 4
    assert command("raw.csv", "calibrated.csv", "raw2.csv", "run", *calibration) == 0
    table = pd.read_csv("analysis/measures.csv", index_col="source")
    assert table.index.tolist() == ["raw", "calibrated", "raw2", "run"]
    assert table["speed"].tolist()[:3] == pytest.approx([1, 2, 1.5])
    assert set(pd.read_csv("analysis/curves.csv")["length_unit"]) == {"µm"}
    assert capsys.readouterr().err.count("raw.csv: Dropped z") == 1

    assert command("raw.csv", "--out", "analysis") == 2
    assert "measures.csv exists" in capsys.readouterr().err
    assert len(pd.read_csv("analysis/measures.csv")) == 4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.csv", "missing.csv: there is no such file"),
        ("calibrated.csv --pixel-size 2", "already in µm"),
        ("raw.csv --pixel-size 2 --pixel-size 3", "--pixel-size is given 2 times"),
        ("raw.csv --column x", "should be ROLE=NAME"),
        ("raw.csv --column x=y --column x=z", "given twice"),
        ("raw.csv --column x=across", "across"),
        ("raw.csv --sheet one", "not a workbook"),
        ("raw.csv --decimal ;", "decimal is ';'"),
        ("raw.csv --start 5", "--start is for runs"),
        ("raw.csv --out raw2.csv/sub", "raw2.csv is a file"),
    ],
)
def test_the_command_refuses_bad_input(files, capsys, arguments, message):
    assert command(*arguments.split()) == 2
    assert message in capsys.readouterr().err


def test_what_would_assume_a_scale_is_refused_or_left_unnamed():
    with pytest.raises(InputError, match="no one contact distance"):
        compare({"a": marching(), "b": marching(units=("pixel", "min"))}, contact_distance=5)
    table = compare({"run": run_with(scale={"length": 6, "length_unit": ""})}).table
    assert table.loc["run", ["length_unit", "time_unit"]].tolist() == ["", "model unit"]


def test_a_run_that_has_not_finished_is_noted(tmp_path):
    stopped = crashed(small(), tmp_path, 5)
    assert "stopped has not finished" in compare({"stopped": stopped}).notes[0]
