import re
from pathlib import Path
from typing import Annotated

import typer

from mucells.cli.options import Colour, Overwrite, RunFolder, picture_file


def command(
    folder: RunFolder,
    time: Annotated[
        str | None,
        typer.Option(metavar="T", help="Draw only the frame nearest to this time: 50, or '2 h'."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .png, .pdf or .svg. Default: in DIR.")
    ] = None,
    colour: Colour = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw a run's summary, or one of its frames."""
    from mucells.plots import snapshot, summary
    from mucells.runs.folder import SUMMARY
    from mucells.runs.run import open_run
    from mucells.support.files import save_figure
    from mucells.support.units import measure_in

    run = open_run(folder)
    default = folder / SUMMARY
    if time is not None:
        moment = run.scale.model_time("--time", time)
        when = re.sub(r"[^\w.]", "", time) if measure_in(time) else f"{moment:g}"
        default = folder / f"snapshot-{when}.png"
    if colour:
        default = default.with_stem(f"{default.stem}-{re.sub(r'[^A-Za-z0-9_]', '', colour)}")
    # The default pictures are the run's own, and are drawn from it alone.
    picture = picture_file(out, default, overwrite or out is None)
    figure = summary(run, colour=colour) if time is None else snapshot(run, time, colour=colour)
    save_figure(figure, picture)
    print(f"Picture: {picture}")
