"""Velocities, from displacements or from the protrusive force."""

from typing import Literal

import numpy as np
import pandas as pd

from mucells.analysis.checks import numbers, require_choice
from mucells.analysis.frames import Frames

Source = Literal["displacement", "force"]

AT_REST = 1e-9  # forces that cancel leave rounding of less than this share of the largest


def velocities(tracks: pd.DataFrame, *, source: Source = "displacement") -> pd.DataFrame:
    """Each cell's velocity in each frame.

    From displacements it is Δr/Δt over the step that ends at the row, and NaN at the start of a
    track and after a gap. The force is the instantaneous velocity that Ron & Gov plot, which is the
    true one only for a lone cell of mobility 1.

    Args:
        tracks: A track table, with the columns `cell`, `time`, `x` and `y`.
        source: Of the velocity: "displacement" for Δr/Δt, or "force" for a simulation's (`fx`,
            `fy`).

    Returns:
        For each row of the table, `vx`, `vy` and `speed` in length per time, and the `heading` in
        radians from the x axis. A cell at rest has speed 0 and heading NaN.
    """
    frames = Frames.of(tracks)
    velocity = velocity_of(frames, source)
    return frames.as_rows(
        vx=velocity[:, 0], vy=velocity[:, 1], speed=norm(velocity), heading=heading_of(velocity)
    )


def velocity_of(frames: Frames, source: Source = "displacement") -> np.ndarray:
    require_choice("source", source, "displacement", "force")
    if source == "force":
        return force_of(frames.table)[frames.row]
    elapsed = np.where(frames.follows, frames.elapsed, np.nan)
    return _without_rounding(frames.change(frames.position) / elapsed[:, None])


def force_of(tracks: pd.DataFrame) -> np.ndarray:
    return _without_rounding(np.column_stack([numbers(tracks, "fx"), numbers(tracks, "fy")]))


def norm(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def unit(vectors: np.ndarray) -> np.ndarray:
    """Vectors scaled to length 1. Zero stays zero, and NaN stays NaN."""
    length = norm(vectors)
    return vectors / np.where(length == 0, 1, length)[:, None]


def heading_of(vectors: np.ndarray) -> np.ndarray:
    return np.where(norm(vectors) > 0, np.arctan2(vectors[:, 1], vectors[:, 0]), np.nan)


def _without_rounding(vectors: np.ndarray) -> np.ndarray:
    length = norm(vectors)
    vectors[length < AT_REST * np.nanmax(length, initial=0)] = 0
    return vectors
