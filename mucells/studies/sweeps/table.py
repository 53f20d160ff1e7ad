"""The table of a sweep, and its means over replicates."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from mucells.analysis.uncertainty import Estimate, jackknife
from mucells.errors import InputError
from mucells.studies.sweeps.grid import OWN_COLUMNS, SUMMARY_COLUMNS, Point
from mucells.studies.sweeps.work import Outcome
from mucells.support.curves import point_in

# The labels that pick some points, and the lowest and highest possible value of measures there.
Limits = tuple[dict[str, Any], dict[str, tuple[float, float]]]


def tabulate(
    keys: list[str], points: Iterable[Point], outcomes: Mapping[int, Outcome]
) -> pd.DataFrame:
    """One row for each run that has ended, in the order of the grid."""
    rows, reserved = [], {*keys, *OWN_COLUMNS}
    for point in points:
        for replicate, seed in enumerate(point.seeds):
            if (outcome := outcomes.get(seed)) is None:
                continue
            row = point.labels | {"replicate": replicate, "seed": seed}
            if isinstance(outcome, str):
                row["error"] = outcome
            else:
                row |= {"measured_" * (name in reserved) + name: v for name, v in outcome.items()}
            rows.append(row)
    table = pd.DataFrame(rows)
    measures = [name for name in table if name not in reserved]
    return table.reindex(columns=[*keys, "replicate", "seed", *measures, "error"])


def summarize(table: pd.DataFrame) -> pd.DataFrame:
    """Average a sweep over its replicates.

    The 95% confidence interval is Student's, mean ± t s/√n. It ends at the measure's possible
    range, where the table knows that: for an assay, and for the default measure. Failed runs and
    values that are not finite are left out.

    Args:
        table: What `sweep` or an assay returned.

    Returns:
        One row for each point and `measure`: the varied keys, the `mean` and its interval from
        `low` to `high` in the measure's unit, and the number of `replicates` that count. For
        a point of a curve, `curve` is the curve's name and `at` the place along it.
    """
    columns = list(table.columns)
    if not set(OWN_COLUMNS) <= set(columns):
        raise InputError(f"a sweep's table has the columns {', '.join(OWN_COLUMNS)}")
    keys = columns[: columns.index("replicate")]
    measures = [name for name in columns[len(keys) :] if name not in OWN_COLUMNS]
    limits, rows = table.attrs.get("limits", []), []
    for point, runs in table.groupby(keys, sort=False, dropna=False) if keys else [((), table)]:
        ranges = _ranges_at(dict(zip(keys, point, strict=True)), limits)
        for measure in measures:
            values = runs[measure].to_numpy(float)
            values = values[np.isfinite(values)]
            mean, _, low, high = _mean(values)
            least, most = ranges.get(measure) or ranges.get(
                measure.removeprefix("measured_"), (-np.inf, np.inf)
            )
            # A column that was rescaled or replaced no longer has the range of its name.
            if np.allclose(values, values.clip(least, most)):
                low, high = np.clip([low, high], min(least, mean), max(most, mean))
            rows.append((*point, measure, mean, low, high, len(values)))
    summary = pd.DataFrame(rows, columns=[*keys, *SUMMARY_COLUMNS])
    if points := {name: point for name in measures if (point := point_in(name))}:
        for part in "curve", "at":
            of_measure = {name: getattr(point, part) for name, point in points.items()}
            summary["measured_" * (part in keys) + part] = summary["measure"].map(of_measure)
    return summary


def unaligned_curves(points: Iterable[Point], outcomes: Mapping[int, Outcome]) -> list[str]:
    """Those that two replicates give at other places, and not only up to another end."""
    found = set()
    for point in points:
        runs = [run for seed in point.seeds if isinstance(run := outcomes.get(seed), dict)]
        for one, other in itertools.pairwise(runs):
            own, others = (
                {place.curve for place in map(point_in, a.keys() - b.keys()) if place}
                for a, b in ((one, other), (other, one))
            )
            found |= own & others
    return sorted(found)


def _ranges_at(point: dict[str, Any], limits: list[Limits]) -> dict[str, tuple[float, float]]:
    ranges: dict[str, tuple[float, float]] = {}
    for labels, known in limits:
        if all(point.get(key) == value for key, value in labels.items()):
            ranges |= known
    return ranges


def _mean(values: np.ndarray) -> Estimate:
    if len(values) < 2:
        return Estimate(values[0] if len(values) else np.nan, np.nan, np.nan, np.nan)
    return jackknife(np.append(values.mean(), (values.sum() - values) / (len(values) - 1)))


def failures(table: pd.DataFrame, most: int = 5) -> list[str]:
    """A line for each cause of failure, with the first point that it struck."""
    failed = table[table["error"].notna()]
    keys = list(table.columns[: table.columns.get_loc("replicate")])
    lines = []
    for error, runs in failed.groupby("error", sort=False):
        where = ", ".join(f"{key}={runs[key].iloc[0]}" for key in [*keys, "replicate"])
        more = f" and {len(runs) - 1} more" if len(runs) > 1 else ""
        lines.append(f"{where}{more}: {error}")
    return lines[:most] + ["The column 'error' has the other causes."] * (len(lines) > most)
