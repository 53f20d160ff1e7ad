"""Every public measure is unchanged, or changes as it must, when the same cells are told otherwise.

A new measure fails here until `CALLS` says how to call it, and `DIMENSIONS` knows its columns.
"""

import functools
import inspect
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose

import mucells
from mucells import analysis
from tests.analysis.walks import as_run, persistent

pytestmark = pytest.mark.filterwarnings("error")

NO_MEASURES = {"Estimate", "bootstrap", "spin_matrix"}  # they take no tracks
NEED_NO_OPTIONS = """
    active_unit_distribution chemotactic_index clustering clusters contact_durations
    correlation_length density_map direction_correlation forward_migration_index front furth_fit
    key_measures kymograph mean_speed mixing_index msd msd_exponent overview pair_correlation
    persistence persistence_per_cell polar_order polarity_index rotational_order
    segment_durations shuffle_tracks speed_distribution speed_valley straightness stress_map
    turning_angles velocities velocity_correlation velocity_map
    cluster_tracks hexatic_order neighbour_exchanges number_fluctuations radial_profile
    structure_factor voronoi
"""
REGIONS = {"left": shapely.box(0, 0, 7, 15), "right": shapely.box(7.5, 0, 15, 15)}
CALLS = {name: {} for name in NEED_NO_OPTIONS.split()} | {
    "collision_outcomes": {"distance": 2.4},
    "label_runs": {"threshold": 0.6},
    "neighbour_response": {"max_distance": 5},
    "pair_rotation": {"distance": 2.4},
    "segment_tracks": {"state": "run"},
    "dwell_times": {"regions": REGIONS},
    "hop_rates": {"regions": REGIONS},
    "reversal_times": {"threshold": 0.1},
    "self_overlap": {"distance": 1.1},
    "self_scattering": {"wave_number": 2},
}
MEASURES = sorted(set(analysis.__all__) - NO_MEASURES)
OF_A_RUN = {"key_measures", "overview"}
# A grid, and the units of a rim, come back onto themselves only in a quarter turn.
SQUARE = {"density_map", "velocity_map", "stress_map", "kymograph", "front"}
SQUARE |= {"polarity_index", "active_unit_distribution"}
# Bins that follow the data would differ between two movies.
SAME_BINS = {"bounds": (0, 0, 24, 24), "spacing": 6, "max_distance": 7, "max_lag": 6}
SAME_BINS |= {"sides": [2, 3.5], "max_wave_number": 4}
# These use a grid, a search, or a polygon for a circle.
APPROXIMATE = {"pair_correlation", "furth_fit", "structure_factor", "radial_profile"}

COUNTS = ["pairs", "steps", "count"]
STRESSES = ["stress_xx", "stress_xy", "stress_yy", "pressure"]
# Powers of length and time. Forces keep their unit.
DIMENSIONS = {
    name: powers
    for powers, names in {
        (1, 0): """x y radius distance max_distance position roughness length correlation_length
            perimeter side""",
        (0, 1): "time lag start stop duration",
        (1, -1): "speed vx vy mean_speed approach threshold speed_valley radial_velocity",
        (0, -1): "vorticity turning angular_velocity neighbour_exchanges rate",
        (2, 0): "msd area",
        (2, -1): "diffusivity",
        (-2, 0): "density kymograph",
        (-1, 0): " ".join([*STRESSES, "wave_number"]),
        (0, 0): """active active_fraction alignment angle cells chemotactic_index cluster_size
            clusters complete correlation count forward_migration_index fx fy heading largest_share
            mean_size mixing_index msd_exponent pairs polar_order polarity_index rotational_order
            share shed steps straightness turning_angle hexatic_order mean neighbours overlap
            reversed scattering sense structure_factor susceptibility variance""",
    }.items()
    for name in names.split()
}
NAMES = ["experiment", "row", "cell", "other", "outcome", "state", "kind"]
NAMES += ["region", "previous_region", "next_region"]


@dataclass(frozen=True)
class Change:
    shift: complex = 0
    degrees: float = 0
    length: float = 1
    time: float = 1
    renames: bool = False
    reorders: bool = False

    @property
    def turn(self):
        return np.exp(1j * np.radians(self.degrees)).round(15)

    def factor(self, name):
        length, time = DIMENSIONS[name]
        return self.length**length * self.time**time

    def of_table(self, table, measure=""):
        """Of tracks or of a result, by what its columns are called."""
        table = table.copy()
        for name in table.columns.difference([*NAMES, "spins"]):
            of = name.removesuffix("_error")
            of = table.columns[table.columns.get_loc(name) - 1] if name == "error" else of
            is_probability = (measure, of) == ("speed_distribution", "density")
            table[name] = table[name] * (
                1 / self.factor("speed") if is_probability else self.factor(of)
            )
        for x, y in ("x", "y"), ("vx", "vy"), ("fx", "fy"):
            if x in table:
                moved = (table[x] + 1j * table[y]).to_numpy() * self.turn + self.shift * (x == "x")
                table[x], table[y] = moved.real, moved.imag
        if "position" in table:
            table["position"] += self.shift.real
        if "heading" in table:
            table["heading"] = np.angle(np.exp(1j * table["heading"].to_numpy()) * self.turn)
        if "stress_xx" in table:
            shear = (table.stress_xx - table.stress_yy) / 2 + 1j * table.stress_xy
            shear = shear.to_numpy() * self.turn**2
            table["stress_xy"] = shear.imag
            table["stress_xx"], table["stress_yy"] = (
                s * shear.real - table.pressure for s in (1, -1)
            )
        if "spins" in table:
            by = round(self.degrees / 45)
            table["spins"] = table["spins"].str[-by:] + table["spins"].str[:-by]
        for name in {"cell", "other"} & set(table) if self.renames else ():
            table[name] = table[name] * 37 % 101 + 1
        return table

    def of_shape(self, shape):
        x, y = shapely.get_coordinates(shape).T
        moved = self.of_table(pd.DataFrame({"x": x, "y": y})).to_numpy()
        return shapely.transform(shape, lambda _: moved)

    def of_tracks(self, tracks):
        changed = self.of_table(tracks)
        changed.attrs = {"contact_range": tracks.attrs["contact_range"] * self.length}
        if "period" in tracks.attrs:
            changed.attrs["period"] = [side * self.length for side in tracks.attrs["period"]]
        if "arena" in tracks.attrs:
            changed.attrs["arena"] = self.of_shape(tracks.attrs["arena"])
        return changed.sample(frac=1, random_state=0) if self.reorders else changed


CHANGES = {
    "shift": Change(shift=-313.7 + 1040.2j),
    "rotation": Change(degrees=37),
    "units": Change(length=12.5, time=0.04),
    "order of rows": Change(reorders=True),
    "names of cells": Change(renames=True),
}


@functools.cache
def movie(arena, seed=1, cells=24, side=16, interval=1.0, speed=1.0):
    """Cells that are quick and slow by turns, grow, and have every column of a run."""
    rng, frames = np.random.default_rng(seed), 24
    tracks = persistent(cells, frames, 3, interval=interval, seed=seed).eval("cell = cell + 1")
    pace = speed * np.where((tracks.index // cells + 3 * tracks.cell) // 6 % 2, 1, 0.2)
    steps = tracks.groupby("cell")[["x", "y"]].diff().fillna(0).mul(pace, axis=0)
    places = steps.groupby(tracks.cell).cumsum().to_numpy()
    places = places + rng.uniform(0, side, (cells, 2))[tracks.cell - 1]
    tracks.attrs["contact_range"] = 0.1 * seed
    if arena == "periodic":
        tracks.attrs["period"] = [side, side]
    else:
        places = abs((places + side) % (2 * side) - side)
    if arena == "walled":  # a trapezium
        places[:, 1] *= 1 - places[:, 0] / side / 3
        corners = np.array([(0, 0), (1, 0), (1, 2 / 3), (0, 1)]) * side
        tracks.attrs["arena"] = shapely.Polygon(corners)
    rims = rng.random((len(tracks), 8)) < 0.5
    xx, xy, yy = rng.normal(-1, 1, (3, len(tracks)))
    return tracks.assign(
        x=places[:, 0],
        y=places[:, 1],
        kind=tracks.cell % 2,
        radius=0.8 + 0.01 * tracks.time + 0.05 * (tracks.cell % 5),
        spins=["".join(map(str, rim)) for rim in rims.astype(int)],
        active=rims.sum(axis=1),
        state=np.where(pace > 0.6 * speed, "run", "tumble"),
        **dict(zip(STRESSES, (xx, xy, yy, -(xx + yy) / 2), strict=True)),
    )


def measured(name, tracks, **options):
    """Any result as a table, with its keys first. Also the names of those keys."""
    measure = getattr(analysis, name)
    known = inspect.signature(measure).parameters
    options = {key: value for key, value in options.items() if key in known}
    result = measure(
        as_run(tracks.drop(columns="state")) if name in OF_A_RUN else tracks, **options
    )
    if name == "key_measures":
        result = result.to_frame().T
    elif name == "kymograph":
        result = result.melt(ignore_index=False, value_name=name).set_index("position", append=True)
    elif isinstance(result, tuple):
        parts = {name: result} if isinstance(result, analysis.Estimate) else result._asdict()
        values = {key: each.value for key, each in parts.items()}
        result = pd.DataFrame(
            [values | {f"{key}_error": each.error for key, each in parts.items()}]
        )
    table = pd.DataFrame({name: [result]} if isinstance(result, float) else result)
    keys = [key for key in table.index.names if key]
    if "from_cell" in table:  # whose `cell` numbers the pieces
        table = table.assign(cell=table["from_cell"]).drop(columns="from_cell")
    if name == "cluster_tracks":  # whose numbers mean nothing, unlike the lengths of their tracks
        table = table.assign(cells=table.groupby("cell")["x"].transform("size")).dropna()
        table, keys = table.drop(columns="cell"), [*table.filter(["experiment"]), "time", "x"]
    elif "start" in table:
        keys = [*table.filter(["experiment", "cell", "other"]), "start"]
    elif "x" in table:
        keys = [*table.filter(["experiment"]), "cell", "time"]
    elif len(table) == len(tracks):
        table = table.join(tracks.filter(["experiment", "cell", "time"]))
        keys = [*table.filter(["experiment"]), "cell", "time"]
    table = table.reset_index(drop=not any(table.index.names))
    return table.drop(columns="cluster", errors="ignore"), keys


def in_order(table, keys):
    if "other" in table:
        table[["cell", "other"]] = np.sort(table[["cell", "other"]], axis=1)
    order = table[keys].round(6).sort_values(keys).index if keys else table.index
    return table.loc[order].reset_index(drop=True)


@functools.cache
def unchanged(name, arena):
    return measured(name, movie(arena), **CALLS[name])


def test_every_measure_is_known():
    assert sorted(CALLS) == MEASURES


@pytest.mark.parametrize(
    ("name", "arena"),
    [(name, "open") for name in MEASURES]
    + [
        (name, arena)
        for name in MEASURES
        if name not in OF_A_RUN
        for arena in ("periodic", "walled")
    ],
)
def test_a_measure_follows_a_change_of_the_table(name, arena):
    before, keys = unchanged(name, arena)
    assert before.drop(columns=keys).notna().any().any(), "the made-up movie tells nothing"
    for what, change in CHANGES.items():
        if change.degrees and (name in SQUARE or arena == "periodic"):
            change = Change(degrees=90)
        if change.renames and name == "shuffle_tracks":
            continue  # which draws in order of the names
        options = {
            k: v * change.factor(k) if k in DIMENSIONS else v for k, v in CALLS[name].items()
        }
        if name == "reversal_times":  # whose threshold is no speed
            options = dict(CALLS[name])
        options["regions"] = {key: change.of_shape(shape) for key, shape in REGIONS.items()}
        options["direction_deg"] = change.degrees
        if arena == "periodic" and (change.shift or change.degrees):  # the box moves along
            corner = change.shift - 16 * bool(change.degrees)
            options["bounds"] = corner.real, corner.imag, corner.real + 16, corner.imag + 16
        after, _ = measured(name, change.of_tracks(movie(arena)), **options)
        expected = change.of_table(before, name)
        if change.renames:  # a pair is in the pool of its first cell
            after, expected = (t.drop(columns=t.filter(like="error")) for t in (after, expected))
        pd.testing.assert_frame_equal(
            in_order(after, keys),
            in_order(expected, keys),
            check_dtype=False,
            rtol=2e-3 if name in APPROXIMATE else 1e-6,
            atol=1e-7,
            obj=f"{name} after a change of {what}",
        )


# The shuffle is random, and a valley or a crossing of a pooled curve need not lie between.
POOLED = sorted(set(MEASURES) - OF_A_RUN - {"shuffle_tracks", "speed_valley", "correlation_length"})


@pytest.mark.parametrize(
    "arenas", [("open", "open"), ("periodic", "periodic"), ("periodic", "walled")], ids="+".join
)
@pytest.mark.parametrize("name", POOLED)
def test_two_unlike_movies_pool_what_each_gives_alone(name, arenas):
    movies = [movie(arenas[0]), movie(arenas[1], seed=2, cells=11, side=22, interval=1.5, speed=2)]
    options = CALLS[name] | SAME_BINS
    if name == "speed_distribution":
        options["bins"] = np.linspace(0, 3, 7)
    both, keys = measured(name, mucells.join_tracks(movies), **options)
    alone = [
        measured(name, each, **options)[0].assign(experiment=k) for k, each in enumerate(movies)
    ]
    alone = pd.concat(alone, ignore_index=True).assign(all=0)
    keys, both = keys or ["all"], both.assign(all=0)
    values = [
        c for c in both.select_dtypes(["number", "bool"]) if c not in keys and "error" not in c
    ]
    both, alone = (t.round(dict.fromkeys(keys, 6)).set_index(keys)[values] for t in (both, alone))
    each = alone.astype(float).groupby(keys)
    low, high, total = each.min(), each.max(), each.sum()
    assert sorted(both.index) == sorted(low.index)
    both = both.loc[low.index].astype(float)
    for column in values:
        if column in COUNTS:
            assert_allclose(both[column], total[column], err_msg=column)
        else:
            within = both[column].clip(low[column], high[column]).fillna(low[column])
            within = within.where(low[column].notna())
            assert_allclose(both[column], within, rtol=1e-6, atol=1e-7, err_msg=column)
