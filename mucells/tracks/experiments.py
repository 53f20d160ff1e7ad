"""Several movies in one table: the column `experiment`, and ids that are unique across it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from mucells.errors import InputError
from mucells.formats.notes import Notes
from mucells.formats.spots import Grouping, Spots
from mucells.formats.tables.units import conversion
from mucells.formats.tables.values import as_ids, joined
from mucells.tracks.steps import LIKE_ANY_STEP, Steps, codes_of


def with_experiments(points: pd.DataFrame, spots: Spots, notes: Notes) -> pd.DataFrame:
    """Name the experiments, and keep apart the labels that start again in each."""
    parts = {spots.name_of("experiment"): points["experiment"]} if "experiment" in points else {}
    for grouping in spots.groupings:
        labels = grouping.labels.loc[points.index]
        if _separates_movies(points, list(parts.values()), grouping._replace(labels=labels)):
            parts[grouping.name] = labels
    if not parts:
        return points
    for name, labels in parts.items():
        if (blank := (labels == "").astype(bool)).any():
            notes.warn(f"'{name}' is blank in {spots.how_many(blank)}: the experiment 'unnamed'.")
    experiment = joined([labels.replace("", "unnamed") for labels in parts.values()])
    spots.column_names["experiment"] = " + ".join(parts)
    roles = ["spot"] * _starts_again(points.get("spot"), experiment)
    roles += ["cell", "parent"] * _starts_again(points["cell"], experiment)
    if "spot" in roles or (roles and "spot" not in points):
        roles.append("previous_spot")
    unique = {role: joined([experiment, points[role]]) for role in roles if role in points}
    return points.assign(experiment=as_ids(experiment), **unique)


def _starts_again(labels: pd.Series | None, experiment: pd.Series) -> bool:
    return labels is not None and _count(labels, experiment) > _count(labels)


def _count(*columns: pd.Series) -> int:
    return int(codes_of(*columns).max()) + 1


def _separates_movies(points: pd.DataFrame, known: list[pd.Series], grouping: Grouping) -> bool:
    """Whether the values bear out what a column's name suggests."""
    labels, cell, time = grouping.labels, points["cell"], points["time"]
    groups = _count(*known, labels)
    if groups == (_count(*known) if known else 1) or _count(*known, labels, time) < 2 * groups:
        return False  # it adds nothing, or names the picture of each frame
    if 2 * _count(*known, labels, cell) > len(points):
        return False
    if _count(*known, labels, cell, time) > _count(*known, cell, time):
        return True
    # Tracks that run on smoothly from one value to the next are of one movie.
    steps, codes = Steps(points, *known, cell), codes_of(labels)
    across = steps.lengths[codes[steps.starts] != codes[steps.ends]]
    if not len(across):
        return grouping.names_movies
    usual = Steps(points, *known, labels, cell).usual_length
    return bool(np.mean(across > LIKE_ANY_STEP * usual) > 0.5)


def _with_unique_cells(tracks: pd.DataFrame) -> pd.DataFrame:
    """If ids start again in each experiment, put its name before them, as in "B2/7"."""
    pairs = tracks[["experiment", "cell"]].drop_duplicates()
    if pairs["cell"].astype(str).is_unique:
        return tracks
    prefix = tracks["experiment"].astype("string") + "/"
    ids = {
        name: prefix + tracks[name].astype("string")
        for name in ("cell", "parent")
        if name in tracks
    }
    return tracks.assign(**ids).astype({"cell": str})


def combined(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """One table from several, each an experiment or a group of them, in the first one's units."""
    first_name, first = next(iter(tables.items()))
    parts = []
    for name, tracks in tables.items():
        length, time = (
            _factor(name, tracks.attrs[key], first_name, first.attrs[key])
            for key in ("length_unit", "time_unit")
        )
        if tracks.attrs.get("period") != first.attrs.get("period"):
            raise InputError(f"{name} and {first_name} differ in period. Read each by itself.")
        own = "/" + tracks["experiment"].astype(str) if "experiment" in tracks else ""
        part = tracks.assign(experiment=name + own)
        part[["time", "x", "y"]] *= [time, length, length]
        part.attrs = {}
        parts.append(part)
    if not all(pd.api.types.is_integer_dtype(part["cell"]) for part in parts):
        as_text = {"cell": str, "parent": "string"}
        parts = [part.astype({k: v for k, v in as_text.items() if k in part}) for part in parts]
    table = _with_unique_cells(pd.concat(parts)).sort_values(["cell", "time"], ignore_index=True)
    formats = dict.fromkeys(tracks.attrs["format"] for tracks in tables.values())
    notes = [f"{name}: {note}" for name, each in tables.items() for note in each.attrs["notes"]]
    first_columns = ["cell", "time", "x", "y", "experiment"]
    table = table[first_columns + [name for name in table if name not in first_columns]]
    table.attrs = first.attrs | {"format": ", ".join(formats), "notes": notes}
    return table


def _factor(name: str, unit: str, first_name: str, first_unit: str) -> float:
    factor = 1.0 if unit == first_unit else conversion(unit, first_unit)
    if factor is None:
        raise InputError(
            f"{first_name} is in {first_unit or 'no stated unit'} and {name} in "
            f"{unit or 'no stated unit'}. Read each by itself, with its own calibration."
        )
    return factor
