"""The contract that every built-in rule and field keeps."""

import doctest
import inspect
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mucells
from mucells import simulate, try_rule
from mucells.plugins.definition import Definition
from mucells.scenario.plugins import Field, Rule
from tests.support import crowd, rectangle

BUILT_INS = Rule.built_ins | Field.built_ins
NEEDS = {
    "linear_gradient": {"slope": 0.1},
    "adapted_gradient": {"amplitude": 1},
    "level_map": {"levels": [[0, 1]]},
    "rim_light": {"angles_deg": [0], "extra_force": 1},
    "light_patch": {"region": rectangle(0, 0, 6, 6), "extra_force": 1},
    "pattern": {"region": rectangle(0, 0, 6, 6), "outside": 0.5},
    "diffusing": {"secretion": 1},
}
SIGNAL = {"use": "linear_gradient", "slope": 0.1, "name": "signal", "acts_on": "nothing"}
BASE = crowd(16, shape="box", duration=20, time_step=0.2, fields=[SIGNAL]).with_changes(
    {"cells.1": {"kind": "absent", "count": 0, "mobility": 0.05}}
)
# What a rule scales, and its control. Without the rule's cadherin, cells do not adhere at all.
CONTEXT = {
    "maturing_adhesion": {
        "mechanics": {"adhesion": 2, "adhesion_signal": "cadherin"},
        "signals": [{"name": "cadherin", "per": "unit"}],
    },
    "pressure_limited_division": {"cells.0.division_rate": 0.05},
}
MOTION = ["time", "cell", "x", "y", "fx", "fy", "spins"]


def base_for(name):
    return BASE.with_changes(CONTEXT.get(name, {}))


def tracks_with(definition, **settings):
    key = "fields.1" if definition.role == "field" else "rules.0"
    entry = definition(**NEEDS.get(definition.name, {}), **settings)
    return simulate(base_for(definition.name).with_changes({key: entry})).tracks[MOTION]


@pytest.mark.parametrize("name", BUILT_INS)
def test_contract(name):
    definition, control = BUILT_INS[name], simulate(base_for(name)).tracks[MOTION]
    tracks = tracks_with(definition)
    assert np.isfinite(tracks[["x", "y", "fx", "fy"]]).all(axis=None)
    assert not tracks.equals(control)
    for off in {"enabled": False}, {"start": 100}, {"kinds": "absent"}:
        pd.testing.assert_frame_equal(tracks_with(definition, **off), control, check_exact=True)

    assert definition.file.stem == name
    page = (
        Path(__file__).parents[2]
        / "docs"
        / ("fields.md" if definition.role == "field" else "rules.md")
    )
    row = next(
        line for line in page.read_text("utf-8").splitlines() if line.startswith(f"| `{name}`")
    )
    for parameter in definition.settings.model_fields:
        assert re.search(
            rf"\b{parameter}\b", row if name != "diffusing" else page.read_text("utf-8")
        )


@pytest.mark.parametrize("name", sorted(set(BUILT_INS) - {"diffusing"}))
def test_the_example_in_its_docstring_is_true(name):
    scope = {"try_rule": try_rule, name: BUILT_INS[name]}
    example = doctest.DocTestParser().get_doctest(BUILT_INS[name].__doc__, scope, name, None, 0)
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("name", ["contact_inhibition", "lasting_inhibition", "wall_inhibition"])
def test_a_users_copy_gives_identical_tracks(name, tmp_path):
    (tmp_path / "mine.py").write_text(BUILT_INS[name].file.read_text("utf-8"), "utf-8")
    scenario = BASE.with_changes({"rules.0": f"{tmp_path / 'mine.py'}:{name}"})
    assert not scenario.rules[0].definition.built_in
    pd.testing.assert_frame_equal(
        simulate(scenario).tracks[MOTION], tracks_with(BUILT_INS[name]), check_exact=True
    )


def test_every_file_in_the_catalogues_is_listed():
    for package in mucells.rules, mucells.fields:
        files = {path.stem for path in Path(inspect.getfile(package)).parent.glob("[a-z]*.py")}
        assert files == set(package.__all__)
        assert all(isinstance(getattr(package, name), Definition) for name in files)


def test_the_order_of_rules_does_not_matter():
    rules = ["contact_inhibition", "cryptic_lamellipodia", "contact_activation", "wall_inhibition"]
    one, other = (simulate(BASE.with_changes({"rules": r})).tracks for r in (rules, rules[::-1]))
    pd.testing.assert_frame_equal(one, other, check_exact=True)
