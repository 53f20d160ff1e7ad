"""The output folder: each figure's pictures and numbers, and the claims of all of them."""

import functools
from collections.abc import Callable, Iterable
from pathlib import Path

import matplotlib as mpl
import pandas as pd

from mucells.runs.csv_files import csv_bytes, unguarded
from mucells.studies.pages import figure_bytes
from mucells.studies.paper import claims, sheet
from mucells.studies.paper.catalogue import FIGURES, chosen
from mucells.studies.paper.lab import Lab
from mucells.studies.paper.tables import Tables
from mucells.support import files
from mucells.support.folders import FolderTaken, OutputFolder

CLAIMS = "claims.csv"
_as_csv = functools.partial(csv_bytes, float_format="%.7g")
_PREAMBLE = f"""# The claims of Ron & Gov

A claim holds if its value lies inside the range that it needs by {claims.MARGIN} standard errors,
and does not hold if it lies as far outside. Otherwise these data leave it undecided.

"""


def reproduce(
    names: Iterable[str],
    folder: Path,
    lab: Lab,
    *,
    overwrite: bool = False,
    on_progress: Callable[[float, float], None] = lambda done, total: None,
) -> pd.DataFrame:
    """Write the named figures, or all if none is named, and return their claims.

    With `overwrite`, the other figures in the folder stay, and so do their claims.
    """
    names, place = chosen(names), OutputFolder(folder, "the paper's figures", CLAIMS)
    table = _earlier_claims(place, overwrite, lab)
    missing = [name for name in names if overwrite or name not in set(table["figure"])]
    with place.claimed():
        # From now on the folder is known as ours, even if the first figure is interrupted.
        _write_claims(table, place.path)
        for done, name in enumerate(missing):
            on_progress(done, len(missing))
            tables = FIGURES[name].measure(lab)
            new = claims.claim_table(name, FIGURES[name].claims(tables), lab.quick, lab.seed)
            others = table[table["figure"] != name]
            _write_claims(others, place.path)  # no claim may stand beside another run's numbers
            _write_figure(name, tables, place.path, quick=lab.quick)
            table = pd.concat([others, new]) if len(others) else new
            table = table.sort_values("figure", kind="stable", ignore_index=True)
            _write_claims(table, place.path)
    on_progress(len(names), len(names))
    return table[table["figure"].isin(names)]


def _write_figure(name: str, tables: Tables, folder: Path, *, quick: bool) -> None:
    with mpl.rc_context(sheet.LOOK):
        figure = FIGURES[name].draw(tables)
        if quick:
            figure.text(0.002, 0.998, "quick run", va="top", size=8)
        pictures = {file: figure_bytes(figure, file) for file in (f"{name}.png", f"{name}.pdf")}
    numbers = {f"{name}_{part}.csv": _as_csv(table) for part, table in tables.items()}
    files.write_all(folder, pictures | numbers)


def _earlier_claims(folder: OutputFolder, overwrite: bool, lab: Lab) -> pd.DataFrame:
    if not folder.marker.is_file():
        return pd.DataFrame(columns=claims.COLUMNS)
    try:
        table = pd.read_csv(folder.marker, usecols=claims.COLUMNS).map(unguarded)
    except ValueError:
        raise FolderTaken(
            f"{folder.marker} is not as `mucells paper` writes it. Choose another folder."
        ) from None
    is_alike = (table[["quick", "seed"]] == [lab.quick, lab.seed]).all(axis=None)
    if not (overwrite or table.empty or (folder.had_failed_write and is_alike)):
        raise folder.taken("figures")
    return table


def _write_claims(table: pd.DataFrame, folder: Path) -> None:
    files.write(folder / CLAIMS, _as_csv(table))
    files.write(folder / "claims.md", (_PREAMBLE + claims.as_markdown(table)).encode())
