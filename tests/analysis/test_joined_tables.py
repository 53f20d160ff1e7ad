"""Tables that were joined, stamped off the frame, or given columns of the user's own."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mucells
from mucells import InputError, InputWarning, analysis
from mucells.studies.comparison.sources import as_table
from mucells.studies.fitting import fit
from tests.analysis.test_experiments import crowd
from tests.analysis.walks import diffusing, persistent, straight, table

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def runs():
    def run(seed, arena):
        cells = [
            {"kind": "small", "count": 15, "mobility": 0.2, "spread": {"radius": 0.05}},
            {"kind": "large", "count": 10, "mobility": 0.2, "radius": 1.3},
        ]
        scenario = mucells.Scenario(
            duration=30,
            record_every=3,
            arena=arena,
            cells=cells,
            mechanics={"contact_range": 0.2 * seed},
            scale={"length": 10, "time": 2},
        )
        return mucells.simulate(scenario, seed=seed, threads=1)

    square = [{"shape": "periodic", "width": side, "height": side} for side in (16, 22)]
    return [run(1, square[0]), run(2, square[1]), run(3, {"shape": "disc", "radius": 10})]


@pytest.mark.parametrize("physical", [False, True])
def test_joined_runs_keep_their_periods_radii_and_ranges(runs, physical, tmp_path):
    tables = [run.read(physical=physical) for run in runs]
    expected = np.mean([analysis.clustering(run.tracks) for run in runs], axis=0)
    mucells.join_tracks(tables).to_parquet(tmp_path / "all.parquet")
    joined = pd.read_parquet(tmp_path / "all.parquet")
    assert_allclose(analysis.clustering(joined), expected)
    second = joined[joined.experiment == 1]
    assert_allclose(analysis.clustering(second), analysis.clustering(runs[1].tracks))
    again = mucells.join_tracks({"a": second, "b": joined[joined.experiment != 1]})
    assert set(again.experiment) == {"a/1", "b/0", "b/2"}
    assert_allclose(analysis.clustering(again), expected)
    with pytest.raises(InputError, match="not for '7'"):
        analysis.clustering(second.assign(experiment=7))


def test_joining_converts_units_keeps_names_and_refuses_what_it_cannot_join(runs):
    microns = runs[2].read(physical=True).assign(experiment="first")
    millimetres = mucells.join_tracks([microns.head(0), microns]).assign(experiment="second")
    millimetres[["x", "y", "radius"]] /= 1000
    millimetres.attrs = {"length_unit": "mm", "time_unit": "min", "contact_range": 0.006}
    joined = mucells.join_tracks([microns, millimetres])
    assert joined.experiment.unique().tolist() == ["first", "second"]
    assert_allclose(analysis.clustering(joined), analysis.clustering(microns))
    for tables in [microns, runs[2].tracks], [], runs:
        with pytest.raises(InputError, match=r"no stated unit|Give a list"):
            mucells.join_tracks(tables)


@pytest.mark.parametrize(
    "lose",
    [
        lambda runs: pd.concat(run.tracks.assign(experiment=run.seed) for run in runs[:2]),
        lambda runs: runs[0].tracks.merge(runs[0].cells[["cell", "born"]]),
        lambda runs: pd.read_csv(io.StringIO(runs[0].tracks.to_csv())),
    ],
    ids=["concat", "merge", "csv"],
)
def test_lost_context_is_asked_for(runs, lose):
    tracks = lose(runs)
    for measure in analysis.density_map, analysis.velocity_correlation, analysis.rotational_order:
        with pytest.warns(InputWarning, match="no longer knows its arena"):
            measure(tracks)
    with pytest.warns(InputWarning, match="contact_range"):
        analysis.clusters(tracks.assign(radius=1), period=(16, 16))
    analysis.msd(tracks)  # which needs none
    tracks.attrs["period"] = None
    analysis.density_map(tracks)


def test_each_experiment_may_be_given_its_period(runs):
    tracks = pd.concat(run.tracks.assign(experiment=run.seed) for run in runs)
    found = analysis.clustering(tracks, 2.5, period={1: (16, 16), 2: (22, 22), 3: None})
    assert_allclose(found, np.mean([analysis.clustering(r.tracks, 2.5) for r in runs], axis=0))


def test_a_comparison_keeps_each_period_and_a_fit_refuses_several(runs):
    joined = mucells.join_tracks([run.read(physical=True) for run in runs])
    assert as_table(joined).attrs["period"] == {"0": [160, 160], "1": [220, 220], "2": None}
    with pytest.raises(InputError, match="periodic arenas of different sizes"):
        fit(joined)
    with pytest.warns(InputWarning, match="no longer knows its arena"):
        as_table(runs[0].tracks.merge(runs[0].cells[["cell", "born"]]))


def test_the_shuffled_control_keeps_each_cells_size_and_kind(runs):
    tracks = runs[0].tracks
    once = analysis.shuffle_tracks(tracks)
    cells = runs[0].cells.set_index("cell")
    for control in once, analysis.shuffle_tracks(once, seed=1):
        own = cells.loc[control.from_cell]
        assert control.kind.tolist() == own.kind.tolist()
        sized = control.assign(radius=own.radius.to_numpy())
        assert analysis.clustering(control).equals(analysis.clustering(sized))


def test_laws_are_fitted_at_each_frame_interval():
    """Both diffuse, at unlike rates. Their joined curve jumps at every fifth lag."""
    slow = diffusing(60, 200, seed=1)
    quick = diffusing(60, 200, seed=2).eval("time = 5 * time").eval("x = 9 * x").eval("y = 9 * y")
    both = mucells.join_tracks([slow, quick])
    exponent = analysis.msd_exponent(both, max_lag=30)
    assert exponent.value == pytest.approx(1, abs=4 * exponent.error)
    walks = [persistent(40, 300, 12, interval=each, seed=each) for each in (1, 3)]
    time = analysis.furth_fit(mucells.join_tracks(walks * 3), resample="experiment").time
    assert time.value == pytest.approx(np.mean([analysis.furth_fit(w).time.value for w in walks]))
    assert time.error > 0


def test_a_lag_is_a_time_also_where_the_interval_changes_within_a_movie():
    times = np.append(np.arange(0, 100, 2.0), np.arange(100, 400, 10.0))
    turn = np.outer(np.exp(0.02j * times), [1, -1])
    angle = analysis.pair_rotation(table(np.stack([turn.real, turn.imag], -1), times), 2.5).angle
    assert_allclose(angle, 0.02 * angle.index)


def test_flocks_of_unlike_speed_and_density_are_fully_correlated():
    starts = np.random.default_rng(0).uniform(0, 10, (40, 2))
    flocks = straight([(5, 0)], range(3), starts), straight([(0, 1)], range(3), 9 * starts)
    found = analysis.velocity_correlation(mucells.join_tracks(flocks), subtract_drift=False)
    assert_allclose(found.correlation.dropna(), 1)


@pytest.mark.parametrize("spread", [1e-4, 0.3])
def test_time_stamps_off_the_frame_still_share_it(spread):
    shared = mucells.join_tracks([crowd(1), crowd(2)])
    late = np.random.default_rng(0).uniform(0, spread, 40)
    stamped = shared.assign(time=shared.time + late[shared.cell] + 0.003 * shared.experiment)
    for measure in analysis.polar_order, analysis.clustering, analysis.kymograph, analysis.msd:
        assert_allclose(measure(stamped), measure(shared), atol=1e-8)
    one_frame = (analysis.density_map(each, start=5, stop=5) for each in (stamped, shared))
    assert_allclose(*one_frame)


def test_cells_that_share_no_frames_are_not_silently_alone():
    tracks = crowd(1).eval("time = time + cell / 40")
    with pytest.warns(InputWarning, match="do not share their frame times"):
        analysis.polar_order(tracks)


def test_a_short_last_frame_stays_a_frame():
    tracks = straight([(1, 0), (0, 1)], [0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 22.01])
    found = analysis.polar_order(tracks.eval("time = time + 1e-5 * cell"))
    assert_allclose(found.index[-2:], [22, 22.01], atol=1e-4)


@pytest.mark.parametrize("name", ["density", "speed", "velocity"])
def test_a_kymograph_takes_the_users_column_first(name):
    found = analysis.kymograph(crowd(0).assign(**{name: 3.0}), name)
    assert_allclose(found.stack().dropna(), 3)


def test_a_kymograph_takes_a_column_that_was_added_to_a_run(runs):
    run = runs[2]
    run.tracks["density"] = 3.0
    found = analysis.kymograph(run, "density", start=9)
    del run.tracks["density"]
    assert found.index[0] == 9 and np.nanmin(found) == np.nanmax(found) == 3


@pytest.mark.parametrize("states", [("left", "right"), ("run", "rest"), (True, False), (2, 0)])
def test_any_states_make_segments(states):
    tracks = straight([(1, 0)], range(60))
    tracks["state"] = np.where(tracks.time // 10 % 2, *states)
    segments = analysis.segment_durations(tracks)
    assert segments.state.tolist() == [states[1], states[0]] * 3
    assert segments.query("complete").duration.tolist() == [10] * 4
    assert analysis.segment_tracks(tracks, states[0]).cell.unique().tolist() == [1, 3, 5]
    with pytest.raises(InputError, match="state cannot be 'tumble'"):
        analysis.segment_tracks(tracks, "tumble")
