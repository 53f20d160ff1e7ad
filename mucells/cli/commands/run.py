from pathlib import Path
from typing import Annotated

import typer

from mucells.cli.imports import quick_imports
from mucells.cli.options import (
    NoPlots,
    Overwrite,
    ScenarioName,
    Seed,
    Settings,
    Threads,
    in_folder,
    load_scenario,
)
from mucells.cli.report import progress_bar, report_run, resumable


def command(
    scenario: ScenarioName,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The run folder. Default: a new one in runs/."),
    ] = None,
    seed: Seed = None,
    threads: Threads = None,
    settings: Settings = None,
    no_plots: NoPlots = False,
    overwrite: Overwrite = False,
) -> None:
    """Run a scenario and store the results."""
    with quick_imports():
        from mucells.runs.run import Run
        from mucells.simulation import simulate

        if not no_plots:
            import mucells.plots  # noqa: F401

    loaded, name = load_scenario(scenario, settings), Path(scenario).stem
    default = Path("runs") / name.replace(".", "_")
    options: dict = {"seed": seed, "threads": threads, "overwrite": overwrite}

    def work(folder: Path) -> Run:
        with resumable(folder), progress_bar(name) as show:
            return simulate(loaded, folder, plots=not no_plots, on_progress=show, **options)

    report_run(in_folder(out or (default if overwrite else None), default, work)[1])
