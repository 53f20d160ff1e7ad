"""Put sets of rules through several assays, and write the folder of results."""

import contextlib
import os
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from mucells.errors import InputError, suggestion
from mucells.runs.csv_files import csv_bytes
from mucells.studies.assays import page
from mucells.studies.assays.assay import RULES, Assay
from mucells.studies.assays.cluster_gradient import cluster_gradient
from mucells.studies.assays.cohesive_sheet import cohesive_sheet
from mucells.studies.assays.disc import disc
from mucells.studies.assays.drawing import draw_all, figure_files
from mucells.studies.assays.figures import in_units
from mucells.studies.assays.lane import head_on, head_to_tail
from mucells.studies.assays.open_pair import open_pair
from mucells.studies.assays.ring import ring
from mucells.studies.assays.rule_sets import rule_sets
from mucells.studies.assays.sheet import sheet
from mucells.studies.assays.wall_scattering import wall_scattering
from mucells.studies.assays.wound import wound
from mucells.studies.sweeps import folder as layout
from mucells.studies.sweeps.cluster import Cluster
from mucells.studies.sweeps.grid import require_whole
from mucells.studies.sweeps.run import Progress, warn_of_failures
from mucells.studies.sweeps.table import summarize
from mucells.studies.sweeps.text import function_in_file
from mucells.support import files

_ENCOUNTERS = wall_scattering, head_on, head_to_tail, open_pair
STANDARD = (*_ENCOUNTERS, ring, disc, sheet, wound, cluster_gradient, cohesive_sheet)
"""The assays of a report, unless it is given others."""

INFO, PAGE, RUNS = "assay.json", "index.html", "runs"


def report(
    sets: Any,
    out: str | os.PathLike[str],
    *,
    assays: Iterable[Assay | str] = STANDARD,
    changes: Mapping[str, Any] | None = None,
    quick: bool = False,
    seed: int = 1,
    scheduler: Any = None,
    workers: int | None = None,
    overwrite: bool = False,
    on_progress: Progress | None = None,
) -> pd.DataFrame:
    """Put sets of rules through several assays, beside a control with none, and write a report.

    Args:
        sets: A list of sets, or a dict of them by name. A set is a rule, a list of rules, a text as
            on the command line, or a scenario.
        out: The folder, which gets `index.html`, `summary.csv`, `figures/` and `runs/`. The same
            call goes on where it stopped, and a full report goes on from a quick one.
        assays: Each is an `Assay`, a built-in name, "standard" for all those, or "file.py:name".
        changes: Dotted keys of the cells, mechanics, signals and scale, for all sets and the
            control.
        quick: Whether to take every other value, and a quarter of the replicates.
        seed: The seed of each run is derived from it.
        scheduler: The address of a running Dask scheduler, or a Dask cluster or client.
        workers: The size of a local cluster, by default one for each core. 0 uses this process.
        overwrite: Whether to discard what is in `out`, and start afresh.
        on_progress: Called with the number of runs done, and of runs in all.

    Returns:
        The summary, in model units: the `assay`, the set's name as `rules`, what is `varied` and
        its `value`, and for each `measure` the `mean`, its 95% interval from `low` to `high`, and
        the number of `replicates`.
    """
    chosen, folder = _chosen(assays), layout.StudyFolder(out, "an assay report", INFO)
    read = rule_sets(sets, changes)
    jobs = {assay: assay.plan(read, quick) for assay in chosen}
    runs = sum(job.grid.runs for job in jobs.values())
    show = on_progress or (lambda done, runs: None)
    require_whole("seed", seed, 0)
    with Cluster(scheduler, workers) as cluster, folder.claimed(), contextlib.ExitStack() as stack:
        overwrite = overwrite or not folder.marker.exists()
        _make_way(folder, chosen, overwrite)
        for assay, job in jobs.items():
            stack.enter_context(job.opened(folder.path / RUNS / assay.name, seed, overwrite))
        described = {one.name: one.base.to_dict() for one in read}
        folder.write_info({"seed": int(seed), "quick": quick, "sets": described})

        def show_all(*_: int) -> None:
            show(sum(len(job.outcomes) for job in jobs.values()), runs)

        tables = {assay: job.finish(cluster, show_all) for assay, job in jobs.items()}
        summaries = {assay: summarize(table) for assay, table in tables.items()}
        summary = pd.concat(map(_long, summaries, summaries.values()), ignore_index=True)
        results = [
            page.Result(assay, table, in_units(assay, summaries[assay], read[0].scale), [])
            for assay, table in tables.items()
        ]
        drawn = draw_all(read, results, cluster)
        contents = dict.fromkeys(_files_of(assay.name for assay in chosen)) | drawn
        contents[PAGE] = page.render(read, results, summary, quick=quick, seed=seed)
        files.write_all(folder.path, contents | {layout.SUMMARY: csv_bytes(summary)})
    for assay, table in tables.items():
        warn_of_failures(table, f"runs of {assay.name}")
    return summary


def _chosen(given: Iterable[Assay | str]) -> list[Assay]:
    built_in = {assay.name: [assay] for assay in STANDARD} | {"standard": list(STANDARD)}
    chosen: dict[str, Assay] = {}
    for one in [given] if isinstance(given, Assay | str) else given:
        if isinstance(one, str) and ".py" not in one and one not in built_in:
            hint = suggestion(one, built_in)
            raise InputError(f"there is no assay '{one}'. {hint} One of your own is file.py:name.")
        found = built_in.get(one) or [function_in_file(one)] if isinstance(one, str) else [one]
        for assay in found:
            if not isinstance(assay, Assay):
                raise InputError(f"{one} should be a mucells.studies.assays.Assay")
            if chosen.setdefault(assay.name, assay) is not assay:
                raise InputError(f"there are two assays named '{assay.name}'. Rename one.")
    if not chosen:
        raise InputError("give at least one assay")
    return list(chosen.values())


def _make_way(folder: layout.StudyFolder, chosen: list[Assay], overwrite: bool) -> None:
    """A report may grow, but it loses an assay only when asked to."""
    stored = {path.parent.name for path in (folder.path / RUNS).glob(f"*/{layout.INFO}")}
    others = sorted(stored - {assay.name for assay in chosen})
    if overwrite:
        folder.clear(*_files_of(stored))
    for name in others:
        if not overwrite:
            raise folder.taken(f"a report with the assay '{name}' too")
        layout.StudyFolder(folder.path / RUNS / name).clear(*layout.TABLES, layout.JOURNAL)


def _files_of(assays: Iterable[str]) -> list[str]:
    return [PAGE, layout.SUMMARY, *(file for name in assays for file in figure_files(name))]


def _long(assay: Assay, summary: pd.DataFrame) -> pd.DataFrame:
    """With the same columns for every assay."""
    rows = summary.rename(columns={assay.key: "value"})
    rows = rows.assign(assay=assay.name, varied=assay.key)
    return rows[["assay", RULES, "varied", *rows.columns[1:-2]]]
