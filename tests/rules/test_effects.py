"""Each built-in rule that reads a signal or a force has its biological effect at its defaults."""

import math

import numpy as np
import pytest

from mucells import Scenario, analysis, simulate
from tests.support import FROZEN, assert_mean, box, crowd, standard_error

SEEDS = range(1001, 1009)


def replicates(scenario):
    return [simulate(scenario, seed=seed, threads=1) for seed in SEEDS]


def late(run):
    return run.read(start=run.times[-1] / 2)


def assert_above(higher, lower, by):
    """The means differ by more than `by`, with four standard errors to spare."""
    error = math.hypot(standard_error(higher), standard_error(lower))
    assert np.mean(higher) - np.mean(lower) - 4 * error > by


def test_lasting_inhibition_reverses_cells_that_instant_inhibition_deflects():
    def turns_deg(rule, **keys):
        places = [[x, 100 * pair] for pair in range(200) for x in (-3, 3)]
        cells = [{"positions": places, "heading_deg": [0, 180] * 200, "mobility": 0.05}]
        scenario = Scenario(seed=1001, duration=40, record_every=40, cells=cells, rules=[rule])
        end = simulate(scenario.with_changes(keys), threads=1).read(times=[40])
        turns = np.arctan2(end["fy"].abs(), end["fx"] * np.tile([1, -1], 200))
        return np.degrees(turns).to_numpy().reshape(-1, 2).mean(axis=1)

    lasting = turns_deg("lasting_inhibition")
    assert_above(lasting, turns_deg("contact_inhibition"), by=20)
    # The same level of rho in a lasting contact, but forgotten at once.
    brief = turns_deg({"use": "lasting_inhibition", "rate": 30}, **{"signals.rho.decay": 5})
    assert_above(lasting, brief, by=20)


def test_desensitised_cells_protrude_in_a_crowd_and_recover_alone():
    def active_units(time, runs):
        return [run.read(times=[time])["active"].mean() for run in runs]

    scenario = crowd(30, packing=0.7, duration=300, record_every=10, rules=["desensitisation"])
    runs = replicates(scenario)
    controls = replicates(scenario.with_changes({"rules.0.onset": 0}))
    assert_above(active_units(300, runs), active_units(300, controls), by=8)
    assert_above(active_units(300, runs), active_units(10, runs), by=8)

    lone = crowd(1, packing=0.01, duration=300, rules=["desensitisation"])
    tracks = simulate(lone.with_changes({"signals.tolerance.initial": 10}), threads=1).tracks
    assert tracks["tolerance"].iloc[-1] == pytest.approx(10 * math.exp(-3), rel=1e-3)


def test_self_alignment_turns_a_cell_the_way_that_it_is_pushed():
    def headings_along_push(*rules):
        scenario = Scenario(
            seed=1001,
            duration=100,
            record_every=100,
            mechanics={"collisions": False},
            cells=[{"count": 200, "mobility": 0.05, "heading_deg": 0}],
            rules=[*rules, {"use": "cell_formula", "effect": "cell.push_y += 3"}],
        )
        end = simulate(scenario, threads=1).read(times=[100])
        return np.sin(np.arctan2(end["fy"], end["fx"]))

    assert_mean(headings_along_push(), 0)
    assert_above(headings_along_push("self_alignment"), headings_along_push(), by=0.3)


def test_self_alignment_orders_a_crowd():
    def orders(rules):
        runs = replicates(crowd(40, packing=0.4, duration=600, record_every=10, rules=rules))
        return [analysis.polar_order(late(run)).mean() for run in runs]

    assert_above(orders(["self_alignment"]), orders([]), by=0.4)


@pytest.mark.parametrize(
    ("rules", "age", "holds"),
    [(["maturing_adhesion"], 5, False), (["maturing_adhesion"], 60, True), ([], 5, True)],
)
def test_a_maturing_contact_resists_a_pull_only_when_it_is_old(rules, age, holds):
    """The bond bears 25/6 (1 − exp(−0.06 age)): 1.1 when young and 4.1 when old. The pull is 3."""
    pull = {"use": "cell_formula", "effect": "cell.push_x += 3 if x > 0 else -3", "start": age}
    scenario = Scenario(
        seed=1,
        duration=age + 40,
        mechanics={"adhesion": 5},
        cells=[{"positions": [[-1, 0], [1, 0]], "mobility": 0.05, **FROZEN}],
        rules=[*rules, pull],
    )
    distance = np.ptp(simulate(scenario, threads=1).read(times=[age + 40])["x"])
    assert distance < 2.25 if holds else distance > 10


def test_adhesion_matures_no_further_where_a_unit_touches_several_cells():
    mechanics = {"adhesion": 5, "adhesion_range": 1, "contact_range": 0.6}
    rules = ["contact_inhibition", "maturing_adhesion"]
    scenario = crowd(60, packing=0.75, duration=400, mechanics=mechanics, rules=rules)
    end = simulate(scenario.with_changes({"record": ["forces"]}), threads=1).read(times=[400])
    assert 0.7 < end["cadherin"].max() < 1
    assert end["neighbours"].mean() < 6  # a sheet, and not a heap


def test_a_confined_tissue_grows_until_pressure_balances_division_and_death():
    scenario = Scenario(
        duration=600,
        record_every=5,
        record=["forces"],
        arena=box(12, 12, shape="periodic"),
        cells=[{"count": 25, "mobility": 0.05, "division_rate": 0.04, "death_rate": 0.01}],
        rules=["pressure_limited_division"],
    )
    runs = [late(run) for run in replicates(scenario)]
    assert_mean([(1 - run["pressure"] / 2).clip(0, 1).mean() for run in runs], 0.01 / 0.04)

    # Without the rule there would be 25 exp(0.03 × 300) cells by then, or 200,000.
    counts = [run.groupby("time").size().mean() for run in runs]
    assert max(counts) < 12 * 12 / math.pi
    sensitive = replicates(scenario.with_changes({"rules.0.limit": 1}))
    assert_above(counts, [late(run).groupby("time").size().mean() for run in sensitive], by=3)
