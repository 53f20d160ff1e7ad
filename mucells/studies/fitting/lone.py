"""Lone cells as an experiment that can be repeated. Their size and speed are in no summary."""

from dataclasses import dataclass

import numpy as np

from mucells.studies.fitting.design import Design, mean_step
from mucells.studies.fitting.prior import Setting, setting_at
from mucells.studies.fitting.summaries import Aspects, mean_squares, summarise, summary_vector
from mucells.studies.fitting.walkers import lone_cells, seen_cells, with_noise

# Noise is added afterwards, so one simulation serves several levels of it.
_NOISE_LEVELS = 4


@dataclass(frozen=True)
class LoneCells:
    """An outcome is the summaries, and then ln(mean step / (force × frame time))."""

    design: Design
    units: int
    axes, coarse = len(Setting._fields), 0

    def features(self, points: np.ndarray) -> np.ndarray:
        return 4 * points - 2

    def simulate(self, point: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
        exact = lone_cells(self.design, setting_at(point), self.units, rng)
        points, outcomes = np.tile(point, (_NOISE_LEVELS, 1)), []
        points[:, -1] = (np.arange(_NOISE_LEVELS) + point[-1]) / _NOISE_LEVELS
        for setting in map(setting_at, points):
            seen = with_noise(self.design, exact, setting.noise, rng)
            pace = mean_step(self.design, seen) / (setting.force * setting.frame_time)
            outcomes.append([*summary_vector(self.design, seen), np.log(pace)])
        return points, np.array(outcomes)

    def repeat(self, point: np.ndarray, rng: np.random.Generator) -> Aspects:
        return self.aspects(seen_cells(self.design, setting_at(point), self.units, rng))

    def aspects(self, position: np.ndarray) -> Aspects:
        return summarise(self.design, position) | mean_squares(self.design, position)


def step_of(points: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """The mean length of a seen step, in model lengths."""
    setting = setting_at(points)
    return np.exp(outcomes[:, -1]) * setting.force * setting.frame_time
