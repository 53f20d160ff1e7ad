from pathlib import Path
from typing import Annotated

import typer

from mucells.cli.options import Overwrite, output_file
from mucells.support.files import quoted


def command(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("scenario.toml"),
    template: Annotated[
        str, typer.Option("--from", metavar="NAME", help="The bundled scenario to start from.")
    ] = "ring",
    overwrite: Overwrite = False,
) -> None:
    """Start a scenario file of your own, as a copy of a bundled one."""
    from mucells.scenario.files import copy_bundled

    path = output_file(file if file.suffix else file.with_suffix(".toml"), file, overwrite)
    copy_bundled(template, path)
    print(f"Wrote {path}, a copy of '{template}'. Edit it, and then: mucells run {quoted(path)}")
