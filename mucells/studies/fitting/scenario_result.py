"""The result of fitting a scenario or a mechanism: its numbers, scenario and files."""

import os
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mucells.runs.csv_files import csv_bytes
from mucells.scenario.scenario import Scenario, file_content
from mucells.studies import pages
from mucells.studies.fitting import marginals
from mucells.studies.fitting import scenario_report as report
from mucells.studies.fitting.dataset import LONGEST_CLIP
from mucells.studies.fitting.models import Model
from mucells.studies.fitting.prediction import Prediction
from mucells.studies.fitting.result import PAGE, PARAMETERS, POSTERIOR, REPORT, SCENARIO
from mucells.support.files import write_all
from mucells.support.folders import check_files

MECHANISMS, PREDICTIONS = "mechanisms.csv", "predictions.csv"
FILES = PAGE, REPORT, SCENARIO, PARAMETERS, POSTERIOR, MECHANISMS, PREDICTIONS


@dataclass(frozen=True, eq=False, kw_only=True)
class ScenarioFit:
    """What `fit_scenario` returns. Print it for the report.

    Attributes:
        parameters: The columns of a `Fit`'s, by dotted key, and whether the interval is `at_edge`
            of the range. The scale and the noise are in the tracks' units, and the rest in the
            model's.
        mechanisms: The `probability` that each is present and its `prior`; and its `strength` in
            model units if it is, with a 90% interval from `low` to `high`. It is empty unless
            contacts were asked for.
        posterior: Samples of equal weight. The parameters of an absent mechanism are NaN.
        checks: The posterior predictive check: for each aspect of the motion, the data's
            `deviation` from the model in standard deviations, and whether it is `matched`.
        seed: That of the fit.
    """

    parameters: pd.DataFrame
    mechanisms: pd.DataFrame
    posterior: pd.DataFrame = field(repr=False)
    checks: pd.DataFrame
    seed: int
    _model: Model = field(repr=False)
    _best: np.ndarray = field(repr=False)
    _refitted: Prediction = field(repr=False)
    _predictions: dict[str, Prediction] = field(repr=False)
    _failed: list[str] = field(repr=False)

    @property
    def describes_data(self) -> bool:
        """Whether the posterior predictive check finds every aspect matched."""
        return bool(self.checks["matched"].all())

    @property
    def predictions(self) -> dict[str, pd.DataFrame]:
        """A table for each name in `predict`, with a row for each measure.

        It has the means `observed`, `predicted` and with `no rule`, in the tracks' unit of length,
        radians or cosines. `value` is the fit's continuous ranked probability score over that of
        the same cells with no rule, with its `error` and 95% interval from `low` to `high`.
        """
        return {name: made.scores for name, made in self._predictions.items()}

    def scenario(self) -> Scenario:
        """The best fit, ready to simulate.

        Returns:
            The `Scenario` that was given with the best values, or else a crowd in a periodic box.
            Its `[scale]` is in the tracks' units.
        """
        best = self._model.setup(self._best).scenario
        if self._model.known_cells:
            return best
        frame = self._model.datasets[0].interval / best.scale.time
        caveat = "" if self.describes_data else ", which the model does not describe"
        return best.with_changes(
            {
                "description": f"Contacts fitted to tracks{caveat}",
                "record_every": frame,
                "duration": 2 * LONGEST_CLIP * frame,
                "time_step": None,
            }
        )

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write report.html, report.txt, scenario.toml, and the tables as CSV.

        Args:
            folder: Where to write. It is made if need be.
            overwrite: Whether to replace files of those names.
        """
        folder = check_files(folder, FILES, overwrite)
        contents = dict.fromkeys(FILES) | {
            PAGE: pages.as_html(self._sections()),
            REPORT: f"{self}\n".encode(),
            SCENARIO: file_content(self.scenario(), folder / SCENARIO),
            PARAMETERS: csv_bytes(self.parameters, index=True),
            POSTERIOR: csv_bytes(self.posterior),
        }
        if len(self.mechanisms):
            contents[MECHANISMS] = csv_bytes(self.mechanisms, index=True)
        if made := self.predictions:
            contents[PREDICTIONS] = csv_bytes(pd.concat(made, names=["prediction"]), index=True)
        write_all(folder, contents)

    def __str__(self) -> str:
        return pages.as_text(self._sections())

    def _sections(self) -> list[pages.Section]:
        model = self._model
        units = model.base.scale.length_unit, model.base.scale.time_unit
        present = marginals.presence(model, self.posterior)
        closest = marginals.combinations(present).index[0] if model.mechanisms else ""
        sections = [
            report.verdict(self.describes_data, closest, self.mechanisms, model, self.predictions)
        ]
        if model.mechanisms:
            sections.append(report.mechanisms(self.mechanisms, present, model))
        for name, made in self._predictions.items():
            sections.append(report.prediction(f"Prediction of {name}", made, *units))
        return [
            *sections,
            report.prediction("The fitted tracks", self._refitted, *units),
            report.checks(self.checks),
            report.parameters(self.parameters),
            report.data_used(model, self.seed, self._failed),
        ]
