"""The engine against the plain model of tests/plain, and against itself."""

import numpy as np
import pandas as pd
import pytest

from mucells import simulate
from mucells.analysis import persistence
from tests.crowds import CROWD_RULES, crowd_statistics
from tests.plain.experiments import EXPERIMENTS, FREE_CELLS, free_name, recorded
from tests.support import assert_mean, cell_means, free_cells, standard_error


def show(**samples):
    """With `pytest -s`, the figures for docs/validation.md."""
    print(*(f"{key} {np.mean(x):.5g} ± {standard_error(x):.1g};" for key, x in samples.items()))


def assert_as_recorded(experiment, **samples):
    show(**samples)
    for measure, values in samples.items():
        assert_mean(values, *recorded(experiment, measure)[:2])


@pytest.mark.ci_slice
@pytest.mark.parametrize("name", EXPERIMENTS)
def test_a_fresh_run_of_the_plain_model_is_like_the_recorded_ones(name):
    # A ring's runs are far from normal, so one of them says nothing of their median.
    count, rng = 24 if name.startswith("ring") else 1, np.random.default_rng(1)
    fresh = pd.DataFrame([EXPERIMENTS[name][0](rng) for _ in range(count)])
    for measure, value in fresh.median().items():
        usual, error, runs = recorded(name, measure)
        assert abs(value - usual) < 4 * error * np.sqrt(runs / count + 1)


@pytest.mark.ci_slice
@pytest.mark.parametrize(("force", "inhibition", "coupling"), [cell[:3] for cell in FREE_CELLS])
def test_speed_and_persistence_of_32_units(force, inhibition, coupling):
    name = free_name(force, inhibition, coupling)
    time = recorded(name, "persistence").value
    every, settling = time / 16, max(1000, 40 * time)
    given = {"force": force, "inhibition": inhibition, "coupling": coupling}
    run = simulate(free_cells(256, duration=settling + 6000 * every, record_every=every, **given))
    tracks = run.read(start=run.times[-6000], stop=run.times[-2])
    speeds = cell_means(tracks)["speed"]
    times = [
        persistence(part, source="force").time.value
        for _, part in tracks.groupby(tracks["cell"] % 16)
    ]
    assert_as_recorded(name, speed=speeds, persistence=times)


@pytest.mark.ci_slice
@pytest.mark.parametrize(("force", "inhibition"), [(1.2, 100), (2.5, 60)])
def test_drift_in_an_adapted_gradient(force, inhibition):
    field = {"use": "adapted_gradient", "amplitude": 1, "doubling_level": 0.1}
    given = {"fields": [field], "force": force, "inhibition": inhibition}
    means = cell_means(
        simulate(free_cells(128, duration=22_000, record_every=20, **given)).read(start=2000)
    )
    assert_as_recorded(f"gradient: force {force}", fx=means["fx"])


@pytest.mark.ci_slice
@pytest.mark.parametrize(
    ("name", "angles", "extra_force"),
    [("one weak arc", [0], 0.5), ("one arc", [0], 1.0), ("opposite arcs", [0, 180], 1.0)],
)
def test_turning_toward_light(name, angles, extra_force):
    light = {"use": "rim_light", "angles_deg": angles, "extra_force": extra_force, "start": 20}
    scenario = free_cells(
        3000, duration=420, record_every=420, fields=[light], units=64, heading_deg=90
    )
    last = simulate(scenario).read(start=420)
    cosines = last["fx"] / np.hypot(last["fx"], last["fy"])
    assert_as_recorded(f"light: {name}", cosine=cosines.abs() if len(angles) == 2 else cosines)


@pytest.mark.parametrize("name", CROWD_RULES)
def test_crowds_match_the_plain_model_and_do_not_change_at_half_the_step(name):
    usual = crowd_statistics(CROWD_RULES[name], range(48), 0.2)
    halved = crowd_statistics(CROWD_RULES[name], range(48, 96), 0.1)
    assert_as_recorded(name, travel=usual[0], active=usual[1])
    show(halved_travel=halved[0], halved_active=halved[1])
    for one, other in zip(usual, halved, strict=True):
        assert_mean(one, other.mean(), standard_error(other))
