"""A model and its data sets as one experiment that can be repeated."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mucells.studies.fitting.coarse_summaries import Landmarks, landmarks, shares_below
from mucells.studies.fitting.dataset import Dataset, Paths
from mucells.studies.fitting.design import mean_step
from mucells.studies.fitting.group_summaries import summarise_group
from mucells.studies.fitting.models import Model
from mucells.studies.fitting.simulator import simulate_like
from mucells.studies.fitting.summaries import Aspects, as_vector, mean_squares, summarise

_ALONE = {"mechanics.collisions": False}


@dataclass(frozen=True)
class Experiment:
    """groups: whether the cells of the first data set meet often enough to compare how they do."""

    model: Model
    groups: bool

    @property
    def axes(self) -> int:
        return len(self.model.axes)

    @property
    def observed(self) -> list[Paths]:
        return [data.paths for data in self.model.datasets]

    @property
    def coarse(self) -> int:
        return sum(len(at) for marks in self._landmarks for at in marks.values())

    @cached_property
    def _landmarks(self) -> list[Landmarks]:
        return list(map(landmarks, self.observed))

    def features(self, points: np.ndarray) -> np.ndarray:
        return self.model.features(points)

    def simulated(self, point: np.ndarray, rng: np.random.Generator) -> list[Paths]:
        scenario, noises = self.model.setup(point)
        scenarios = [scenario, *(scenario.with_changes(_ALONE) for _ in self.model.datasets[1:])]
        return list(map(simulate_like, self.model.datasets, scenarios, noises, [rng] * len(noises)))

    def aspects(self, all_paths: list[Paths], *, checking: bool = False) -> Aspects:
        (data, *lone_datasets), (paths, *lone_paths) = self.model.datasets, all_paths
        aspects = aspects_of(data, paths, self.groups, checking)
        for data, paths in zip(lone_datasets, lone_paths, strict=True):
            own = aspects_of(data, paths, False, checking)
            aspects |= {f"{name}, of the lone cells": values for name, values in own.items()}
        return aspects

    def summaries(self, all_paths: list[Paths]) -> np.ndarray:
        """All that is fitted, with the coarse behaviour first."""
        coarse = map(shares_below, self._landmarks, all_paths)
        return np.concatenate([*coarse, as_vector(self.aspects(all_paths))])

    def simulate(
        self, point: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        return point[None], self.summaries(self.simulated(point, rng))[None]

    def repeat(self, point: np.ndarray, rng: np.random.Generator) -> Aspects:
        return self.aspects(self.simulated(point, rng), checking=True)


def aspects_of(data: Dataset, paths: Paths, groups: bool, checking: bool) -> Aspects:
    """Of the data's own paths, or of a simulation of them."""
    design = replace(paths.design, lags=tuple(data.paths.design.step_pairs))
    position = paths.position
    # A simulation may have no track that is long enough for some summary, which is then zero.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        aspects = {"the speed": np.log([mean_step(design, position) / data.step + 1e-3])}
        aspects |= summarise(design, position)
        if not data.steady:
            earlier, later = design.point_pairs[1]
            drift = np.mean(position[later] - position[earlier]) / data.step
            aspects["the drift in a common direction"] = np.array([drift.real, drift.imag])
        if groups:
            aspects |= summarise_group(paths, data.radius)
        if checking:
            aspects |= mean_squares(design, position)
    return {name: np.nan_to_num(values, posinf=0, neginf=0) for name, values in aspects.items()}
