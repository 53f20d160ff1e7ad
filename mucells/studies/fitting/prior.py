"""What is believed before the data. The prior is uniform on a unit cube, which maps to settings."""

from typing import NamedTuple

import numpy as np

# Uniform in the logarithm. The first two span all three phases. The third is the model time per
# frame: the cost of a simulation grows with it, and beyond it most cells just diffuse.
RANGES = {"force": (1.0, 4.0), "inhibition": (2.0, 200.0), "frame_time": (0.5, 100.0)}
# Uniform in the square root. At 0.5 the steps would be nothing but noise.
MOST_NOISE = 0.45


class Setting(NamedTuple):
    """Everything that decides the shape of tracks. Each field is a number, or an array of them."""

    force: np.ndarray
    inhibition: np.ndarray
    frame_time: np.ndarray
    noise: np.ndarray  # the error of one coordinate, over the root mean square of a seen step


def setting_at(point: np.ndarray) -> Setting:
    """From points of the cube, of shape (..., 4)."""
    *shares, noise = np.moveaxis(point, -1, 0)
    force, inhibition, frame_time = (
        low * (high / low) ** share
        for (low, high), share in zip(RANGES.values(), shares, strict=True)
    )
    return Setting(force, inhibition, frame_time, MOST_NOISE * noise**2)


def noise_coordinate(noise: float) -> float:
    return float(np.sqrt(noise / MOST_NOISE))
