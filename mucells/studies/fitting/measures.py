"""The measures by which two conditions are compared, with errors from whole movies."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mucells.studies.fitting.design import Design, Sample, displacements

# Tracks are cut into clips of the first length of which they hold enough.
_CLIP_FRAMES, _FEWEST_CLIPS = (32, 24, 17, 12, 8, 5), 10
_MOST_POOLS = 32
_LEAST_RATIO = 1e-3
# A grid matters if this share of the moves along each axis is zero, and shows if so many are on it.
_FEWEST_ZEROS, _ON_THE_GRID, _OFF_BY = 0.02, 0.85, 0.05

# For each quantity, a point that each value, or row of values, belongs to; and the values.
Observations = dict[str, tuple[np.ndarray, np.ndarray]]


class Measure(NamedTuple):
    """A statistic of a quantity. A ratio is compared by its logarithm."""

    quantity: str
    statistic: Callable[[np.ndarray], float]
    is_ratio: bool = True


def _percentile(rank: float) -> Callable[[np.ndarray], float]:
    return lambda values: np.partition(values, at := int(values.size * rank / 100), None)[at]


def _variation(steps: np.ndarray) -> float:
    return steps.mean(axis=1).std() / steps.mean()


def _reach(distances: np.ndarray) -> float:
    return _percentile(90)(distances) / _percentile(30)(distances)


def _memory(lag: int) -> Callable[[np.ndarray], float]:
    return lambda excess: np.mean(excess[:, lag:] * excess[:, :-lag]) / np.mean(excess**2)


def _frames(lag: int) -> str:
    return f"{lag} frame" + "s" * (lag > 1)


MEASURES = {
    **{
        f"mean distance in {_frames(lag)}": Measure(f"distance {lag}", np.mean)
        for lag in (1, 4, 16)
    },
    **{
        f"step, {rank}th percentile": Measure("distance 1", _percentile(rank))
        for rank in (25, 50, 95)
    },
    "variation of the clips' mean steps": Measure("distance 1", _variation),
    "far over near distance in 16 frames": Measure("distance 16", _reach),
    **{
        f"cosine of steps {_frames(lag)} apart": Measure(f"cosine {lag}", np.nanmean, False)
        for lag in (1, 3, 8)
    },
    **{
        f"memory of speed after {_frames(lag)}": Measure("excess", _memory(lag), False)
        for lag in (1, 4)
    },
}


@dataclass(frozen=True)
class Ruler:
    """How the tracks of one condition are measured."""

    frames: int  # of a clip
    grid: float  # the side of a pixel, or 0

    def observe(self, sample: Sample) -> Observations:
        points = sample.design.stretches(self.frames)
        clips = sample.position[points]
        found = {f"distance {lag}": np.abs(clips[:, lag:] - clips[:, :-lag]) for lag in (1, 4, 16)}
        heading, length = self._direction(np.diff(clips)), found["distance 1"]
        for lag in 1, 3, 8:
            found[f"cosine {lag}"] = (heading[:, lag:] * heading[:, :-lag].conj()).real
        mean = length.mean(axis=1, keepdims=True)
        found["excess"] = (length - mean) / np.where(mean > 0, mean, 1)
        return {name: (points[:, 0], values) for name, values in found.items()}

    def _direction(self, steps: np.ndarray) -> np.ndarray:
        """NaN for a cell that stayed on its pixel."""
        length = np.abs(steps)
        return steps * (1 / np.where(length > self.grid / 2, length, np.nan))

    def levels(self, observations: Observations, names: list[str]) -> np.ndarray:
        """Each measure, or the logarithm of a ratio. NaN if there is nothing to measure."""
        found = np.full(len(names), np.nan)
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
            for index, measure in enumerate(MEASURES[name] for name in names):
                if (values := observations.get(measure.quantity, ((), np.empty(0)))[1]).size:
                    level = measure.statistic(values)
                    found[index] = (
                        np.log(self._floored(measure, level, values)) if measure.is_ratio else level
                    )
        return np.where(np.isfinite(found), found, np.nan)

    def _floored(self, measure: Measure, level: float, values: np.ndarray) -> float:
        """A percentile of steps may be zero, which on a grid means under half a pixel."""
        if measure.quantity != "distance 1" or measure.statistic in (np.mean, _variation):
            return level
        return max(level, self.grid / 2, _LEAST_RATIO * values.mean())


@dataclass(frozen=True, eq=False)
class Measured:
    """The data's level of each measure that they allow, and its standard error."""

    names: list[str]
    levels: np.ndarray
    errors: np.ndarray
    pools: int  # how many independent parts the errors come from

    @classmethod
    def of(cls, ruler: Ruler, sample: Sample, independent: np.ndarray) -> "Measured":
        """The errors come from leaving out the points of each `independent` label in turn."""
        observations = ruler.observe(sample)
        levels = ruler.levels(observations, list(MEASURES))
        names = [name for name, level in zip(MEASURES, levels, strict=True) if not np.isnan(level)]
        labels = np.unique(independent[observations["distance 1"][0]])
        pool, pools = (
            np.searchsorted(labels, independent) % _MOST_POOLS,
            min(len(labels), _MOST_POOLS),
        )
        without_one = [
            ruler.levels(
                {k: (at, values[pool[at] != out]) for k, (at, values) in observations.items()},
                names,
            )
            for out in range(pools)
        ]
        variance = pd.DataFrame(without_one, columns=names).var(ddof=0).fillna(0).to_numpy()
        return cls(names, levels[~np.isnan(levels)], np.sqrt((pools - 1) * variance), pools)

    @property
    def is_ratio(self) -> np.ndarray:
        return np.array([MEASURES[name].is_ratio for name in self.names], bool)


def clip_frames(*designs: Design) -> int:
    enough = (n for n in _CLIP_FRAMES if all(len(d.stretches(n)) >= _FEWEST_CLIPS for d in designs))
    return next(enough, 3)


def grid_of(design: Design, position: np.ndarray) -> float:
    """The side of the pixels on which the positions lie, or 0."""
    moves = np.abs(displacements(design, position).view(float)).reshape(-1, 2)
    is_real = moves > 1e-6 * moves.max(initial=0)
    if not len(real := moves[is_real]) or is_real.mean(axis=0).max() > 1 - _FEWEST_ZEROS:
        return 0.0
    for side in np.quantile(real, [0.25, 0.1, 0.02], method="lower"):
        if np.mean(np.abs(real / side - np.rint(real / side)) < _OFF_BY) >= _ON_THE_GRID:
            return float(side)
    return 0.0
