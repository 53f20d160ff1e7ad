"""Where each track went, against how far it travelled. A cell that never moved is NaN."""

import numpy as np
import pandas as pd

from mucells.analysis.frames import Frames, ratio
from mucells.analysis.scope import axes_along
from mucells.analysis.velocity import norm


def straightness(tracks: pd.DataFrame) -> pd.Series:
    """Each track's distance from start to end over its path length: the directionality ratio.

    See Gorelik & Gautreau (2014). A gap in a track is bridged by a straight line.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.

    Returns:
        By cell, from 0 to 1, or NaN for a cell that never moved.
    """
    frames = Frames.of(tracks)
    return pd.Series(ratio(norm(_net(frames)), _length(frames)), frames.cells, name="straightness")


def chemotactic_index(tracks: pd.DataFrame, *, direction_deg: float = 0) -> pd.Series:
    """The cosine between each cell's net displacement and the gradient.

    Some papers give this name to `forward_migration_index`.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        direction_deg: The direction of the gradient, in degrees counterclockwise from the x axis.

    Returns:
        By cell, from −1 to 1, or NaN for a cell that ends where it began.
    """
    frames = Frames.of(tracks)
    index = ratio(_progress(frames, direction_deg), norm(_net(frames)))
    return pd.Series(index, frames.cells, name="chemotactic_index")


def forward_migration_index(tracks: pd.DataFrame, *, direction_deg: float = 0) -> pd.Series:
    """The FMI: each cell's displacement up the gradient over its path length.

    It is the chemotactic index times the straightness.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        direction_deg: The direction of the gradient, in degrees counterclockwise from the x axis.

    Returns:
        By cell, from −1 to 1, or NaN for a cell that never moved.
    """
    frames = Frames.of(tracks)
    index = ratio(_progress(frames, direction_deg), _length(frames))
    return pd.Series(index, frames.cells, name="forward_migration_index")


def _net(frames: Frames) -> np.ndarray:
    return frames.position[frames.bounds[1:] - 1] - frames.position[frames.bounds[:-1]]


def _progress(frames: Frames, direction_deg: float) -> np.ndarray:
    return _net(frames) @ axes_along(direction_deg)[0]


def _length(frames: Frames) -> np.ndarray:
    """A gap is bridged by a straight line, so that a path is never shorter than its net."""
    steps = np.nan_to_num(norm(frames.change(frames.position)))
    return np.bincount(frames.cell, steps, len(frames.cells))
