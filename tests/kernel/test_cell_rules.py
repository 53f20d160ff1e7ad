"""What cells feel and what cell rules set, against force balance and simple kinetics."""

import math

import numpy as np
import pytest

from mucells import InputError, MUModel, Scenario, simulate
from tests.runs.stored import assert_same
from tests.support import FROZEN, assert_mean, box, crowd, free_cells


def rule(effect, **keys):
    return {"use": "cell_formula", "effect": effect, **keys}


def pushed(x, y, arena, places, radius=1.0):
    cells = [{"positions": places, "radius": radius, "mobility": 0.05, **FROZEN}]
    rules = [rule("cell.push_x += a; cell.push_y += b", a=x, b=y)]
    keys = {"duration": 200, "record_every": 200, "record": "forces"}
    return simulate(Scenario(arena=arena, cells=cells, rules=rules, **keys)).tracks


def test_a_cell_at_a_wall_feels_the_normal_force_and_slides_on():
    start, end = (row for _, row in pushed(0.2, -3, box(50, 9), [[5, 3]], radius=1.5).iterrows())
    assert not start[["vx", "contact_fy", "pressure", "neighbours"]].any()
    observed = end[["vx", "vy", "contact_fx", "contact_fy", "stress_xx", "stress_yy", "pressure"]]
    expected = 0.05 * 0.2, 0, 0, 3, 0, -3 / (math.pi * 1.5), 3 / (2 * math.pi * 1.5)
    assert observed.tolist() == pytest.approx(expected, abs=1e-9)


def test_the_two_walls_of_a_wedge_share_the_force():
    wedge = {"shape": "polygon", "wkt": "POLYGON ((0 0, 20 -10, 20 10, 0 0))"}
    end = pushed(-2, 0, wedge, [[6, 0.5]]).iloc[-1]
    each = 2 / (2 * math.sin(math.atan(0.5)))
    assert end[["contact_fx", "pressure"]].tolist() == pytest.approx([2, each / math.pi], rel=1e-5)


def test_a_pile_against_a_wall_carries_the_weight_above_it():
    end = pushed(0, -1, box(2, 20), [[1, 1], [1, 3], [1, 5]]).tail(3)
    # From below and from above: 3 and 2, 2 and 1, 1 and none.
    assert end["pressure"].tolist() == pytest.approx(np.array([5, 3, 1]) / math.tau, rel=1e-6)
    assert end["neighbours"].tolist() == [1, 2, 1]


def test_a_compressed_lattice_has_the_pressure_of_its_six_springs():
    spacing, rise = 1.9, 1.9 * math.sqrt(3) / 2
    places = [[spacing * (i + j % 2 / 2), rise * j] for i in range(6) for j in range(6)]
    arena = box(6 * spacing, 6 * rise, shape="periodic")
    model = MUModel(
        Scenario(arena=arena, cells=[{"positions": places, "mobility": 0.05, **FROZEN}])
    )
    model.step()
    for cell in model.agents:
        assert cell.pressure == pytest.approx(6 * 20 * 0.1 / math.tau)
        assert (cell.stress_xx, cell.stress_xy) == pytest.approx((-cell.pressure, 0), abs=1e-9)
        assert cell.neighbours == 6


def test_a_free_cell_feels_its_velocity_across_a_periodic_edge():
    cells = [{"positions": [[9.99, 5]], "heading_deg": 0, "mobility": 0.05, **FROZEN}]
    model = MUModel(Scenario(arena=box(10, 10, shape="periodic"), cells=cells))
    model.step()
    (cell,) = model.agents
    assert cell.vx == pytest.approx(0.05 * cell.polarity[0])


def test_a_rule_that_an_event_brings_feels_the_step_before_it():
    reading = rule("produce('sum', cell.pressure)")
    keys = {"duration": 8, "signals": [{"name": "sum"}], "time_step": 0.2}
    late = crowd(30, packing=0.7, rules=[reading | {"start": 3}], **keys)
    brought = crowd(30, packing=0.7, events=[{"time": 3, "set": {"rules": [reading]}}], **keys)
    assert_same(simulate(brought), simulate(late))


def test_changes_of_kind_follow_two_state_kinetics():
    count, there, back = 4000, 0.03, 0.01
    scenario = free_cells(count, duration=60, record_every=20, kind="a", **FROZEN).with_changes(
        {
            "cells.1": {"kind": "b", "count": 0, "force": 4},
            "rules": [rule("become('b', p); become('a', q)", p=there, q=back)],
        }
    )
    run = simulate(scenario)
    for time, frame in run.read(start=1).groupby("time"):
        assert frame["cell"].tolist() == list(range(1, count + 1))
        assert_mean(frame["kind"] == "b", there / (there + back) * -math.expm1(-0.04 * time))


def test_a_cell_keeps_its_spins_and_signals_and_takes_the_new_kinds_parameters():
    cells = [{"kind": "a", "heading_deg": 0, **FROZEN}, {"kind": "b", "count": 0, "force": 5}]
    signals = [{"name": "mark", "per": "unit"}]
    rules = [rule("become('b', 1e9)")]
    model = MUModel(Scenario(record_every=0.01, cells=cells, signals=signals, rules=rules))
    (cell,) = model.agents
    cell.set_signal("mark", np.arange(32))
    spins, polarity = cell.spins.tolist(), cell.polarity
    model.step()
    assert (cell.kind, cell.force, cell.off_rate, cell.spins.tolist()) == ("b", 5, 1, spins)
    assert cell.signal("mark").tolist() == list(range(32))
    assert cell.polarity == pytest.approx(2 * polarity)


def test_gains_on_division_and_death_follow_the_linear_birth_death_law():
    start, time, birth, death = 3000, 40, 0.01 * 3, 0.004 + 0.006
    scenario = free_cells(start, duration=time, record_every=time, division_rate=0.01, **FROZEN)
    effect = "cell.division_gain *= 3; cell.extra_death_rate += 0.006"
    run = simulate(scenario.with_changes({"cells.0.death_rate": 0.004, "rules": [rule(effect)]}))
    growth = np.exp((birth - death) * time)
    variance = start * (birth + death) / (birth - death) * growth * (growth - 1)
    assert abs(len(run.read(start=time)) - start * growth) < 4 * np.sqrt(variance)


def test_a_rule_alone_can_kill_all_cells_at_an_age():
    rules = [rule("cell.extra_death_rate += 1e6", when="cell.age >= 3")]
    run = simulate(crowd(10, duration=8, record_every=1, rules=rules))
    assert run.finished
    assert run.times.tolist() == [0, 1, 2, 3]


def test_a_mobility_gain_shortens_the_default_step_and_is_refused_with_a_given_one():
    scenario = crowd(30, duration=8, rules=[rule("cell.mobility_gain *= 8", start=1)])
    model = MUModel(scenario)
    model.step()
    assert model.engine.step == pytest.approx(0.2 / 8)
    in_one_frame = simulate(scenario.with_changes({"record_every": 8})).read(start=8)
    assert simulate(scenario).read(start=8).equals(in_one_frame)
    with pytest.raises(InputError, match="shorten time_step"):
        simulate(scenario.with_changes({"time_step": 0.2}))
