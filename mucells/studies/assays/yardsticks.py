"""The lengths and times of a cell, in which every experiment is laid out."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import pandas as pd

from mucells.analysis.run_curves import frame_times
from mucells.runs.run import Run
from mucells.scenario import Scenario
from mucells.support.times import tidy


class Yardsticks(NamedTuple):
    radius: float  # R
    speed: float  # 2γf₀, with the front half active
    touch: float  # the distance between centres up to which two cells touch

    @classmethod
    def of(cls, source: Scenario | Run) -> Self:
        keys = source.info["scenario"] if isinstance(source, Run) else source.to_dict(defaults=True)
        cell, reach = keys["cells"][0], keys["mechanics"]["contact_range"]
        # A floor on the range keeps contacts countable where rules act only on overlap.
        touch = 2 * cell["radius"] + max(reach, 0.05 * cell["radius"])
        return cls(cell["radius"], 2 * cell["mobility"] * cell["force"], touch)

    @property
    def tau(self) -> float:
        """τ, the time in which a free cell travels its radius."""
        return self.radius / self.speed


def timed(base: Scenario, length: float, every: float, changes: Mapping[str, Any]) -> Scenario:
    """The base with changes, lasting `length` τ and recorded every `every` τ."""
    interval = tidy(every * Yardsticks.of(base).tau)
    duration = tidy(round(length / every) * interval)
    return base.with_changes({"duration": duration, "record_every": interval, **changes})


def placed(positions: Any, headings_deg: Any = None) -> dict[str, Any]:
    return {
        "cells.0.count": None,
        "cells.0.positions": positions,
        "cells.0.heading_deg": headings_deg,
    }


def paths(run: Run, **chosen: Any) -> pd.DataFrame:
    return run.read(columns=["time", "cell", "x", "y"], **chosen)


def second_half(run: Run) -> pd.DataFrame:
    return paths(run, start=frame_times(run)[-1] / 2)
