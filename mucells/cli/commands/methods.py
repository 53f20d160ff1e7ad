import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from mucells.cli.options import Seed, Settings, load_scenario


def command(
    source: Annotated[
        str,
        typer.Argument(metavar="RUN_OR_SCENARIO", help="A run folder, a scenario file or a name."),
    ],
    markup: Annotated[
        str, typer.Option("--format", metavar="md|tex", help="Markdown or LaTeX.")
    ] = "md",
    seed: Seed = None,
    settings: Settings = None,
) -> None:
    """Print a methods paragraph, a table of parameters and references, for a paper."""
    from mucells.analysis.checks import require_choice
    from mucells.errors import InputError
    from mucells.runs.run import open_run
    from mucells.studies.methods.markup import as_markdown, as_tex
    from mucells.studies.methods.protocol import Protocol

    require_choice("--format", markup, "md", "tex")
    if Path(source).expanduser().is_dir():
        if settings or seed is not None:
            raise InputError("--set and --seed are for a scenario. A run is described as it was.")
        protocol = Protocol.of(open_run(source))
    else:
        scenario = load_scenario(source, settings, seed)
        protocol = Protocol.of(scenario if seed is None else scenario.seeded(seed))
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # a file on Windows would lose the Greek letters
    print((as_tex if markup == "tex" else as_markdown)(protocol))
