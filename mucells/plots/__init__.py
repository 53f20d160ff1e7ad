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
from mucells.plots.sweep_figures import phase_diagram
from mucells.plots.tissue_figures import (
    cluster_tracks,
    dwell_times,
    hexatic_order,
    neighbour_exchanges,
    number_fluctuations,
    radial_profile,
    reversal_times,
    self_overlap,
    self_scattering,
    structure_factor,
    voronoi,
)

__all__ = [
    "cluster_tracks",
    "density_map",
    "dwell_times",
    "front",
    "hexatic_order",
    "kymograph",
    "neighbour_exchanges",
    "number_fluctuations",
    "phase_diagram",
    "play",
    "radial_profile",
    "reversal_times",
    "save_movie",
    "self_overlap",
    "self_scattering",
    "snapshot",
    "stress_map",
    "structure_factor",
    "summary",
    "trajectories",
    "velocity_map",
    "voronoi",
    "vorticity_map",
]
