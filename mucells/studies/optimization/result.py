"""The result of a search."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from mucells.analysis import Estimate
from mucells.runs.csv_files import csv_bytes
from mucells.scenario.scenario import Scenario, file_content
from mucells.studies.pages import as_text, interval, rounded
from mucells.support import files

FILES = REPORT, SCENARIO, TRIALS = "report.txt", "scenario.toml", "trials.csv"


@dataclass(frozen=True, eq=False, kw_only=True)
class Optimum:
    """What `optimize` returns. Print it for the report.

    Attributes:
        best: The value of each key in the best trial, in model units.
        scenario: The one that was given, with those values.
        confirmed: The mean of the measure there, with its 95% interval, on seeds that the search
            did not use.
        start: The same for the scenario as it was given.
        trials: The keys, the mean `value`, and any `error` of each trial.
        seed: That of the search.
    """

    best: dict[str, float]
    scenario: Scenario = field(repr=False)
    confirmed: Estimate
    start: Estimate
    trials: pd.DataFrame = field(repr=False)
    seed: int
    _goal: str = field(repr=False)
    _searched: float = field(repr=False)
    _failures: list[str] = field(repr=False, default_factory=list)

    def _save(self, folder: Path) -> None:
        contents = {
            REPORT: f"{self}\n".encode(),
            SCENARIO: file_content(self.scenario, folder / SCENARIO),
            TRIALS: csv_bytes(self.trials, index=True),
        }
        files.write_all(folder, contents)

    def __str__(self) -> str:
        keys = [[key, rounded(value, 4)] for key, value in self.best.items()]
        rows = [["", "mean", "95% interval"], ["in the search", rounded(self._searched), ""]]
        for name, each in ("on fresh seeds", self.confirmed), ("as it was given", self.start):
            rows.append([name, rounded(each.value), interval(each.low, each.high)])
        notes = ["Quote the value on fresh seeds. The search's own is flattered by being the best."]
        notes += ["The means leave out the runs that failed.", *self._failures] * bool(
            self._failures
        )
        title = f"The {self._goal} of {len(self.trials)} trials, with seed {self.seed}, is at"
        return as_text([(title, [keys]), ("", [rows]), ("", notes)])
