"""Friction between cells, against the balance of forces."""

import math

import numpy as np
import pytest

from mucells import InputError, InputWarning, MUModel, Scenario, simulate
from tests.support import BOTH_RULES, FROZEN, box, crowd

MOBILITY, PUSH = 0.05, 1.5
STILL = {"mobility": MOBILITY, "force": 0, **FROZEN}


def first_pushed(positions, friction, *, axis="x", duration=0.2, **keys):
    effect = f"cell.push_{axis} += {PUSH}"
    usual = {
        "duration": duration,
        "record_every": duration,
        "record": "forces",
        "mechanics": {"friction": friction},
        "cells": [{"positions": positions, **STILL}],
        "rules": [{"use": "cell_formula", "when": "cell.cell == 1", "effect": effect}],
    }
    return Scenario(**usual).with_changes(keys)


def last_frame(scenario):
    return simulate(scenario).read(start=scenario.duration)


@pytest.mark.parametrize("friction", [0.2, 20, 2e4, 1e12])
@pytest.mark.parametrize(("gap", "weight"), [(0, 1), (0.15, 0.25), (0.21, 0)])
def test_two_cells_share_a_push(friction, gap, weight):
    end = last_frame(first_pushed([[0, 0], [0, 2 + gap]], friction))
    first, second = end["vx"]
    assert first + second == pytest.approx(MOBILITY * PUSH, rel=1e-9)
    apart = MOBILITY * PUSH / (1 + 2 * MOBILITY * friction * weight)
    assert first - second == pytest.approx(apart, rel=1e-4, abs=1e-16)
    rubbing = second / MOBILITY
    assert end["contact_fx"].tolist() == pytest.approx([-rubbing, rubbing], rel=1e-4)
    assert end["stress_xy"].tolist() == pytest.approx([-rubbing / math.tau] * 2, rel=1e-4)


@pytest.mark.parametrize("friction", [0.2, 20, 2e4, 2e9])
@pytest.mark.parametrize(("count", "tolerance"), [(7, 1e-7), (120, 1e-7), (300, 1e-3)])
def test_a_push_fades_along_a_row(friction, count, tolerance):
    end = last_frame(first_pushed([[0, 2 * place] for place in range(count)], friction))
    fade = 2 * math.asinh(0.5 / math.sqrt(MOBILITY * friction))
    profile = sum(
        np.exp(-fade * way) for way in (np.arange(count), 2 * count - 1 - np.arange(count))
    )
    expected = MOBILITY * PUSH * profile / profile.sum()
    assert end["vx"].to_numpy() == pytest.approx(expected, abs=tolerance * expected[0])


def test_friction_acts_across_a_periodic_edge_and_by_kinds():
    def follows(pairs):
        changes = {"arena": box(9, 9, shape="periodic"), "mechanics.pairs": pairs}
        changes |= {"cells.1": {"kind": "b", "positions": [[4, 8]], **STILL}}
        return last_frame(first_pushed([[4, 1]], 10, **changes))["vx"].iloc[1] / (MOBILITY * PUSH)

    assert follows([{"kinds": ["cell", "b"], "adhesion": 1}]) == pytest.approx(0.25)
    assert follows([{"kinds": ["b", "cell"], "friction": 20}]) == pytest.approx(1 / 3)
    assert follows([{"kinds": ["b", "cell"], "friction": 0}]) == 0


def test_a_cell_of_no_mobility_is_an_anchor():
    anchor = {"cells.1": {"kind": "anchor", "positions": [[0, 2]], **STILL, "mobility": 0}}
    end = last_frame(first_pushed([[0, 0]], 20, **anchor))
    assert end["vx"].tolist() == pytest.approx([MOBILITY * PUSH / 2, 0])


@pytest.mark.parametrize("friction", [20, 1e7])
def test_a_cell_that_a_wall_stops_drags_no_neighbour(friction):
    scenario = first_pushed([[9, 5], [7.9, 6.7]], friction, arena=box(10, 10), duration=2)
    end = last_frame(scenario)
    assert end[["vx", "vy"]].to_numpy() == pytest.approx(0, abs=1e-9)
    assert end["contact_fx"].tolist() == pytest.approx([-PUSH, 0], abs=1e-6)


def test_a_row_that_is_pushed_into_a_wall_bears_the_push_and_no_more():
    row = [[13 + 2 * place, 5] for place in range(4)]
    end = last_frame(first_pushed(row, 40, arena=box(20, 10), duration=200))
    assert np.diff(end["x"]) == pytest.approx(2 - PUSH / 20, abs=1e-6)
    assert end["pressure"].tolist() == pytest.approx(np.array([1, 2, 2, 2]) * PUSH / math.tau)


def test_rubbing_cells_slide_along_a_wall_of_many_pieces():
    wall = f"LINESTRING ({', '.join(f'{x / 2} {1e-3 * (x / 2 - 10) ** 2}' for x in range(41))})"
    down = {"use": "cell_formula", "effect": "cell.push_y -= 1; cell.push_x += 1"}
    changes = {"arena.obstacles": [wall], "rules": [down], "duration": 100}
    start, end = (
        simulate(first_pushed([[6, 1.02], [8, 1.01]], 100, **changes)).read(times=[t])
        for t in (0, 100)
    )
    assert end["x"].to_numpy() - start["x"].to_numpy() == pytest.approx(MOBILITY * 100, rel=0.01)


@pytest.mark.parametrize("friction", [20, 1e5])
def test_the_contact_forces_of_a_crowd_sum_to_zero(friction):
    rule = {"use": "pair_formula", "effect": "cell.friction_gain *= 1 + cell.active_fraction"}
    scenario = crowd(150, packing=0.8, duration=10, record="forces", rules=[*BOTH_RULES, rule])
    tracks = simulate(scenario.with_changes({"mechanics.friction": friction})).tracks
    totals = tracks.groupby("time")[["contact_fx", "contact_fy"]].sum()
    assert totals.abs().max(axis=None) < 1e-10 * tracks["contact_fx"].abs().max() * 150


@pytest.mark.parametrize("shape", ["periodic", "box"])
def test_friction_never_speeds_up_a_passive_crowd(shape):
    scenario = crowd(200, packing=1, shape=shape, duration=0.2, record_every=0.2, record="forces")
    places = np.random.default_rng(1).uniform(1, scenario.arena.width - 1, (200, 2))
    scenario = scenario.with_changes({"cells": [{"positions": places, **STILL}]})
    ends = [
        last_frame(scenario.with_changes({"mechanics.friction": 10.0**n})) for n in range(-3, 9)
    ]
    squares = [np.sum(end["vx"] ** 2 + end["vy"] ** 2) for end in ends]
    assert (np.diff(squares) < 0).all()


def test_friction_takes_units_and_events_and_an_empty_arena():
    changes = {
        "scale": {"length": "10 µm", "time": "2 min"},
        "events": [{"time": 0.2, "set": {"mechanics.friction": "4 min/µm"}}],
        "duration": 0.4,
        "record_every": 0.2,
    }
    tracks = simulate(
        first_pushed([[0, 0], [0, 1.99]], 0, **changes, **{"mechanics.stiffness": 0}, time_step=0.2)
    ).tracks
    assert tracks["vx"].iloc[[3, 5]].tolist() == pytest.approx([0, MOBILITY * PUSH / 3])
    model = MUModel(Scenario(cells=[{"count": 0}], mechanics={"friction": 1}))
    model.step()
    assert model.elapsed == 1


@pytest.mark.parametrize(
    ("mechanics", "message"),
    [
        ({"friction": -1}, "mechanics.friction: .*0"),
        ({"pairs": [{"kinds": ["cell", "cell"], "friction": -1}]}, "pairs.0.friction"),
        ({"pairs": [{"kinds": ["cell", "cell"]}]}, "needs an adhesion, a friction or both"),
        ({"pairs": [{"kinds": ["cell", "cell"], "friction": n} for n in (1, 2)]}, "earlier pair"),
    ],
)
def test_a_bad_friction_is_refused(mechanics, message):
    with pytest.raises(InputError, match=message):
        Scenario(cells=[{}], mechanics=mechanics)


def test_friction_without_collisions_is_told_of():
    with pytest.warns(InputWarning, match="friction does nothing"):
        MUModel(Scenario(cells=[{}], mechanics={"friction": 1, "collisions": False}))
