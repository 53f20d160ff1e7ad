"""Run a sweep: find what is left to do, hand it to the cluster, and keep what comes back."""

import contextlib
import os
import secrets
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mucells.analysis import key_measures
from mucells.engine.key_measures import KEY_MEASURES
from mucells.errors import InputError, warn
from mucells.plugins.fingerprint import fingerprint
from mucells.runs.bytecode import released_print, released_prints
from mucells.runs.csv_files import csv_bytes
from mucells.runs.run import Run
from mucells.scenario import Scenario
from mucells.studies.sweeps import folder as layout
from mucells.studies.sweeps.cluster import Cluster, Job
from mucells.studies.sweeps.folder import StudyFolder
from mucells.studies.sweeps.grid import Grid, Point, Source, label, require_whole
from mucells.studies.sweeps.table import Limits, failures, summarize, tabulate, unaligned_curves
from mucells.studies.sweeps.work import Outcome, WithTracks, describe, run_one
from mucells.support import files, notebook

Measure = Callable[[Run], Any]
Progress = Callable[[int, int], object]

_REVISION = "_mucells_revision"


class FailedRunsWarning(UserWarning):
    """Some runs failed. The result is that of the rest."""


def sweep(
    scenario: Source,
    vary: Mapping[str, Iterable[Any]],
    *,
    replicates: int = 1,
    measure: Measure = key_measures,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    scheduler: Any = None,
    workers: int | None = None,
    overwrite: bool = False,
    on_progress: Progress | None = None,
    keep_tracks: bool = False,
) -> pd.DataFrame:
    """Run a scenario at every combination of some values: a parameter sweep with replicates.

    A run that fails costs no other. A warning counts such runs, and their rows tell why.

    Args:
        scenario: As for `simulate`, or a function that takes the keys of `vary` and returns one.
        vary: The values of each dotted key, as in `{"cells.0.force": [2, 2.5, 3]}`. They are in
            model units, or texts with a unit.
        replicates: The number of runs at each point.
        measure: Turns a `Run` into a number, a table of curves, or a dict of numbers and curves. A
            curve is a Series with a named numeric index. It is called on the worker.
        out: A folder for the table and its picture. The same call goes on where it stopped.
        seed: In place of the scenario's. The seed of each run is derived from it.
        scheduler: The address of a running Dask scheduler, or a Dask cluster or client.
        workers: The size of a local cluster, by default one for each core. 0 uses this process.
        overwrite: Whether to discard what is in `out`, and start afresh.
        on_progress: Called with the number of runs done, and of runs in all.
        keep_tracks: Whether to store each run's track table in `out`, as `tracks/SEED.parquet`.

    Returns:
        One row for each run: the varied keys, `replicate`, `seed`, the measures, and the `error` of
        a run that failed. The default measures are in model units. Each point of a curve is a
        column, as in `msd[lag=5]`.
    """
    if keep_tracks and out is None:
        raise InputError("keep_tracks needs a folder for them. Give out.")
    limits: list[Limits] = [({}, KEY_MEASURES)] if measure is key_measures else []
    job = Sweep(Grid(scenario, vary, replicates), measure, limits, keep_tracks)
    with contextlib.ExitStack() as stack:
        cluster = stack.enter_context(Cluster(scheduler, workers))
        folder = None if out is None else Path(out).expanduser()
        stack.enter_context(job.opened(folder, seed, overwrite))
        table = job.finish(cluster, stack.enter_context(notebook.progress(on_progress, "sweep")))
        if folder:
            _write_summary(table, folder)
    if curves := unaligned_curves(job.points, job.outcomes):
        warn(
            f"Replicates give the curve {', '.join(curves)} at different places, so its means are "
            "not of them all. Fix its bins in the measure, as with max_distance."
        )
    warn_of_failures(table)
    return table


def revised(revision: int) -> Callable[[Measure], Measure]:
    """Count the corrections of a built-in measure, so that stored runs of before are done again.

    A folder knows such a measure only by its name.
    """

    def mark(measure: Measure) -> Measure:
        vars(measure)[_REVISION] = revision
        return measure

    return mark


def warn_of_failures(table: pd.DataFrame, what: str = "runs") -> None:
    if failed := table["error"].count():
        lines = [f"{failed} of {len(table)} {what} failed:", *failures(table)]
        warnings.warn("\n  ".join(lines), FailedRunsWarning, stacklevel=3)


def count_failures(outcomes: Sequence[Any], what: str) -> list[str]:
    """Warn of those that are a text, which tells why. Returns the sentence, if there are any."""
    if not (errors := [each for each in outcomes if isinstance(each, str)]):
        return []
    sentence = f"{len(errors):,} of {len(outcomes):,} {what} failed. The first: {errors[0]}"
    warnings.warn(sentence, FailedRunsWarning, stacklevel=3)
    return [sentence]


class Sweep:
    """A grid, its measure, and the outcomes so far."""

    def __init__(
        self, grid: Grid, measure: Measure, limits: Iterable[Limits] = (), keep_tracks: bool = False
    ) -> None:
        if not callable(measure):
            raise InputError("measure should be a function that takes a run and returns numbers")
        self.grid, self.measure, self._limits = grid, measure, list(limits)
        self._keeps_tracks = keep_tracks
        self.points: list[Point] = []
        self.outcomes: dict[int, Outcome] = {}
        self._folder: StudyFolder | None = None
        # Taken once, since a measure may change its own globals as it runs.
        self._measure_prints = self._revisions(fingerprint(measure))

    @contextlib.contextmanager
    def opened(self, path: Path | None, seed: int | None, overwrite: bool) -> Iterator[None]:
        """Settle the seeds and, with a folder, take over what it holds."""
        if seed is not None:
            require_whole("seed", seed, 0)
        folder = StudyFolder(path) if path else None
        with folder.claimed() if folder else contextlib.nullcontext():
            if folder and (overwrite or not folder.marker.exists()):
                folder.clear(*layout.TABLES, layout.PHASE_DIAGRAM, layout.JOURNAL)
                folder.remove_tracks()
            stored = folder.info().get("seed") if folder else None
            choices = seed, self.grid.own_seed, stored, secrets.randbits(32)
            seed = next(int(choice) for choice in choices if choice is not None)
            self.points = self.grid.points(seed)
            if folder:
                if outdated := self._recall(folder):
                    warn(
                        f"{path} has {outdated} runs with a measure that has since been "
                        "corrected. They are done again."
                    )
                if self._keeps_tracks:  # a run that was done without them is done again
                    done = self.outcomes.items()
                    self.outcomes = {s: run for s, run in done if folder.tracks_of(s).is_file()}
                if stored is not None and self.outcomes:
                    folder.warn_of_another_version()
                if len(self.outcomes) < self.grid.runs:  # or they would pass for those of all runs
                    stale = layout.SUMMARY, layout.PICTURE, layout.PHASE_DIAGRAM
                    files.remove(*(folder.path / name for name in stale))
                folder.write_info(self._describe(seed))
            self._folder = folder
            yield

    def finish(self, cluster: Cluster, on_progress: Progress | None = None) -> pd.DataFrame:
        """Do the runs that are missing."""
        folder, runs = self._folder, self.grid.runs
        report = on_progress or (lambda done, runs: None)
        prints: dict[int, str] = {}
        try:
            report(len(self.outcomes), runs)
            for seed, outcome in cluster.call(self._jobs(prints), runs - len(self.outcomes)):
                if folder and isinstance(outcome, WithTracks):  # before the journal counts it
                    files.write(folder.tracks_of(seed), outcome.tracks)
                    outcome = outcome.measures
                elif folder:  # what a kill left may be of another scenario
                    files.remove(folder.tracks_of(seed))
                self.outcomes[seed], of_run = outcome, prints.pop(seed)
                if folder:
                    if not isinstance(outcome, str):
                        folder.add(seed, of_run, outcome)
                    folder.refresh(self.table)
                report(len(self.outcomes), runs)
        finally:
            if folder:
                files.write(folder.path / layout.RESULTS, csv_bytes(self.table()))
        report(runs, runs)
        return self.table()

    def table(self) -> pd.DataFrame:
        table = tabulate(list(self.grid.values), self.points, self.outcomes)
        if self._limits:
            table.attrs["limits"] = self._limits
        return table

    def _jobs(self, prints: dict[int, str]) -> Iterator[Job]:
        for point in self.points:
            if seeds := [seed for seed in point.seeds if seed not in self.outcomes]:
                scenario = self._scenario(point)
                if isinstance(scenario, str):
                    self.outcomes |= dict.fromkeys(seeds, scenario)
                else:
                    prints |= dict.fromkeys(seeds, self._print(scenario))
                    yield Job(
                        partial(run_one, scenario, self.measure, keep=self._keeps_tracks), seeds
                    )

    def _scenario(self, point: Point) -> Scenario | str:
        try:
            return self.grid.scenario(point.values)
        except InputError as error:  # one impossible point must not end the sweep
            return describe(error)

    def _recall(self, folder: StudyFolder) -> int:
        """A sweep may go on and may grow, but it never drops a result or mixes in another's.

        Runs with an outdated measure are left to be done again. Returns how many those are.
        """
        stored = {seed: (of_run, measures) for seed, of_run, measures in folder.finished()}
        outdated, renewed = 0, []
        for point in self.points:
            if seeds := [seed for seed in point.seeds if seed in stored]:
                scenario = self._scenario(point)
                present = self._print(scenario)
                is_all_present = all(stored[seed][0] == present for seed in seeds)
                is_valid = {present: True} | ({} if is_all_present else self._earlier(scenario))
                for seed in seeds:
                    of_run, measures = stored.pop(seed)
                    if is_valid.get(of_run):
                        self.outcomes[seed] = measures
                        renewed += [(seed, present, measures)] * (of_run != present)
                    elif of_run in is_valid:
                        outdated += 1
                    else:
                        raise folder.taken("runs of another scenario, rule or measure")
        if stored:
            raise folder.taken("runs with other values, more replicates or another seed")
        for run in renewed:  # from now on any version of Python knows it
            folder.add(*run)
        return outdated

    def _print(self, scenario: Scenario | str) -> str:
        return fingerprint([scenario, self._measure_prints[-1]])

    def _earlier(self, scenario: Scenario | str) -> dict[str, bool]:
        """Other fingerprints of a point's runs, and whether their measure is still right."""
        found = {fingerprint([scenario, old]): False for old in self._measure_prints[:-1]}
        for each in (released := self._revisions(released_print(self.measure))):
            found |= dict.fromkeys(released_prints(scenario, each), each == released[-1])
        return found

    def _revisions(self, first: str) -> list[str]:
        return [first, *(f"{first}.{n + 1}" for n in range(getattr(self.measure, _REVISION, 0)))]

    def _describe(self, seed: int) -> dict[str, Any]:
        source = self.grid.source
        return {
            "seed": seed,
            "vary": {key: list(map(label, values)) for key, values in self.grid.values.items()},
            "replicates": int(self.grid.replicates),
            "measure": label(self.measure),
            "scenario": source.to_dict() if isinstance(source, Scenario) else label(source),
        }


def _write_summary(table: pd.DataFrame, folder: Path) -> None:
    from mucells.plots.sweep_figures import sweep_figure

    summary = summarize(table)
    files.write(folder / layout.SUMMARY, csv_bytes(summary))
    if summary["mean"].notna().any():
        files.save_figure(sweep_figure(summary), folder / layout.PICTURE)
