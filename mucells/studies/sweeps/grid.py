"""The points of a sweep, their scenarios and their seeds."""

import itertools
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import shapely

from mucells.errors import InputError
from mucells.plugins.definition import Definition
from mucells.plugins.fingerprint import fingerprint
from mucells.scenario.scenario import Scenario, as_scenario
from mucells.studies.ranges import require_distinct
from mucells.studies.sweeps.work import describe

Source = Scenario | str | os.PathLike[str] | Callable[..., Scenario]

OWN_COLUMNS = ("replicate", "seed", "error")
SUMMARY_COLUMNS = ("measure", "mean", "low", "high", "replicates")
MOST_RUNS = 1_000_000
_SEED_HEX_DIGITS = 12  # a spreadsheet keeps numbers of this size exactly


class Point(NamedTuple):
    values: dict[str, Any]
    labels: dict[str, Any]  # the values as the table shows them
    seeds: list[int]  # one for each replicate


class Grid:
    """Every combination of the values. Grids of different `name` share no seed."""

    def __init__(
        self, source: Source, vary: Mapping[str, Iterable[Any]], replicates: int, name: str = ""
    ) -> None:
        if not isinstance(vary, Mapping):
            raise InputError('vary should map keys to values, as in {"cells.0.force": [2, 3]}')
        require_whole("replicates", replicates, 1)
        self.source = source if callable(source) else as_scenario(source)
        self.values = {key: listed(key, values) for key, values in vary.items()}
        if isinstance(self.source, Scenario):
            require_distinct(self.source, vary)
        self.replicates, self.name = replicates, name
        self.runs = replicates * math.prod(map(len, self.values.values()))
        if self.runs > MOST_RUNS:
            raise InputError(f"that is {self.runs:,} runs. The most in one sweep is {MOST_RUNS:,}.")
        self._require_a_valid_point()

    @property
    def own_seed(self) -> int | None:
        return self.source.seed if isinstance(self.source, Scenario) else None

    def points(self, seed: int) -> list[Point]:
        """A seed follows from the values and the replicate, so a grown grid keeps its seeds."""
        points: list[Point] = []
        taken: set[int] = set()
        for values in self._combinations():
            labels = {key: label(value) for key, value in values.items()}
            point = Point(values, labels, [])
            for replicate in range(self.replicates):
                identity = [seed, self.name, labels, replicate]
                while (drawn := int(fingerprint(identity)[:_SEED_HEX_DIGITS], 16)) in taken:
                    identity.append(0)
                taken.add(drawn)
                point.seeds.append(drawn)
            points.append(point)
        return points

    def scenario(self, values: dict[str, Any]) -> Scenario:
        if isinstance(self.source, Scenario):
            return self.source.with_changes(values)
        try:
            built = self.source(**values)
        except InputError:
            raise
        except Exception as error:  # the user's function may raise anything
            raise InputError(describe(error)) from error
        if not isinstance(built, Scenario):
            raise InputError(f"the function should return a Scenario, not {type(built).__name__}")
        return built

    def _combinations(self) -> Iterator[dict[str, Any]]:
        for values in itertools.product(*self.values.values()):
            yield dict(zip(self.values, values, strict=True))

    def _require_a_valid_point(self) -> None:
        """One impossible point is a result. If all are, the request itself is wrong."""
        first = None
        for values in self._combinations():
            try:
                self.scenario(values)
                return
            except InputError as error:
                first = first or error
        assert first
        raise first


def require_whole(name: str, number: Any, least: int, most: float = math.inf) -> None:
    if isinstance(number, bool) or not (
        isinstance(number, Integral) and least <= int(number) <= most
    ):
        bounds = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{name} is {number!r}. Give a whole number {bounds}.")


def label(value: Any) -> Any:
    """A value as one cell of a table: a number, true or false, or a text."""
    match value:
        case np.ndarray() | np.generic():
            return label(value.tolist())
        case bool() | int() | float() | str():
            return value
        case None:
            return "default"
        case Definition():
            return value.name
        case shapely.Geometry():
            return value.wkt
        case list() | tuple() | range():
            return f"[{', '.join(str(label(item)) for item in value)}]"
        case dict():
            settings = ", ".join(f"{k}={label(v)}" for k, v in value.items() if k != "use")
            return f"{label(value.get('use', ''))}({settings})"
    return getattr(value, "__name__", None) or str(value)


def listed(key: str, given: Iterable[Any]) -> list[Any]:
    if key in (*OWN_COLUMNS, *SUMMARY_COLUMNS):
        fix = "Use replicates: each gets its own seed." if key == "seed" else "Call it otherwise."
        raise InputError(f"'{key}' cannot be varied, since the results have such a column. {fix}")
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{key}: give a list of values, as in [{given!r}]")
    values = list(itertools.islice(given, MOST_RUNS + 1))
    if not values:
        raise InputError(f"{key}: give at least one value")
    seen = set()
    for shown in map(label, values):
        if shown in seen:
            raise InputError(f"{key}: {shown} is listed twice. Use replicates to repeat a point.")
        seen.add(shown)
    return values
