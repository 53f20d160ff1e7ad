"""The plain persistent random walk that a fit is scored against.

It is tuned on the fitted tracks to the very score that judges it, so it is the best of its kind.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from mucells.studies.fitting.design import Design, Sample, mean_step
from mucells.studies.fitting.prior import MOST_NOISE
from mucells.studies.fitting.scoring import crps, measures
from mucells.studies.fitting.walkers import persistent_walk, with_noise

_PERSISTENCE_FRAMES = (0.02, 2000.0)
_POINTS = 20_000


class Walk(NamedTuple):
    frames: float  # the persistence time
    noise: float  # as in a `Setting`
    speed: float = 1.0  # root mean square, in length per frame

    def seen(self, design: Design, rng: np.random.Generator) -> np.ndarray:
        exact = self.speed * persistent_walk(design, self.frames, rng)
        return with_noise(design, exact, self.noise, rng)


def fit_walk(sample: Sample, noise: float | None, rng: np.random.Generator) -> Walk:
    """`noise`, if given, is fixed."""
    design, seed = sample.design.repeated(_POINTS), rng.integers(2**32)
    data, step = measures(sample.design, sample.position), mean_step(sample.design, sample.position)

    def walk_at(point: np.ndarray) -> tuple[Walk, np.ndarray]:
        """From ln(persistence), the noise, and ln(mean step over the data's)."""
        walk = Walk(float(np.exp(point[0])), float(point[1]) if noise is None else noise)
        # The same random numbers each time make the score a smooth function.
        position = walk.seen(design, np.random.default_rng(seed))
        speed = float(np.exp(point[2])) * step / mean_step(design, position)
        return walk._replace(speed=speed), speed * position

    def error(point: np.ndarray) -> float:
        forecast = measures(design, walk_at(point)[1])
        return sum(np.log(crps(forecast[name][1], data[name][1]).mean()) for name in data)

    bounds = np.array([np.log(_PERSISTENCE_FRAMES), (0, MOST_NOISE), (-2, 2)])
    times = np.log(np.geomspace(*_PERSISTENCE_FRAMES, 10))
    grid = [(time, share, 0) for time in times for share in (0.03, 0.2, 0.37)]
    start = min(np.array(grid), key=error)
    inward = np.diag(np.where(start < bounds.mean(axis=1), 1, -1) * (0.6, 0.08, 0.1))
    options = {"initial_simplex": [start, *(start + inward)], "xatol": 0.02, "fatol": 0.001}
    found = minimize(error, start, method="Nelder-Mead", bounds=bounds, options=options)
    return walk_at(found.x)[0]
