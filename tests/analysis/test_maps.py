import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import mucells
from mucells import InputError, analysis
from tests.analysis.test_experiments import joined
from tests.analysis.walks import straight, table

LATTICE = np.stack(np.meshgrid(np.arange(1, 20, 2.0), np.arange(1, 12, 2.0)), -1).reshape(-1, 2)
BOUNDS = 0, 0, 20, 12

pytestmark = pytest.mark.filterwarnings("error")


def flowing(flow, places):
    """One short step about each place."""
    return straight(np.transpose(flow(*places.T)), [-1e-3, 1e-3], places)


def test_density_is_cells_per_area_and_wraps_round_the_period():
    tracks = table([LATTICE + np.array([20, -24]), LATTICE / [2, 1]])
    tracks.attrs["period"] = [20, 12]
    density = analysis.density_map(tracks, spacing=2)["density"].unstack()
    assert_allclose(density, np.tile(np.repeat([3 / 8, 1 / 8], 5), (6, 1)))
    assert density.columns.tolist() == list(range(1, 20, 2))
    assert_allclose(analysis.density_map(tracks, stop=0, spacing=4, bounds=(0, 0, 8, 4)), 1 / 4)


def test_the_default_grid_holds_every_cell():
    places = np.random.default_rng(0).uniform(0, (50, 20), (3, 400, 2))
    density = analysis.density_map(table(places))["density"]
    assert density.mean() * np.ptp(places, axis=(0, 1)).prod() == pytest.approx(400)


def test_the_empty_frames_of_a_run_count():
    scenario = mucells.Scenario(
        seed=1,
        duration=9,
        arena={"shape": "box", "width": 20, "height": 12},
        cells=[{"count": 12, "mobility": 0.05}],
        events=[{"time": 2.5, "scratch": shapely.box(*BOUNDS)}],
    )
    run = mucells.simulate(scenario, threads=1)
    assert analysis.density_map(run)["density"].mean() == pytest.approx(0.3 * 12 / 240)
    assert_allclose(analysis.kymograph(run).mean(axis=1), [12 / 240] * 3 + [0] * 7)
    assert analysis.front(run)["position"].isna().tolist() == [False] * 3 + [True] * 7
    assert analysis.velocity_map(run, start=5)["steps"].sum() == 0
    with pytest.raises(InputError, match=r'record = \["forces"\]'):
        analysis.stress_map(run)


@pytest.mark.parametrize(
    ("flow", "vorticity"),
    [
        (lambda x, y: (-0.3 * y, 0.3 * x), 0.6),
        (lambda x, y: (0.5 * y + 7, 0 * x), -0.5),
        (lambda x, y: (x + y, x - y), 0),
    ],
    ids=["rotation", "shear", "strain"],
)
def test_a_linear_flow_has_its_exact_vorticity_at_edges_and_holes_too(flow, vorticity):
    places = np.random.default_rng(0).uniform(0, (30, 17), (600, 2))
    places = places[np.hypot(*(places - (15, 8)).T) > 5]
    found = analysis.velocity_map(flowing(flow, places))
    assert found["steps"].sum() == len(places) and (found["steps"] == 0).any()
    assert_allclose(found["vorticity"], np.where(found["steps"], vorticity, np.nan), atol=1e-7)


def test_a_periodic_wave_has_its_velocity_and_vorticity_across_the_edge():
    k = 2 * np.pi / 20
    tracks = flowing(lambda x, y: (0 * x, np.cos(k * x)), LATTICE)
    tracks.attrs["period"] = [20, 12]
    found = analysis.velocity_map(tracks, spacing=2).reset_index()
    assert_allclose(found.vy, np.cos(k * found.x), atol=1e-9)
    assert_allclose(found.vorticity, -np.sin(k * found.x) * np.sin(2 * k) / 2, atol=1e-9)


def test_a_line_of_cells_has_no_vorticity_and_two_movies_make_no_shear():
    line = flowing(lambda x, y: (x, x), LATTICE[:10])
    assert analysis.velocity_map(line)["vorticity"].isna().all()
    up, down = straight([(0, 1)], [0, 0.1], LATTICE / 2), straight([(0, -1)], [0, 0.1], LATTICE)
    assert_allclose(analysis.velocity_map(joined(up, down))["vorticity"].dropna(), 0, atol=1e-9)


def test_the_stress_of_a_squeezed_lattice_is_its_force_per_length():
    """Rows 2 apart each carry a force of 3, so a cell has −2 R 3 / (πR²)."""
    tracks = table([LATTICE]).assign(radius=1.0, stress_xx=-6 / np.pi, stress_xy=0, stress_yy=0)
    tracks["pressure"] = 3 / np.pi
    found = analysis.stress_map(tracks, spacing=4, bounds=BOUNDS)
    assert_allclose(found, [[-3 / 2, 0, 0, 3 / 4]] * 15)
    assert_allclose(analysis.kymograph(tracks, "stress_xx", spacing=4, bounds=BOUNDS), -3 / 2)


def test_a_kymograph_follows_a_travelling_wave():
    times = np.arange(5.0)
    tracks = table([LATTICE] * 5).eval("signal = sin(y - 2 * time)")
    found = analysis.kymograph(tracks, "signal", direction_deg=90, spacing=2, bounds=BOUNDS)
    assert_allclose(found, np.sin(np.arange(1, 12, 2) - 2 * times[:, None]))


@pytest.mark.parametrize(("direction", "velocity"), [(0, 0.03), (90, 0.04), (180, -0.03)])
def test_the_velocity_of_a_kymograph_is_along_its_axis(direction, velocity):
    tracks = straight([(0.03, 0.04)], range(3), LATTICE)
    for of, value in ("velocity", velocity), ("speed", 0.05):
        found = analysis.kymograph(tracks, of, direction_deg=direction, spacing=4)
        assert found.iloc[0].isna().all()
        assert_allclose(found.iloc[1:], value)


def test_slanted_bands_have_the_density_of_the_whole():
    places = np.random.default_rng(0).uniform(0, (20, 12), (400, 240, 2))
    found = analysis.kymograph(table(places), direction_deg=30, bounds=BOUNDS)
    assert (abs(found.mean() - 1) < 4 * found.sem()).all()


@pytest.mark.parametrize("direction", [0, 90, 180])
def test_a_wavy_front_is_not_moved_by_a_shed_cell(direction):
    x, y = np.meshgrid(np.arange(0, -20, -2.0), np.arange(1, 40, 2.0))
    places = np.append(x + 3 * np.sin(np.pi * y / 20) + 1j * y, 30 + 9j)
    places = (places + 0.5 * np.arange(4)[:, None]) * 1j ** (direction // 90)
    corners = np.array([-50, 50 + 40j]) * 1j ** (direction // 90)
    found = analysis.front(
        table(np.stack([places.real, places.imag], -1)),
        direction_deg=direction,
        spacing=2,
        bounds=np.sort([corners.real, corners.imag]).T.ravel(),
    )
    assert_allclose(found, [[0.5 * t, 3 / np.sqrt(2), 1 / 201] for t in range(4)], atol=1e-9)


def test_a_front_goes_round_a_periodic_arena_until_its_gap_closes():
    band = straight([(3, 0)], range(9), LATTICE[LATTICE[:, 0] < 10] + (14, 0))
    closed = table([LATTICE])
    band.attrs["period"] = closed.attrs["period"] = [20, 12]
    assert_allclose(analysis.front(band)["position"], 3 + 3 * np.arange(9))
    assert_allclose(np.diff(analysis.front(band, direction_deg=180)["position"]), -3)
    assert_allclose(analysis.front(closed), [[np.nan, np.nan, 0]])
    with pytest.raises(InputError, match="must face"):
        analysis.front(band, direction_deg=30)


def test_bounds_pick_one_side_of_a_wound():
    tracks = table([[*LATTICE[:30], *(LATTICE + np.array([40, 0]))]])
    assert_allclose(analysis.front(tracks, bounds=(0, 0, 30, 12)), [[19, 0, 0]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spacing": 0}, "above zero"),
        ({"spacing": 1e-9}, "Widen"),
        ({"bounds": (0, 0, 5)}, "left, bottom"),
        ({"bounds": (0, 5, 0, 9)}, "left, bottom"),
        ({"start": 7}, "No frame lies"),
        ({"stop": "late"}, "must be a time"),
    ],
)
@pytest.mark.parametrize("name", ["density_map", "velocity_map", "kymograph", "front"])
def test_bad_options(name, options, message):
    with pytest.raises(InputError, match=message):
        getattr(analysis, name)(table([LATTICE]), **options)


def test_the_stress_in_a_run_balances_the_push_of_a_train_on_a_wall():
    """Each cell of a file bears the push of those behind it, and half of its own."""
    scenario = mucells.Scenario(
        duration=30,
        record="forces",
        arena={"shape": "box", "width": 40, "height": 4},
        mechanics={"stiffness": 400},
        cells=[{"positions": [[x, 2] for x in (2, 6, 10)], "radius": 2, "off_rate": 0,
                "heading_deg": 180, "mobility": 0.05}],
    )  # fmt: skip
    run = mucells.simulate(scenario, seed=1, threads=1)
    push = -run.tracks["fx"].iloc[-1]
    found = analysis.stress_map(run, spacing=4, start=30)["stress_xx"].to_numpy()
    # A contact's arms are short of the radius by half its overlap, which is force / stiffness.
    first, second = (n * push * (2 - n * push / 800) for n in (2, 1))
    moments = np.array([2 * 3 * push + first, first + second, second] + [0] * 7)
    assert_allclose(found[1:], -moments[1:] / 16, rtol=2e-4)
    assert found[0] == pytest.approx(-moments[0] / 16, rel=2 * push / 400 / 4)  # the wall's arm too
