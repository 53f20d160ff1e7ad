"""The result of a fit: its numbers, figure, scenario and files."""

import math
import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mucells import theory
from mucells.analysis.checks import require_positive
from mucells.plots.fit_figures import fit_figure
from mucells.runs.csv_files import csv_bytes
from mucells.scenario import Scenario
from mucells.studies import pages
from mucells.studies.comparison.measures import curves_of
from mucells.studies.fitting import report
from mucells.studies.fitting.design import Sample
from mucells.studies.fitting.prior import RANGES
from mucells.studies.fitting.walkers import SETTLING
from mucells.support.files import write_all
from mucells.support.folders import check_files
from mucells.support.scale import with_unit

FILES = PAGE, REPORT, PICTURE, SCENARIO, PARAMETERS, POSTERIOR, DIFFERENCES = (
    "report.html",
    "report.txt",
    "fit.png",
    "scenario.toml",
    "parameters.csv",
    "posterior.csv",
    "differences.csv",
)
VERSUS = "versus"
_CELLS, _PACKING = 100, 0.2


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit:
    """What `fit` returns. Print it for the report.

    Attributes:
        parameters: For `force` and `inhibition` in model units, and `length_scale`, `time_scale`
            and `position_noise` in the tracks': the `best` value, the 90% credible interval from
            `low` to `high`, and its `width` over the prior's. A parameter is `determined` if that
            is at most a half, and the interval spans at most a factor of 4. The scales are one
            model length and time, for a cell of mobility 1.
        phases: The `probability` of each mean-field phase, and its `prior`.
        posterior: Samples of the parameters, each with its `phase` and `weight`.
        checks: The posterior predictive check: for each aspect of the motion, the data's
            `deviation` from the model in standard deviations, and whether it is `matched`.
        scores: For each measure, the `value` of the model's continuous ranked probability score
            over the walk's, with its `error` and 95% interval. Below 1 the model is better.
        walk: The `persistence_time` and `speed` of the persistent random walk, in the tracks'
            units.
        units: The number of motile units.
        seed: That of the fit.
        versus: The `Fit` of the other condition, if there is one.
        differences: With `versus`, each measure of the `control` and the `other`; the `change`,
            as a factor if it `is_ratio`, with an interval from `low` to `high`; and whether it
            `differs`. The intervals hold together with 95% confidence.
    """

    parameters: pd.DataFrame
    phases: pd.DataFrame
    posterior: pd.DataFrame = field(repr=False)
    checks: pd.DataFrame
    scores: pd.DataFrame
    walk: dict[str, float]
    units: int
    seed: int
    versus: "Fit | None" = field(repr=False, default=None)
    differences: pd.DataFrame | None = None
    _at_edge: list[str] = field(repr=False)
    _failures: list[str] = field(repr=False, default_factory=list)
    _data: pd.DataFrame = field(repr=False)
    _fitted: Sample = field(repr=False)
    _held: Sample | None = field(repr=False)
    _forecasts: tuple[Sample, Sample] = field(repr=False)  # of the model and of the walk

    @property
    def describes_data(self) -> bool:
        """Whether the posterior predictive check finds every aspect matched."""
        return bool(self.checks["matched"].all())

    def scenario(self, *, radius: float | None = None) -> Scenario:
        """The best fit, ready to simulate.

        Args:
            radius: Of a cell, in the tracks' unit of length, which tracks do not tell. It becomes
                the model's length, and the mobility then gives the fitted speed.

        Returns:
            A `Scenario` of 100 cells, with a `[scale]` in the tracks' units. With a radius they are
            a crowd, and without one they ignore each other. It lasts as long as the tracks, after
            the cells have settled.
        """
        best, sample = self.parameters["best"].map(_tidy), self._fitted
        frame_time = _tidy(sample.interval / best["time_scale"])
        frames = math.ceil(SETTLING * best["inhibition"] / frame_time) + sample.design.frame.max()
        cells = {"count": _CELLS, "units": self.units, **best[["force", "inhibition"]]}
        surroundings: dict[str, Any] = {"mechanics": {"collisions": False}}
        if radius is not None:
            require_positive("radius", radius)
            side = _tidy(math.sqrt(_CELLS * math.pi / _PACKING))
            cells["mobility"] = _tidy(best["length_scale"] / radius)
            surroundings = {"arena": {"shape": "periodic", "width": side, "height": side}}
        return Scenario(
            description="Cells fitted to tracks"
            + ("" if self.describes_data else ", which the model does not describe"),
            duration=_tidy(frames * frame_time, 12),
            record_every=frame_time,
            scale={
                "length": radius or best["length_scale"],
                "time": _tidy(sample.interval / frame_time, 10),
                "length_unit": self._data.attrs["length_unit"],
                "time_unit": self._data.attrs["time_unit"],
            },
            cells=[cells],
            **surroundings,
        )

    def figure(self) -> Figure:
        """Draw the fit at a glance.

        Returns:
            A figure of the posterior in the phase diagram, the scores, and the curves of the data,
            the model and the walk, among them the mean squared displacement (MSD).
        """
        names = "fitted tracks", "model", "persistent random walk", "tracks left out"
        samples = zip(names, (self._fitted, *self._forecasts, self._held), strict=True)
        tables = {name: sample.table() for name, sample in samples if sample}
        return fit_figure(
            posterior=self.posterior,
            best=self.parameters["best"],
            boundaries=theory.phase_boundaries(np.geomspace(*RANGES["inhibition"], 50)),
            forces=RANGES["force"],
            scores=self.scores,
            curves=curves_of(tables, pairs=False),
            units=(self._data.attrs["length_unit"], self._data.attrs["time_unit"]),
            title=report.headline(self.describes_data),
        )

    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        radius: float | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write report.html and .txt, fit.png, scenario.toml, parameters.csv and posterior.csv.

        With `versus`, also differences.csv, and the other fit in the folder `versus` within.

        Args:
            folder: Where to write. It is made if need be.
            overwrite: Whether to replace files of those names.
            radius: As for `scenario`.
        """
        scenario, folder = self.scenario(radius=radius), check_files(folder, FILES, overwrite)
        advice, figure = report.scenario_comment(self.parameters["best"], radius), self.figure()
        glance = (
            report.headline(self.describes_data),
            [pages.figure(figure, "The fit at a glance.")],
        )
        contents = dict.fromkeys(FILES) | {
            PAGE: pages.as_html([*self._comparison(), glance, *self._sections()]),
            REPORT: f"{self}\n".encode(),
            PICTURE: pages.figure_bytes(figure, PICTURE),
            SCENARIO: (advice + scenario.to_toml()).encode(),
            PARAMETERS: csv_bytes(self.parameters, index=True),
            POSTERIOR: csv_bytes(self.posterior),
        }
        if self.versus and self.differences is not None:
            self.versus.save(folder / VERSUS, radius=radius, overwrite=overwrite)
            contents[DIFFERENCES] = csv_bytes(self.differences, index=True)
        write_all(folder, contents)

    def __str__(self) -> str:
        return pages.as_text([*self._comparison(), *self._sections()])

    def _comparison(self) -> list[pages.Section]:
        if not self.versus or self.differences is None:
            return []
        other = (
            f"The rest of this report is of the control. The other condition's is in {VERSUS}/, "
            f"and says: {report.headline(self.versus.describes_data)}"
        )
        both = report.side_by_side(self.parameters, self.versus.parameters)
        return [report.differences(self.differences), ("The fitted cells", [*both, other])]

    def _sections(self) -> list[pages.Section]:
        length, time = self._data.attrs["length_unit"], self._data.attrs["time_unit"]
        units = {"length_scale": length, "time_scale": time, "position_noise": length}
        table = self.parameters.assign(at_edge=self.parameters.index.isin(self._at_edge))
        return [
            ("", [report.data_used(self._data, self._fitted, self._held, self.units, self.seed)]),
            ("", [*report.verdict(self.checks), *report.failures(self._failures)]),
            ("", report.parameters(table, lambda n: with_unit(pages.words(n), units.get(n, "")))),
            ("", [report.phases(self.phases)]),
            ("", report.scores(self.scores, self.walk, self._held is not None, length, time)),
        ]


def _tidy(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")
