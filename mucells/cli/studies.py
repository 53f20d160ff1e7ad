"""What the commands that make many runs share."""

import contextlib
import re
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from mucells.cli.options import Result, in_folder
from mucells.cli.report import progress_bar

FreeKeys = Annotated[
    list[str] | None,
    typer.Option(
        "--free", metavar="KEY=LOW..HIGH", help="A numeric key and its range. Repeatable."
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A running Dask scheduler. Default: a local cluster."),
]
Workers = Annotated[
    int | None,
    typer.Option(metavar="N", help="Local workers. Default: one per core. 0 uses none, nor Dask."),
]


def run_study(
    study: Callable[..., Result], parent: str, name: str, out: Path | None, **options: Any
) -> tuple[Path, Result, list[str]]:
    """Call it with a folder and a progress bar. Gives the folder, the result and the failures."""
    from mucells.studies.sweeps.run import FailedRunsWarning

    default = Path(parent) / re.sub(r"[^\w+-]+", "_", name)[:80]
    with contextlib.ExitStack() as stack:
        caught = stack.enter_context(warnings.catch_warnings(record=True))
        warnings.simplefilter("always", FailedRunsWarning)
        options["on_progress"] = stack.enter_context(progress_bar(default.name[:40]))
        try:
            out, result = in_folder(out, default, lambda folder: study(out=folder, **options))
        except KeyboardInterrupt:
            print("Stopped. Repeat the command, without --overwrite, to go on.", file=sys.stderr)
            raise typer.Exit(130) from None
    # Each run of a study may give the same warning.
    for other in {
        str(w.message): w for w in caught if w.category is not FailedRunsWarning
    }.values():
        warnings.showwarning(other.message, other.category, other.filename, other.lineno)
    return out, result, [str(w.message) for w in caught if w.category is FailedRunsWarning]


def exit_if_failed(failures: list[str]) -> None:
    if failures:
        print(*failures, sep="\n", file=sys.stderr)
        raise typer.Exit(1)
