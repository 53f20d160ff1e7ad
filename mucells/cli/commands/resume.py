from typing import Annotated

import typer

from mucells.cli.options import NoPlots, RunFolder, Threads
from mucells.cli.report import progress_bar, report_run, resumable


def command(
    folder: RunFolder,
    duration: Annotated[
        str | None,
        typer.Option(metavar="T", help="A new duration for the whole run: 50, or '2 h'."),
    ] = None,
    threads: Threads = None,
    no_plots: NoPlots = False,
) -> None:
    """Go on with a run that was stopped, or extend a finished one."""
    from mucells.runs.folder import read_info
    from mucells.simulation import resume
    from mucells.support.scale import Scale

    info = read_info(folder)
    scale = Scale(**info["scenario"].get("scale", {}))
    until = None if duration is None else scale.model_time("--duration", duration)
    if info["finished"] and duration is None:
        print(f"{folder} has nothing left to do. To extend it, add --duration.")
    with resumable(folder), progress_bar(folder.name) as show:
        run = resume(folder, duration=until, threads=threads, plots=not no_plots, on_progress=show)
    report_run(run)
