from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from mucells.cli.options import OutFolder, Overwrite, ScenarioName, Seed, Settings, load_scenario
from mucells.cli.studies import FreeKeys, Scheduler, Workers, run_study
from mucells.support.files import quoted

_MEASURE = "A measure that `mucells run` prints, such as polar_order, or your FILE.py:NAME."


def command(
    scenario: ScenarioName,
    free: FreeKeys = None,
    maximize: Annotated[str | None, typer.Option(metavar="MEASURE", help=_MEASURE)] = None,
    minimize: Annotated[str | None, typer.Option(metavar="MEASURE", help="Likewise.")] = None,
    trials: Annotated[int, typer.Option(metavar="N", help="How many points to try.")] = 60,
    replicates: Annotated[int, typer.Option(metavar="N", help="Runs of each trial.")] = 2,
    out: OutFolder = None,
    seed: Seed = None,
    settings: Settings = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Find the keys that give a phenotype. The same command goes on where it stopped."""
    from mucells.studies.optimization import optimize
    from mucells.studies.optimization.result import SCENARIO, TRIALS
    from mucells.studies.ranges import parse_free
    from mucells.studies.sweeps.text import function_in_file

    loaded, ranges = load_scenario(scenario, settings, seed), parse_free(free or [])
    high, low = (function_in_file(n) if n and ".py" in n else n for n in (maximize, minimize))
    effort: dict = {"trials": trials, "replicates": replicates}
    study = partial(optimize, loaded, ranges, maximize=high, minimize=low, seed=seed, **effort)
    folder, optimum, _ = run_study(
        study,
        "searches",
        Path(scenario).stem,
        out,
        scheduler=scheduler,
        workers=workers,
        overwrite=overwrite,
    )
    print(f"{optimum}\n\nTable: {folder / TRIALS}")
    print(f"To simulate the best: mucells run {quoted(folder / SCENARIO)}")
