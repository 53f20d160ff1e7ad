"""The gallery's claims about cells that remember and feel, each against its control."""

import numpy as np
import pytest

from docs.draw_gallery import control
from mucells import analysis
from tests.validation.gallery import (
    assert_between,
    assert_exceeds,
    claim,
    displacements,
    late,
    replicates,
    with_control,
)


@pytest.mark.ci_slice
@claim("collision_memory")
def test_memory_turns_colliding_cells_back():
    def share_reversed(run):
        start, end = (run.read(times=[time])["fx"].to_numpy() for time in (0, 40))
        return np.mean(start * end < 0)

    runs, controls = with_control("collision_memory", 30)
    assert_exceeds(share_reversed, runs, controls)
    blocked = replicates("collision_memory", 30, {"rules": ["contact_inhibition"]})
    assert_exceeds(share_reversed, runs, blocked)


@claim("signal_wave")
def test_waves_draw_a_sheet_to_their_source_if_cells_heed_only_their_fronts():
    def distance_moved(run):
        return displacements(run)["x"].mean()

    def waves_at_far_end(run):
        last = run.read(times=[0]).nsmallest(1, "x")["cell"]
        return (np.diff(1 * (run.read(cells=last)["erk"] > 0.3)) > 0).sum()

    runs, controls = with_control("signal_wave", 6)
    assert_exceeds(distance_moved, runs, controls)
    assert_between(7, np.inf, waves_at_far_end, runs)
    always = {"use": "formula", "when": "other.signal('erk') > 0.5", "effect": "unit.on_gain *= 10"}
    heeding_all = replicates("signal_wave", 6, control("signal_wave") | {"rules.4": always})
    assert_between(-np.inf, 0, distance_moved, heeding_all)


@claim("leaders")
def test_a_few_leaders_arise_at_a_front_and_draw_fingers():
    def sheets(count, changes):
        return replicates("leaders", count, {"record_every": 30} | changes)

    def roughness(run):
        return analysis.front(late(run), spacing=3.5)["roughness"].mean()

    def leaders(run):
        return (late(run)["kind"] == "leader").sum() / late(run)["time"].nunique()

    runs = sheets(10, {})
    assert_exceeds(roughness, runs, sheets(4, control("leaders")))
    assert_exceeds(leaders, sheets(4, {"rules.0.limit": 1}), runs)


@pytest.mark.ci_slice
@claim("self_aligning_flock")
def test_self_alignment_makes_a_flock():
    def polar_order(run):
        return analysis.polar_order(late(run)).mean()

    assert_exceeds(polar_order, *with_control("self_aligning_flock", 8))


@claim("footprint")
def test_a_cell_swings_on_its_footprint_ever_further():
    def swings(run):
        """Passages from over two radii on one side of the start to as far on the other."""
        offset = run.tracks["x"] - run.tracks["x"].iloc[0]
        return np.count_nonzero(np.diff(np.sign(offset[offset.abs() > 2])))

    def growth_of_range(run):
        """From the first third of the run to the last."""
        return np.ptp(run.read(start=2000)["x"]) / np.ptp(run.read(stop=1000)["x"])

    def length_covered(run):
        return np.ptp(run.tracks["x"])

    runs, controls = with_control("footprint", 12)
    assert_exceeds(swings, runs, controls)
    assert_between(1.3, np.inf, growth_of_range, runs)
    assert_exceeds(length_covered, controls, runs)
    assert_exceeds(length_covered, runs, replicates("footprint", 6, {"fields.0.secretion": 0}))


@claim("contact_guidance")
def test_grooves_align_cells_through_force_and_turn_them_across_through_activation():
    def alignment(run, kind):
        return np.cos(2 * analysis.velocities(late(run).query("kind == @kind"))["heading"]).mean()

    def alignment_by_force(run):
        return alignment(run, "force")

    def alignment_by_activation(run):
        return alignment(run, "activation")

    runs, controls = with_control("contact_guidance", 12)
    assert_exceeds(alignment_by_force, runs, controls)
    assert_exceeds(alignment_by_activation, controls, runs)
    assert_between(-1, 0, alignment_by_activation, runs)
