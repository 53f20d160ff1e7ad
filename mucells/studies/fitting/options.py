"""What every fit checks of its arguments, and makes of them."""

import importlib.util
from collections.abc import Sequence
from typing import Any, TypeAlias

import pandas as pd

from mucells.analysis.frames import Frames
from mucells.errors import InputError, warn
from mucells.runs.run import Run
from mucells.studies.comparison.sources import (
    LIKE_INTERVALS,
    as_table,
    in_common_units,
    unfinished,
    units_of,
)
from mucells.studies.fitting.design import FEWEST_PAIRS, FEWEST_POINTS, Design
from mucells.studies.fitting.learning import CountingCluster
from mucells.studies.sweeps.grid import require_whole

Tracks: TypeAlias = pd.DataFrame | Run | Sequence[pd.DataFrame | Run]

_FEWEST_SIMULATIONS = 50


def joined(tracks: Tracks, like: pd.DataFrame | None = None) -> pd.DataFrame:
    """One table in the units of `like`, or of the first. No two experiments share a cell."""
    sources: Sequence = tracks if isinstance(tracks, list | tuple) else [tracks]
    if not sources:
        raise InputError("give at least one table of tracks.")
    for note in unfinished({str(getattr(each, "folder", "")): each for each in sources}):
        warn(note)
    tables = {str(index): _with_kinds(source) for index, source in enumerate(sources)}
    every = in_common_units(tables if like is None else {"like": like.head(0)} | tables)
    for kind in "length", "time":
        if len(units := set(units_of(every, kind).values())) > 1:
            listed = ", ".join(sorted(unit or "not stated" for unit in units))
            raise InputError(f"the tracks differ in their unit of {kind}: {listed}. Calibrate all.")
    parts = [every[name].assign(**table.filter(["kind"])) for name, table in tables.items()]
    if len(parts) == 1 and "experiment" not in parts[0]:
        return parts[0]
    intervals = [Frames.of(part).interval for part in parts]
    if max(intervals) > LIKE_INTERVALS * min(intervals):
        raise InputError(
            f"the frame intervals differ, from {min(intervals):g} to {max(intervals):g}, and a "
            "fit needs one. Leave frames out of the quicker movies."
        )
    periods = [part.attrs.get("period") for part in parts]
    if len(set(map(str, periods))) > 1 or isinstance(periods[0], dict):
        raise InputError("the runs have periodic arenas of different sizes. Fit them one by one.")
    table = pd.concat(parts, keys=range(len(parts)), names=["source", None]).reset_index("source")
    movies = table.filter(["source", "experiment"]).columns.tolist()
    table["experiment"] = table.groupby(movies, dropna=False, observed=True).ngroup()
    table["cell"] = table.groupby(["experiment", "cell"], observed=True).ngroup()
    table.attrs = parts[0].attrs
    return table.drop(columns="source").reset_index(drop=True)


def _with_kinds(source: pd.DataFrame | Run) -> pd.DataFrame:
    table = as_table(source)
    whole = source.read(columns=["kind"]) if isinstance(source, Run) else source
    return table.assign(kind=whole["kind"].to_numpy()) if "kind" in whole else table


def cluster(scheduler: Any, workers: int | None) -> CountingCluster:
    """Without Dask, the simulations stay in this process unless workers are asked for."""
    by_default = scheduler is None and workers is None
    return CountingCluster(
        scheduler, 0 if by_default and not importlib.util.find_spec("distributed") else workers
    )


def require_effort(simulations: object, seed: object) -> None:
    require_whole("simulations", simulations, _FEWEST_SIMULATIONS, 1_000_000)
    require_whole("seed", seed, 0, 2**63 - 1)


def require_turns(design: Design) -> None:
    if (turns := len(design.step_pairs[1][0])) < FEWEST_PAIRS:
        raise InputError(
            f"the tracks to fit have {turns} turns, and a fit needs at least {FEWEST_PAIRS}. A "
            f"turn is three frames in a row, in a track of {FEWEST_POINTS} points or more. Give "
            "more tracks, or hold fewer out."
        )
