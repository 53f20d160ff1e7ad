"""Figures and movies of runs. A plot returns a matplotlib figure, and none needs a screen."""

from mucells.plots.maps import (
    density_map,
    front,
    kymograph,
    stress_map,
    velocity_map,
    vorticity_map,
)
from mucells.plots.movie import play, save_movie
from mucells.plots.run_figures import summary
from mucells.plots.scenes import snapshot, trajectories

__all__ = [
    "density_map",
    "front",
    "kymograph",
    "play",
    "save_movie",
    "snapshot",
    "stress_map",
    "summary",
    "trajectories",
    "velocity_map",
    "vorticity_map",
]
