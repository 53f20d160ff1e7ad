from pathlib import Path
from typing import Annotated

import typer

from mucells.cli import track_options as reading
from mucells.cli.options import OutFolder, Overwrite
from mucells.errors import InputError


def command(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="FILE_OR_RUN...", help="Files of tracks, and run folders."),
    ],
    out: OutFolder = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="T", help='Measure runs from this model time on, or as in "2 h".'),
    ] = None,
    contact_distance: Annotated[
        float | None,
        typer.Option(
            metavar="LENGTH", help="Between the centres of cells that meet. Default: estimated."
        ),
    ] = None,
    pixel_sizes: reading.PixelSizes = None,
    frame_intervals: reading.FrameIntervals = None,
    columns: reading.Columns = None,
    sheet: reading.Sheet = None,
    decimal: reading.Decimal = None,
    branched: reading.Branched = None,
    overwrite: Overwrite = False,
) -> None:
    """Measure real tracks and runs alike, on the same axes.

    --pixel-size and --frame-interval go to the files that lack a physical unit. Give each once,
    or once for every such file, in order. FILE: before a value gives it to that file alone, as in
    --column b.csv:cell=Track.
    """
    from mucells.studies.comparison.result import CONTACTS, PICTURE, TABLE, compare
    from mucells.support.folders import unused

    sources = _named(reading.with_options(paths, columns, sheet, decimal, branched))
    opened = reading.read_all(list(sources.values()), pixel_sizes, frame_intervals)
    if start is not None and not any(source.is_run for source in sources.values()):
        raise InputError("--start is for runs, and only files were given. Leave it out.")
    comparison = compare(
        dict(zip(sources, opened, strict=True)), start=start, contact_distance=contact_distance
    )
    folder = out or (Path("analysis") if overwrite else unused(Path("analysis")))
    comparison.save(folder, overwrite=overwrite)
    print(f"{comparison}\n\nTable: {folder / TABLE}\nPicture: {folder / PICTURE}")
    if len(comparison.neighbours):
        print(f"How cells respond to each other: {folder / CONTACTS}")


def _named(sources: list[reading.Source]) -> dict[str, reading.Source]:
    """Each file or run once, and each sheet of a workbook by itself."""
    from mucells.tracks.read import short_names

    sheets: dict[tuple[Path, str | None], reading.Source] = {}
    for source in sources:
        given = source.options.get("sheet")
        for title in given if isinstance(given, list) else [given]:
            sheet = reading.Source(source.path, source.options | {"sheet": title})
            if sheets.setdefault((source.path, title), sheet) != sheet:
                raise InputError(f"{source.path} is given twice, with different options.")
    paths = [path for path, _ in sheets]
    return {
        f"{name}/{title}" if paths.count(path) > 1 else name: source
        for name, ((path, title), source) in zip(short_names(paths), sheets.items(), strict=True)
    }
