"""Movies of cells with hidden rules, made without any of the fit's own code."""

import numpy as np
import pandas as pd

from mucells import Scenario, simulate

RADIUS, INTERVAL, NOISE = 10.0, 2.0, 0.4  # µm, min and µm
CELLS = {"force": 2.5, "inhibition": 10, "mobility": 0.05}


def colliding_pairs(keys, seed, *, pairs=100, frames=60, cells=CELLS, frame_time=1.25):
    """Each pair starts six radii apart, and heads for the other's neighbourhood."""
    layout = np.random.default_rng(0)
    axis = np.exp(2j * np.pi * layout.random(pairs))
    start = 500 * np.arange(pairs)[:, None] + 3 * axis[:, None] * [-1, 1]
    aim = np.angle(axis[:, None] * [1, -1], deg=True) + layout.normal(0, 10, (pairs, 2))
    kind = cells | {"positions": np.column_stack([start.real.flat, start.imag.flat])}
    kind["heading_deg"] = aim.ravel().tolist()
    tracks = _tracked({"cells": [kind]} | keys, seed, frames, frame_time)
    return tracks.assign(experiment=(tracks["cell"] - 1) // 2)


def open_field(keys, seed, *, frames=100, cells=CELLS, frame_time=1.25, side=40, settling=16):
    """A window on a wider field, with about 100 cells in view. One that returns is a new track."""
    box = 1.5 * side
    arena = {"shape": "periodic", "width": box, "height": box}
    keys = {"arena": arena, "cells": [cells | {"count": round(box**2 / 16)}]} | keys
    tracks = _tracked(keys, seed, settling + frames, frame_time).sort_values(["cell", "time"])
    tracks[["x", "y"]] %= box * RADIUS
    seen = (tracks[["x", "y"]] < side * RADIUS).all(axis=1) & (tracks.time >= settling * INTERVAL)
    tracks["cell"] = (~seen | (tracks["cell"].diff() != 0)).cumsum()
    return tracks[seen].reset_index(drop=True)


def _tracked(keys, seed, frames, frame_time):
    scenario = Scenario(duration=(frames - 1) * frame_time, record_every=frame_time, **keys)
    exact = simulate(scenario, seed=seed, threads=1).read(columns=["cell", "time", "x", "y"])
    x, y = np.random.default_rng(seed).normal(RADIUS * exact[["x", "y"]], NOISE).T
    time = (exact["time"] / frame_time).round() * INTERVAL
    tracks = pd.DataFrame({"cell": exact["cell"], "time": time, "x": x, "y": y})
    tracks.attrs = {"length_unit": "µm", "time_unit": "min"}
    return tracks
