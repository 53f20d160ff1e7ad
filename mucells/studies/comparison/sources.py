"""Runs and track tables, brought to common units as far as their own allow."""

from collections.abc import Iterator, Mapping

import pandas as pd

from mucells.analysis.checks import numbers, require_columns
from mucells.errors import InputError
from mucells.formats.tables.units import conversion, is_physical, stated_unit
from mucells.runs.context import rescaled, warn_if_lost
from mucells.runs.run import Run

MODEL_UNIT = "model unit"
LIKE_INTERVALS = 1.05  # frame intervals within this factor count as one
_CALIBRATIONS = {"length": "pixel size", "time": "frame interval"}


def as_table(source: pd.DataFrame | Run, start: float | str | None = None) -> pd.DataFrame:
    """A copy with only cell, time, x, y and experiment. A run's units are its `[scale]`'s."""
    if not isinstance(source, Run):
        require_columns(source, "cell")
        warn_if_lost(source)
        units = [stated_unit(source.attrs.get(f"{kind}_unit", "")) for kind in _CALIBRATIONS]
        return _scaled(source, 1, 1, *units)
    scale = source.scale
    moment = None if start is None else scale.model_time("start", start)
    tracks = source.read(start=moment, columns=["cell", "time", "x", "y"])
    if tracks.empty:
        since = "" if start is None else f" from time {start} on. Give an earlier start"
        raise InputError(f"the run has no cells{since}.")
    sizes = (scale.length, scale.length_unit), (scale.time, scale.time_unit)
    units = [stated_unit(unit) or MODEL_UNIT * (size == 1) for size, unit in sizes]
    return _scaled(tracks, scale.length, scale.time, *units)


def unfinished(sources: Mapping[str, pd.DataFrame | Run]) -> Iterator[str]:
    for name, source in sources.items():
        if isinstance(source, Run) and not source.finished:
            yield f"The run {name} has not finished, so only its first frames are measured."


def in_common_units(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Convert physical units to the first ones that occur. Pixels and frames stay as they are."""
    first = {
        kind: next(filter(is_physical, units_of(tables, kind).values()), "")
        for kind in _CALIBRATIONS
    }
    converted = {}
    for name, tracks in tables.items():
        factors, units = [], []
        for kind, common in first.items():
            factor = conversion(own := tracks.attrs[f"{kind}_unit"], common)
            factors.append(factor or 1)
            units.append(common if factor else own)
        converted[name] = _scaled(tracks, factors[0], factors[1], *units)
    return converted


def units_of(tables: Mapping[str, pd.DataFrame], kind: str) -> dict[str, str]:
    return {name: tracks.attrs[f"{kind}_unit"] for name, tracks in tables.items()}


def unit_warnings(tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    for kind, calibration in _CALIBRATIONS.items():
        units = units_of(tables, kind)
        distinct = set(units.values())
        if len(distinct) > 1:
            listed = "; ".join(f"{name}: {unit or 'not stated'}" for name, unit in units.items())
            yield (
                f"The units of {kind} differ ({listed}), so {kind}s and speeds cannot be compared. "
                f"Give a file its {calibration}, and a scenario its [scale]."
            )
        elif len(units) > 1 and distinct <= {"", "pixel", "frame"}:
            yield f"The comparison holds only if all sources have the same {calibration}."


def _scaled(tracks: pd.DataFrame, length: float, time: float, *units: str) -> pd.DataFrame:
    factors = {"time": time, "x": length, "y": length}
    columns = {name: numbers(tracks, name) * factor for name, factor in factors.items()}
    table = pd.DataFrame({"cell": tracks["cell"].to_numpy(), **columns})
    if "experiment" in tracks:
        table["experiment"] = tracks["experiment"].to_numpy()
    table.attrs = {"length_unit": units[0], "time_unit": units[1]}
    if period := tracks.attrs.get("period"):
        table.attrs |= rescaled({"period": period}, length, time)
    return table
