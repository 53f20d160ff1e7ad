"""The gallery's claims about cells in contact, each against its control."""

import runpy

import numpy as np
import pytest

from docs.draw_gallery import control
from mucells import Scenario, analysis
from mucells.scenario.files import GALLERY
from tests.validation.gallery import (
    assert_between,
    assert_exceeds,
    claim,
    displacements,
    late,
    replicates,
    with_control,
)

RULES_OF_RING = Scenario.load("ring").rules


def speed(run):
    return analysis.mean_speed(late(run)).mean()


def polar_order(run):
    return analysis.polar_order(late(run)).mean()


def rotational_order(run):
    return analysis.rotational_order(late(run)).mean()


@pytest.mark.ci_slice
@claim("collision")
def test_contact_inhibition_turns_colliding_cells_aside():
    def turn_deg(run):
        cells = run.read(times=[40])
        return np.degrees(np.arctan2(cells["fy"].abs(), cells["fx"] * [1, -1])).mean()

    runs, controls = with_control("collision", 60)
    assert_exceeds(turn_deg, runs, controls)
    assert_between(45, 135, turn_deg, runs)


def ends_as_train(run):
    """Whether nearly all cells protrude the same way round. In a jam, some are pushed backward."""
    end = run.read(start=1900)
    return abs(np.sign(end["x"] * end["fy"] - end["y"] * end["fx"]).mean()) > 0.9


def ring(changes):
    return replicates("ring", 60, {"record_every": 10} | changes)


@pytest.fixture(scope="module")
def jammed():
    return ring({"rules": ["wall_inhibition"]})


@pytest.mark.ci_slice
@claim("ring")
def test_ring_forms_a_train_if_only_protrusions_inhibit(jammed):
    runs = ring({})
    assert_exceeds(rotational_order, runs, ring(control("ring")))
    assert_between(0.5, np.inf, rotational_order, jammed)
    assert_exceeds(ends_as_train, runs, jammed)
    assert_exceeds(ends_as_train, ring({"rules.2.enabled": False}), jammed)


def test_own_rule_forms_a_train(jammed):
    rule = runpy.run_path(str(GALLERY / "own_rule.py"))["yield_to_leader"]
    assert_exceeds(ends_as_train, ring({"rules": ["wall_inhibition", rule]}), jammed)


@claim("monolayer")
def test_monolayer_keeps_moving_and_does_not_flock():
    def unevenness(run):
        """The relative standard deviation of the final counts in 6 × 6 squares."""
        side, end = run.geometry.period[0], run.read(times=run.times[-1:])
        counts, _, _ = np.histogram2d(end["x"] % side, end["y"] % side, 6, [(0, side)] * 2)
        return counts.std() / counts.mean()

    runs, controls = with_control("monolayer", 8)
    assert_exceeds(unevenness, runs, controls)
    assert_exceeds(speed, runs, controls)
    assert_between(-np.inf, 0.5, polar_order, runs)


@claim("flocking")
def test_inhibition_with_following_makes_a_flock():
    runs, controls = with_control("flocking", 8)
    assert_exceeds(polar_order, runs, controls)
    assert_exceeds(polar_order, runs, replicates("flocking", 8, {"rules": RULES_OF_RING[1:]}))


@claim("disc_rotation")
def test_inhibition_with_following_makes_a_disc_rotate():
    runs, controls = with_control("disc_rotation", 12)
    assert_exceeds(rotational_order, runs, controls)
    as_in_ring = replicates("disc_rotation", 12, {"rules": RULES_OF_RING})
    assert_exceeds(rotational_order, runs, as_in_ring)


@claim("wound_healing")
def test_contact_inhibition_turns_the_edge_into_the_wound():
    def edge_force_into_wound(run):
        edge = (
            run.read(times=[160]).eval("from_middle = x % 80 - 40").query("abs(from_middle) < 22")
        )
        return -(edge["fx"] * np.sign(edge["from_middle"])).mean()

    def cover_of_wound(run):
        """The share of the scratch's middle half under cells, 140 time units after it was made."""
        return (run.read(times=[240])["x"] % 80).between(32.5, 47.5).sum() * np.pi / (15 * 30)

    runs, controls = with_control("wound_healing", 24)
    assert_exceeds(cover_of_wound, runs, controls)
    assert_exceeds(edge_force_into_wound, runs, controls)


@claim("chase_and_run")
def test_chase_and_run_needs_both_the_attractant_and_the_inhibition():
    def distance_run(run):
        return np.hypot(*displacements(run).query("kind == 'runner'")[["x", "y"]].mean())

    runs, controls = with_control("chase_and_run", 8)
    assert_exceeds(distance_run, runs, controls)
    no_scent = replicates("chase_and_run", 8, {"fields.0.secretion": 0})
    assert_exceeds(distance_run, runs, no_scent)


@claim("sorting")
def test_adhesion_within_kinds_sorts_them():
    def mixing_index(run):
        return analysis.mixing_index(run.read(times=run.times[-1:]), 2.2).iloc[0]

    runs, controls = with_control("sorting", 5)
    assert_exceeds(mixing_index, controls, runs)


@pytest.mark.ci_slice
@claim("colony")
def test_crowding_slows_a_colony_and_moves_its_divisions_outward():
    def growth_over_division_rate(run):
        counts = run.tracks.groupby("time").size()
        return np.log(counts[600] / counts[400]) / 200 / 0.01

    def share_born_in_outer_half(run):
        """Of the cells born in the last 50 time units."""
        cells = run.read(times=[600]).set_index("cell")[["x", "y"]]
        distance = ((cells - cells.mean()) ** 2).sum(axis=1)
        young = cells.index.isin(run.cells.query("born > 550")["cell"])
        return (distance > distance.median())[young].mean()

    runs, controls = with_control("colony", 6)
    assert_exceeds(growth_over_division_rate, controls, runs)
    assert_exceeds(share_born_in_outer_half, runs, controls)
