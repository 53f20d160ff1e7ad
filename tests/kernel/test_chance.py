"""Jitter, noisy signals and wandering speed, against their closed forms."""

import math

import numpy as np
import pytest
from scipy.stats import kstest

import mucells
from mucells import InputError, MUModel, Scenario, simulate
from tests.support import FROZEN, assert_mean, box, free_cells, rectangle

PASSIVE = {"force": 0, "inhibition": 1e9}


def by_cell(run, column):
    return run.tracks.pivot(index="time", columns="cell", values=column).to_numpy()


def jittering(count, jitter, *, duration, arena=(), region=None, **changes):
    scenario = free_cells(count, duration=duration, record_every=duration, jitter=jitter, **PASSIVE)
    return scenario.with_changes({"arena": dict(arena), "cells.0.region": region} | changes)


@pytest.mark.parametrize("arena", [{}, box(3, 3, shape="periodic")], ids=["plane", "periodic"])
def test_jitter_adds_4dt_in_normal_steps(arena):
    run = simulate(jittering(4000, 0.3, duration=8, arena=arena, record_every=1))
    dx, dy = (np.diff(by_cell(run, axis), axis=0) for axis in "xy")
    assert_mean(dx.sum(axis=0) ** 2 + dy.sum(axis=0) ** 2, 4 * 0.3 * 8)
    for product in dx * dy, dx[1:] * dx[:-1], dx[:, 1::2] * dx[:, ::2]:
        assert_mean(product.ravel(), 0)
    assert kstest(np.concatenate([dx, dy], axis=None) / math.sqrt(0.6), "norm").pvalue > 1e-4


def test_jitter_leaves_the_flips_alone():
    plain = free_cells(20, duration=30, record_every=1, mobility=0.05)
    one, other = (simulate(plain.with_changes({"cells.0.jitter": d})).tracks for d in (0, 0.1))
    assert one["spins"].equals(other["spins"])


def test_a_mobility_gain_multiplies_jitter_by_its_square():
    faster = [{"use": "cell_formula", "effect": "cell.mobility_gain *= 3"}]
    end = simulate(jittering(4000, 0.1, duration=2, rules=faster)).read(start=2)
    assert_mean(end["x"] ** 2 + end["y"] ** 2, 4 * 9 * 0.1 * 2)


def test_friction_damps_the_jitter_between_two_cells_but_not_that_of_their_centre():
    pairs = [[10 * row, y] for row in range(3000) for y in (0, 1)]
    scenario = Scenario(
        seed=1,
        duration=1,
        mechanics={"stiffness": 0, "friction": 30},
        cells=[{"positions": pairs, "jitter": 0.002, "mobility": 0.05, **PASSIVE}],
    )
    dx = np.diff(by_cell(simulate(scenario), "x"), axis=0).reshape(-1, 2)
    assert_mean(dx.sum(axis=1) ** 2, 4 * 0.002)
    assert_mean(np.diff(dx).ravel() ** 2, 4 * 0.002 / (1 + 2 * 1.5) ** 2)


@pytest.mark.parametrize(
    "arena", [box(4, 5), {"shape": "disc", "radius": 2.2}], ids=["box", "disc"]
)
def test_jitter_fills_a_room_evenly_up_to_its_walls(arena):
    start = rectangle(1, 1, 1.1, 1.1) if arena["shape"] == "box" else rectangle(0, 0, 0.1, 0.1)
    end = simulate(jittering(6000, 0.5, duration=14, arena=arena, region=start)).read(start=14)
    if arena["shape"] == "box":
        shares = np.concatenate([(end["x"] - 1) / 2, (end["y"] - 1) / 3])
    else:
        shares = (end["x"] ** 2 + end["y"] ** 2) / 1.2**2
    assert kstest(shares, "uniform").pvalue > 1e-4
    assert_mean(shares > 0.98, 0.02)


def test_jitter_crosses_no_thin_wall_even_at_the_longest_step():
    arena = box(8, 4, "LINESTRING (4 0, 4 4)")
    changes = {"time_step": 0.125, "record_every": 1}
    run = simulate(
        jittering(300, 1, duration=40, arena=arena, region=rectangle(0, 0, 3, 4), **changes)
    )
    assert 2.99 < run.tracks["x"].max() <= 3 + 1e-8


def test_jitter_is_free_along_a_lane_that_has_no_room_across():
    places = {"cells.0.positions": [[100, 1]] * 2000}
    run = simulate(jittering(2000, 0.1, duration=4, arena=box(200, 2), **places))
    assert_mean((run.read(start=4)["x"] - 100) ** 2, 2 * 0.1 * 4)


def test_jitter_takes_units_a_spread_and_an_event():
    changes = {
        "scale": {"length": "10 µm", "time": "2 min"},
        "cells.0.spread": {"jitter": 0.5},
        "events": [{"time": "4 min", "set": {"cells.0.jitter": "5 µm²/min"}}],
    }
    run = simulate(jittering(4000, 0, duration=5, **changes))
    assert_mean(run.read(start=5)["x"] ** 2, 2 * 0.1 * 3)


def test_one_cell_can_be_given_jitter():
    model = MUModel(free_cells(2, duration=9, record_every=1, **PASSIVE))
    first, second = model.agents
    second.jitter = 1
    model.step()
    assert (first.position.any(), second.position.all()) == (False, True)


def noisy(signal, count=3000, **keys):
    scenario = free_cells(count, duration=12, record_every=3, mobility=0, **FROZEN)
    return scenario.with_changes({"signals": [{"name": "s", **signal}], **keys})


@pytest.mark.parametrize("time_step", [None, 3])
def test_a_noisy_signal_has_its_variance_and_memory_at_any_step(time_step):
    levels = by_cell(simulate(noisy({"decay": 0.4, "noise": 0.6}, time_step=time_step)), "s")
    steady = 0.6**2 / 0.8
    assert_mean(levels[1] ** 2, steady * -math.expm1(-0.8 * 3))
    assert_mean(levels[4] ** 2, steady)
    assert_mean(levels[4] * levels[3], steady * math.exp(-0.4 * 3))


def test_a_signal_that_does_not_decay_is_a_random_walk_of_its_own():
    both = [{"name": "s", "noise": "1 /min^0.5"}, {"name": "u", "noise": 1}]
    end = simulate(noisy({}, signals=both, scale={"time": "4 min"})).read(start=12)
    assert_mean(end["s"] ** 2, 48)
    assert_mean(end["s"] * end["u"], 0)


@pytest.mark.parametrize("spreading", [0, 0.2])
def test_each_unit_has_noise_of_its_own(spreading):
    signal = {"per": "unit", "decay": 0.5, "noise": 1, "spreading": spreading}
    model = MUModel(noisy(signal, 1000, record_every=12, **{"cells.0.units": 20}))
    model.step()
    modes = np.fft.fft([cell.signal("s") for cell in model.agents], norm="ortho")
    for mode in 0, 1, 10:
        curvature = (2 * math.sin(math.pi * mode / 20) * 20 / math.tau) ** 2
        assert_mean(abs(modes[:, mode]) ** 2, 1 / (2 * (0.5 + spreading * curvature)))


def test_a_speed_wanders_from_the_first_frame_on():
    scenario = free_cells(
        4000, duration=11, record_every=0.2, heading_deg=0, mobility=0.05, **FROZEN
    )
    run = simulate(
        scenario.with_changes({"rules": [{"use": "wandering_speed", "size": 0.5, "time": 10}]})
    )
    gains = np.diff(by_cell(run, "x"), axis=0) / (0.2 * 0.05 * run.tracks["fx"][0])
    wander = np.log(gains) + 0.5**2 / 2
    for frame in 0, 50:
        assert_mean(gains[frame], 1)
        assert_mean(wander[frame] ** 2, 0.25)
    assert_mean(wander[0] * wander[50], 0.25 / math.e)


def test_a_rule_s_signal_follows_the_rule_s_parameters():
    scenario = Scenario(cells=[{}], rules=["wandering_speed"])
    (pace,) = scenario.with_changes({"rules.0.time": 8}).signals
    assert (pace.decay, pace.noise) == (0.125, 0.5)

    @mucells.cell_rule(signals=[{"name": "s", "decay": "1 / tme"}])
    def slip(cell, time=1.0):
        cell.produce("s", time)

    with pytest.raises(InputError, match=r"rules\.0: in the signal 's'.*tme"):
        Scenario(cells=[{}], rules=[slip])


def test_a_signal_may_keep_the_name_of_a_newer_parameter():
    run = simulate(noisy({"name": "growth_rate", "initial": 2}, 1))
    assert run.tracks["growth_rate"].eq(2).all()
