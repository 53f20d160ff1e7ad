from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mucells.cli.options import Overwrite, ScenarioName, Seed, Settings, load_scenario, picture_file
from mucells.errors import InputError, warn

if TYPE_CHECKING:
    from mucells.scenario import Scenario

_MOST_KINDS = 8


def command(
    scenario: ScenarioName,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The picture. Default: NAME-start.png.")
    ] = None,
    seed: Seed = None,
    settings: Settings = None,
    overwrite: Overwrite = False,
    time_step: Annotated[
        bool, typer.Option("--time-step", help="Run it at the step and at a quarter, and compare.")
    ] = False,
    replicates: Annotated[
        int | None, typer.Option(metavar="N", help="Seeds for --time-step. Default: 8.")
    ] = None,
) -> None:
    """Validate a scenario, draw its start, and tell how its cells move when alone."""
    from mucells.arena.floor import area_and_parts
    from mucells.formats.notes import counted
    from mucells.plots import snapshot
    from mucells.scenario import limits, sizes
    from mucells.scenario.timing import has_turnover
    from mucells.simulation import simulate
    from mucells.studies.lone_cells import describe
    from mucells.support.files import save_figure
    from mucells.support.scale import AREA, TIME

    if replicates is not None and not (time_step and replicates > 1):
        raise InputError("--replicates is for --time-step, which needs at least 2")
    loaded = load_scenario(scenario, settings, seed)
    limits.check_run(loaded)
    _warn_of_gaps(loaded)
    start = simulate(loaded.with_changes({"duration": 0}), seed=seed)
    picture = picture_file(out, Path(f"{Path(scenario).stem}-start.png"), overwrite)
    save_figure(snapshot(start), picture)
    print(f"{scenario} is valid.")
    print(f"  cells      {len(start.cells):,}")
    if (geometry := loaded.arena.geometry).floor is not None:
        area, parts = area_and_parts(geometry)
        print(f"  floor      area {loaded.scale.show(area, AREA, 6)}, in {counted(parts, 'part')}")
    print(f"  time step  {loaded.scale.show(loaded.step, TIME, 4)}")
    print(f"  steps      {loaded.duration / loaded.step:,.0f}")
    print(f"  frames     {sizes.frame_count(loaded):,.0f}")
    comes_and_goes = has_turnover(loaded) or any(kind.division_area for kind in loaded.cells)
    proviso = ", at the first number of cells" * comes_and_goes
    memory, disk = map(limits.as_size, (sizes.memory_bytes(loaded), sizes.disk_bytes(loaded)))
    print(f"  memory     about {memory} besides the program's own{proviso}")
    print(f"  disk       about {disk}{proviso}")
    for kind in loaded.cells[:_MOST_KINDS]:
        print(f"A lone cell of the kind '{kind.kind}':")
        for name, text in describe(kind, loaded.scale).items():
            print(f"  {name:<13}{text}")
    if len(loaded.cells) > _MOST_KINDS:
        print(f"Only the first {_MOST_KINDS} of {len(loaded.cells)} kinds are described.")
    print(f"Picture of the start: {picture}")
    if time_step:
        _check_time_step(loaded.seeded(seed), replicates)


def _check_time_step(scenario: "Scenario", replicates: int | None) -> None:
    from mucells.cli.report import progress_bar
    from mucells.cli.studies import exit_if_failed
    from mucells.studies.time_step import USUAL_SEEDS, compare_steps, report

    with progress_bar("time step") as show:
        found = compare_steps(scenario, replicates or USUAL_SEEDS, show)
    print(*report(found, scenario.scale), sep="\n")
    count = f"{len(found.errors)} of {found.runs} runs failed, and their seeds are left out:"
    exit_if_failed([count, *found.errors] if found.errors else [])


def _warn_of_gaps(scenario: "Scenario") -> None:
    from mucells.arena.gaps import impassable_gaps
    from mucells.support.scale import LENGTH

    kinds: dict[float, list[str]] = {}
    for kind in scenario.cells:
        newborn = min(1, kind.lowest("division_area") / 2 or 1) ** 0.5 * kind.radius
        smallest = min(kind.lowest("radius"), newborn)
        kinds.setdefault(smallest, []).append(repr(kind.kind))
    for radius, names in kinds.items():
        if gaps := impassable_gaps(scenario.arena.geometry, radius):
            gap = min(gaps, key=lambda gap: gap.width)
            place = (gap.middle / radius).round(3) * radius + 0
            width, needed = (scenario.scale.show(each, LENGTH) for each in (gap.width, 2 * radius))
            x, y = (scenario.scale.show(each, LENGTH, 4) for each in place)
            warn(
                f"No cell of the kind {' or '.join(names)} can pass the narrowest gap between "
                f"walls, at ({x}, {y}). It is {width} wide, and they need {needed}."
            )
