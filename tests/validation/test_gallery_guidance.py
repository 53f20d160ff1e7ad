"""The gallery's claims about walls, gradients and light, each against its control."""

import runpy

import numpy as np
import pytest

from mucells import analysis
from mucells.scenario.files import GALLERY
from tests.validation.gallery import (
    assert_between,
    assert_exceeds,
    claim,
    displacements,
    late,
    replicates,
    seeds,
    with_control,
)


def speed(run):
    return analysis.mean_speed(late(run)).mean()


def chemotactic_index(run):
    return analysis.chemotactic_index(run.tracks).mean()


@claim("single_cell")
def test_single_cell_runs_straighter_than_an_inhibited_one():
    def straightness_over_100(run):
        pieces = run.tracks.assign(cell=run.tracks["time"] // 100)
        return analysis.straightness(pieces).mean()

    assert_exceeds(straightness_over_100, *with_control("single_cell", 12))


@pytest.mark.ci_slice
@claim("wall_scattering")
def test_cells_leave_a_wall_at_a_low_angle():
    def outgoing_deg(run):
        """From 5 to 25 time units after each cell's first touch."""
        tracks = run.tracks
        since = tracks["time"] - tracks["cell"].map(
            tracks.query("y < 1.2").groupby("cell")["time"].min()
        )
        places = tracks[since.between(5, 25)].groupby("cell")[["x", "y"]]
        moved = places.last() - places.first()
        return np.degrees(np.arctan2(moved["y"], moved["x"].abs())).mean()

    runs, controls = with_control("wall_scattering", 12)
    assert_exceeds(outgoing_deg, runs, controls)
    assert_between(0, 45, outgoing_deg, runs)


@pytest.mark.ci_slice
@claim("chemotaxis")
def test_cells_climb_an_adapted_gradient_and_stall_in_a_high_level():
    runs, controls = with_control("chemotaxis", 8)
    assert_exceeds(chemotactic_index, runs, controls)
    linear = {"fields": [{"use": "linear_gradient", "slope": 0.1, "offset": 2}]}
    assert_exceeds(speed, runs, replicates("chemotaxis", 8, linear))


@claim("light_steering")
def test_cells_head_for_the_lit_side():
    def cosine_to_light(run):
        steps = analysis.velocities(run.tracks)
        light = np.pi / 2 * ((run.tracks["time"] - 1) // 200)
        return np.cos(steps["heading"] - light).mean()

    assert_exceeds(cosine_to_light, *with_control("light_steering", 12))


@claim("two_lights")
def test_cells_average_near_lights_and_choose_between_opposite_ones():
    def share_within_20_deg(run, kind, directions_deg):
        moved = displacements(run).query("kind == @kind")
        off = np.arctan2(moved["y"], moved["x"]).to_numpy()[:, None] - np.radians(directions_deg)
        return (np.cos(off) > np.cos(np.radians(20))).any(axis=1).mean()

    def between(run):
        return share_within_20_deg(run, "90° apart", [90])

    def at_either(run):
        return share_within_20_deg(run, "opposite", [0, 180])

    def at_the_right(run):
        return share_within_20_deg(run, "opposite", [0])

    runs, controls = with_control("two_lights", 24)
    assert_exceeds(between, runs, controls)
    assert_exceeds(at_either, runs, controls)
    assert_between(0.25, 0.75, at_the_right, runs)


def test_light_that_tracks_a_cell_steers_it_past_the_waypoints():
    def waypoints(result):
        return result[1]

    steer = runpy.run_path(str(GALLERY / "light_feedback.py"))["steer"]
    lit, dark = ([steer(extra_force, seed) for seed in seeds(4)] for extra_force in (5, 0))
    assert_exceeds(waypoints, lit, dark)


@claim("ratchet")
def test_ratchet_gathers_cells_at_one_end():
    def share_in_right_half(run):
        return (late(run)["x"] > 40).mean()

    assert_exceeds(share_in_right_half, *with_control("ratchet", 12))


@claim("pillars")
def test_pillars_channel_cells_along_their_rows():
    def fourfold_order(run):
        """⟨cos 4θ⟩ of steps of 100 time units, taken before any cell can reach the outer wall."""
        steps = analysis.velocities(run.read(times=[0, 100, 200]))
        return np.cos(4 * steps["heading"]).mean()

    assert_exceeds(fourfold_order, *with_control("pillars", 8))


@claim("maze")
def test_cells_that_consume_the_attractant_reach_the_end_of_the_maze():
    def share_in_last_corridor(run):
        return late(run).eval("x > 22 and y < 7").mean()

    runs, controls = with_control("maze", 12)
    assert_exceeds(share_in_last_corridor, runs, controls)
    # A high, uniform level slows cells, so the control alone would flatter the effect.
    without_attractant = replicates("maze", 12, {"fields.0.enabled": False})
    assert_exceeds(share_in_last_corridor, runs, without_attractant)


@claim("cluster_chemotaxis")
def test_cluster_climbs_a_gradient_to_which_lone_cells_are_blind():
    def distance_climbed(run):
        return displacements(run)["x"].mean()

    name = "cluster_chemotaxis"
    runs, controls = with_control(name, 8)
    assert_exceeds(distance_climbed, runs, controls)
    assert_exceeds(chemotactic_index, runs, replicates(name, 8, {"mechanics.collisions": False}))
    self_polarising = {"cells.0.inhibition": None, "cells.0.flow_coupling": None}
    assert_exceeds(distance_climbed, runs, replicates(name, 8, self_polarising))
