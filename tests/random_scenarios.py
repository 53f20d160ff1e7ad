"""Random scenarios, and what must hold for every run of one."""

import signal
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import HealthCheck, Phase, reject, settings
from hypothesis import strategies as st

from mucells import InputError, MUModel, Scenario
from mucells.simulation import resume, simulate
from tests.runs.stored import after, assert_same, store

ARENAS = [
    {},
    {"shape": "periodic", "width": 16, "height": 13},
    {"shape": "box", "width": 14, "height": 12},
    {"shape": "disc", "radius": 9},
    {"shape": "ring", "inner_radius": 3, "outer_radius": 10},
    {
        "shape": "polygon",
        "wkt": "POLYGON ((0 0, 30 2, 9 7, 6 16, 0 12, 0 0), (3 9, 4 9, 3 10, 3 9))",
    },
]
OBSTACLES = [
    "LINESTRING (5 1, 5 6, 7 2)",
    "POINT (2 2)",
    {"use": "pillars", "radius": 0.6, "spacing": 6, "columns": 2, "rows": 2},
]
PATCH = "POLYGON ((1 1, 8 1, 8 8, 1 8, 1 1))"
RULES = ["wall_inhibition", "contact_inhibition", "cryptic_lamellipodia", "contact_following"]
RULES += ["lasting_inhibition", "self_alignment", "maturing_adhesion", "pressure_limited_division"]
RULES += ["wandering_speed"]
FIELDS = [
    {"use": "pattern", "region": PATCH, "level": 2, "outside": 0.2},
    {"use": "linear_gradient", "slope": 0.05},
    {"use": "light_patch", "region": PATCH, "extra_force": 2, "velocity": [0.3, 0]},
    {"use": "diffusing", "secretion": 0.5, "uptake": 0.5, "initial_level": 0.2, "spacing": 0.5},
]


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],  # shrinking a failed run takes minutes
        suppress_health_check=list(HealthCheck),
    )


def between(low, high):
    return st.integers(0, 997).map(lambda step: low + (high - low) * step / 997)


def table(required, **optional):
    return st.fixed_dictionaries(required, optional=optional)


def kind(name):
    return table(
        {"kind": st.just(name), "count": st.integers(0, 9), "mobility": between(0, 0.6)},
        units=st.sampled_from([3, 7, 16, 17, 33, 70]),
        radius=between(0.5, 1.4),
        force=between(0, 5),
        inhibition=between(1, 20),
        coupling=between(-1, 1),
        flow_coupling=between(0, 2),
        heading_deg=between(-360, 360),
        spread=st.just({"radius": 0.1, "force": 0.3}),
        division_rate=between(0, 0.15),
        division_crowding=st.integers(1, 4),
        death_rate=between(0, 0.1),
        jitter=between(0, 0.2),
        growth_rate=between(0, 0.1),
        division_area=between(0.9, 1.6),
    )


@st.composite
def scenario_keys(draw):
    def some(choices):
        return draw(st.lists(st.sampled_from(choices), max_size=3, unique_by=str))

    def timed(entry):
        return entry | draw(table({}, start=between(0, 3), stop=between(3.1, 8)))

    arena = draw(st.sampled_from(ARENAS)) | {"obstacles": some(OBSTACLES)}
    fields = [timed(f) for f in some(FIELDS) if "shape" in arena or f["use"] != "diffusing"]
    actions = [{"scratch": PATCH}, {"set": {"cells.0.mobility": 0.7, "mechanics.adhesion": 2}}]
    actions += [{"set": {"cells.0.death_rate": rate}} for rate in (0, 0.3)]
    actions += [{"remove_obstacle": "obstacle_0"}] * bool(arena["obstacles"])
    mechanics = table(
        {},
        collisions=st.booleans(),
        stiffness=between(0, 40),
        adhesion=between(0, 4),
        friction=st.sampled_from([0.5, 20, 1e6]),
        contact_range=between(0, 0.6),
    )
    return {
        "seed": draw(st.integers(0, 2**63 - 1)),
        "duration": draw(between(2, 10)),
        "record_every": draw(st.sampled_from([0.1, 0.7, 1, 2.5, 20])),
        "record": some(["forces", "contacts"]),
        "arena": arena,
        "mechanics": draw(mechanics),
        "cells": [draw(kind(name)) for name in "ab"[: draw(st.integers(1, 2))]],
        "rules": [timed({"use": use}) for use in some(RULES)],
        "fields": fields,
        "inflows": [timed(flow) for flow in some([{"region": PATCH, "rate": 0.7}])],
        "outflows": [timed(flow) for flow in some([{"region": PATCH}])],
        "events": [action | {"time": draw(between(0, 6))} for action in some(actions)],
    }


def check_invariants(keys, share):
    """`share` of the duration is where the run is interrupted."""
    try:
        MUModel(scenario := Scenario(**keys))
    except InputError as error:
        assert "fit" in str(error) or "no place" in str(error)
        reject()
    run = simulate(scenario, threads=1)
    _check_state(run)
    _check_counts(run, scenario)
    with tempfile.TemporaryDirectory() as temporary:
        scenario.save(file := Path(temporary, "saved.toml"))
        assert Scenario.load(file) == scenario
        assert Scenario(**scenario.to_dict(defaults=True)) == scenario
        stop = after(share * scenario.duration, lambda: signal.raise_signal(signal.SIGINT))
        with pytest.raises(KeyboardInterrupt):
            store(file, folder := Path(temporary, "run"), on_progress=stop)
        assert_same(resume(folder, plots=False, threads=1), run)


def check_frames_change_nothing(keys, steps_per_frame):
    """With the default step, and frames that are any whole number of it."""
    try:
        MUModel(scenario := Scenario(**keys | {"record_every": 1}))
    except InputError:
        reject()
    intervals = 1, 10, steps_per_frame * scenario.step
    first, *others = (simulate(scenario.with_changes({"record_every": i})) for i in intervals)
    # A cell in unchanging surroundings takes a frame as one step, which changes only the rounding.
    exact = {"check_exact": scenario.with_changes({"record_every": 10}).step == scenario.step}
    for run in others:
        shared = np.intersect1d(first.times, run.times)
        columns = run.columns if exact["check_exact"] else ["time", "cell", "x", "y", "spins"]
        tables = (each.read(times=shared, columns=columns) for each in (first, run))
        pd.testing.assert_frame_equal(*tables, **exact)
        pd.testing.assert_frame_equal(first.cells, run.cells, check_exact=True)
        if "contacts" in scenario.record:
            pd.testing.assert_frame_equal(first.contacts, run.contacts, check_exact=True)


def _check_state(run):
    tracks, cells = run.tracks, run.cells.set_index("cell")
    assert np.isfinite(tracks[["x", "y", "fx", "fy"]]).all(axis=None)
    assert tracks["spins"].str.len().tolist() == cells["units"][tracks["cell"]].tolist()
    assert tracks["spins"].str.count("1").tolist() == tracks["active"].tolist()
    for time, frame in tracks.groupby("time"):
        geometry = run.geometry_at(time)
        places = geometry.wrap(frame[["x", "y"]].to_numpy())
        assert geometry.is_open(places).all()
        walls = [geometry.with_images(shape) for _, shape in geometry.obstacles]
        walls += [geometry.floor.boundary] if geometry.has_edge else []
        # The polygon of a round arena lies up to 2e-5 of its radius inside the true circle.
        radii = frame["radius"] if "radius" in frame else cells["radius"][frame["cell"]]
        least = radii.to_numpy() - (3e-4 if geometry.circles else 1e-6)
        for wall in walls:
            assert (shapely.distance(wall, shapely.points(places)) >= least).all()
        for picture in run.fields_at(time):
            assert not (np.isinf(picture.levels) | (picture.levels < 0)).any()


def _check_counts(run, scenario):
    """A cell is there from its birth until it divides, unless something can remove it."""
    cells, tracks = run.cells, run.tracks
    # Cells that an event removes at time 0 are gone before the record begins.
    at_start, later = sum(kind.number for kind in scenario.cells), cells["cell"][cells["born"] > 0]
    assert later.tolist() == list(range(at_start + 1, at_start + 1 + len(later)))
    assert not tracks.duplicated(["time", "cell"]).any()
    daughters = cells[cells["parent"] > 0].groupby("parent")["born"]
    assert (daughters.size() == 2).all()
    divided = cells["cell"].map(daughters.first()).fillna(np.inf)
    mortal = scenario.outflows or any(kind.death_rate for kind in scenario.cells)
    mortal = mortal or any(
        event.scratch or "cells.0.death_rate" in event.set for event in scenario.events
    )
    if not mortal:
        assert (cells["born"] == 0).sum() == at_start
    for time, frame in tracks.groupby("time"):
        alive = set(cells["cell"][(cells["born"] <= time + 1e-9) & (divided > time + 1e-9)])
        assert set(frame["cell"]) <= alive if mortal else set(frame["cell"]) == alive
