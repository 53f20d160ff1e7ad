"""The five cells of Fig. 1, which the two persistence figures also show."""

import functools

import numpy as np
import pandas as pd

from mucells import analysis, theory
from mucells.analysis.speed import valley_depth
from mucells.studies.paper.lab import SETTLE, Lab, paths
from mucells.studies.paper.tables import Measured, Tables, mean_of, row, stacked, time_average

FORCE, INHIBITIONS = 2.5, (10, 60, 70, 80, 100)
SPEED_BINS = np.linspace(0, 6, 41)
_BATCHES = 16
_RIM_EVERY = 20  # nearer frames show much the same rim
_PATH_DURATION = 2000


@functools.lru_cache(maxsize=1)
def five_points(lab: Lab) -> Tables:
    return stacked({each: _point(lab, each) for each in INHIBITIONS}, "inhibition")


def _point(lab: Lab, inhibition: float) -> Tables:
    tracks = lab.tracks(
        cells=lab.size(100, 32),
        duration=lab.size(40_000, 3000),
        every=2,
        settle=SETTLE,
        force=FORCE,
        inhibition=inhibition,
    )
    valley = analysis.speed_valley(tracks, source="force")
    sparse = tracks[tracks["time"] % _RIM_EVERY == 0]
    states = _by_state(sparse, valley, inhibition)
    ensemble = analysis.persistence(tracks, method="fit", source="force")
    per_cell = analysis.persistence_per_cell(tracks, method="fit", source="force")
    correlation = analysis.direction_correlation(
        tracks, max_lag=min(3 * ensemble.time.value, tracks["time"].max() / 2), source="force"
    )
    speeds = analysis.speed_distribution(tracks, bins=SPEED_BINS, source="force")
    typical = (sparse["speed"] - sparse["speed"].median()).abs().idxmin()
    return {
        "summary": row(
            speed=time_average(tracks, tracks["speed"]),
            valley=valley,
            valley_depth=valley_depth(tracks, source="force"),
            edge_spread_deg=_edge_spread(states.get("run", sparse[:0])),
            persistence_time=ensemble.time,
            ensemble_length=ensemble.length,
            mean_length=mean_of(per_cell["length"]),
            cells_without_length=tracks["cell"].nunique() - per_cell["length"].count(),
        ),
        "speeds": speeds.reset_index(),
        "rims": sparse.loc[[typical], ["spins", "fx", "fy"]],
        **stacked({state: _active_units(rows) for state, rows in states.items()}, "state"),
        "paths": paths(tracks[(tracks["time"] <= _PATH_DURATION) & (tracks["time"] % 4 == 0)], 5),
        "correlation": correlation.reset_index(),
        "per_cell": per_cell.reset_index(),
    }


def _by_state(tracks: pd.DataFrame, valley: float, inhibition: float) -> dict[str, pd.DataFrame]:
    """The rows of the runs and of the tumbles. With no valley, the phase says which all are."""
    if np.isnan(valley):
        runs = theory.phase(force=FORCE, inhibition=inhibition) != "RW"
        return {"run" if runs else "tumble": tracks}
    labelled = analysis.label_runs(tracks, threshold=valley, source="force")
    return dict(list(labelled.groupby("state", observed=True)))


def _active_units(tracks: pd.DataFrame) -> Tables:
    share = analysis.active_unit_distribution(tracks)
    return {"units": pd.DataFrame({"angle_deg": np.degrees(share.index), "share": share.array})}


def _edge_spread(runs: pd.DataFrame) -> Measured:
    """The root mean square angle between an active unit and the direction of motion."""
    batches = runs.groupby(runs["cell"] % _BATCHES)
    shares = [analysis.active_unit_distribution(batch) for _, batch in batches]
    return mean_of([np.degrees(np.sqrt(share @ share.index**2)) for share in shares])
