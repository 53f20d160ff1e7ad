"""The few curves that sum up a run, at a cost that does not grow with its length."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mucells.analysis.order import mean_speed, polar_order, rotational_order
from mucells.engine.key_measures import key_measures_in
from mucells.support.times import tidy

if TYPE_CHECKING:
    from mucells.runs.run import Run

_ROWS_AT_ONCE = 200_000
_FEWEST_POINTS, _MOST_POINTS = 20, 500


def frame_times(run: "Run") -> np.ndarray:
    """The times of all frames. Those without cells leave no row, so `run.times` lacks them."""
    every, stored = run.info["scenario"]["record_every"], run.times
    end = run.info.get("time", stored.max(initial=0))
    multiples = np.arange(int(end / every * (1 + 1e-12)) + 1)
    nearest = np.rint(stored / every)
    empty = np.setdiff1d(multiples, nearest[np.abs(stored / every - nearest) < 1e-6])
    return np.union1d(stored, [end, *(min(tidy(frame * every), end) for frame in empty)])


def overview(run: "Run") -> pd.DataFrame:
    """The curves that sum up a run, at up to 500 evenly spread frames: fewer for more cells.

    Args:
        run: What `mucells.simulate` or `mucells.open_run` returns.

    Returns:
        By model time: the number of `cells`, their mean `speed` in model units, the
        `active_fraction` of their units, their `polar_order` and, in a disc or ring, their
        `rotational_order` about its middle. A frame without cells has 0 cells, and NaN for the
        rest.
    """
    columns = key_measures_in(run.geometry)
    times = frame_times(run)
    if len(times) < 2:
        return pd.DataFrame(columns=columns, index=pd.Index([], name="time"), dtype=float)
    at_once = max(1, _ROWS_AT_ONCE // (2 * len(run.cells) or 1))
    points = min(len(times) - 1, np.clip(at_once, _FEWEST_POINTS, _MOST_POINTS))
    ends = np.unique(np.linspace(len(times) - 1, 1, points).round().astype(int))
    units, pieces = run.cells.set_index("cell")["units"], []
    for chosen in np.array_split(ends, -(-len(ends) // at_once)):
        wanted = times[np.union1d(chosen - 1, chosen)]
        tracks = run.read(times=wanted, columns=["time", "cell", "x", "y", "active"])
        fraction = (tracks["active"] / tracks["cell"].map(units)).groupby(tracks["time"])
        curves = [fraction.size(), mean_speed(tracks), fraction.mean(), polar_order(tracks)]
        curves += [rotational_order(tracks, (0, 0))] if "rotational_order" in columns else []
        pieces.append(pd.concat(curves, axis=1, keys=columns).reindex(times[chosen]))
    return pd.concat(pieces).fillna({"cells": 0}).astype({"cells": int}).rename_axis("time")


def key_measures(run: "Run") -> pd.Series:
    """The means of `overview` over the second half of a run.

    `mucells run` prints them, and a sweep measures them by default.

    Args:
        run: What `mucells.simulate` or `mucells.open_run` returns.

    Returns:
        A number for each column of `overview`, in model units. Frames without cells count toward
        `cells`, and have nothing to add to the others.
    """
    curves = overview(run)
    return curves[curves.index >= curves.index.max() / 2].mean()
