"""Track tables whose right answers are known."""

import numpy as np
import pandas as pd
import pyarrow as pa

from mucells import Run, Scenario
from mucells.runs.run import TRACKS


def table(positions, times=None):
    """From positions of shape (frames, cells, 2), in the order that a run writes them."""
    positions = np.asarray(positions, dtype=float)
    frames, cells, _ = positions.shape
    times = np.arange(frames, dtype=float) if times is None else times
    return pd.DataFrame(
        {
            "time": np.repeat(times, cells),
            "cell": np.tile(np.arange(cells), frames),
            "x": positions[..., 0].ravel(),
            "y": positions[..., 1].ravel(),
        }
    )


def straight(velocities, times, starts=0):
    times = np.asarray(times, dtype=float)
    return table(np.asarray(starts) + times[:, None, None] * np.asarray(velocities), times)


def diffusing(cells, frames, seed=0):
    """Steps of variance 1 along each axis, so that MSD = 2 × lag."""
    return table(np.random.default_rng(seed).normal(size=(frames, cells, 2)).cumsum(axis=0))


def persistent(cells, frames, persistence, speed=1.0, interval=1.0, seed=0):
    """Constant speed and a diffusing heading, so that C(lag) = exp(−lag / persistence)."""
    rng = np.random.default_rng(seed)
    substeps = 5
    step = interval / substeps
    turns = rng.normal(0, np.sqrt(2 * step / persistence), (frames * substeps, cells))
    heading = rng.uniform(0, 2 * np.pi, cells) + turns.cumsum(axis=0)
    velocity = speed * np.stack([np.cos(heading), np.sin(heading)], axis=-1)
    tracks = table((velocity * step).cumsum(axis=0)[::substeps], np.arange(frames) * interval)
    tracks[["fx", "fy"]] = velocity[::substeps].reshape(-1, 2)
    return tracks


def with_rims(rims, force=2.5):
    """One motionless cell that shows each of these rims in turn."""
    tracks = table(np.zeros((len(rims), 1, 2))).assign(spins=rims)
    net = np.array(
        [
            sum(int(s) * np.exp(2j * np.pi * i / len(rim)) for i, s in enumerate(rim)) / len(rim)
            for rim in rims
        ]
    )
    return tracks.assign(fx=2 * np.pi * force * net.real, fy=2 * np.pi * force * net.imag)


def as_run(tracks, **scenario):
    """A run with these tracks. It has no engine behind it, so its cells may do anything."""
    every = np.diff(np.unique(tracks["time"]))[0]
    described = Scenario(
        record_every=every, duration=tracks["time"].max(), cells=[{"count": 1}], **scenario
    )
    info = {
        "scenario": described.model_dump(),
        "geometry": described.arena.geometry.to_json(),
        "removed_obstacles": {},
        "more_columns": [name for name in tracks if name not in TRACKS.names],
        "seed": 0,
    }
    tracks = tracks.sort_values("time", kind="stable").assign(kind=described.cells[0].kind)
    rows = pa.Table.from_pandas(tracks.astype({"kind": "category"}), preserve_index=False)
    schema = pa.schema([*TRACKS, *((name, pa.float64()) for name in info["more_columns"])])
    cells = tracks.drop_duplicates("cell")[["cell", "kind"]].astype({"kind": "category"})
    cells = cells.assign(units=len(tracks["spins"].iloc[0]), radius=1.0, force=2.5)
    return Run(info, [rows.select(schema.names).cast(schema)], [pa.Table.from_pandas(cells)])
