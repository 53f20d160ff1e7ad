from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from mucells.cli.options import OutFolder, Overwrite, ScenarioName, Seed, Settings, load_scenario
from mucells.cli.studies import Scheduler, Workers, exit_if_failed, run_study

_MOST_POINTS_SHOWN = 30


def command(
    scenario: ScenarioName,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=V1,V2,...", help="A key and its values. Repeat it for a grid."),
    ] = None,
    replicates: Annotated[int, typer.Option(metavar="N", help="Runs of each point.")] = 1,
    measure: Annotated[
        str | None,
        typer.Option(metavar="FILE.py:NAME", help="Your function from a run to numbers or curves."),
    ] = None,
    keep_tracks: Annotated[
        bool, typer.Option("--keep-tracks", help="Store each run's tracks in the folder.")
    ] = False,
    phase_diagram: Annotated[
        str | None,
        typer.Option(metavar="MEASURE,...", help="Draw it over two keys; of several, the largest."),
    ] = None,
    out: OutFolder = None,
    seed: Seed = None,
    settings: Settings = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    overwrite: Overwrite = False,
) -> None:
    """Run a scenario over a grid of values. The same command goes on where it stopped."""
    from mucells import plots
    from mucells.analysis import key_measures
    from mucells.errors import InputError
    from mucells.scenario.changes import parse_settings
    from mucells.studies.ranges import require_distinct
    from mucells.studies.sweeps import folder as layout
    from mucells.studies.sweeps import summarize, sweep, text
    from mucells.support.curves import point_in
    from mucells.support.files import save_figure

    if not vary and replicates == 1:
        raise InputError("give --vary, as in --vary cells.0.force=2,2.5,3, or --replicates")
    loaded, grid = load_scenario(scenario, settings, seed), text.parse_vary(vary or [])
    for key in parse_settings(settings):
        require_distinct(loaded, [key, *grid])
    if phase_diagram is not None and sum(len(values) > 1 for values in grid.values()) != 2:
        raise InputError("--phase-diagram needs two keys that vary, each with its --vary")
    function = text.function_in_file(measure) if measure else key_measures
    study = partial(sweep, loaded, grid, replicates=replicates, measure=function, seed=seed)
    folder, table, failures = run_study(
        study,
        "sweeps",
        Path(scenario).stem,
        out,
        scheduler=scheduler,
        workers=workers,
        overwrite=overwrite,
        keep_tracks=keep_tracks,
    )
    print(f"Finished {table['error'].isna().sum():,} of {len(table):,} runs.")
    summary = summarize(table.drop(columns=list(filter(point_in, table))))
    if 0 < len(summary) <= _MOST_POINTS_SHOWN * summary["measure"].nunique():
        measures = list(summary["measure"].unique())
        means = summary.loc[:: len(measures), list(grid)].astype(str)
        means[measures] = summary["mean"].to_numpy().reshape(-1, len(measures))
        print(means.to_string(index=False, float_format="{:.3g}".format, na_rep="-"))
    for name, counted in summary.groupby("measure", sort=False)["replicates"].sum().items():
        if counted < len(table):
            print(f"The means of {name} are of the {counted:,} runs that have a value.")
    print(f"Table: {folder / layout.RESULTS}")
    if (folder / layout.PICTURE).exists():
        print(f"Picture: {folder / layout.PICTURE}")
    if keep_tracks:
        print(f"Tracks: {folder / layout.TRACKS}")
    if phase_diagram is not None and table["error"].isna().any():
        figure = plots.phase_diagram(table, text.split_at_commas(phase_diagram))
        save_figure(figure, folder / layout.PHASE_DIAGRAM)
        print(f"Phase diagram: {folder / layout.PHASE_DIAGRAM}")
    exit_if_failed(failures)
