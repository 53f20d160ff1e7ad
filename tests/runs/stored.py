"""What the tests of run folders share."""

import numpy as np
import pandas as pd
import pytest

import mucells
from mucells.simulation import simulate

SQUARE = "POLYGON ((0 0, 5 0, 5 5, 0 5, 0 0))"


def small(**changes):
    keys = {
        "seed": 3,
        "duration": 10,
        "arena": {"shape": "periodic", "width": 12, "height": 10},
        "cells": [{"count": 6, "mobility": 0.1, "units": 12}],
    }
    return mucells.Scenario(**keys | changes)


def busy(**changes):
    """Contacts, two kinds, a diffusing field, moving light, births, deaths, flows and events."""
    keys = {
        "seed": 2,
        "duration": 40,
        "record_every": 4,
        "arena": {
            "shape": "box",
            "width": 24,
            "height": 14,
            "obstacles": [{"name": "gate", "wkt": "LINESTRING (12 0, 12 14)"}],
        },
        "cells": [
            {
                "kind": "a",
                "count": 20,
                "mobility": 0.05,
                "division_rate": 0.03,
                "division_crowding": 3,
                "death_rate": 0.01,
                "spread": {"radius": 0.1, "force": 0.1},
            },
            {"kind": "b", "count": 3, "units": 9, "radius": 1.3, "mobility": 0.05},
        ],
        "rules": ["wall_inhibition", {"use": "contact_inhibition", "stop": 30.5}],
        "fields": [
            {"use": "diffusing", "secretion": 0.3, "uptake": 0.2, "decay": 0.05},
            {"use": "light_patch", "region": SQUARE, "extra_force": 1, "velocity": [0.1, 0.1]},
        ],
        "inflows": [{"kind": "b", "region": SQUARE, "rate": 0.1}],
        "events": [
            {"time": 9.3, "remove_obstacle": "gate", "set": {"cells.0.force": 3}},
            {"time": 24, "scratch": SQUARE},
        ],
    }
    return mucells.Scenario(**keys | changes)


def real(**changes):
    """Chance, friction, growth and a pattern, with walls, periodic edges, division and events."""
    growing = {"growth_rate": 0.02, "division_area": 1.6, "death_rate": 0.015, "jitter": 0.004}
    spread = dict.fromkeys(("division_area", "jitter", "radius"), 0.15)
    obstacles = [{"name": "gate", "wkt": "LINESTRING (12 0, 12 14, 20 20)"}, "POINT (30 5)"]
    mature = "cell.friction_gain *= min(other.contact_age, 2); cell.adhesion_gain *= other.draw"
    keys = {
        "seed": 2,
        "duration": 40,
        "record_every": 4,
        "record": ["forces", "contacts"],
        "arena": {"shape": "periodic", "width": 36, "height": 30, "obstacles": obstacles},
        "mechanics": {"friction": 20, "adhesion": 1},
        "cells": [{"count": 140, "mobility": 0.05, "spread": spread, **growing}],
        "signals": [
            {"name": "rho", "at_division": "halve"},
            {"name": "u", "per": "unit", "noise": 1},
        ],
        "rules": [
            *("wall_inhibition", "lasting_inhibition", "wandering_speed"),
            {"use": "pair_formula", "effect": f"{mature}; cell.push_x += 0.1 * other.dy"},
            {"use": "cell_formula", "effect": "cell.growth_gain *= cell.free_rim"},
        ],
        "fields": [
            {"use": "pattern", "region": "POLYGON ((-5 3, 22 0, 25 28, -5 3))", "outside": 0.3},
            {"use": "diffusing", "secretion": 0.01, "decay": 0.05, "spacing": 0.5},
        ],
        "events": [
            {"time": 9, "remove_obstacle": "gate", "set": {"mechanics.friction": 0}},
            {"time": 12, "set": {"mechanics.friction": 50, "fields.0.level": 2}},
            {"time": 24, "scratch": SQUARE},
        ],
    }
    return mucells.Scenario(**keys | changes)


def store(scenario, folder, **options):
    return simulate(scenario, folder, threads=1, plots=False, **options)


def after(time, action):
    """A progress callback that acts once, when the run has reached that time."""
    pending = [action]

    def on_progress(now, _duration):
        if now >= time and pending:
            pending.pop()()

    return on_progress


class CrashError(Exception):
    pass


def crash():
    raise CrashError


def crashed(scenario, folder, time, **options):
    """A run that ended without a last checkpoint."""
    with pytest.raises(CrashError):
        store(scenario, folder, on_progress=after(time, crash), **options)
    return mucells.open_run(folder)


def assert_same(run, expected, *, pictures=True):
    pd.testing.assert_frame_equal(run.tracks, expected.tracks, check_exact=True)
    pd.testing.assert_frame_equal(run.cells, expected.cells, check_exact=True)
    if "contacts" in expected.info["scenario"].get("record", ()):
        pd.testing.assert_frame_equal(run.contacts, expected.contacts, check_exact=True)
    assert run.info["removed_obstacles"] == expected.info["removed_obstacles"]
    for time in expected.times if pictures and expected.info["scenario"]["fields"] else ():
        for one, other in zip(run.fields_at(time), expected.fields_at(time), strict=True):
            assert one._replace(levels=None) == other._replace(levels=None)
            assert (one.is_ligand, one.pattern) == (other.is_ligand, other.pattern)
            np.testing.assert_array_equal(one.levels, other.levels)


def contents(folder):
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files if path.name != ".lock"}
