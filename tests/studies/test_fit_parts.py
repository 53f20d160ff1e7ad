import numpy as np
import pandas as pd
import pytest

from mucells import InputError, analysis
from mucells.studies.fitting import estimates
from mucells.studies.fitting.baseline import Walk, fit_walk
from mucells.studies.fitting.design import MOST_POINTS, Design, Sample, displacements, rms_step
from mucells.studies.fitting.prior import Setting
from mucells.studies.fitting.scoring import crps, score
from mucells.studies.fitting.summaries import summary_vector
from mucells.studies.fitting.walkers import lone_cells, persistent_walk, with_noise


def even(tracks, frames):
    return Design(*np.indices((tracks, frames)).reshape(2, -1))


def walkers(walk, design, seed):
    return Sample(design, walk.seen(design, np.random.default_rng(seed)), design.track, 1.0)


def tracks_at(**times):
    parts = [pd.DataFrame({"cell": cell, "time": each}) for cell, each in times.items()]
    return pd.concat(parts).assign(x=lambda table: table["time"], y=0.0)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_a_sample_keeps_gaps_and_drops_scraps():
    sample = Sample.of(tracks_at(a=[10, 12, 14, 20, 22, 24], b=[0], c=[4, 6, 8, 10, 12]))
    assert sample.interval == 2
    assert sample.design.frame.tolist() == [0, 1, 2, 5, 6, 7, 0, 1, 2, 3, 4]
    assert displacements(sample.design, sample.position).tolist() == [2] * 8


def test_uneven_frames_are_refused_but_jitter_is_not(rng):
    jittered = Sample.of(tracks_at(a=np.arange(100) + rng.uniform(-0.05, 0.05, 100)))
    assert jittered.design.frame.tolist() == list(range(100))
    with pytest.raises(InputError, match="unevenly spaced"):
        Sample.of(tracks_at(a=rng.uniform(1, 3, 100).cumsum()))


def test_long_tracks_are_cut_and_no_cell_is_both_fitted_and_scored(rng):
    sample = Sample.of(tracks_at(**{f"c{index}": np.arange(450) for index in range(40)}))
    assert set(np.bincount(sample.design.track)) == {150}
    fitted, held = sample.split(0.25, rng)
    assert len(set(held.cell)) == 10
    assert not set(fitted.cell) & set(held.cell)
    assert MOST_POINTS - 150 < len(fitted.design) <= MOST_POINTS


def test_short_tracks_share_simulated_cells_without_overlap():
    design = Sample.of(tracks_at(a=range(5), b=range(20), c=[0, 1, 2, 3, 9], d=range(5))).design
    cell, frame = design.packing
    assert (cell.max(), frame.max()) == (1, 19)
    assert len(set(zip(cell, frame, strict=True))) == len(design)
    assert (pd.Series(frame - design.frame).groupby(design.track).nunique() == 1).all()


def test_summaries_ignore_the_unit_the_origin_and_the_orientation():
    sample = walkers(Walk(4, 0.1), even(10, 60), 1)
    moved = 1e3 * np.exp(1j) * sample.position + 77
    expected = summary_vector(sample.design, sample.position)
    assert summary_vector(sample.design, moved) == pytest.approx(expected)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("steps", [np.ones(600), np.zeros(600), np.arange(600) % 2])
def test_summaries_are_finite_for_cells_that_never_turn_or_stand_still(steps):
    assert np.isfinite(summary_vector(even(10, 60), steps.cumsum() + 0j)).all()


def test_simulated_cells_have_settled_by_the_first_frame(rng):
    design = even(200, 2)
    position = lone_cells(design, Setting(2.5, 10, 0.1, 0), 32, rng)
    speed = analysis.bootstrap(np.abs(displacements(design, position)) / 0.1)
    assert speed.value == pytest.approx(4.4437, abs=4 * speed.error)


def test_noise_is_a_share_of_the_seen_step(rng):
    design = even(100, 100)
    exact = persistent_walk(design, 5, rng)
    seen = with_noise(design, exact, 0.3, rng)
    assert np.std((seen - exact).real) / rms_step(design, seen) == pytest.approx(0.3, rel=0.03)


@pytest.mark.parametrize("frames", [0.1, 3, 500])
def test_the_walk_follows_furth_s_law(frames):
    msd = analysis.msd(walkers(Walk(frames, 0), even(1000, 10), 2).table()).iloc[1:]
    lag = msd.index.to_numpy()
    expected = 2 * frames * (lag + frames * np.expm1(-lag / frames))
    assert (np.abs(msd["msd"] - expected) < 4 * msd["error"]).all()


def test_the_walk_is_recovered_from_its_own_tracks(rng):
    found = fit_walk(walkers(Walk(5, 0.15, 3), even(100, 100), 3), None, rng)
    assert found == pytest.approx((5, 0.15, 3), rel=0.2)


def test_the_score_equals_its_definition(rng):
    forecast, outcomes = rng.normal(size=50), rng.normal(0, 3, 20)
    spread = np.abs(forecast - forecast[:, None]).mean()
    expected = np.abs(forecast - outcomes[:, None]).mean(axis=1) - spread / 2
    assert crps(forecast, outcomes) == pytest.approx(expected)


def test_the_true_process_forecasts_better_from_either_side():
    data, design = walkers(Walk(8, 0.05), even(40, 50), 4), even(400, 50)
    right, wrong = walkers(Walk(8, 0.05), design, 5), walkers(Walk(0.5, 0.05), design, 6)
    assert score(data, right, wrong).loc["overall", "high"] < 1
    assert score(data, wrong, right).loc["overall", "low"] > 1


def test_a_parameter_as_wide_as_its_prior_is_undetermined(rng):
    prior = pd.DataFrame(np.exp(rng.random((2000, 5))), columns=estimates.PARAMETERS)
    prior["weight"] = 1.0
    posterior = prior.assign(weight=1.0 * (np.log(prior["force"]) < 0.2))
    table = estimates.intervals(posterior, prior, prior["force"].to_numpy())
    assert table.index[table["determined"]].tolist() == ["force"]
    assert table.loc["force", "width"] == pytest.approx(0.2, abs=0.02)
    assert table["best"].between(table["low"], table["high"]).all()


def test_a_posterior_against_an_end_of_the_prior_is_noticed(rng):
    points = rng.random((2000, 4)) * [1, 0.1, 1, 0.1] + [0, 0.9, 0, 0]
    assert estimates.pressed_against_edge(points) == ["inhibition"]
