import numpy as np
import pytest

from mucells import InputError, InputWarning
from mucells.studies.fitting.design import Sample
from mucells.studies.fitting.differences import compare_conditions
from mucells.studies.fitting.measures import Measured, Ruler, grid_of
from tests.studies.fit_data import as_tracks


def diffusing(cells, rng, pace=1):
    return as_tracks(pace * rng.normal(size=(32, cells, 2)).cumsum(axis=0))


def test_the_measures_of_diffusion_follow_rayleigh_s_law():
    sample = Sample.of(diffusing(2000, np.random.default_rng(0)))
    found = Measured.of(Ruler(32, 0), sample, sample.cell)
    *steps, far, near = np.sqrt(-2 * np.log(1 - np.array([0.25, 0.5, 0.95, 0.9, 0.3])))
    ratios = [*np.sqrt(np.pi / 2 * np.array([1, 4, 16])), *steps]
    ratios += [np.sqrt((4 / np.pi - 1) / 31), far / near]
    expected = [*np.log(ratios), 0, 0, 0, -1 / 30, -1 / 30]  # the clip's own mean was taken out
    assert (np.abs(found.levels - expected) < 4 * found.errors).all()


def test_movies_that_differ_by_chance_are_no_difference_between_conditions():
    rng = np.random.default_rng(0)

    def condition(speed):
        tracks = diffusing(240, rng, speed * rng.lognormal(0, 0.15, (6, 1)).repeat(40, axis=0))
        return tracks.assign(experiment=tracks["cell"] // 40)

    alarms = [compare_conditions(condition(1), condition(1))["differs"].any() for _ in range(20)]
    assert sum(alarms) <= 3  # 98% of Binomial(20, 0.05)
    found = compare_conditions(condition(1), condition(3)).loc["mean distance in 1 frame"]
    assert found["differs"] and found["low"] < 3 < found["high"]


def test_one_movie_gives_a_warning_and_unlike_intervals_an_error():
    tracks = diffusing(20, np.random.default_rng(0))
    with pytest.warns(InputWarning, match="has 1 movie"):
        assert not compare_conditions(tracks, tracks)["differs"].any()
    with pytest.raises(InputError, match="frame intervals differ"):
        compare_conditions(tracks, tracks.assign(time=2 * tracks["time"]))


@pytest.mark.parametrize("grid", [0, 0.2, 1.3])
def test_a_grid_of_pixels_is_found(grid):
    sample = Sample.of(diffusing(40, np.random.default_rng(0)))
    seen = grid * np.round(sample.position / grid) if grid else sample.position
    assert grid_of(sample.design, np.round(seen + 0.37, 3)) == pytest.approx(grid, abs=0.002)
