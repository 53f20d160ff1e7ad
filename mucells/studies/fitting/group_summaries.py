"""The numbers by which groups of cells are compared. Lengths are in radii."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from mucells.studies.fitting.dataset import Paths
from mucells.studies.fitting.design import displacements

# Two cells meet if their centres are this near.
TOUCH = 2.5
_DISTANCES = np.array([1.5, 1.85, 2.05, 2.25, 2.6, 3.2, 4.0])
_AHEAD, _LATER, _SINCE = 3, (2, 8, 32), (3, 8, 16)
# Every mean is drawn toward zero as if by this many values, so that an empty class has one too.
_PULL = 10


class Neighbours(NamedTuple):
    """Every pair of points that are near each other in a frame, in both orders."""

    own: np.ndarray
    other: np.ndarray

    @classmethod
    def of(cls, paths: Paths, reach: float) -> "Neighbours":
        place = paths.position
        stacked = np.column_stack([place.real, place.imag, 2 * reach * paths.frame_id])
        tree = KDTree(stacked, balanced_tree=False, compact_nodes=False)
        a, b = tree.query_pairs(reach, output_type="ndarray").T
        return cls(np.concatenate([a, b]), np.concatenate([b, a]))


def shifted(paths: Paths, values: np.ndarray, lag: int) -> np.ndarray:
    """For each point, its track's value that many frames later, or NaN."""
    earlier, later = paths.design.pairs_at(abs(lag))
    found = np.full_like(values, np.nan)
    found[earlier if lag > 0 else later] = values[later if lag > 0 else earlier]
    return found


def direction(vectors: np.ndarray) -> np.ndarray:
    return vectors * (1 / (np.abs(vectors) + 1e-12))  # a complex division would warn of NaN


def encounters(paths: Paths, radius: float) -> int:
    """How many pairs of tracks ever meet."""
    own, other = (paths.design.track[end] for end in Neighbours.of(paths, TOUCH * radius))
    return len(np.unique(own * paths.design.tracks + other)) // 2


def summarise_group(paths: Paths, radius: float) -> dict[str, np.ndarray]:
    """A few numbers for each aspect of how cells meet, by the name that a report gives it."""
    place = paths.position / radius
    pace = np.abs(displacements(paths.design, place)).mean() + 1e-9
    step = (shifted(paths, place, 1) - place) / pace
    heading = direction(place - shifted(paths, place, -2))
    ahead = (shifted(paths, place, _AHEAD) - place) / (pace * _AHEAD)

    own, other = Neighbours.of(paths, _DISTANCES[-1] * radius)
    apart = place[other] - place[own]
    distance, toward = np.abs(apart), direction(apart).conj()
    ring, rings = np.searchsorted(_DISTANCES[:-1], distance), len(_DISTANCES)
    facing, coming = (heading[own] * toward).real, -(heading[other] * toward).real
    by_distance = {
        "the distances between cells": [_share(ring, rings, len(place))],
        "the approach to a neighbour": [
            _mean(ring, rings, (step[own] * toward).real),
            _mean(ring, rings, (ahead[own] * toward).real - facing),
        ],
        "the speed near a neighbour": [_mean(ring, rings, np.abs(step[own]) - 1)],
        "the alignment of neighbours": [
            _mean(ring, rings, (direction(step[own]) * direction(step[other]).conj()).real)
        ],
    }

    # A cell heads at its neighbour, past it or away, and so does the neighbour.
    met = (distance < TOUCH) & np.isfinite(facing + coming)
    own, other, apart, toward = own[met], other[met], apart[met], toward[met]
    pose = 3 * np.digitize(facing[met], [-0.5, 0.5]) + np.digitize(coming[met], [-0.5, 0.5])
    next_heading = shifted(paths, heading, _AHEAD + 1)
    by_pose = {
        "how touching cells face each other": [_share(pose, 9, len(own))],
        "the turning on contact": [
            _mean(pose, 9, ((next_heading - heading)[own] * toward).real),
            _mean(pose, 9, (ahead[own] * toward).real),
            _mean(pose % 3, 3, ((next_heading - heading)[own] * heading[other].conj()).real),
        ],
    }

    one, stays, turns, leaves = np.zeros(len(own), int), [], [], []
    for lag in _LATER:
        later, later_step = shifted(paths, place, lag), shifted(paths, step, lag)
        then = later[other] - later[own]
        parted, turn = np.abs(then) > TOUCH, np.angle(then * toward)
        stays += [_mean(one, 1, np.log(np.abs(then) / np.abs(apart).clip(min=0.1) + 0.1))]
        before = shifted(paths, place, -lag)
        turned = np.angle(apart * (before[other] - before[own]).conj())
        turns += [_mean(one, 1, np.abs(turn)), _mean(one, 1, np.sign(turn * turned))]
        alike = direction(later_step[own]) * direction(later_step[other]).conj()
        leaves += [_mean(parted, 2, alike.real), _mean(parted, 2, np.abs(later_step[own]) - 1)]

    # A cell touches one other, or more; or it is free, since lately or for longer.
    touching = np.bincount(own, minlength=len(place)).clip(max=2)
    state = touching.copy()
    for rank, lag in enumerate(_SINCE, 3):
        state[(state == 0) & (shifted(paths, touching * 1.0, -lag) > 0)] = rank
    states = 3 + len(_SINCE)
    aspects = by_distance | by_pose
    aspects["the outcome of contacts"] = stays + leaves
    aspects["the rotation of pairs"] = turns
    aspects["free and touching cells"] = [
        _mean(state, states, np.abs(step) - 1),
        _mean(state, states, np.abs(np.angle(next_heading * heading.conj())) - 1),
    ]
    return {name: np.concatenate(values) for name, values in aspects.items()}


def _mean(group: np.ndarray, groups: int, values: np.ndarray) -> np.ndarray:
    known = np.isfinite(values)
    group = group[known]
    return np.bincount(group, values[known], groups) / (np.bincount(group, None, groups) + _PULL)


def _share(group: np.ndarray, groups: int, total: int) -> np.ndarray:
    """The root, since the error of that does not depend on the count."""
    return np.sqrt(np.bincount(group, None, groups) / (total + _PULL))
