"""Several movies in one table: the column `experiment`, and ids that are unique across it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mucells.errors import InputError
from mucells.formats.notes import Notes
from mucells.formats.spots import Grouping, Spots
from mucells.formats.tables.units import conversion
from mucells.formats.tables.values import as_ids, joined
from mucells.runs.context import EXPERIMENT, for_each, radii_by_id, rescaled, warn_if_lost
from mucells.support.scale import TRACK_COLUMNS
from mucells.tracks.steps import LIKE_ANY_STEP, Steps, codes_of

_UNITS = "length_unit", "time_unit"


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


def join_tracks(tables: Mapping[Any, pd.DataFrame] | Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Join the track tables of several movies or runs, so that measures pool them.

    `pd.concat` loses what a table knows of its period, arena and radii, unless all know the same.
    This keeps them for each experiment.

    Args:
        tables: Track tables, such as `run.tracks`, by name or in a list. Those in a list are
            numbered from 0, unless they already have distinct values of `experiment`.

    Returns:
        One table in the units of the first, with a column `experiment`, and a column `radius`
        if the cells differ in size. Ids stay as they are.
    """
    named = dict(tables if isinstance(tables, Mapping) else enumerate(tables))
    if not named or not all(isinstance(each, pd.DataFrame) for each in named.values()):
        raise InputError("Give a list or a dict of track tables, such as each run's `tracks`.")
    labels = [name for each in named.values() for name in set(each.get(EXPERIMENT, [None]))]
    keeps_names = not isinstance(tables, Mapping) and len({*labels} - {None}) == len(labels)
    parts, contexts = _in_common_units(named), {}
    for name, part in parts.items():
        old = part[EXPERIMENT].unique() if EXPERIMENT in part else [None]
        if not keeps_names:
            own = part.get(EXPERIMENT)
            part[EXPERIMENT] = name if own is None else f"{name}/" + own.map(str).astype(str)
        for was, now in zip(old, part[EXPERIMENT].unique(), strict=False):
            contexts[str(now)] = {k: for_each(k, v, [was])[0] for k, v in part.attrs.items()}
    shared = _shared(contexts)
    if not np.isscalar(shared.get("radius")) or any("radius" in part for part in parts.values()):
        shared.pop("radius", None)
    for part in parts.values():
        if "radius" in part.attrs and "radius" not in [*part, *shared]:
            part["radius"] = radii_by_id(part, "Add a column 'radius'")
        if shared:  # which would hide the loss from here on
            warn_if_lost(part)
        part.attrs = {}
    table, first = pd.concat(parts.values(), ignore_index=True), next(iter(named.values()))
    table.attrs = shared | {key: first.attrs[key] for key in _UNITS if key in first.attrs}
    return table


def _shared(contexts: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Each entry once if all experiments agree in it, and else by experiment."""
    shared = {}
    for key in dict.fromkeys(key for context in contexts.values() for key in context):
        first, *others = (values := {name: c.get(key) for name, c in contexts.items()}).values()
        shared[key] = first if all(value == first for value in others) else values
    return shared


def combined(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """The tables of several files, joined, with ids that are unique across them."""
    if not all(pd.api.types.is_integer_dtype(each["cell"]) for each in tables.values()):
        as_text = {"cell": str, "parent": "string"}
        tables = {
            name: each.astype({k: v for k, v in as_text.items() if k in each})
            for name, each in tables.items()
        }
    table = _with_unique_cells(join_tracks(tables)).sort_values(["cell", "time"], ignore_index=True)
    formats = dict.fromkeys(tracks.attrs["format"] for tracks in tables.values())
    notes = [f"{name}: {note}" for name, each in tables.items() for note in each.attrs["notes"]]
    first_columns = ["cell", "time", "x", "y", "experiment"]
    table = table[first_columns + [name for name in table if name not in first_columns]]
    table.attrs |= {"format": ", ".join(formats), "notes": notes}
    return table


def _in_common_units(tables: Mapping[Any, pd.DataFrame]) -> dict[Any, pd.DataFrame]:
    """Copies in the units of the first, with only their context as `attrs`."""
    (first_name, first), converted = next(iter(tables.items())), {}
    for name, tracks in tables.items():
        length, time = (
            _factor(name, tracks.attrs.get(key) or "", first_name, first.attrs.get(key) or "")
            for key in _UNITS
        )
        part = converted[name] = tracks.copy()
        for column, dimension in TRACK_COLUMNS.items():
            factor = length**dimension.length * time**dimension.time
            if column in part and factor != 1 and pd.api.types.is_numeric_dtype(part[column]):
                part[column] = part[column] * factor
        part.attrs = rescaled(tracks.attrs, length, time)
    return converted


def _factor(name: Any, unit: str, first_name: Any, first_unit: str) -> float:
    factor = 1.0 if unit == first_unit else conversion(unit, first_unit)
    if factor is None:
        raise InputError(
            f"{first_name} is in {first_unit or 'no stated unit'} and {name} in "
            f"{unit or 'no stated unit'}. Read each by itself, with its own calibration."
        )
    return factor
