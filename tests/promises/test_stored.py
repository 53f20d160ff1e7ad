"""What users stored with a release opens, and goes on.

The folders in tests/data were written by that release. Never write them anew.
"""

import json
import runpy
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import mucells
from mucells import resume
from mucells.scenario.plugins import Rule
from mucells.studies import assays
from mucells.studies.optimization import optimize

DATA = Path(__file__).parents[1] / "data"
FORMAT_1 = DATA / "format_1"
pytestmark = pytest.mark.filterwarnings("ignore:.*other software")


def test_format_1_opens():
    run = mucells.open_run(FORMAT_1)
    assert (run.seed, run.finished, run.scale.length) == (2, False, 8)
    assert run.times.tolist() == [0, 4, 8, 12]
    pd.testing.assert_frame_equal(run.tracks, pd.read_parquet(FORMAT_1 / "tracks"))
    assert run.tracks.iloc[-1].tolist() == [
        12.0,
        34,
        "a",
        18.738412002029012,
        8.930069664451949,
        0.5569600063054218,
        -0.2307003883111107,
        1,
        "00000000000000000000000000000010",
    ]
    assert set(run.tracks["cell"]) <= set(run.cells["cell"])
    assert [picture.name for picture in run.fields_at(12)] == ["diffusing", "light_patch"]
    assert [len(run.geometry_at(time).obstacles) for time in (9, 10)] == [1, 0]


def test_format_1_goes_on(tmp_path):
    stored, places = mucells.open_run(FORMAT_1), ["x", "y"]
    run = resume(shutil.copytree(FORMAT_1, tmp_path / "run"), plots=False, threads=1)
    assert run.times.tolist() == [0, 4, 8, 12, 16, 20]
    pd.testing.assert_frame_equal(run.read(stop=12), stored.tracks)
    before, later = (run.read(times=[time]).set_index("cell")[places] for time in (12, 16))
    moves = (later - before).dropna().abs()
    assert len(moves) > 10
    assert 0 < moves.max(axis=None) < 3


@pytest.mark.parametrize("has_checkpoint", [True, False])
def test_format_1_that_crashed_past_its_checkpoint_goes_on_from_its_last_frame(
    has_checkpoint, tmp_path
):
    """This version's turnover and diffusion do not lead to the frames that are stored."""
    folder, seen = shutil.copytree(DATA / "format_1_crashed", tmp_path / "run"), {}
    stored = mucells.open_run(DATA / "format_1_crashed")
    if not has_checkpoint:
        shutil.rmtree(folder / "checkpoints")

    def look(model):
        cells = model.space.agents
        seen[model.elapsed] = [(c.unique_id, c.kind, *c.position, c.spins.sum()) for c in cells]

    with pytest.warns(mucells.InputWarning) as told:
        run = resume(folder, plots=False, threads=1, on_frame=look)
    assert "mucells 0.1.0, now" in str(told[0].message)
    assert "go on from the last, at time 12" in str(told[-1].message)
    assert run.times.tolist() == list(range(17))
    pd.testing.assert_frame_equal(run.read(stop=12), stored.tracks)
    pd.testing.assert_frame_equal(run.cells[: len(stored.cells)], stored.cells)
    assert run.cells["cell"].is_unique
    for time in 12, 16:
        rows = run.read(times=[time])[["cell", "kind", "x", "y", "active"]]
        assert seen[time] == list(rows.itertuples(index=False, name=None))
    by_cell = run.tracks.groupby("cell")
    assert by_cell["time"].diff().max() == by_cell["kind"].nunique().max() == 1
    assert by_cell[["x", "y"]].diff().abs().max(axis=None) < 1.5
    waits = (by_cell["time"].min() - run.cells.set_index("cell")["born"]).dropna()
    assert len(waits) == len(by_cell)
    assert waits.between(0, 1).all()


def test_format_1_with_a_rule_file_goes_on(tmp_path):
    folder = shutil.copytree(DATA / "format_1_rule_file", tmp_path / "run")
    stored = mucells.open_run(folder).tracks
    run = resume(folder, plots=False, threads=1)
    assert run.finished
    assert run.times.tolist() == [0, 4, 8, 12, 16, 20, 24]
    pd.testing.assert_frame_equal(run.read(stop=12), stored)
    # Where the release took the first cell, in an uninterrupted run.
    first = run.read(times=[16]).iloc[0]
    assert (first["x"], first["y"]) == pytest.approx((1.18015038, 1.95330470), abs=1e-4)
    assert first["spins"] == "00001111110110000100001001000001"


WITH_OWN_CODE = pytest.mark.skipif(
    sys.version_info[:2] != (3, 11), reason="the releases knew a user's code by its bytecode"
)


@pytest.mark.parametrize(
    "name", ["sweep_format_1", pytest.param("sweep_format_1_rules", marks=WITH_OWN_CODE)]
)
def test_a_format_1_sweep_goes_on(name, tmp_path, monkeypatch):
    monkeypatch.chdir(DATA / "format_1_rule_file" / "inputs")
    folder, counts = shutil.copytree(DATA / name, tmp_path / "sweep"), []
    scenario = mucells.Scenario(**json.loads((folder / "sweep.json").read_bytes())["scenario"])
    stored = pd.read_csv(folder / "results.csv")
    with pytest.warns(mucells.InputWarning, match="mucells 0.1.0, now"):
        table = mucells.sweep(
            scenario,
            {"cells.0.inhibition": [10, 20, 30]},
            out=folder,
            workers=0,
            on_progress=lambda done, _runs: counts.append(done),
        )
    assert counts[0] == 2
    assert table["speed"][:2].tolist() == pytest.approx(stored["speed"].tolist(), rel=1e-14)
    assert table["speed"][2] > 0


def test_a_format_1_report_goes_on_and_measures_again_what_was_corrected(tmp_path):
    def report(folder):
        counts = []
        summary = assays.report(
            {"bare": mucells.Scenario(cells=[{"mobility": 0.05}])},
            folder,
            assays=[
                replace(assays.sheet, vary={"packing": [0.3]}, replicates=1),
                replace(assays.open_pair, vary={"offset_radii": [1]}, replicates=1),
            ],
            workers=0,
            on_progress=lambda done, _runs: counts.append(done),
        )
        return counts[0], summary.set_index(["measure", "rules"])["mean"]

    folder = shutil.copytree(DATA / "assay_format_1", tmp_path / "report")
    stored = pd.read_csv(folder / "summary.csv").set_index(["measure", "rules"])["mean"]
    with pytest.warns(mucells.InputWarning, match="sheet has 2 runs .* corrected"):
        kept, means = report(folder)
    assert kept == 2
    assert means["deflection_deg"].tolist() == pytest.approx(stored["deflection_deg"].tolist())
    assert (means["correlation_length"] != stored["correlation_length"]).all()
    assert report(folder)[0] == 4


SECOND = DATA / "9c71e16"


@pytest.fixture
def second(tmp_path, monkeypatch):
    """A copy of all that 9c71e16 stored, as the working folder."""
    monkeypatch.chdir(shutil.copytree(SECOND, tmp_path / "stored"))


def test_a_run_with_signals_forces_and_contacts_opens_and_goes_on(second):
    stored = mucells.open_run(SECOND / "run")
    assert (stored.times.tolist(), len(stored.contacts)) == ([0, 4, 8, 12], 50)
    pd.testing.assert_frame_equal(stored.tracks, pd.read_parquet(SECOND / "run" / "tracks"))
    run = resume("run", plots=False, threads=1)
    pd.testing.assert_frame_equal(run.read(stop=12), stored.tracks)
    # Where the release took the first cell. There, no pressure pushed a newborn cell.
    next_frame = run.read(times=[16])
    assert (run.times[-1], len(next_frame)) == (24, 23)
    assert next_frame["spins"].iloc[0] == "00100010010101110011111111100100"
    found = next_frame.iloc[0][["x", "y", "bruise"]].tolist()
    assert found == pytest.approx([7.113766, 1.544623, 0.275504], abs=1e-4)


@pytest.mark.parametrize(
    "name", ["sweep_built_ins", pytest.param("sweep_own_code", marks=WITH_OWN_CODE)]
)
def test_a_sweep_of_every_built_in_or_of_a_user_s_code_goes_on(name, second):
    scenario = mucells.Scenario(**json.loads(Path(name, "sweep.json").read_bytes())["scenario"])
    stored, counts = pd.read_csv(Path(name, "results.csv")), []
    own = {"measure": runpy.run_path("own.py")["spread"]} if name == "sweep_own_code" else {}
    table = mucells.sweep(
        scenario,
        {"cells.0.inhibition": [10, 20, 30]},
        out=name,
        workers=0,
        on_progress=lambda done, _runs: counts.append(done),
        **own,
    )
    measure = "value" if own else "speed"
    assert counts[0] == 2
    assert table[measure][:2].tolist() == pytest.approx(stored[measure].tolist(), rel=1e-14)
    assert table[measure][2] > 0


def go_on(name, **options):
    """The runs that a stored sweep keeps."""
    scenario = mucells.Scenario(**json.loads(Path(name, "sweep.json").read_bytes())["scenario"])
    vary = {"cells.0.inhibition": [10, 20]}
    return len(mucells.sweep(scenario, vary, out=name, workers=0, **options))


@pytest.mark.filterwarnings("error:.*runs failed")
def test_a_sweep_outlives_a_mended_built_in_and_a_new_parameter_but_no_revision(
    second, monkeypatch
):
    def contact_inhibition(unit, other, rate=None, facing="any", added=1.0):
        unit.blocked = True

    contact_inhibition.__module__ = mucells.rules.contact_inhibition.function.__module__
    mended = mucells.contact_rule(contact_inhibition)
    monkeypatch.setitem(Rule.built_ins, "contact_inhibition", mended)
    monkeypatch.delattr(mucells.simulation, "simulate")  # so that no run can be done again
    for _ in "as released", "as renewed":
        mended.revision = 1
        with pytest.raises(mucells.InputError, match="another scenario, rule or measure"):
            go_on("sweep_built_ins")
        mended.revision = 0
        assert go_on("sweep_built_ins") == 2


@pytest.mark.parametrize("edit", [("= 0.1", "= 0.2"), ("rate * f", "rate / f"), (".std", ".var")])
def test_a_sweep_does_not_go_on_with_changed_code(edit, second):
    Path("own.py").write_text(Path("own.py").read_text().replace(*edit))
    with pytest.raises(mucells.InputError, match="another scenario, rule or measure"):
        go_on("sweep_own_code", measure=runpy.run_path("own.py")["spread"])


def test_a_search_goes_further(second):
    scenario = mucells.Scenario.load("search/scenario.toml")
    scenario = scenario.with_changes({"cells.0.inhibition": None, "seed": 4})
    stored, journal = pd.read_csv("search/trials.csv"), Path("search/journal.jsonl").read_text()
    free = {"cells.0.inhibition": (2, 200)}
    found = optimize(
        scenario, free, maximize="speed", trials=8, replicates=1, seed=1, workers=0, out="search"
    )
    assert len(found.trials) == 8
    assert Path("search/journal.jsonl").read_text().startswith(journal)
    for column in "cells.0.inhibition", "value":
        assert found.trials[column][:4].tolist() == pytest.approx(stored[column].tolist())


@pytest.mark.parametrize(
    ("name", "parameter"), [("fit", "force"), ("fit_scenario", "cells.0.force")]
)
def test_a_fit_s_scenario_runs_as_the_fitted_cells(name, parameter):
    scenario = mucells.Scenario.load(SECOND / name / "scenario.toml")
    best = pd.read_csv(SECOND / name / "parameters.csv", index_col=0)["best"]
    assert scenario.cells[0].force == pytest.approx(best[parameter], rel=1e-3)
    run = mucells.simulate(scenario.with_changes({"duration": 2 * scenario.record_every}))
    assert len(run.times) == 3
