"""Measures of a track table, for simulated and real cells alike.

A track table has a row for each cell and frame, with the columns `cell`, `time`, `x` and `y`. A
column `experiment` tells several movies apart. Every length and time, in arguments and in results,
is in the table's own units. Angles are in radians, unless their name ends in `_deg`.
"""

from mucells.analysis.cluster_paths import cluster_tracks
from mucells.analysis.contacts import clustering, clusters, contact_durations, mixing_index
from mucells.analysis.direction import (
    direction_correlation,
    persistence,
    persistence_per_cell,
    turning_angles,
)
from mucells.analysis.displacement import furth_fit, msd, msd_exponent
from mucells.analysis.encounters import collision_outcomes, pair_rotation
from mucells.analysis.fluctuations import number_fluctuations, structure_factor
from mucells.analysis.fronts import front
from mucells.analysis.maps import density_map, kymograph, stress_map, velocity_map
from mucells.analysis.order import mean_speed, polar_order, rotational_order
from mucells.analysis.paths import chemotactic_index, forward_migration_index, straightness
from mucells.analysis.radial import radial_profile
from mucells.analysis.relaxation import self_overlap, self_scattering
from mucells.analysis.response import neighbour_response, shuffle_tracks
from mucells.analysis.run_curves import key_measures, overview
from mucells.analysis.runs import label_runs, segment_durations, segment_tracks
from mucells.analysis.spatial import correlation_length, pair_correlation, velocity_correlation
from mucells.analysis.speed import speed_distribution, speed_valley
from mucells.analysis.spins import active_unit_distribution, polarity_index, spin_matrix
from mucells.analysis.stays import dwell_times, hop_rates, reversal_times
from mucells.analysis.tessellation import hexatic_order, neighbour_exchanges, voronoi
from mucells.analysis.uncertainty import Estimate, bootstrap
from mucells.analysis.velocity import velocities

__all__ = [
    "Estimate",
    "active_unit_distribution",
    "bootstrap",
    "chemotactic_index",
    "cluster_tracks",
    "clustering",
    "clusters",
    "collision_outcomes",
    "contact_durations",
    "correlation_length",
    "density_map",
    "direction_correlation",
    "dwell_times",
    "forward_migration_index",
    "front",
    "furth_fit",
    "hexatic_order",
    "hop_rates",
    "key_measures",
    "kymograph",
    "label_runs",
    "mean_speed",
    "mixing_index",
    "msd",
    "msd_exponent",
    "neighbour_exchanges",
    "neighbour_response",
    "number_fluctuations",
    "overview",
    "pair_correlation",
    "pair_rotation",
    "persistence",
    "persistence_per_cell",
    "polar_order",
    "polarity_index",
    "radial_profile",
    "reversal_times",
    "rotational_order",
    "segment_durations",
    "segment_tracks",
    "self_overlap",
    "self_scattering",
    "shuffle_tracks",
    "speed_distribution",
    "speed_valley",
    "spin_matrix",
    "straightness",
    "stress_map",
    "structure_factor",
    "turning_angles",
    "velocities",
    "velocity_correlation",
    "velocity_map",
    "voronoi",
]
