"""The measures of a tissue, against closed forms and against freud."""

import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.special import j0

import mucells
from mucells import analysis
from mucells.errors import InputError
from tests.analysis.walks import as_run, diffusing, straight, table

pytestmark = pytest.mark.filterwarnings("error")

ROW = np.sqrt(3) / 2
PILLAR = shapely.box(0, 0, 30, 20) - shapely.Point(12, 9).buffer(4)
ARENAS = {
    "periodic": {"period": [30, 20]},
    "periodic with a pillar": {"period": [30, 20], "arena": PILLAR},
    "ring": {"arena": shapely.Point(15, 10).buffer(10) - shapely.Point(15, 10).buffer(3)},
    "open": {},
}
TISSUE = {
    "structure_factor": (),
    "number_fluctuations": (),
    "hexatic_order": (),
    "voronoi": (),
    "neighbour_exchanges": (),
    "self_scattering": (2.0,),
    "self_overlap": (0.5,),
    "radial_profile": (),
    "cluster_tracks": (1.5,),
    "reversal_times": (),
    "dwell_times": ({"a": shapely.box(0, 0, 5, 9), "b": shapely.box(5, 0, 9, 9)},),
    "hop_rates": ({"a": shapely.box(0, 0, 5, 9), "b": shapely.box(5, 0, 9, 9)},),
}


def within(positions, **attrs):
    tracks = table(positions)
    tracks.attrs = attrs
    return tracks


def gas(arena, cells=150, frames=160):
    places = np.random.default_rng(0).uniform(0, (30, 20), (4 * frames * cells, 2))
    if "arena" in ARENAS[arena]:
        places = places[shapely.contains_xy(ARENAS[arena]["arena"], *places.T)]
    return within(places[: frames * cells].reshape(frames, cells, 2), **ARENAS[arena])


def hexagonal(columns=10, rows=8):
    i, j = np.indices((columns, rows)).reshape(2, -1)
    return np.column_stack([i + j % 2 / 2 + 0.25, (j + 0.5) * ROW])


def agrees(values, expected, errors):
    """An error from eight stretches gives Student's t, whose median size is 0.71."""
    misses = ((values - expected) / errors).dropna().abs()
    return len(misses) > 5 and 0.25 < misses.median() < 1.5 and misses.max() < 6


@pytest.mark.parametrize("arena", ARENAS)
def test_an_ideal_gas_has_no_structure(arena):
    tracks = gas(arena)
    found = analysis.structure_factor(tracks)
    assert agrees(found["structure_factor"], 1, found["error"])
    counts = analysis.number_fluctuations(tracks, np.linspace(1, 3, 12))
    assert agrees(counts["variance"], counts["mean"], counts["error"])
    area = ARENAS[arena]["arena"].area if "arena" in ARENAS[arena] else 600
    assert_allclose(counts["mean"], 150 / area * counts.index**2, rtol=0.03)
    profile = analysis.radial_profile(tracks, (15, 10), max_distance=9.5 if arena == "open" else 16)
    assert agrees(profile["density"], 150 / area, profile["density_error"])


def test_the_structure_factor_is_the_plain_sum():
    tracks = gas("periodic", 40, 1)
    waves = 2 * np.pi * np.mgrid[-20:21, -20:21].reshape(2, -1).T / (30, 20)
    plain = np.abs(np.exp(1j * waves @ tracks[["x", "y"]].to_numpy().T).sum(axis=1)) ** 2 / 40
    expected = pd.Series(plain).groupby(np.hypot(*waves.T) // 0.3).mean()
    found = analysis.structure_factor(tracks, max_wave_number=3, bins=10)["structure_factor"]
    assert_allclose(found.iloc[1:], expected.loc[1:9], rtol=1e-4)


def test_a_lattice_scatters_only_at_its_peak_and_does_not_fluctuate():
    square = within([np.indices((12, 12)).reshape(2, -1).T + 0.3], period=[12, 12])
    found = analysis.structure_factor(square, max_wave_number=7, bins=70)["structure_factor"]
    assert found.idxmax() == pytest.approx(2 * np.pi, abs=0.05)
    assert found.loc[:6].max() < 1e-6
    counts = analysis.number_fluctuations(square, [2, 3, 7])
    assert_allclose(counts[["mean", "variance"]], [[4, 0], [9, 0], [np.nan, np.nan]])
    assert_allclose(analysis.voronoi(square), [[1, 4, 4]] * 144)


@pytest.mark.parametrize(
    "attrs", [{"period": [10, 8 * ROW]}, {"arena": shapely.box(0, 0, 10, 8 * ROW)}, {}]
)
def test_a_hexagonal_lattice(attrs):
    tracks = within([hexagonal()] * 2, **attrs)
    tiles = analysis.voronoi(tracks)
    inner = tracks.x.between(1, 9) & tracks.y.between(1, 6)
    assert_allclose(tiles[inner], [[ROW, 2 * np.sqrt(3), 6]] * inner.sum())
    if attrs:
        assert tiles["area"].sum() == pytest.approx(2 * 80 * ROW)
    else:
        assert tiles[tracks.y < 0.5].isna().all().all()
    assert_allclose(analysis.hexatic_order(tracks), 1)
    assert analysis.neighbour_exchanges(tracks).tolist() == [0]


@pytest.mark.parametrize("cells", [1, 3, 200])
def test_periodic_tiles_fill_the_arena_however_the_cells_lie(cells):
    tracks = gas("periodic", cells, 3).eval("x = x / 4 + 28")
    tracks.attrs = ARENAS["periodic"]
    tiles = analysis.voronoi(tracks).groupby(tracks.time)
    assert_allclose(tiles["area"].sum(), 600)
    assert_allclose(tiles["neighbours"].mean(), 6 if cells > 1 else 4)


def test_tiles_and_order_are_those_of_freud():
    freud = pytest.importorskip("freud")
    tracks = gas("periodic", 200, 1)
    system = freud.Box(30, 20, is2D=True), np.c_[tracks.x - 15, tracks.y - 10, np.zeros(200)]
    tiles = freud.locality.Voronoi().compute(system)
    found = analysis.voronoi(tracks)
    assert_allclose(found["area"], tiles.volumes, rtol=1e-4)
    assert_allclose(found["neighbours"], tiles.nlist.neighbor_counts)
    order = freud.order.Hexatic(6).compute(system, neighbors=tiles.nlist).particle_order
    assert analysis.hexatic_order(tracks).iloc[0] == pytest.approx(abs(order.mean()), abs=1e-5)


def test_walls_cut_tiles_and_part_neighbours():
    tracks = gas("periodic with a pillar", 150, 2)
    assert analysis.voronoi(tracks)["area"].sum() == pytest.approx(2 * PILLAR.area)
    rooms = shapely.box(0, 0, 10, 4) - shapely.box(4, 0, 4.01, 4)
    tiles = analysis.voronoi(within([[(3, 1), (3, 3), (7, 2)]], arena=rooms))
    assert_allclose(tiles["area"][:2], 8)
    assert tiles["area"][2] == pytest.approx(4 * 5.99)
    assert tiles["neighbours"].tolist() == [1, 1, 0]
    lanes = shapely.box(0, 0, 30, 20) - shapely.MultiLineString(
        [[(-1, y), (31, y)] for y in (4, 13)]
    ).buffer(1e-8)
    tracks = gas("periodic", 40, 1)
    areas = analysis.voronoi(tracks, arena=lanes)["area"].groupby(tracks.y.between(4, 13)).sum()
    assert_allclose(areas, [330, 270])


def test_a_reach_finds_the_edge_of_a_colony_in_a_dish():
    colony = within([hexagonal()], arena=shapely.box(-20, -20, 30, 30))
    assert_allclose(analysis.voronoi(colony, reach=0.7)["area"].dropna(), [ROW] * 48)
    confluent = within([hexagonal()], arena=shapely.box(0, 0, 10, 8 * ROW))
    assert analysis.voronoi(confluent, reach=1).notna().all().all()


def test_cells_in_one_place_or_on_one_line_have_no_tile():
    twins = within([[(1, 1), (1, 1), (3, 2), (2, 4)]], period=[5, 5])
    assert analysis.voronoi(twins)["area"].isna().tolist() == [True, True, False, False]
    assert analysis.voronoi(table([[(x, 0) for x in range(6)]])).isna().all().all()


def test_one_t1_transition_gives_two_cells_a_neighbour():
    before, after = hexagonal(), hexagonal()
    after[[36, 44]] += [(-0.25, 0), (0.25, 0)]
    after[[35, 37]] += [(0, 0.2), (0, -0.2)]
    tracks = within([before, after, after], period=[10, 8 * ROW]).eval("time = time * 5")
    tracks.attrs["period"] = [10, 8 * ROW]
    assert_allclose(analysis.neighbour_exchanges(tracks), [2 / 80 / 5, 0])
    renamed = tracks.assign(cell=tracks.cell.mask((tracks.time == 10) & (tracks.cell == 3), 99))
    assert analysis.neighbour_exchanges(renamed).iloc[1] == 0


def test_the_error_between_experiments_is_the_standard_error():
    movies = [gas("periodic", cells, 3) for cells in (20, 30, 40)]
    for measure in analysis.hexatic_order, analysis.neighbour_exchanges:
        each = pd.concat(map(measure, movies), axis=1)
        found = measure(mucells.join_tracks(movies), resample="experiment")
        assert_allclose(found, np.c_[each.mean(axis=1), each.sem(axis=1)])


def test_diffusing_cells_relax_as_they_must():
    tracks = diffusing(100, 600).sample(frac=0.9, random_state=0)
    found = analysis.self_scattering(tracks, 0.6, max_lag=12).iloc[1:]
    assert (abs(found.scattering - np.exp(-0.18 * found.index)) < 4 * found.error).all()
    found = analysis.self_overlap(tracks, 2, max_lag=6).iloc[1:]
    share = 1 - np.exp(-2 / found.index)
    assert (abs(found.overlap - share) < 4 * found.error).all()
    assert (abs(found.susceptibility - share * (1 - share)) < 4 * found.susceptibility_error).all()


def test_packs_multiply_the_susceptibility_and_drift_can_be_taken_out():
    lone = diffusing(10, 50)
    packs = pd.concat([lone.assign(cell=lone.cell + 10 * k, x=lone.x + k) for k in range(5)])
    assert_allclose(
        *(n * analysis.self_overlap(t, 2).susceptibility for n, t in ((5, lone), (1, packs)))
    )
    flock = straight([(3, 4)] * 3, range(40), [(0, 0), (1, 0), (0, 1)])
    found = analysis.self_scattering(flock, 0.3)["scattering"]
    assert_allclose(found, j0(1.5 * found.index), atol=1e-12)
    assert_allclose(analysis.self_overlap(flock, 0.1, subtract_drift=True)["overlap"], 1)


def turning(angles, growth=0.0):
    rng, time = np.random.default_rng(0), np.arange(len(angles))[:, None]
    phase = rng.uniform(0, 7, 40) + np.asarray(angles)[:, None]
    places = (rng.uniform(1, 5, 40) + growth * time) * np.exp(1j * phase)
    return np.stack([places.real, places.imag], axis=-1)


def test_a_solid_body_turns_alike_in_every_ring_also_across_an_edge():
    places = turning(0.7 * np.arange(9), growth=0.1)
    for tracks in table(places), within(places + 20 * np.arange(40)[:, None], period=[20, 20]):
        found = analysis.radial_profile(tracks, (0, 0)).dropna(subset="angular_velocity")
        assert_allclose(found[["radial_velocity", "angular_velocity"]], [[0.1, 0.7]] * len(found))
    found = analysis.radial_profile(table(turning(0.7 * np.arange(9)) + 50))
    assert_allclose(found["angular_velocity"].dropna(), 0.7)


def test_a_pause_is_no_reversal_and_a_missing_frame_censors():
    steps = np.repeat([0, 0.1, 0, 0.1, -0.1, 0.1], [1, 4, 3, 3, 6, 9])
    tracks = table(turning(steps.cumsum()))
    found = analysis.reversal_times(tracks, (0, 0))
    assert found[["sense", "duration", "reversed", "complete"]].to_numpy().tolist() == [
        [1, 10, True, False],
        [-1, 6, True, True],
        [1, 9, False, False],
    ]
    assert not analysis.reversal_times(tracks.query("time != 13"), (0, 0))["complete"].any()


def test_a_cluster_keeps_its_track_across_an_edge_and_through_a_loss():
    time = np.arange(30.0)[:, None, None]
    places = np.array([(0, 0), (1, 0), (2, 0), (3, 0), (4, 0), (5, 0), (6, 0)]) + time * (0.9, 0)
    places[20:, 6, 1] = 4
    images = np.array([3, -1, 0, 2, 1, 5, 0])[:, None] * (10, 10)
    found = analysis.cluster_tracks(within(places + images, period=[10, 10]), 1.2)
    train, stray = (rows for _, rows in found.groupby("cell"))
    assert train["cluster_size"].tolist() == [7] * 20 + [6] * 10
    expected = 0.9 * train.time + np.where(train.time < 20, 3, 2.5)
    assert_allclose(train.x - expected, round((train.x.iloc[0] - 3) / 10) * 10, atol=1e-9)
    assert stray["time"].tolist() == list(range(20, 30))
    winding = analysis.cluster_tracks(within(places[:2], period=[7, 7]), 1.2)
    assert winding["x"].isna().all() and winding["cluster_size"].tolist() == [7, 7]


def test_no_cluster_leaps_by_a_period_as_its_members_change():
    tracks = diffusing(45, 200).eval("x = x / 30 + cell * 3.7").eval("y = y / 30 + cell**2 * 1.3")
    found = analysis.cluster_tracks(tracks, 1.6, period=(10, 10))
    assert found["cluster_size"].max() > 30
    assert found.groupby("cell")[["x", "y"]].diff().abs().max().max() < 6


ISLANDS = {"left": shapely.box(-3, -1, -1, 1), "right": shapely.box(1, -1, 3, 1).wkt}


def test_stays_ignore_the_bridge_and_end_at_a_gap():
    x = np.array([0, -2, -2, 0, -2, 0, 2, 2, 2, -2, -2, np.nan, 0, 2, 2])
    places = np.c_[x, 0 * x][:, None]
    for tracks in table(places), within(places + 30, period=[10, 10]):
        stays = analysis.dwell_times(tracks, ISLANDS)
        assert stays[["region", "duration", "complete"]].to_numpy().tolist() == [
            ["left", 5, False],
            ["right", 3, True],
            ["left", 2, False],
            ["right", 2, False],
        ]
        assert stays["next_region"].notna().tolist() == [True, True, False, False]
        assert_allclose(analysis.hop_rates(tracks, ISLANDS)["rate"], [1 / 6, 1 / 4])


def test_the_rate_of_hops_is_right_in_tracks_shorter_than_a_stay():
    hops = np.random.default_rng(0).random((20, 2000)) < 0.04
    x = 2.0 * (-1) ** (hops.cumsum(axis=0) + np.arange(2000))
    found = analysis.hop_rates(table(np.stack([x, 0 * x], axis=-1)), ISLANDS)
    assert (abs(found["rate"] - 0.04) < 3 * found["error"]).all()


@pytest.mark.parametrize("name", TISSUE)
def test_a_run_gives_what_its_table_gives_and_no_cells_give_nothing(name):
    tracks = gas("periodic", 30, 4).assign(spins="010", active=1, fx=0.0, fy=0.0)
    run = as_run(tracks, arena={"shape": "periodic", "width": 30, "height": 20})
    measure = getattr(analysis, name)
    assert measure(run, *TISSUE[name]).equals(measure(run.tracks, *TISSUE[name]))
    for nothing in tracks[:0], table(np.empty((0, 0, 2))):
        found = pd.DataFrame(measure(nothing, *TISSUE[name]))
        assert not found.select_dtypes(float).any().any()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("structure_factor", {"max_wave_number": 1e5}, "Lower max_wave_number"),
        ("number_fluctuations", {"sides": [1, -1]}, "above zero"),
        ("number_fluctuations", {"sides": []}, "above zero"),
        ("number_fluctuations", {"sides": 1e-4}, "boxes"),
        ("voronoi", {"reach": 0}, "reach"),
        ("self_overlap", {"distance": "far"}, "distance"),
        ("radial_profile", {"center": 3}, "two numbers"),
        ("reversal_times", {"threshold": 1}, "below 1"),
        ("dwell_times", {"regions": {"a": PILLAR}}, "two or more"),
        ("dwell_times", {"regions": {"a": PILLAR, "b": "square"}}, "region 'b'"),
        ("hop_rates", {"regions": {"a": PILLAR, "b": shapely.box(31, 1, 32, 2)}}, "overlap"),
    ],
)
def test_bad_input_is_refused(name, options, message):
    with pytest.raises(InputError, match=message):
        getattr(analysis, name)(gas("periodic", 10, 3), **options)
