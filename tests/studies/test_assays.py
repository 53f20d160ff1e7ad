import re
import threading
from dataclasses import replace

import matplotlib
import numpy as np
import pandas as pd
import pytest

import mucells
from mucells import InputError, Scenario
from mucells.cli import main
from mucells.studies import assays
from mucells.studies.assays.rule_sets import rule_sets
from mucells.studies.sweeps import summarize
from mucells.studies.sweeps.run import FailedRunsWarning

OWN_ASSAY = """
from mucells.studies.assays import Assay

def setup(base, width):
    arena = {"shape": "box", "width": width, "height": 4}
    return base.with_changes({"arena": arena, "duration": 5})

def measure(run):
    return {"rules": len(run.info["scenario"]["rules"]), "x": run.tracks.x.mean()}

box = Assay("box", setup, measure, vary={"width": [4, 1, 8]}, replicates=4, description="a<b")
"""


def rules_of(given):
    return [(r.definition.name, r.values.get("rate")) for r in rule_sets([given])[1].base.rules]


def test_every_way_to_give_a_set(tmp_path):
    Scenario(cells=[{}], rules=["wall_inhibition", "graded_inhibition"]).save(tmp_path / "a+b.toml")
    for given in (
        "wall_inhibition+graded_inhibition",
        "wall_inhibition, graded_inhibition,rate=0.3e+1",
        "wall_inhibition,kinds='cell'+graded_inhibition",
        [mucells.rules.wall_inhibition, mucells.rules.graded_inhibition(rate=3)],
        tmp_path / "a+b.toml",
        str(tmp_path / "a+b.toml"),
    ):
        assert rules_of(given) == [("wall_inhibition", None), ("graded_inhibition", 3)]
    assert len(rules_of("ring")) == len(Scenario.load("ring").rules)


def test_the_control_has_the_first_sets_cells_and_no_rules():
    own = Scenario(
        cells=[{"kind": "a", "force": 3, "count": 5}, {"kind": "b"}],
        rules=[{"use": "contact_inhibition", "other_kinds": "b"}],
    )
    control, first, second = rule_sets([own, "wall_inhibition"], {"cells.0.radius": 2})
    assert (control.base.cells, control.base.rules) == (first.base.cells, ())
    assert [(c.number, c.force, c.radius) for c in first.base.cells] == [(1, 3, 2), (0, 2.5, 1)]
    assert "first kind" in first.notes[0] and "differ from the control" in second.notes[0]


def test_every_field_that_a_rule_reads_is_supplied():
    effect = "unit.on_gain *= unit.field('a') + unit.field_at_center('b')"
    base = rule_sets([[{"use": "formula", "effect": effect}, "regulated_inhibition"]])[1].base
    assert [field.name for field in base.fields] == ["a", "b", "signal"]


def test_a_set_brings_its_signals_kinds_and_adhesion_signal():
    own = Scenario(
        cells=[{"mobility": 0.05}, {"kind": "leader", "mobility": 0.05, "force": 4}],
        signals=[{"name": "glue", "initial": 2, "decay": 0.01}],
        mechanics={"adhesion": 1, "adhesion_signal": "glue"},
        rules=[{"use": "cell_formula", "effect": "cell.become('leader', cell.signal('glue'))"}],
    )
    control, first, second = rule_sets([own, "lasting_inhibition"], {"signals.rho.decay": 0.7})
    assert (control.base.signals, control.base.adhesion_signal) == ((), None)
    assert first.base.adhesion_signal == "glue" and "start as its first kind" in first.notes[0]
    assert [(signal.name, signal.decay) for signal in second.base.signals] == [("rho", 0.7)]

    def at_the_end(run):
        last = run.read(times=run.times[-1:])
        return {"glue": last["glue"].mean(), "leaders": (last["kind"] == "leader").mean()}

    scenario = assays.open_pair.setup(first.base, offset_radii=0)
    found = at_the_end(mucells.simulate(scenario, seed=1, threads=1))
    assert found == pytest.approx({"glue": 2 * np.exp(-0.01 * scenario.duration), "leaders": 1})


def test_a_bare_rule_gets_the_kinds_that_it_makes():
    rule = {"use": "cell_formula", "effect": "cell.become('leader', 0.1)"}
    base = rule_sets([[rule, "contact_inhibition,kinds=leader"]])[1].base
    assert [(c.kind, c.number, c.mobility) for c in base.cells] == [
        ("cell", 1, 0.05),
        ("leader", 0, 0.05),
    ]


def test_a_rule_that_blocking_overrules_is_pointed_out():
    both = "contact_inhibition{}+cryptic_lamellipodia"
    _, blocked, free = rule_sets([both.format(""), both.format(",facing=active")])
    assert "facing=active" in blocked.notes[0] and not free.notes
    _, remembering = rule_sets("contact_inhibition+lasting_inhibition")
    assert not remembering.notes


@pytest.mark.parametrize(
    ("sets", "changes", "message"),
    [
        (["contact_inhibiton"], {}, "Did you mean 'contact_inhibition'"),
        (["contact_inhibition,rat=1"], {}, "Did you mean 'rate'"),
        (["rate=1"], {}, "write rules"),
        (["contact_inhibition+"], {}, "write rules"),
        (["linear_gradient"], {}, "linear_gradient"),
        (["missing.toml"], {}, "no scenario"),
        (["missing.py:rule"], {}, "no file"),
        (["ring", "ring"], {}, "two sets"),
        ([], {}, "at least one"),
        ([3], {}, "should be a rule"),
        (["lasting_inhibition"], {"signals.roh.decay": 1}, "Did you mean 'rho'"),
        ([{"use": "cell_formula", "effect": "cell.secrete('a', 1)"}], {}, "no diffusing field"),
        (["ring"], {"duration": 5}, "cannot be set"),
        (["ring"], {"cells.0.mobility": 0}, "cannot move"),
    ],
)
def test_a_wrong_set_is_explained(sets, changes, message):
    with pytest.raises(InputError, match=message):
        rule_sets(sets, changes)


@pytest.mark.parametrize("assay", assays.STANDARD, ids=repr)
def test_each_assay_runs_for_any_size_of_cell_and_for_a_rule_that_reads_a_field(assay):
    changes = {"cells.0.radius": 1.3, "cells.0.mobility": 0.07, "cells.0.units": 12}
    base = rule_sets("regulated_inhibition+wall_inhibition", changes)[1].base
    scenarios = [assay.setup(base, **{assay.key: value}) for value in assay.vary[assay.key]]
    measures = assay.measure(mucells.simulate(scenarios[0], seed=1, threads=1))
    limits = {**assay.limits, **(assay.limits_in(scenarios[0]) if assay.limits_in else {})}
    assert set(limits) <= set(measures)
    for name, value in measures.items():
        low, high = limits.get(name, (-np.inf, np.inf))
        assert low <= value <= high + 1e-12, name


def test_an_interval_ends_at_the_length_of_its_own_sets_runs():
    slow = Scenario(cells=[{"mobility": 0.025}])
    job = assays.ring.plan(rule_sets({"usual": "wall_inhibition", "slow": slow}), quick=True)
    with job.opened(None, 1, overwrite=False):
        for point in job.points:
            end = job.grid.scenario(point.values).duration
            for seed, share in zip(point.seeds, [0.01, 0.01, 1, 1, 1], strict=True):
                job.outcomes[seed] = {"time_to_coordinate": share * end, "rotational_order": share}
        summary = summarize(job.table())
    highest = summary.groupby(["measure", "rules"], sort=False)["high"].max()
    assert highest["time_to_coordinate"].tolist() == [1600, 1600, 3200]
    assert highest["rotational_order"].tolist() == [1, 1, 1] and summary["low"].min() == 0


def test_an_assay_is_a_function():
    narrow = replace(assays.head_on, vary={"width_radii": [2.4]}, replicates=2)
    table = narrow("contact_inhibition+wall_inhibition", workers=0)
    shares = table.groupby("rules", sort=False)[["sticking", "reversal", "walk_past"]].mean()
    control, inhibited = shares.to_numpy()
    assert control[0] > 0.5 > 0.1 > control[1] and inhibited[1] > 0.5 > 0.1 > inhibited[0]
    assert not shares["walk_past"].any()


def test_figures_are_vector_files_in_the_units_of_the_scale(tmp_path):
    brief = replace(assays.open_pair, vary={"offset_radii": [0]}, replicates=2)
    sets = ["wall_inhibition", "wall_inhibition+contact_inhibition,rate=1e+1"]
    plain = assays.report(sets, tmp_path, assays=[brief], workers=0)
    assert ">contact time<" in (tmp_path / "figures/open_pair.svg").read_text()
    # The same folder serves, since a scale changes no run.
    scaled = assays.report(sets, tmp_path, assays=[brief], changes={"scale.time": 100}, workers=0)
    pd.testing.assert_frame_equal(scaled, plain)
    drawing, page = (
        (tmp_path / name).read_text("utf-8") for name in ("figures/open_pair.svg", "index.html")
    )
    assert "<image" not in drawing and ">contact time (min)<" in drawing
    assert ">… + contact inhibition, rate=1e+1<" in drawing and ">… is wall inhibition<" in drawing
    time = plain.query("measure == 'contact_time'")["mean"].iloc[0]
    assert f"<td>contact time (min)</td><td>{100 * time:.0f} " in page
    for name in "open_pair.pdf", "open_pair.runs.pdf":
        assert (tmp_path / "figures" / name).read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize("can_be_sent", [True, False])
def test_workers_draw_in_the_callers_style_all_that_can_be_sent(can_be_sent, tmp_path):
    drawn_here, held = [], can_be_sent or threading.Lock()

    def draw(axes, _run):
        drawn_here.append(held)

    brief = replace(assays.open_pair, vary={"offset_radii": [0]}, replicates=1, draw=draw)
    with matplotlib.rc_context({"axes.facecolor": "#123456"}):
        assays.report("wall_inhibition", tmp_path, assays=[brief], workers=1)
    assert len(drawn_here) == (0 if can_be_sent else 2)
    assert "#123456" in (tmp_path / "figures/open_pair.svg").read_text()
    assert (tmp_path / "index.html").read_text("utf-8").count("<img") == 2


@pytest.mark.filterwarnings("error")
def test_changes_may_be_typed_in_the_units_of_the_scale():
    for one in rule_sets("wall_inhibition", {"scale.length": 10, "cells.0.radius": "12 µm"}):
        assert one.base.with_changes({"scale": one.scale.entries()}).cells[0].radius == 1.2


def test_the_first_scale_is_that_of_the_report():
    fine, coarse = (Scenario(cells=[{}], scale={"length": length}) for length in (5, 10))
    control, *_, last = rule_sets({"a": "wall_inhibition", "b": fine, "c": coarse})
    assert control.scale.length == 5 and "in the scale of 'b'" in last.notes[-1]


def test_a_report_of_a_users_assay(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(OWN_ASSAY)
    with pytest.raises(SystemExit, match="0"):
        main(["assay", "wall_inhibition", "--assay", "mine.py:box", "--quick", "--workers", "0"])
    folder = tmp_path / "assays/wall_inhibition"
    assert "index.html" in capsys.readouterr().out
    quick = pd.read_csv(folder / "runs/box/results.csv")
    assert len(quick) == 2 * 2 * 3

    # The full assay goes on from the quick one, and its narrowest box cannot hold a cell.
    with pytest.warns(FailedRunsWarning, match="8 of 24 runs of box"):
        summary = assays.report("wall_inhibition", folder, assays="mine.py:box", workers=0)
    assert set(quick["x"]) < set(pd.read_csv(folder / "runs/box/results.csv")["x"])
    pd.testing.assert_frame_equal(summary, pd.read_csv(folder / "summary.csv"))
    counted = summary.query("measure == 'measured_rules' and value == 8")
    assert list(counted["mean"]) == [0, 1] and list(counted["replicates"]) == [4, 4]

    page = (folder / "index.html").read_text()
    assert "a&lt;b" in page and "8 of 24 runs failed" in page and "class='differs'" in page
    assert page.count("<img") == 2 and "from 0 of 4 runs" in page
    assert set(re.findall(r'(?:src|href)="(data:|#|.*?")', page)) == {"data:", "#"}

    for other in {"sets": "ring", "assays": "mine.py:box"}, {"sets": "ring", "assays": "disc"}:
        with pytest.raises(InputError, match="overwrite"):
            assays.report(out=folder, workers=0, **other)
    with pytest.raises(InputError, match="Did you mean 'ring'"):
        assays.report("ring", folder, assays=["rng"])
    assert (folder / "index.html").read_text() == page


def test_an_assay_in_which_every_run_fails_is_reported(tmp_path):
    broken = replace(assays.open_pair, vary={"offset_radii": [0]}, replicates=1, measure=len)
    with pytest.warns(FailedRunsWarning, match="2 of 2 runs"):
        assert assays.report("wall_inhibition", tmp_path, assays=[broken], workers=0).empty
    assert "2 of 2 runs failed" in (tmp_path / "index.html").read_text("utf-8")


def test_a_set_keeps_its_jitter_friction_and_pair_rules_and_is_refused_growth():
    scenario = mucells.Scenario(
        cells=[{"mobility": 0.05, "jitter": 0.001, "growth_rate": 0.01}],
        mechanics={"pairs": [{"kinds": ["cell", "cell"], "friction": 5, "adhesion": 9}]},
        rules=[{"use": "pair_formula", "effect": "cell.friction_gain *= 2"}],
    )
    with pytest.raises(InputError, match=r"Set cells\.0\.growth_rate=0"):
        rule_sets([scenario])
    sets = rule_sets([scenario], {"cells.0.growth_rate": 0})
    for assay in assays.cohesive_sheet, assays.head_on, assays.sheet, assays.ring:
        for one in sets:
            laid_out = assay.setup(one.base, **{assay.key: assay.middle_value})
            assert laid_out.cells[0].jitter == 0.001 and laid_out.rules == one.base.rules
            assert laid_out.mechanics.between(["cell"], "friction") == 5
    assert len(sets[1].base.rules) == 1
