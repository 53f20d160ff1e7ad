"""A simulation copies the experiment as it was recorded."""

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_limits

from mucells import InputError, Scenario, simulate
from mucells.studies.fitting.dataset import LONGEST_CLIP, Dataset
from mucells.studies.fitting.design import displacements
from mucells.studies.fitting.emulator import Bank, Emulator
from mucells.studies.fitting.group_summaries import encounters, summarise_group
from mucells.studies.fitting.learning import CountingCluster, simulate_all
from mucells.studies.fitting.marginals import rivals
from mucells.studies.fitting.posterior import likelihood, sample_posterior
from mucells.studies.fitting.prediction import _forecast
from mucells.studies.fitting.scenario_inference import prepare
from mucells.studies.fitting.simulator import simulate_like
from mucells.studies.fitting.summaries import as_vector
from mucells.studies.fitting.view import View
from mucells.studies.sweeps.run import FailedRunsWarning, count_failures
from tests.studies.contact_data import CELLS, NOISE, RADIUS, colliding_pairs, open_field

MODEL = Scenario(cells=[CELLS], scale={"length": RADIUS, "time": 1.6})


@pytest.fixture
def rng():
    with threadpool_limits(1):  # as in a fit: threads slow these small networks
        yield np.random.default_rng(0)


@pytest.fixture(scope="module")
def field():
    return open_field({}, 1, frames=40)


def test_separate_movies_start_as_observed_and_never_meet(rng):
    tracks = colliding_pairs({}, 1, pairs=12, frames=30)
    tracks["x"] -= 500 * RADIUS * tracks["experiment"]
    data = Dataset.of(tracks, RADIUS, rng, steady=False)
    real, made = data.paths, simulate_like(data, MODEL, 0, rng)
    assert np.array_equal(made.design.key, real.design.key)
    first, second = (real.design.frame == frame for frame in (0, 2))
    assert made.position[first] == pytest.approx(real.position[first])
    before = tracks[tracks["time"] == 0].sort_values("cell")[["x", "y"]].to_numpy() @ [1, 1j]
    turn = (made.position[second] - made.position[first]) / (real.position[first] - before)
    assert np.abs(np.angle(turn)).mean() < 0.3
    assert encounters(made, RADIUS) <= encounters(real, RADIUS) == 12


def test_a_cell_in_a_gap_of_its_track_still_starts(rng):
    tracks = colliding_pairs({}, 1, pairs=12, frames=30)
    data = Dataset.of(tracks[tracks["time"] != 4], RADIUS, rng)
    assert np.bincount(simulate_like(data, MODEL, 0, rng).design.frame).tolist() == [24] * 28


def test_cells_enter_and_leave_a_field_of_view_as_often_as_they_did(field, rng):
    data = Dataset.of(field, RADIUS, rng, steady=False)
    made = simulate_like(data, MODEL, NOISE, rng)
    in_view, shown = (np.bincount(f.design.frame) for f in (data.paths, made))
    assert abs(shown.mean() - in_view.mean()) < np.sqrt(in_view.mean()) and shown.std() > 0
    assert np.ptp(made.position.real) <= np.ptp(field["x"])
    real, simulated = (f.design.tracks - in_view[0] for f in (data.paths, made))
    assert abs(simulated - real) < 3 * np.sqrt(real + simulated)


def test_the_margin_is_as_dense_as_the_view_and_overlaps_none_of_it(rng):
    view = View(5 + 5j, 60 + 40j, margin=3)
    inside = view.corner + rng.random((4000, 2)) @ [60, 40j]
    position, original = view.surrounded(inside, 1)
    assert view.shows(position).tolist() == [True] * 4000 + [False] * (len(position) - 4000)
    assert len(position) == pytest.approx(4000 * 66 * 46 / 2400, abs=4 * 1060**0.5)
    assert np.abs(position - inside[original])[4000:].min() > 2 - 1e-9


def test_noise_has_the_size_that_is_given(field, rng):
    still = MODEL.with_changes({"cells.0.mobility": 0})
    made = simulate_like(Dataset.of(field, RADIUS, rng, steady=False), still, 0.5, rng)
    assert displacements(made.design, made.position).real.std() == pytest.approx(0.5**0.5, rel=0.05)


def test_a_colony_grows_as_it_did_and_short_steps_are_joined(rng):
    cell, time = np.indices((30, 600)).reshape(2, -1)
    x, y = 25 * (cell % 6) + 0.5 * time * (-1) ** cell, 25.0 * (cell // 6)
    born = np.where(np.isin(cell, [13, 14, 15, 16]), 100, 0)
    data = Dataset.of(
        pd.DataFrame({"cell": cell, "time": time, "x": x, "y": y})[time >= born], RADIUS, rng
    )
    assert (data.stride, data.interval, len(data.clips)) == (5, 5, 1)
    counts = np.bincount(simulate_like(data, MODEL, 0, rng).design.frame)
    assert counts.tolist() == [26] * 18 + [30] * 100
    assert len(counts) <= LONGEST_CLIP


def test_a_moving_stage_changes_no_summary(field, rng):
    drifting = field.assign(x=field["x"] + 0.3 * field["time"])
    still, moved = (Dataset.of(tracks, RADIUS, rng).paths for tracks in (field, drifting))
    expected = as_vector(summarise_group(still, RADIUS))
    assert as_vector(summarise_group(moved, RADIUS)) == pytest.approx(expected, abs=1e-6)


def test_walls_and_events_act_where_and_when_the_scenario_says(rng):
    cell, time = np.indices((3, 30)).reshape(2, -1)
    tracks = pd.DataFrame(
        {"experiment": cell, "cell": cell, "time": 2 * time, "x": 3.0 * time, "y": 0}
    )
    arena, events = {"shape": "disc", "radius": 3}, [{"time": 25, "set": {"cells.0.mobility": 0}}]
    data = Dataset.of(tracks, RADIUS, rng, steady=False, anchored=True)
    made = simulate_like(data, MODEL.with_changes({"arena": arena, "events": events}), 0, rng)
    assert np.abs(made.position).max() == pytest.approx(2 * RADIUS, rel=0.01)
    moves = np.abs(displacements(made.design, made.position)).reshape(3, -1).sum(axis=0) > 1e-9
    assert moves.tolist() == [True] * 20 + [False] * 9


def test_the_emulator_does_not_learn_noise(rng):
    points, noise = rng.random((90, 2)), rng.normal(size=(90, 60))
    emulator = Emulator(Bank(points, noise, np.arange(90)), lambda p: 4 * p - 2, 0, 100, rng)
    assert emulator.mean(rng.random((200, 2))).std() < 2 / np.sqrt(90)  # twice a mean's error


def test_a_misfit_keeps_coarse_behaviour_before_any_number_of_details(rng):
    points = rng.random((600, 1))
    outcomes = np.tile(points, 106) + rng.normal(0, 0.01, (600, 106))
    emulator = Emulator(Bank(points, outcomes, np.arange(600)), lambda p: 4 * p - 2, 6, 100, rng)
    # No point gives these details, but they come nearest at 0.8.
    observed = np.array([0.3] * 6 + [0.6, 1.0] * 50)
    assert sample_posterior(likelihood(emulator, observed), 1, 1, rng, 200).mean() < 0.4


def test_the_sampler_weighs_two_peaks_and_finds_their_width(rng):
    def log_likelihood(points):
        peaks = [
            -0.5 * (((points[:, :3] - centre) / 0.02) ** 2).sum(axis=1) for centre in (0.3, 0.7)
        ]
        return np.logaddexp(peaks[0], peaks[1] + np.log(3))

    points = sample_posterior(log_likelihood, 4, 1, rng)
    upper = points[:, 0] > 0.5
    assert upper.mean() == pytest.approx(0.75, abs=0.05)
    assert points[upper].std(axis=0) == pytest.approx([0.02] * 3 + [12**-0.5], rel=0.1)


def test_mechanisms_that_stand_in_for_each_other_are_rivals(rng):
    either, unrelated = rng.random((2, 500)) < 0.5
    present = pd.DataFrame({"a": either, "b": ~either, "c": unrelated, "d": True})
    assert rivals(present) == [("a", "b")]


INFLOW = {"region": "POLYGON ((0 0, 3 0, 3 3, 0 0))", "rate": 0.5}
KILLING = {"use": "cell_formula", "effect": "cell.extra_death_rate += 0.3"}


@pytest.mark.parametrize(
    "turnover",
    [
        {"cells.0.division_rate": 0.3, "cells.0.death_rate": 0.2},
        {"events": [{"time": 3, "set": {"cells.cell.division_rate": 0.3}}]},
        {"inflows": [INFLOW], "events": [{"time": 3, "set": {"inflows.0.rate": 1}}]},
        {"rules": [KILLING | {"start": 2}]},
        {"rules": ["pressure_limited_division"], "cells.0.division_rate": 0.3},
        {"cells.0.growth_rate": 0.2, "cells.0.division_area": 1.5},
        {"cells.0.division_area": 0.9, "cells.0.spread.division_area": 0.2},
        {"events": [{"time": 3, "set": {"cells.0.growth_rate": 0.2, "cells.0.division_area": 1}}]},
        {"rules": [KILLING | {"effect": "cell.growth_gain *= 2"}], "cells.0.growth_rate": 0.1},
    ],
)
def test_turnover_is_the_tracks_alone_whatever_sets_it(turnover, rng):
    data = Dataset.of(colliding_pairs({}, 1, pairs=4, frames=12), RADIUS, rng)
    plain, other = (
        simulate_like(data, scenario, 0, np.random.default_rng(1))
        for scenario in (MODEL, MODEL.with_changes(turnover))
    )
    assert np.array_equal(other.position, plain.position)


def test_a_rule_that_also_kills_keeps_its_other_effects(rng):
    data = Dataset.of(colliding_pairs({}, 1, pairs=4, frames=12), RADIUS, rng, steady=False)
    rule = KILLING | {"effect": KILLING["effect"] + "; cell.mobility_gain *= 0"}
    made = simulate_like(data, MODEL.with_changes({"rules": [rule]}), 0, rng)
    assert np.array_equal(made.design.key, data.paths.design.key)
    assert not displacements(made.design, made.position).any()


def test_a_scratch_takes_its_cells_once(rng):
    scratch = {"time": 4.9, "scratch": "POLYGON ((-1 -9, 14 -9, 14 9, -1 9, -1 -9))"}
    row = {"positions": [[3 * index, 0] for index in range(16)], "mobility": 0.001}
    scenario = Scenario(seed=1, duration=12, cells=[row], events=[scratch])
    data = Dataset.of(simulate(scenario).tracks, 1, rng, steady=False, anchored=True)
    assert (
        np.bincount(simulate_like(data, scenario, 0, rng).design.frame).tolist()
        == [16] * 5 + [11] * 8
    )


def test_the_control_of_a_prediction_drops_the_events_of_its_rules(rng):
    events = [{"time": 3, "set": {"rules.0.rate": 1, "cells.0.force": 3}}]
    scenario = MODEL.with_changes({"rules": ["contact_inhibition"], "events": events})
    tracks = colliding_pairs({}, 1, pairs=4, frames=20)
    model = prepare(tracks, rng, scenario, {"cells.0.force": (1, 4)})[0].model
    assert "step length" in _forecast(model, model.datasets[0], True, np.full(2, 0.5), rng)


def test_failed_simulations_are_counted_in_every_stage(rng):
    def fragile(point, _rng):
        if point[0] < 2:
            raise InputError("too stiff")
        return point

    with CountingCluster(workers=0) as cluster:
        for _ in range(2):
            assert len(simulate_all(fragile, np.arange(5)[:, None], cluster, rng, int)) == 3
    with pytest.warns(FailedRunsWarning, match="4 of 10 simulations failed. The first: too stiff"):
        count_failures(cluster.errors, "simulations")
