"""Pair rules, and what any rule knows of a contact's age and luck."""

import math

import numpy as np
import pytest
from scipy.stats import kstest

import mucells
from mucells import InputError, InputWarning, MUModel, Scenario, resume, simulate, try_rule
from tests.runs.stored import assert_same, crashed
from tests.support import FROZEN, assert_mean, box, crowd

STILL = {"mobility": 0.05, "force": 0, **FROZEN}


@mucells.pair_rule
def mature(cell, other, time=50.0):
    cell.friction_gain *= 1 - math.exp(-other.contact_age / time)


@mucells.pair_rule(signals=[{"name": name, "decay": 1e3} for name in ("calls", "since", "luck")])
def note(cell, other):
    """With so fast a decay, a signal is the latest step's production over 1000."""
    cell.produce("calls", 1e3)
    cell.produce("since", 1e3 * other.contact_age)
    cell.produce("luck", 1e3 * other.draw)


def placed(positions, rules, **keys):
    usual = {
        "seed": 1,
        "duration": 1,
        "time_step": 0.2,
        "cells": [{"positions": positions, **STILL}],
    }
    return Scenario(**usual | keys, rules=rules)


def formula(effect, **keys):
    return {"use": "pair_formula", "effect": effect, **keys}


def test_it_is_called_once_for_each_neighbour_within_the_contact_range():
    scenario = placed([[0, 0], [2, 0], [0, 2.19], [-2.21, 0]], [note], mechanics={"adhesion": 1e-9})
    assert simulate(scenario).read(start=1)["calls"].tolist() == pytest.approx([2, 1, 1, 0])


def test_a_contact_keeps_its_age_and_its_draw_until_it_breaks():
    model = MUModel(placed([[0, 0], [2.1, 0]], [note], duration=9))
    cells, seen = list(model.agents), []
    for x in 2.1, 2.1, 5, 2.1:
        cells[1].position = x, 0
        model.step()
        own, others = ([cell.signal(name) for name in ("since", "luck")] for cell in cells)
        assert own == others
        seen.append(own)
    ages, draws = np.transpose(seen)
    assert ages == pytest.approx([0.8, 1.8, 0, 0.8])
    assert 0 < draws[0] == pytest.approx(draws[1]) != draws[3]


def test_the_share_of_contacts_that_win_a_toss():
    pairs = [[10 * row, y] for row in range(3000) for y in (0, 2)]
    toss = {"use": "formula", "when": "other.draw < 0.3", "effect": "unit.blocked = true"}
    model = MUModel(placed(pairs, [note, toss]))
    model.step()
    draws = np.reshape([cell.signal("luck") for cell in model.agents], (-1, 2))
    blocked = np.reshape([cell.blocked.any() for cell in model.agents], (-1, 2))
    assert kstest(draws[:, 0], "uniform").pvalue > 1e-4
    assert np.array_equal(blocked, draws < 0.3)
    assert_mean(blocked[:, 0], 0.3)


def test_the_ages_are_those_of_the_contact_log_in_a_dense_dividing_crowd():
    scenario = crowd(60, packing=0.7, duration=20, record="contacts", rules=[note], time_step=0.2)
    run = simulate(
        scenario.with_changes({"cells.0.division_rate": 0.01, "mechanics.contact_range": 2.5})
    )
    last = run.contacts.query("stop == 20").astype({"other": int})
    ages = (19.8 - last["start"]).to_numpy()
    end = run.read(start=20).set_index("cell")
    assert end["calls"].max() > 16  # more than a row holds at first
    summed = np.bincount([*last["cell"], *last["other"]], [*ages, *ages], end.index.max() + 1)
    assert end["since"].to_numpy() == pytest.approx(summed[end.index], abs=1e-9)


def test_a_rule_that_comes_later_knows_the_true_age():
    events = [{"time": 3, "set": {"rules.0.enabled": True}}]
    scenario = placed([[0, 0], [2, 0]], [note(enabled=False)], events=events, duration=4)
    assert simulate(scenario).tracks["since"].iloc[-1] == pytest.approx(3.8)
    model = MUModel(placed([[0, 0], [2, 0]], []))
    model.step()
    with pytest.warns(InputWarning, match="count from now"):
        model.change({"rules.0": note})


def test_friction_matures():
    push = {"use": "cell_formula", "when": "cell.cell == 1", "effect": "cell.push_x += 1e-3"}
    scenario = placed([[0, 0], [0, 2]], [mature(time=2), push], duration=3, record="forces")
    first, second = simulate(scenario.with_changes({"mechanics.friction": 20})).read(start=3)["vx"]
    assert first - second == pytest.approx(5e-5 / (1 - 2 * math.expm1(-2.8 / 2)), rel=1e-5)


@pytest.mark.parametrize(("kinds", "gain"), [(None, 6), ("cell", 2), ("b", 3)])
def test_a_pair_feels_the_geometric_mean_of_its_gains(kinds, gain):
    rule = formula("cell.adhesion_gain *= 4 if other.dx > 0 else 9", kinds=kinds)
    cells = [{"positions": [[0, 0]], **STILL}, {"kind": "b", "positions": [[2.1, 0]], **STILL}]
    keys = {"mechanics": {"adhesion": 0.5}, "duration": 0.2, "record": "forces", "cells": cells}
    forces = simulate(placed([], [rule], **keys)).read(start=0.2)["contact_fx"].tolist()
    assert forces[0] == -forces[1] == pytest.approx(gain * 0.5 * 0.4)


def test_a_push_moves_that_cell_alone_also_across_a_periodic_edge():
    chase = formula("cell.push_y += other.dx + (other.x - cell.x)", when="cell.cell < other.cell")
    keys = {"arena": box(9, 9, shape="periodic"), "duration": 0.2, "record": "forces"}
    end = simulate(placed([[1, 4], [8, 4]], [chase], **keys)).read(start=0.2)
    assert end["vy"].tolist() == pytest.approx([-4 * 0.05, 0])


def test_a_strong_adhesion_gain_shortens_the_default_step():
    rule = formula("cell.adhesion_gain *= 100")
    scenario = placed(
        [[0, 0], [2.15, 0]], [rule], mechanics={"adhesion": 1}, time_step=None, duration=9
    )
    assert np.diff(simulate(scenario).read(start=9)["x"]) == pytest.approx(2, abs=1e-3)


def test_it_is_stored_with_the_run_and_goes_on(tmp_path):
    scenario = crowd(
        30, packing=0.7, duration=12, mechanics={"friction": 20}, rules=[mature(time=3)]
    )
    crashed(scenario, tmp_path / "run", 7)
    assert "pair_rule" in next((tmp_path / "run" / "inputs").iterdir()).read_text()
    assert_same(resume(tmp_path / "run", plots=False), simulate(scenario))


def test_try_rule_takes_it():
    outcome = try_rule(mature, other={"contact_age": 50})
    assert outcome.friction_gain == pytest.approx(1 - 1 / math.e)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (formula("cell.on_gain *= 2"), "cannot set cell.on_gain"),
        (formula("other.push_x += 1"), "cannot set other.push_x"),
        (formula("cell.push_x += other.active"), "other.active"),
        ({"use": "cell_formula", "effect": "cell.friction_gain *= 2"}, "pair"),
        (formula("cell.friction_gain *= other.dx"), "cell.friction_gain negative"),
        (formula("cell.produce('nope', 1)"), "no signal is named 'nope'"),
    ],
)
def test_a_slip_is_named(rule, message):
    with pytest.raises(InputError, match=message):
        simulate(placed([[0, 0], [2, 0]], [rule], mechanics={"friction": 1}))


def test_a_gain_on_nothing_is_told_of():
    with pytest.warns(InputWarning, match="multiplies mechanics.friction, which is 0"):
        MUModel(placed([[0, 0]], [mature]))
