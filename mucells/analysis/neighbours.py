"""Pairs of cells that are near each other in the same frame of the same experiment."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mucells.analysis.checks import numbers, require_positive
from mucells.analysis.frames import Frames
from mucells.analysis.velocity import norm
from mucells.errors import InputError, warn
from mucells.runs.context import is_from_a_run, radii_by_id

ENTRIES_AT_ONCE = 4096  # small trees are the quickest, and bound the memory for pairs


def near_pairs(frames: Frames, distance: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of entries (a, b), a < b, whose centres are at most `distance` apart."""
    from scipy.spatial import KDTree

    require_positive("distance", distance)
    periods, by_scene = frames.periods, np.argsort(frames.scene, kind="stable")
    scene = frames.scene[by_scene]
    other_arenas = np.flatnonzero(np.diff(periods, axis=0).any(axis=1)) + 1
    cuts = np.union1d(
        scene.searchsorted(scene[::ENTRIES_AT_ONCE]),
        frames.experiment[by_scene].searchsorted(other_arenas),
    )
    for entry in np.split(by_scene, cuts)[1:]:
        # Scenes are stacked out of each other's reach, so that one tree serves many.
        height = 2.0 * distance * (frames.scene[entry] - frames.scene[entry[0]])
        period = periods[frames.experiment[entry[0]]]
        points = np.column_stack([wrapped(frames.position[entry], period), height])
        box = [*period, height[-1] + 2 * distance] if period.any() else None
        tree = KDTree(points, boxsize=box, balanced_tree=False)
        a, b = tree.query_pairs(distance, output_type="ndarray").T
        yield entry[a], entry[b]


def all_near_pairs(frames: Frames, distance: float) -> np.ndarray:
    """The batches of `near_pairs` as one array of shape (2, pairs)."""
    return np.hstack([np.empty((2, 0), dtype=int), *map(np.stack, near_pairs(frames, distance))])


def touching_pairs(frames: Frames, distance: float | None, contact_range: Any) -> np.ndarray:
    """Entries, as (2, pairs), with centres within `distance`, or else rims within the range.

    The range may be an array, with one for each experiment.
    """
    if distance is not None:
        if contact_range is not None:
            raise InputError(
                "Give either distance, between centres, or contact_range, between rims."
            )
        return all_near_pairs(frames, distance)
    radius = radii_of(frames, "give the distance between centres up to which two cells touch")
    is_known = contact_range is not None or "contact_range" in frames.table.attrs
    if not is_known and is_from_a_run(frames.table):
        warn("This table has lost its run's contact_range, which is taken as 0. Give it.")
    if not isinstance(contact_range, np.ndarray):
        contact_range = frames.lengths("contact_range", contact_range)
    reach, found = radius + contact_range[frames.experiment], [np.empty((2, 0), dtype=int)]
    for a, b in near_pairs(frames, (radius + reach).max(initial=0) or 1):
        touch = norm(separation(frames, a, b)) <= reach[a] + radius[b]
        found.append(np.stack([a[touch], b[touch]]))
    return np.hstack(found)


def distance_to_neighbour(frames: Frames, rank: int) -> float:
    """The median distance to the rank-th nearest cell in the fullest scene; inf if it has none."""
    from scipy.spatial import KDTree

    cells = np.bincount(frames.scene, minlength=1)
    if cells.max() <= rank:
        return np.inf
    entry = np.flatnonzero(frames.scene == cells.argmax())
    period = frames.periods[frames.experiment[entry[0]]]
    tree = KDTree(wrapped(frames.position[entry], period), boxsize=period if period.any() else None)
    # Picked by place, so that the names of the cells do not matter.
    outward = np.argsort(norm(tree.data - tree.data.mean(axis=0)))
    distances, _ = tree.query(tree.data[outward[:: 1 + tree.n // 1000]], [rank + 1])
    return float(np.median(distances))


def separation(frames: Frames, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The vector from a to the nearest image of b."""
    vector = frames.position.take(b, axis=0) - frames.position.take(a, axis=0)
    period = frames.periods
    if not period.any():
        return vector
    period = period if len(period) == 1 else period.take(frames.experiment[a], axis=0)
    return vector - period * np.rint(vector / np.where(period > 0, period, np.inf))


def wrapped(position: np.ndarray, period: np.ndarray) -> np.ndarray:
    # Once would take a tiny negative number to the period.
    return position % period % period if period.any() else position


def radii_of(frames: Frames, otherwise: str = "") -> np.ndarray:
    """One for each entry. `otherwise` is what the user can do without them."""
    table = frames.table
    fix = "Add a column 'radius'" + f", or {otherwise}" * bool(otherwise)
    if "radius" in table:
        radius = numbers(table, "radius")[frames.row]
    elif "radius" not in table.attrs:
        raise InputError(f"The track table does not say how large its cells are. {fix}.")
    else:
        radius = radii_by_id(table, fix)[frames.row]
    if not (usable := (radius > 0) & np.isfinite(radius)).all():
        first = np.argmin(usable, keepdims=True)
        raise InputError(
            f"A radius must be a number above zero, but that of cell {frames.ids(first)[0]} at "
            f"time {frames.time[first[0]]:g} is {radius[first[0]]:g}."
        )
    return radius
