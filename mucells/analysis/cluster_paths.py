"""Clusters followed from frame to frame."""

import copy

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mucells.analysis.contacts import components
from mucells.analysis.frames import Frames, mean_by, ratio
from mucells.analysis.neighbours import separation, touching_pairs
from mucells.analysis.scope import Moment, Source
from mucells.analysis.stretches import scope_of
from mucells.analysis.velocity import norm

_STILL_TRUE = ("period", "arena", "earlier_arenas", "length_unit", "time_unit")


def cluster_tracks(
    tracks: Source,
    distance: float | None = None,
    *,
    contact_range: float | None = None,
    start: Moment = None,
    stop: Moment = None,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """The tracks of the centres of `clusters`, for measures such as `msd` or `chemotactic_index`.

    A cluster goes on in the next frame if more than half of its cells make up more than half of a
    cluster there. Otherwise its track ends. A lone cell is a cluster of one. The centre is the mean
    place of the members, so it also shifts when one joins or leaves.

    Args:
        tracks: A track table, or a run, whose lengths and times are in model units.
        distance: As for `clusters`: the distance up to which the centres of two cells touch.
        contact_range: As for `clusters`: without `distance`, the gap up to which two rims touch.
        start: The first time to include. For a run, also a text such as "2 h".
        stop: The last time to include, likewise.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.

    Returns:
        A track table, with `time`, the cluster's number as `cell`, its unwrapped centre `x` and
        `y`, and its `cluster_size` in cells. A cluster that reaches all the way round a periodic
        arena has no centre, which is NaN.
    """
    frames = scope_of(tracks, start, stop, period).frames
    pairs = touching_pairs(frames, distance, contact_range)
    cluster = components(frames, pairs)
    _, member, size = np.unique(cluster, return_index=True, return_counts=True)
    places = _in_one_piece(frames, pairs, cluster) if frames.periods.any() else frames.position
    centre = np.column_stack([np.bincount(cluster, each) / size for each in places.T])
    # A track runs through the entries that follow each other, so entry − 1 is the frame before.
    later = np.flatnonzero(frames.follows)
    links = cluster[later] * len(size) + cluster[later - 1]
    links, link, shared = np.unique(links, return_inverse=True, return_counts=True)
    new, old = np.divmod(links, max(len(size), 1))
    goes_on = 2 * shared > np.maximum(size[new], size[old])
    goes_on &= np.isnan(centre[new, 0]) == np.isnan(centre[old, 0])
    before, laps = np.arange(len(size)), np.zeros_like(centre)
    before[new[goes_on]] = old[goes_on]
    # Both frames may show the cluster in another periodic image.
    moved = np.nan_to_num(frames.change(places - frames.position)[later])
    moved = np.column_stack([np.bincount(link, each) / shared for each in moved.T])
    sides = frames.periods[frames.experiment[member[new]]]
    laps[new[goes_on]] = -(sides * np.rint(np.nan_to_num(ratio(moved, sides))))[goes_on]
    origin, laps = _to_the_roots(before, laps)
    order = np.lexsort((origin, frames.scene[member]))
    x, y = (centre + laps)[order].T
    table = pd.DataFrame(
        {
            **frames.experiment_column(member[order]),
            "time": frames.times[frames.frame[member[order]]],
            "cell": pd.factorize(origin[order])[0] + 1,
            "x": x,
            "y": y,
            "cluster_size": size[order],
        }
    )
    known = frames.table.attrs | ({} if period is None else {"period": period})
    table.attrs = {key: copy.deepcopy(known[key]) for key in _STILL_TRUE if key in known}
    return table


def _in_one_piece(frames: Frames, pairs: np.ndarray, cluster: np.ndarray) -> np.ndarray:
    """Places at which a cluster's cells lie side by side. NaN if it winds round the arena."""
    from scipy.sparse import coo_array, csgraph

    count, (a, b) = len(frames), pairs
    # The cell that keeps its place is picked by place, so that names do not matter.
    means = [mean_by(frames.experiment, each, frames.experiments) for each in frames.position.T]
    order = np.lexsort((norm(frames.position - np.transpose(means)[frames.experiment]), cluster))
    roots = order[np.diff(cluster[order], prepend=-1) > 0]
    # One more node joins all roots, so that one search spans every cluster.
    ends = np.append(a, np.full(len(roots), count)), np.append(b, roots)
    graph = coo_array((np.ones(len(ends[0]), bool), ends), shape=(count + 1, count + 1))
    parent = csgraph.breadth_first_order(graph, count, directed=False)[1][:count]
    parent[roots] = roots
    root, offset = _to_the_roots(parent, separation(frames, parent, np.arange(count)))
    places = frames.position[root] + offset
    misfit = ratio(
        places[b] - places[a] - separation(frames, a, b), frames.periods[frames.experiment[a]]
    )
    places[np.isin(cluster, cluster[a[(np.abs(misfit) > 0.5).any(axis=1)]])] = np.nan
    return places


def _to_the_roots(parent: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In a forest whose roots are their own parents: each root, and the summed steps from it."""
    while ((above := parent[parent]) != parent).any():
        parent, steps = above, steps + steps[parent]
    return parent, steps
