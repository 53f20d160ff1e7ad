"""Declaring signals, and what a user is told about rules that use them."""

import pickle

import numba
import numpy as np
import pytest

import mucells
from mucells import (
    InputError,
    InputWarning,
    MUModel,
    Scenario,
    cell_rule,
    contact_rule,
    simulate,
    try_rule,
    unit_rule,
)
from tests.runs.stored import assert_same, crashed
from tests.support import crowd


@contact_rule
def mark(unit, other, rate=0.3):
    unit.produce("rho", rate)


@unit_rule(signals=[{"name": "rho", "per": "unit", "decay": 0.05}], with_rules=[mark])
def retract(unit, gain=1.0):
    unit.extra_off_rate += gain * unit.signal("rho")


def test_a_rule_brings_its_signal_and_its_companion():
    own, built_in = (
        simulate(crowd(20, duration=20, rules=[r])) for r in (retract, "lasting_inhibition")
    )
    assert own.tracks["rho"].max() > 0
    assert_same(own, built_in)


def test_a_declared_signal_has_dotted_keys_and_leaves_with_its_rule(tmp_path):
    scenario = crowd(6, rules=["lasting_inhibition"])
    changed = scenario.with_changes({"signals.rho.decay": 2})
    assert (changed.signals[0].per, changed.signals[0].decay) == ("unit", 2)
    assert changed.with_changes({"signals.rho.decay": None}) == scenario
    assert scenario.with_changes({"rules": []}) == crowd(6)
    assert pickle.loads(pickle.dumps(scenario)).with_changes({"rules": []}) == crowd(6)
    together = {"signals.rho.decay": 2, "cells.0.force": None, "rules": ["lasting_inhibition"]}
    assert crowd(6).with_changes(together) == crowd(6).with_live_changes(together) == changed
    changed.save(tmp_path / "saved.toml")
    assert Scenario.load(tmp_path / "saved.toml") == changed
    assert Scenario(**changed.to_dict(defaults=True)) == changed


def test_a_sweep_varies_a_signal():
    def level(run):
        return {"rho": run.tracks["rho"].mean()}

    scenario = crowd(20, duration=20, rules=[retract])
    table = mucells.sweep(scenario, {"signals.rho.decay": [0, 5]}, measure=level, workers=0)
    assert table["rho"][0] > 10 * table["rho"][1] > 0
    travelled = pickle.loads(pickle.dumps(retract))
    assert [part.name for part in travelled.parts] == ["retract", "mark"]
    assert travelled.needs.signals == retract.needs.signals


def test_a_rule_from_a_script_that_an_event_brings_is_stored_and_resumed(tmp_path):
    events = [
        {"time": 5, "set": {"rules.0": retract}},
        {"time": 9, "set": {"signals.rho.decay": 1}},
    ]
    scenario = crowd(20, duration=20, events=events)
    expected = simulate(scenario)
    assert expected.read(stop=4)["rho"].isna().all()
    assert expected.read(start=6)["rho"].notna().all()
    crashed(scenario, tmp_path, 12)
    run = mucells.resume(tmp_path, plots=False)
    assert_same(run, expected)
    assert run.read(columns=["rho"]).equals(expected.tracks[["rho"]])


def test_try_rule_shows_all_that_a_rule_does():
    outcome = try_rule(retract, signals={"rho": 2}, gain=3, rate=0.5)
    assert (outcome.extra_off_rate, outcome.produced) == (6, {"rho": 0.5})

    @cell_rule
    def busy(cell):
        cell.push_x -= cell.pressure
        cell.become("leader", 0.1)
        cell.secrete(field="trail", rate=cell.signal("erk"))

    outcome = try_rule(busy, cell={"pressure": 2}, signals={"erk": 4})
    assert (outcome.push_x, outcome.becomes, outcome.secreted) == (
        -2,
        {"leader": 0.1},
        {"trail": 4},
    )
    assert "push_x=-2" in repr(outcome)


def misspelt_signal(cell):
    cell.on_gain *= cell.signal("ekr")


def chosen_signal(cell):
    cell.on_gain *= cell.signal("erk" if cell.time < 1 else "ekr")


def misspelt_kind(cell):
    cell.become("twim", 1)


def unlike_kind(cell):
    cell.become("large", 1)


def no_such_field(cell):
    cell.secrete("trail", 1)


def explosion(cell):
    cell.produce("erk", 1 + 1e6 * cell.signal("erk"))


def negative_rate(cell):
    cell.become("twin", -1)


def negative_gain(cell):
    cell.mobility_gain *= -1


def sets_an_observable(cell):
    cell.pressure = 0


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (misspelt_signal, "no signal is named 'ekr'. Did you mean 'erk'"),
        (chosen_signal, "no signal is named 'ekr'. Did you mean 'erk'"),
        (misspelt_kind, "no kind is named 'twim'. Did you mean 'twin'"),
        (unlike_kind, "same units and radius"),
        (no_such_field, "no diffusing field is named 'trail'"),
        (explosion, "made the signal 'erk' NaN or infinite"),
        (negative_rate, r"become\('twin'\) a rate that is negative"),
        (negative_gain, "cell.mobility_gain negative"),
        (sets_an_observable, "cell.pressure cannot be set"),
    ],
)
def test_a_fault_gets_a_short_message_with_the_rule_and_line(function, words):
    cells = [{}, {"kind": "twin", "count": 0}, {"kind": "large", "count": 0, "radius": 2}]
    with pytest.raises(InputError, match=words) as caught:
        simulate(
            Scenario(
                duration=3, cells=cells, signals=[{"name": "erk"}], rules=[cell_rule(function)]
            )
        )
    line = function.__code__.co_firstlineno + 1
    assert f"'{function.__name__}' (test_memory_rules.py, line {line})" in str(caught.value)
    assert len(str(caught.value)) < 300


def grow(view):
    view.radius = 2.0


def tamper(view):
    view._world.time = 0.0


@pytest.mark.parametrize("helper", [grow, numba.njit(grow), tamper])
def test_a_helper_cannot_write_what_the_rule_may_not(helper):
    with pytest.raises(InputError, match=r"cannot be set|is internal"):
        try_rule(unit_rule(lambda unit: helper(unit)))


def test_a_helper_cannot_act_on_the_other_cell():
    def produce_in(view):
        view.produce("rho", 1.0)

    with pytest.raises(InputError, match="produce"):
        try_rule(contact_rule(lambda unit, other: produce_in(other)))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"signals": [{"name": "pressure"}]}, "signals.0.name: 'pressure' is a column"),
        ({"signals": [{"name": "a"}, {"name": "a"}]}, "signals.1.name: 'a' is taken"),
        ({"signals": [{"name": "a", "spreading": 1}]}, 'needs per = "unit"'),
        ({"signals": [{"name": "a", "decay": -1}]}, "signals.0.decay"),
        ({"mechanics": {"adhesion_signal": "glue"}}, "no signal is named 'glue'"),
        ({"record": ["force"]}, "'forces' or 'contacts'"),
        ({"rules": [{"use": "unit_formula", "effect": "become('cell', 1)"}]}, "Only a cell rule"),
        ({"rules": [{"use": "formula", "effect": "unit.push_x += 1"}]}, "cell_formula"),
        ({"rules": [{"use": "formula", "effect": "other.produce('a', 1)"}]}, "unit.produce"),
        ({"rules": [{"use": "self_alignment", "other_kinds": "cell"}]}, "means nothing"),
    ],
)
def test_bad_input_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        Scenario(cells=[{}], **keys)


@pytest.mark.parametrize("name", ["maturing_adhesion", "pressure_limited_division"])
def test_a_rule_that_multiplies_zero_is_warned_of(name):
    with pytest.warns(InputWarning, match="which is 0"):
        MUModel(crowd(6, rules=[name]))


def test_reading_a_field_does_not_make_it_produce_again():
    @mucells.field(acts_on="nothing", signals=[{"name": "dose"}])
    def lamp(unit):
        unit.produce("dose", 1.0)
        return unit.x

    reader = {"use": "unit_formula", "effect": "unit.on_gain *= 1 + abs(unit.field('lamp'))"}
    run = simulate(crowd(6, shape="box", duration=4, fields=[lamp(name="lamp")], rules=[reader]))
    np.testing.assert_allclose(run.tracks["dose"], run.tracks["time"])
