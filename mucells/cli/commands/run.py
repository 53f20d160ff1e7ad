import gc
from pathlib import Path

from mucells.cli import options
from mucells.cli.report import progress_bar, report_run, resumable


def command(
    scenario: options.ScenarioName,
    out: options.OutFolder = None,
    seed: options.Seed = None,
    threads: options.Threads = None,
    settings: options.Settings = None,
    no_plots: options.NoPlots = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Run a scenario and store the results."""
    # The garbage collector is kept off what is imported, which lives to the end anyway. Searching
    # it, during the imports and again at exit, costs a fifth of a short run.
    gc.disable()
    from mucells.runs.run import Run
    from mucells.simulation import simulate

    if not no_plots:
        import mucells.plots  # noqa: F401
    gc.freeze()
    gc.enable()

    loaded, name = options.load_scenario(scenario, settings, seed), Path(scenario).stem
    default = Path("runs") / name.replace(".", "_")
    given: dict = {"seed": seed, "threads": threads, "overwrite": overwrite}

    def work(folder: Path) -> Run:
        with resumable(folder), progress_bar(name) as show:
            return simulate(loaded, folder, plots=not no_plots, on_progress=show, **given)

    report_run(options.in_folder(out or (default if overwrite else None), default, work)[1])
