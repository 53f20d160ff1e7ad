"""Arguments that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from mucells.errors import InputError

if TYPE_CHECKING:
    from mucells.scenario import Scenario

Result = TypeVar("Result")

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a name from `mucells list`.")
]
RunFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.")]
OutFolder = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder for the results. Default: one that is free."),
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in cells.0.force=3."),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="In place of the scenario's seed.")]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="How many threads to use. No result depends on it.")
]
Colour = Annotated[
    str | None,
    typer.Option(metavar="COLUMN", help="Colour the cells by a column, speed or heading."),
]
NoPlots = Annotated[bool, typer.Option("--no-plots", help="Do not draw summary.png.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is there already.")]


def load_scenario(name: str, settings: list[str] | None, seed: int | None = None) -> "Scenario":
    """`seed` is that of --seed, which the caller applies."""
    from mucells.scenario import Scenario
    from mucells.scenario.changes import parse_settings

    changes = parse_settings(settings)
    if seed is not None and changes.get("seed", seed) != seed:
        raise InputError("the seed is given twice, by --seed and by --set. Give only one.")
    return Scenario.load(name).with_changes(changes)


def in_folder(
    out: Path | None, default: Path, work: Callable[[Path], Result]
) -> tuple[Path, Result]:
    """Work in the folder that was asked for, or else in the first usable one of that name."""
    from mucells.support.folders import in_first_usable

    return (out, work(out)) if out else in_first_usable(default, work)


def output_file(given: Path | None, default: Path, overwrite: bool) -> Path:
    """Where to write one file. Nothing is replaced unasked."""
    from mucells.support.folders import check_files, unused

    if given is None:
        return default if overwrite else unused(default)
    check_files(given.parent, [given.name], overwrite).mkdir(parents=True, exist_ok=True)
    return given.expanduser()


def picture_file(given: Path | None, default: Path, overwrite: bool) -> Path:
    if given is not None and given.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{given} should end in .png, .pdf or .svg")
    return output_file(given, default, overwrite)
