from pathlib import Path
from typing import Annotated

import typer

from mucells.cli.options import Settings, load_scenario
from mucells.errors import InputError


def command(
    subject: Annotated[
        str,
        typer.Argument(
            metavar="[SCENARIO|DIR]",
            help="A scenario file, a name from `mucells list`, or a run folder to replay.",
        ),
    ] = "ring",
    port: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, max=65535, help="Default: the first free one from 8765."),
    ] = None,
    host: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="Where to listen. Beyond loopback, with a token."),
    ] = "127.0.0.1",
    no_open: Annotated[bool, typer.Option("--no-open", help="Do not open a browser.")] = False,
    settings: Settings = None,
    variant: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Play the scenario beside a copy with this change."),
    ] = None,
) -> None:
    """Watch and steer a scenario in the browser, or replay a run."""
    from mucells.runs.folder import INFO
    from mucells.runs.run import open_run
    from mucells.scenario.changes import parse_settings
    from mucells.scenario.files import bundled
    from mucells.viewer.server import serve
    from mucells.viewer.variants import variant_of

    folder = Path(subject).expanduser()
    replays = (folder / INFO).is_file() or (folder.is_dir() and subject not in bundled())
    if replays and (settings or variant):
        option = "--set" if settings else "--variant"
        raise InputError(f"{folder} is a stored run, which {option} cannot change")
    if replays:
        serve(open_run(folder), host=host, port=port, open_browser=not no_open)
        return
    scenario = load_scenario(subject, settings)
    shown = variant_of(scenario, parse_settings(variant))
    original = scenario if variant else None
    serve(shown, host=host, port=port, open_browser=not no_open, original=original)
