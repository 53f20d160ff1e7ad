from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from mucells.cli.options import OutFolder, Overwrite, Settings
from mucells.cli.studies import Scheduler, Workers, exit_if_failed, run_study


def command(
    rules: Annotated[
        list[str],
        typer.Argument(
            metavar="RULES...",
            help="Sets to compare. Each is a scenario, or rules joined by +. A rule is a name or "
            "file.py:name, then any settings: contact_inhibition,facing=active+wall_inhibition",
        ),
    ],
    out: OutFolder = None,
    quick: Annotated[bool, typer.Option("--quick", help="Fewer values and replicates.")] = False,
    assays: Annotated[
        list[str] | None,
        typer.Option(
            "--assay",
            metavar="NAME",
            help="Only this assay: a name such as ring, file.py:name, or standard. Repeatable.",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="All seeds derive from it.")] = 1,
    settings: Settings = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Put sets of rules through standard experiments, beside a control, and write a report."""
    from mucells.scenario.changes import parse_settings
    from mucells.studies.assays.report import PAGE, STANDARD, report
    from mucells.studies.assays.rule_sets import rule_sets
    from mucells.studies.sweeps.folder import SUMMARY

    changes = parse_settings(settings)
    for one in rule_sets(rules, changes):
        for note in one.notes:
            print(f"Note on {one.name}: {note}")
    name = "-".join(Path(each).name.removesuffix(".toml") for each in rules)
    study = partial(report, rules, assays=assays or STANDARD, changes=changes, quick=quick)
    folder, _, failures = run_study(
        study,
        "assays",
        name,
        out,
        seed=seed,
        scheduler=scheduler,
        workers=workers,
        overwrite=overwrite,
    )
    print(f"Report: {folder / PAGE}")
    print(f"Numbers: {folder / SUMMARY}")
    exit_if_failed(failures)
