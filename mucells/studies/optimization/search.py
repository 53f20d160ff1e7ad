"""Optuna proposes the trials, and the sweep machinery runs them.

The search is a function of its seed and of the outcomes. So one that was stopped is simply made
again, with the outcomes of its finished runs read from the journal.
"""

import contextlib
import functools
import math
import os
import secrets
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mucells import analysis
from mucells.engine.key_measures import KEY_MEASURES, key_measures_in
from mucells.errors import InputError, import_extra, suggestion
from mucells.plugins.fingerprint import fingerprint
from mucells.runs.bytecode import released_prints
from mucells.runs.run import Run
from mucells.scenario.scenario import Scenario, as_scenario
from mucells.studies.optimization.result import FILES, Optimum
from mucells.studies.ranges import Free, Range, ranges_in
from mucells.studies.sweeps import folder as layout
from mucells.studies.sweeps.cluster import Cluster, Job
from mucells.studies.sweeps.grid import label, require_whole
from mucells.studies.sweeps.run import count_failures
from mucells.studies.sweeps.work import Outcome, describe, run_one

Measure = str | Callable[[Run], float]

# Trials that are proposed together. It is fixed, so that no result depends on the workers.
_AT_ONCE = 4
_CONFIRMATIONS = 10


def optimize(
    scenario: Scenario | str | os.PathLike[str],
    free: Free,
    *,
    maximize: Measure | None = None,
    minimize: Measure | None = None,
    trials: int = 60,
    replicates: int = 2,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    scheduler: Any = None,
    workers: int | None = None,
    overwrite: bool = False,
    on_progress: Callable[[int, int], object] | None = None,
) -> Optimum:
    """Find the values of some keys at which a measure is highest or lowest.

    Optuna's tree-structured Parzen estimator proposes the trials. The best one, and the scenario as
    it was given, are then run on ten fresh seeds each. A warning and the report count what failed.

    Args:
        scenario: As for `simulate`.
        free: The range of each dotted key, in model units, as in `{"cells.0.force": (1.5, 3)}`. A
            positive range that spans a factor of 10 or more is searched in the logarithm.
        maximize: A name from `analysis.key_measures`, or a function from a `Run` to one number.
        minimize: Likewise, in place of `maximize`.
        trials: How many points to try.
        replicates: The number of runs at each.
        out: A folder for the results. The same call goes on where it stopped, or with more trials.
        seed: In place of the scenario's. It decides the whole search.
        scheduler: The address of a running Dask scheduler, or a Dask cluster or client.
        workers: The size of a local cluster, by default one for each core. 0 uses this process.
        overwrite: Whether to discard what is in `out`, and start afresh.
        on_progress: Called with the number of runs done, and of runs in all.

    Returns:
        The `Optimum`.
    """
    if (maximize is None) == (minimize is None):
        raise InputError("give one measure, either to maximize or to minimize.")
    goal, sign = (minimize, -1) if maximize is None else (maximize, 1)
    scenario = as_scenario(scenario)
    measure, ranges = _as_function(goal, scenario), ranges_in(scenario, free)
    if not ranges:
        raise InputError("free at least one key, as in --free cells.0.force=1.5..3.")
    require_whole("trials", trials, 1)
    require_whole("replicates", replicates, 1)
    require_whole("seed", seed or 0, 0)
    optuna = import_extra("optuna", "optimize")

    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(Cluster(scheduler, workers))
        folder = None if out is None else layout.StudyFolder(out, "a search", "search.json")
        given = [scenario, measure, list(ranges.items()), sign, replicates]
        seed = scenario.seed if seed is None else seed
        seed = stack.enter_context(_opened(folder, given, seed, overwrite))
        total = trials * replicates + 2 * _CONFIRMATIONS
        runs = _Runs(scenario, measure, seed, folder, total, on_progress)
        stack.callback(optuna.logging.set_verbosity, optuna.logging.get_verbosity())
        optuna.logging.set_verbosity(optuna.logging.ERROR)

        sampler = optuna.samplers.TPESampler(seed=seed % 2**32)
        study, rows = optuna.create_study(direction="maximize", sampler=sampler), []
        for first in range(0, trials, _AT_ONCE):
            asked = [study.ask() for _ in range(min(_AT_ONCE, trials - first))]
            points = {t.number: {k: _suggest(t, k, r) for k, r in ranges.items()} for t in asked}
            for trial, results in zip(asked, runs.at(points, replicates, cluster), strict=True):
                error = next((result for result in results if isinstance(result, str)), None)
                value = math.nan if error else float(np.mean(results))
                # A failure counts as the worst, so that the search turns away from it.
                study.tell(trial, -math.inf if error else sign * value)
                rows.append(points[trial.number] | {"value": value, "error": error})
        table = pd.DataFrame(rows).rename_axis("trial")
        if table["value"].isna().all():
            raise InputError(f"every trial failed. The first: {table['error'].iloc[0]}")

        best = study.best_trial.params
        fresh = runs.at({"best": best, "start": {}}, _CONFIRMATIONS, cluster)
        confirmed, start = (
            analysis.bootstrap([math.nan if isinstance(r, str) else r for r in results])
            for results in fresh
        )
        failures = count_failures(table["error"].tolist(), "trials")
        for results, where in zip(fresh, ("at the best values", "as it was given"), strict=True):
            failures += count_failures(results, f"fresh runs of the scenario {where}")
        optimum = Optimum(
            best=best,
            scenario=scenario.with_changes(best),
            confirmed=confirmed,
            start=start,
            trials=table,
            seed=seed,
            _goal=f"{'highest' if sign > 0 else 'lowest'} {label(goal)}",
            _failures=failures,
            _searched=sign * study.best_value,
        )
        if folder:
            optimum._save(folder.path)
    return optimum


@dataclass
class _Runs:
    """Runs at points of the search, each made once and kept in the folder's journal."""

    scenario: Scenario
    measure: Callable
    seed: int
    folder: layout.StudyFolder | None
    total: int
    on_progress: Callable[[int, int], object] | None
    done: int = 0

    def __post_init__(self) -> None:
        stored = self.folder.finished() if self.folder else ()
        self.outcomes: dict[int, Outcome] = {run: measures for run, _, measures in stored}

    def at(self, points: dict[Any, dict], replicates: int, cluster: Cluster) -> list[list[Any]]:
        """For each point, the measure of each replicate, or why it has none."""
        seeds, jobs = [], []
        for name, values in points.items():
            prints = (fingerprint([self.seed, name, values, index]) for index in range(replicates))
            seeds.append(own := [int(each[:12], 16) for each in prints])
            try:
                missing = [seed for seed in own if seed not in self.outcomes]
                run = functools.partial(run_one, self.scenario.with_changes(values), self.measure)
                jobs.append(Job(run, missing))
            except InputError as error:
                self.outcomes |= dict.fromkeys(own, describe(error))
        for seed, outcome in cluster.call(jobs, self.total):
            self.outcomes[seed] = outcome
            if self.folder and not isinstance(outcome, str):
                self.folder.add(seed, "", outcome)
        self.done += len(points) * replicates
        if self.on_progress:
            self.on_progress(self.done, self.total)
        return [[_number(self.outcomes[seed]) for seed in own] for own in seeds]


@contextlib.contextmanager
def _opened(
    folder: layout.StudyFolder | None, given: list[Any], seed: int | None, overwrite: bool
) -> Iterator[int]:
    """Claim the folder, and give the seed: the one asked for, the folder's, or a new one."""
    if folder is None:
        yield secrets.randbits(32) if seed is None else int(seed)
        return
    with folder.claimed():
        if overwrite or not folder.marker.exists():
            folder.clear(*FILES, layout.JOURNAL)
        stored = folder.info()
        seed = int(stored.get("seed", secrets.randbits(32)) if seed is None else seed)
        search, then = fingerprint(given), str(stored.get("search"))
        if stored and (stored["seed"] != seed or then not in (search, *released_prints(*given))):
            raise folder.taken("a search with another scenario, goal, range or seed")
        folder.write_info({"search": search, "seed": seed})
        yield seed


def _suggest(trial: Any, key: str, within: Range) -> float:
    if within.whole:
        return trial.suggest_int(key, int(within.low), int(within.high), log=within.logarithmic)
    return trial.suggest_float(key, within.low, within.high, log=within.logarithmic)


def _as_function(goal: Any, scenario: Scenario) -> Callable:
    if callable(goal):
        return goal
    if goal not in KEY_MEASURES:
        raise InputError(
            f"there is no measure '{goal}'. {suggestion(str(goal), KEY_MEASURES)} One of your own "
            "is FILE.py:NAME."
        )
    if goal not in key_measures_in(scenario.arena.geometry):
        raise InputError(f"{goal} is measured only in a disc or a ring.")
    return functools.partial(_key_measure, goal)


def _key_measure(name: str, run: Run) -> float:
    return analysis.key_measures(run)[name]


def _number(outcome: Outcome) -> float | str:
    if isinstance(outcome, str):
        return outcome
    if len(outcome) != 1:
        raise InputError(f"the measure should give one number, but gives {len(outcome)}.")
    (value,) = outcome.values()
    return value if math.isfinite(value) else f"the measure is {value}"
