"""What an assay is: an experiment to lay out, a value to vary, and measures."""

import contextlib
import functools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from mucells.analysis.checks import require_choice
from mucells.errors import InputError
from mucells.runs.run import Run
from mucells.scenario import Scenario
from mucells.studies.assays.pictures import draw_end
from mucells.studies.assays.rule_sets import RuleSet, rule_sets
from mucells.studies.sweeps.cluster import Cluster
from mucells.studies.sweeps.grid import Grid, listed, require_whole
from mucells.studies.sweeps.run import Measure, Sweep, warn_of_failures
from mucells.studies.sweeps.table import Limits

RULES = "rules"
_FEWEST_REPLICATES = 3


@dataclass(frozen=True, eq=False)
class Assay:
    """An experiment that any set of rules can go through. Call it to run it.

    Args:
        name: A word, which names its folder.
        setup: `setup(base, **value)` returns the scenario of one run. `base` has the set's rules,
            mechanics and cell parameters, and one cell on the plane.
        measure: Turns a `Run` into a dict of numbers, in model units.
        vary: One name and its values, as in `{"cells": [4, 8, 12]}`.
        replicates: The number of runs at each value.
        description: A paragraph for the report.
        limits: The lowest and highest possible value of some measures. Intervals end there.
        limits_in: `limits_in(scenario)` gives those that depend on the scenario of a run, as a time
            depends on its duration.
        dimensions: "length", "time", "speed" or "rate" for some measures, which the report then
            shows in the units of a `[scale]`.
        labels: Short words for some measures, or for the varied value, on the axes of the report.
        draw: `draw(axes, run)` pictures one run, at the middle value. By default, its last frame.
    """

    name: str
    setup: Callable[..., Scenario]
    measure: Measure
    _: KW_ONLY
    vary: Mapping[str, Sequence[Any]]
    replicates: int = 12
    description: str = ""
    limits: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    limits_in: Callable[[Scenario], Mapping[str, tuple[float, float]]] | None = None
    dimensions: Mapping[str, str] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)
    draw: Callable[[Axes, Run], object] = draw_end

    def __post_init__(self) -> None:
        if not (isinstance(self.name, str) and re.fullmatch(r"\w[\w-]*", self.name)):
            raise InputError(f"an assay's name should be one word, but is {self.name!r}")
        if not isinstance(self.vary, Mapping) or len(self.vary) != 1 or RULES in self.vary:
            raise InputError(
                f"the assay '{self.name}' should vary one thing besides the {RULES}, "
                'as in vary={"cells": [4, 8, 12]}'
            )
        require_whole("replicates", self.replicates, 1)
        for name, dimension in self.dimensions.items():
            require_choice(f"the dimension of {name}", dimension, "length", "time", "speed", "rate")
            if name in self.vary:
                raise InputError(f"'{name}' is varied, and only a measure can have a dimension")
        object.__setattr__(self, "vary", {k: listed(k, v) for k, v in self.vary.items()})

    def __repr__(self) -> str:
        return f"<assay {self.name}>"

    def __call__(
        self,
        *sets: Any,
        changes: Mapping[str, Any] | None = None,
        quick: bool = False,
        seed: int = 1,
        scheduler: Any = None,
        workers: int | None = None,
    ) -> pd.DataFrame:
        """Run the experiment for some sets of rules, and for a control with none.

        Args:
            *sets: The sets, or one dict of them by name. A set is a rule, a list of rules, a text
                as on the command line, or a scenario.
            changes: Dotted keys of the cells, mechanics, signals and scale, for all sets and the
                control.
            quick: Whether to take every other value, and a quarter of the replicates.
            seed: The seed of each run is derived from it.
            scheduler: The address of a running Dask scheduler, or a Dask cluster or client.
            workers: The size of a local cluster, by default one for each core. 0 uses this process.

        Returns:
            One row for each run: the set's name as `rules`, the varied value, `replicate`, `seed`,
            the measures in model units, and the `error` of a run that failed.
        """
        is_named = len(sets) == 1 and isinstance(sets[0], dict)
        job = self.plan(rule_sets(sets[0] if is_named else sets, changes), quick)
        with Cluster(scheduler, workers) as cluster, job.opened(None, seed, overwrite=False):
            table = job.finish(cluster)
        warn_of_failures(table)
        return table

    @property
    def key(self) -> str:
        """The name of what is varied."""
        return next(iter(self.vary))

    @property
    def middle_value(self) -> Any:
        """The value that the report pictures. It is among those of a quick assay too."""
        values = self.vary[self.key][::2]
        return values[len(values) // 2]

    def plan(self, sets: list[RuleSet], quick: bool) -> Sweep:
        """Lay out the runs, without doing any.

        Args:
            sets: The control and the sets of rules, as they were read.
            quick: Whether to take only part of the full assay's runs: every other value, and a
                quarter of the replicates, but at least three.

        Returns:
            The sweep over the sets and the values.
        """
        values, replicates = self.vary[self.key], self.replicates
        if quick:
            values = values[::2]
            replicates = min(replicates, max(_FEWEST_REPLICATES, replicates // 4))
        build = functools.partial(_build, self.setup, {one.name: one.base for one in sets})
        vary = {RULES: [one.name for one in sets], self.key: values}
        try:
            grid = Grid(build, vary, replicates, name=self.name)
        except InputError as error:
            raise InputError(f"the assay '{self.name}': {error}") from None
        return Sweep(grid, self.measure, self._limits(grid))

    def _limits(self, grid: Grid) -> Iterator[Limits]:
        yield {}, dict(self.limits)
        if self.limits_in:
            for point in grid.points(seed=0):
                with contextlib.suppress(InputError):  # its runs will say what is wrong with it
                    yield point.labels, dict(self.limits_in(grid.scenario(point.values)))


def _build(setup: Callable, bases: dict[str, Scenario], /, rules: str, **value: Any) -> Scenario:
    return setup(bases[rules], **value)
