"""No measure pairs cells of different experiments."""

import inspect

import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose

from mucells import analysis
from mucells.studies.assays import lane_outcomes
from mucells.studies.comparison.measures import numbers_of
from tests.analysis.walks import persistent, straight, table

# These need more than a track table, or give random numbers.
EXEMPT = {
    "Estimate", "bootstrap", "key_measures", "overview", "spin_matrix", "polarity_index",
    "active_unit_distribution", "segment_durations", "segment_tracks", "shuffle_tracks",
}  # fmt: skip
HALVES = {"left": shapely.box(-99, -99, 9, 99), "right": shapely.box(10, -99, 99, 99)}
OPTIONS = {
    "collision_outcomes": {"distance": 2.4},
    "pair_rotation": {"distance": 2.4},
    "neighbour_response": {"max_distance": 5},
    "dwell_times": {"regions": HALVES},
    "hop_rates": {"regions": HALVES},
    "self_overlap": {"distance": 1.1},
    "self_scattering": {"wave_number": 2},
    "label_runs": {"threshold": 0.98},
    "correlation_length": {"subtract_drift": False, "max_distance": 20},
}
# A new public measure is held to the contract unless it is listed above.
MEASURES = sorted(set(analysis.__all__) - EXEMPT)
COUNTS = ["pairs", "steps", "count"]

pytestmark = pytest.mark.filterwarnings("error")


def crowd(seed, cells=40):
    tracks = persistent(cells, 40, persistence=5, seed=seed)
    tracks[["x", "y"]] += np.random.default_rng(seed).uniform(0, 20, (cells, 2))[tracks.cell]
    stress = {name: np.sin(tracks.x) for name in ("stress_xx", "stress_xy", "stress_yy")}
    return tracks.assign(kind=tracks.cell % 2, radius=1.2, pressure=-np.sin(tracks.x), **stress)


def joined(*tables, own_ids=True):
    return pd.concat(
        [
            rows.assign(experiment=f"movie {index}", cell=rows.cell + 1000 * index * own_ids)
            for index, rows in enumerate(tables)
        ],
        ignore_index=True,
    )


def comparable(result):
    """Without names, errors and counts, which change when the same data comes twice."""
    if isinstance(result, analysis.Estimate):
        return result.value
    if isinstance(result, tuple):
        return [comparable(part) for part in result]
    if isinstance(result, pd.DataFrame):
        names = ["cell", "other", "cluster", *COUNTS, *result.filter(like="error")]
        return result.drop(columns=names, errors="ignore").select_dtypes("number")
    return result


@pytest.mark.parametrize("own_ids", [True, False])
@pytest.mark.parametrize("name", MEASURES)
def test_a_second_copy_of_a_movie_changes_no_measure(name, own_ids):
    """Each cell would sit on its copy, and density would double, if the two were mixed."""
    measure, options, one = getattr(analysis, name), OPTIONS.get(name, {}), crowd(0)
    assert next(iter(inspect.signature(measure).parameters)) in ("tracks", "source")
    alone, both = measure(one, **options), measure(joined(one, one, own_ids=own_ids), **options)
    if np.ndim(alone) and len(both) == 2 * len(alone):  # a row for each cell, row or contact
        both = both[both.experiment == "movie 0"] if "experiment" in both else both[: len(alone)]
    assert_allclose(comparable(both), comparable(alone), atol=1e-6)
    for count in COUNTS:
        if isinstance(alone, pd.DataFrame) and count in alone:
            assert_allclose(both[count], 2 * alone[count])


@pytest.mark.parametrize(
    "measure",
    [analysis.polar_order, analysis.rotational_order, analysis.clustering, analysis.mixing_index],
)
def test_a_curve_by_time_is_the_mean_of_the_experiments_that_have_that_time(measure):
    tables = crowd(1), crowd(2, cells=25).query("time >= 7"), crowd(3).eval("time = 2.5 * time")
    expected = pd.concat(map(measure, tables)).groupby("time").mean().dropna()
    assert_allclose(measure(joined(*tables)).dropna(), expected)


def test_each_movie_has_its_own_drift_and_lone_cells_do_not_dilute_the_correlation():
    one = crowd(1)
    drifting, lone = one.eval("x = x + 9 * time"), crowd(2, cells=1)
    found = analysis.velocity_correlation(joined(one, drifting, lone), max_distance=10)
    assert_allclose(
        found.correlation, analysis.velocity_correlation(one, max_distance=10).correlation
    )


def test_scatters_in_views_of_different_size_and_place_have_a_pair_correlation_of_one():
    rng = np.random.default_rng(0)
    views = [table(rng.uniform(0, side, (1000, 10, 2)) + 7 * side) for side in (10, 30)]
    result = analysis.pair_correlation(joined(*views, views[0].head(1)), bins=10)
    assert result.index[-1] > 14
    assert (abs(result.correlation - 1) < 4 / np.sqrt(result.pairs)).all()


def test_a_gap_is_judged_by_the_frame_interval_of_its_own_movie():
    slow = straight([(1, 0)] * 30, range(0, 100, 10))
    quick = straight([(1, 0), (0, 1)], range(5)).query("cell == 0 or time != 2")
    speed = analysis.velocities(joined(slow, quick)).speed
    assert speed.count() == 30 * 9 + 4 + 2


def test_results_name_the_experiment_where_ids_repeat():
    tracks = joined(crowd(1), crowd(2), own_ids=False)
    assert analysis.straightness(tracks)["movie 1"].equals(analysis.straightness(crowd(2)))
    segments = analysis.segment_durations(analysis.label_runs(tracks, threshold=0.98))
    for rows in segments, analysis.contact_durations(tracks):
        assert set(rows.experiment) == {"movie 0", "movie 1"} and rows.cell.max() < 40
    tracks.attrs = {"length_unit": "", "time_unit": ""}
    assert numbers_of(tracks)["cells"] == 80


def test_rows_without_an_experiment_are_one_more():
    tracks = joined(crowd(1), crowd(2))
    unnamed = tracks.assign(experiment=tracks.experiment.replace("movie 0", None))
    assert_allclose(analysis.polar_order(unnamed), analysis.polar_order(tracks))


def test_pairs_in_a_lane_come_from_one_experiment():
    passing = straight([(1, 0), (-1, 0)], range(10), [(-3, 0), (3, 2)])
    tracks = joined(passing, passing.query("time < 8"), own_ids=False)
    assert list(lane_outcomes(tracks, distance=2.2, speed=0.2, window=2)) == ["walk_past"] * 2
