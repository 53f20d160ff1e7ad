"""Measures in round, hollow and obstructed arenas, off the origin, and of cells that grow."""

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import mucells
from mucells import InputError, InputWarning, analysis
from tests.analysis.test_maps import LATTICE
from tests.analysis.test_order import circling
from tests.analysis.walks import as_run, straight, table

pytestmark = pytest.mark.filterwarnings("error")

DISC = shapely.Point(70, -30).buffer(12)
RING = DISC - shapely.Point(70, -30).buffer(8)
ELL = shapely.Polygon([(5, 5), (35, 5), (35, 12), (12, 12), (12, 30), (5, 30)])
PILLAR = shapely.Point(2, 10).buffer(6)  # across the periodic edge


def scatter(shape, frames=300, cells=20):
    """An ideal gas, drawn anew in each frame, so that its pairs are independent."""
    left, bottom, right, top = shape.bounds
    places = np.random.default_rng(0).uniform((left, bottom), (right, top), (9 * frames * cells, 2))
    places = places[shapely.contains_xy(shape, *places.T)]
    return table(places[: frames * cells].reshape(frames, cells, 2))


def assert_ideal(found):
    assert found.pairs.min() > 20
    assert (abs(found.correlation - 1) < 4 / np.sqrt(found.pairs)).all()


@pytest.mark.parametrize("shape", [DISC, RING, ELL], ids=["disc", "ring", "L"])
def test_an_ideal_gas_has_a_pair_correlation_of_one_in_a_given_arena(shape):
    assert_ideal(analysis.pair_correlation(scatter(shape), bins=8, arena=shape.wkt))


def test_without_an_arena_a_convex_one_is_found_and_a_hollow_one_asked_for():
    slanted = shapely.affinity.rotate(shapely.box(0, 0, 30, 8), 30)
    for shape in DISC, slanted:
        assert_ideal(analysis.pair_correlation(scatter(shape), bins=8))
    with pytest.warns(InputWarning, match="give the arena"):
        analysis.pair_correlation(scatter(RING))
    with pytest.warns(InputWarning, match="outside the arena"):
        analysis.pair_correlation(scatter(ELL.envelope), arena=DISC)
    for bad in "POLYGON ((0", shapely.Point(0, 0), 3:
        with pytest.raises(InputError, match="arena must be"):
            analysis.pair_correlation(scatter(DISC), arena=bad)


@pytest.mark.parametrize(
    "arena",
    [
        {"shape": "ring", "inner_radius": 8, "outer_radius": 12},
        {"shape": "periodic", "width": 20, "height": 20, "obstacles": [{"wkt": PILLAR}]},
        {
            "shape": "box",
            "width": 20,
            "height": 12,
            "obstacles": [{"wkt": "LINESTRING (10 0, 10 12)"}],
        },
    ],
    ids=["ring", "pillar", "thin wall"],
)
def test_a_run_knows_where_its_centres_can_be(arena):
    geometry = mucells.Scenario(arena=arena, cells=[{"count": 1}]).arena.geometry
    walls = shapely.multilinestrings(geometry.wall_edges.reshape(-1, 2, 2)).buffer(1)
    tracks = scatter(geometry.floor - geometry.solid - walls)
    run = as_run(tracks.assign(fx=0.0, fy=0.0, active=0, spins="000"), arena=arena)
    assert_ideal(analysis.pair_correlation(run.tracks, bins=8))


def test_renamed_cells_still_keep_off_the_walls():
    tracks = scatter(RING.buffer(-1)).astype({"cell": str})
    tracks.attrs = {"arena": RING, "radius": [1.0, 1.1]}
    assert_ideal(analysis.pair_correlation(tracks, bins=8))


def test_density_is_per_open_floor():
    tracks = scatter(RING, frames=1000)
    tracks.attrs["arena"] = RING
    found = analysis.kymograph(tracks, direction_deg=20)
    inner = found.iloc[:, 2:-2]
    assert (abs(inner.mean() - 20 / RING.area) < 4 * inner.sem()).all()
    density = analysis.density_map(tracks, spacing=4).density.unstack().to_numpy()
    assert np.isnan(density[2:4, 2:4]).all()
    assert_allclose(density[[0, -1], 2:4], 20 / RING.area, rtol=4 / np.sqrt(900))


def test_the_floor_grows_when_an_obstacle_is_removed():
    scenario = mucells.Scenario(
        duration=3,
        scale={"length": 2, "time": 10},
        arena={
            **{"shape": "box", "width": 20, "height": 12},
            "obstacles": [{"name": "dam", "wkt": shapely.box(10, 0, 20, 12)}],
        },
        cells=[{"count": 6, "mobility": 0}],
        events=[{"time": 2, "remove_obstacle": "dam"}],
    )
    run = mucells.simulate(scenario, seed=1, threads=1)
    expected = 6 / np.array([[120], [120], [240], [240]])
    assert_allclose(analysis.kymograph(run, spacing=20), expected, rtol=1e-6)
    assert_allclose(
        analysis.kymograph(run.read(physical=True), spacing=40), expected / 4, rtol=1e-6
    )


def test_a_small_movie_does_not_thin_out_a_large_one():
    small, large = table([LATTICE[LATTICE[:, 0] < 8]]), table([LATTICE])
    small.attrs["period"], large.attrs["period"] = (8, 12), (20, 12)
    both = mucells.join_tracks([small, large])
    assert_allclose(analysis.density_map(both, spacing=4), 1 / 4)
    assert_allclose(analysis.kymograph(both, spacing=4), 1 / 4)
    assert_allclose(analysis.density_map(large, spacing=4, bounds=(-8, -4, 4, 4)), 1 / 4)


def test_a_front_is_found_at_each_movies_own_density():
    sheets = mucells.join_tracks([table([LATTICE]), table([5 * LATTICE[:40]])])
    assert_allclose(analysis.front(sheets), [[(19 + 95) / 2, 0, 0]])


def test_rotation_is_about_the_middle_of_the_arena_or_else_of_the_tracks():
    train = circling([0.05] * 2, center=(70, -30))  # whose mean place is far from its centre
    other = circling([-0.3] * 5, center=(-9, 4))
    assert_allclose(analysis.rotational_order(mucells.join_tracks([train, other])), 1)
    glimpse = train.query("time < 2 and cell == 0")
    glimpse.attrs["arena"] = DISC
    assert_allclose(analysis.rotational_order(glimpse), 1)
    other.attrs["arena"] = shapely.box(-20, -20, 60, 60)
    with pytest.warns(InputWarning, match=r"circle \(-9, 4\)"):
        analysis.rotational_order(other)


@pytest.mark.parametrize("center", [None, (1, 19)])
def test_rotation_across_a_periodic_edge(center):
    tracks = circling([0.3] * 6, center=(1, 19)).eval("x = x + 20 * cell")
    tracks.attrs["period"] = (20, 20)
    assert_allclose(analysis.rotational_order(tracks, center), 1)


@pytest.mark.parametrize(
    ("width", "height", "adhesion"), [(1.8, 1.8, 0), (1.7, 1.95, 0), (2.2, 1.9, 3)]
)
def test_the_stress_of_a_still_lattice_is_the_force_across_a_cut(width, height, adhesion):
    sides = np.array([width, height])
    scenario = mucells.Scenario(
        duration=2,
        record="forces",
        arena={"shape": "periodic", "width": 4 * width, "height": 4 * height},
        mechanics={"stiffness": 20, "adhesion": adhesion},
        cells=[{"positions": (np.array(list(np.ndindex(4, 4))) + 0.5) * sides, "mobility": 0}],
    )
    run = mucells.simulate(scenario, seed=1, threads=1)
    tension = np.where(sides < 2, 20, adhesion / 0.25) * (sides - 2)
    xx, yy = tension / sides[::-1]
    found = analysis.stress_map(run).mean()
    assert_allclose(found, [xx, 0, yy, -(xx + yy) / 2], atol=5e-3 * abs(tension).max())
    assert analysis.kymograph(run.tracks, "stress_xx").mean(axis=None) == pytest.approx(
        found.stress_xx
    )


def test_a_growing_cell_has_the_radius_of_its_row():
    tracks = straight([(0, 0)] * 2, range(5), [(0, 0), (3, 0)]).eval("radius = 1 + time / 5")
    tracks = tracks.assign(cell=tracks.cell + 1, fx=0.0, fy=0.0, active=0, spins="000")
    run = as_run(tracks, scale={"length": 10}, mechanics={"contact_range": 0.01})
    for rows in run.tracks, run.read(physical=True):
        assert analysis.clustering(rows).clusters.tolist() == [2, 2, 2, 1, 1]
    with pytest.raises(InputError, match="how large its cells are"):
        analysis.clustering(run.read(columns=["cell", "time", "x", "y"]))
    loaded = tracks.assign(stress_xx=1.0, stress_xy=0.0, stress_yy=0.0, pressure=-0.5)
    run = as_run(loaded.query("cell == 1"), record="forces")
    found = analysis.kymograph(run, "stress_xx", bounds=(-1, -1, 1, 1), spacing=2)
    assert_allclose(found.iloc[:, 0], np.pi * (1 + np.arange(5) / 5) ** 2 / 4)
