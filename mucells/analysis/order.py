"""How fast and how much in step a group moves, frame by frame.

Each result is indexed by the time at which a step ends, so it starts at the second frame.
A cell at rest counts as zero. A frame in which no cell completes a step is NaN. An order is
taken within each experiment, and then averaged over them.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mucells.analysis.arenas import from_centre
from mucells.analysis.checks import two_numbers
from mucells.analysis.frames import Frames, mean_by
from mucells.analysis.velocity import norm, unit, velocity_of


def mean_speed(tracks: pd.DataFrame) -> pd.Series:
    """The mean speed ⟨|Δr|/Δt⟩ of the cells in each frame.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.

    Returns:
        By the time at which a step ends, so from the second frame on, in length per time.
    """
    frames = Frames.of(tracks)
    speed = mean_by(frames.frame, norm(velocity_of(frames)), len(frames.times))
    return pd.Series(speed, frames.times, name="mean_speed").iloc[1:]


def polar_order(tracks: pd.DataFrame) -> pd.Series:
    """The polar order |⟨v̂⟩| of the cells in each frame (Vicsek et al. 1995).

    A cell at rest counts as zero.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.

    Returns:
        By the time at which a step ends, so from the second frame on: 1 in a flock, and about
        0.89/√cells by chance.
    """
    frames = Frames.of(tracks)
    x, y = map(frames.scene_means, unit(velocity_of(frames)).T)
    return frames.by_time(polar_order=np.sqrt(x**2 + y**2)).iloc[1:, 0]


def rotational_order(
    tracks: pd.DataFrame, center: ArrayLike | None = None, *, signed: bool = False
) -> pd.Series:
    """The rotational order |⟨r̂ × v̂⟩| of the cells in each frame, which measures milling.

    r points from `center` to the middle of the step, the short way across a periodic edge. A cell
    at rest counts as zero.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        center: The x and y about which the cells turn. By default the middle of each experiment's
            walled arena. Without one, it is the point that the cells clearly circle, or else their
            mean place.
        signed: Whether to keep the sign, with counterclockwise positive.

    Returns:
        By the time at which a step ends, so from the second frame on: 1 when all cells circle the
        centre the same way.
    """
    frames = Frames.of(tracks)
    order = frames.scene_means(circling(frames, center))
    return frames.by_time(rotational_order=order if signed else np.abs(order)).iloc[1:, 0]


def circling(frames: Frames, center: ArrayLike | None) -> np.ndarray:
    """r̂ × v̂ of each entry."""
    centre = None if center is None else two_numbers("center", center)
    outward, forward = np.empty((len(frames), 2)), unit(velocity_of(frames))
    for entries, movie in frames.movies():
        outward[entries] = unit(from_centre(movie, movie.middle, centre))
    return outward[:, 0] * forward[:, 1] - outward[:, 1] * forward[:, 0]
