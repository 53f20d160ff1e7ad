"""Plain lists of points, from any file that tracks can be read from."""

from pathlib import Path

import numpy as np
import pandas as pd

from mucells.errors import InputError, warn
from mucells.formats.read import open_spots
from mucells.formats.spots import Request, Spots
from mucells.formats.tables.values import as_numbers, has_only_words, is_summary


def read_start(path: Path) -> np.ndarray:
    """Every point of the file or, if it is a movie, those of its first frame."""
    spots, points = _read_points(path)
    rows = spots.rows
    clocks = [name for name in ("frame", "time") if name in rows]
    clock = next((name for name in clocks if not has_only_words(rows[name])), None)
    if clock is None or rows.get("cell", rows[clock]).is_unique:
        return _complete(points, spots)
    times = as_numbers(spots, [clock], spots.decimal, Request().notes)[clock]
    if times.nunique() < 2:
        return _complete(points, spots)
    first = points[times == times.min()]
    movies = {each.name: each.labels for each in spots.groupings if each.names_movies}
    for name, labels in (movies | dict(rows.filter(["experiment"]))).items():
        if labels.loc[first.index].nunique() > 1:
            raise InputError(f"'{name}' shows several movies. Keep the rows of one.")
    warn(f"{path.name} is a movie, so the {len(first)} cells of its first frame were taken.")
    return _complete(first, spots)


def read_rings(path: Path) -> list[np.ndarray]:
    """The corners of one outline or, if the table has ids that repeat, of one for each id."""
    spots, points = _read_points(path)
    corners, ids = _complete(points, spots), spots.rows.get("cell")
    if ids is None or ids.is_unique:
        return [corners]
    return [corners[rows] for rows in ids.groupby(ids, observed=True).indices.values()]


def _read_points(path: Path) -> tuple[Spots, pd.DataFrame]:
    request = Request(needs_time=False)
    with open_spots(path, request) as spots:
        if spots.rows.empty:
            raise InputError("it holds no points")
        for labels in spots.rows.get("cell"), *spots.read_others().values():
            if labels is not None and (summary := is_summary(labels.astype("string"))).any():
                row = summary.idxmax()
                raise InputError(f"{spots.where(row)} is a row of '{labels[row]}'. Remove it.")
    points = as_numbers(spots, ["x", "y"], spots.decimal or _mark(spots), request.notes)
    for sentence in request.notes.warnings:
        warn(f"{path.name}: {sentence}")
    return spots, points


def _mark(spots: Spots) -> str:
    """Where nothing tells what 1,234 means, it has decimals: there is no option to say so."""
    return "," if spots.rows[["x", "y"]].astype(str).stack().str.contains(",").any() else "."


def _complete(points: pd.DataFrame, spots: Spots) -> np.ndarray:
    if (blank := points.isna().any(axis=1)).any():
        raise InputError(f"{spots.where(blank.idxmax())}: x and y should be plain numbers")
    return points[["x", "y"]].to_numpy()
