"""Pairs of cells that are near each other in the same frame of the same experiment."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mucells.analysis.checks import numbers, require_not_negative, require_positive, two_numbers
from mucells.analysis.frames import Frames
from mucells.analysis.velocity import norm
from mucells.errors import InputError

ENTRIES_AT_ONCE = 4096  # small trees are the quickest, and bound the memory for pairs


def period_of(tracks: pd.DataFrame, period: ArrayLike | None) -> np.ndarray | None:
    """The width and height of a periodic arena, as given or as the table records them."""
    period = tracks.attrs.get("period") if period is None else period
    if period is None:
        return None
    size = two_numbers("period", period)
    if size.min() <= 0:
        raise InputError(f"period must be a width and a height above zero, not {period!r}.")
    return size


def near_pairs(
    frames: Frames, distance: float, period: np.ndarray | None
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of entries (a, b), a < b, whose centres are at most `distance` apart."""
    from scipy.spatial import KDTree

    require_positive("distance", distance)
    by_scene = np.argsort(frames.scene, kind="stable")
    scene = frames.scene[by_scene]
    cuts = np.unique(scene.searchsorted(scene[::ENTRIES_AT_ONCE]))
    for entry in np.split(by_scene, cuts)[1:]:
        # Scenes are stacked out of each other's reach, so that one tree serves many.
        height = 2.0 * distance * (frames.scene[entry] - frames.scene[entry[0]])
        position, box = frames.position[entry], None
        if period is not None:
            position = wrapped(position, period)
            box = [*period, height[-1] + 2 * distance]
        tree = KDTree(np.column_stack([position, height]), boxsize=box, balanced_tree=False)
        a, b = tree.query_pairs(distance, output_type="ndarray").T
        yield entry[a], entry[b]


def all_near_pairs(frames: Frames, distance: float, period: ArrayLike | None) -> np.ndarray:
    """The batches of `near_pairs` as one array of shape (2, pairs)."""
    batches = near_pairs(frames, distance, period_of(frames.table, period))
    return np.hstack([np.empty((2, 0), dtype=int), *map(np.stack, batches)])


def touching_pairs(
    frames: Frames, distance: float | None, contact_range: float | None, period: ArrayLike | None
) -> np.ndarray:
    """Entries, as (2, pairs), with centres within `distance`, or else rims within the range."""
    if distance is not None:
        if contact_range is not None:
            raise InputError(
                "Give either distance, between centres, or contact_range, between rims."
            )
        return all_near_pairs(frames, distance, period)
    radius = radii_of(frames, "give the distance between centres up to which two cells touch")
    if contact_range is None:
        contact_range = frames.table.attrs.get("contact_range", 0.0)
    require_not_negative("contact_range", contact_range)
    size, found = period_of(frames.table, period), [np.empty((2, 0), dtype=int)]
    for a, b in near_pairs(frames, 2 * radius.max(initial=0) + contact_range or 1, size):
        touch = norm(separation(frames, a, b, size)) <= radius[a] + radius[b] + contact_range
        found.append(np.stack([a[touch], b[touch]]))
    return np.hstack(found)


def distance_to_neighbour(frames: Frames, rank: int, period: np.ndarray | None) -> float:
    """The median distance to the rank-th nearest cell in the fullest scene; inf if it has none."""
    from scipy.spatial import KDTree

    cells = np.bincount(frames.scene, minlength=1)
    if cells.max() <= rank:
        return np.inf
    position = frames.position[frames.scene == cells.argmax()]
    tree = KDTree(position if period is None else wrapped(position, period), boxsize=period)
    distances, _ = tree.query(tree.data[:: 1 + tree.n // 1000], [rank + 1])
    return float(np.median(distances))


def separation(
    frames: Frames, a: np.ndarray, b: np.ndarray, period: np.ndarray | None
) -> np.ndarray:
    """The vector from a to the nearest image of b."""
    vector = frames.position.take(b, axis=0) - frames.position.take(a, axis=0)
    return vector if period is None else vector - period * np.rint(vector / period)


def wrapped(position: np.ndarray, period: np.ndarray) -> np.ndarray:
    return position % period % period  # once would take a tiny negative number to the period


def radii_of(frames: Frames, otherwise: str = "") -> np.ndarray:
    """One for each entry. `otherwise` is what the user can do without them."""
    table = frames.table
    fix = "Add a column 'radius'" + f", or {otherwise}" * bool(otherwise)
    if "radius" in table:
        radius = numbers(table, "radius")[frames.row]
    elif "radius" not in table.attrs:
        raise InputError(f"The track table does not say how large its cells are. {fix}.")
    elif np.ndim(known := np.asarray(table.attrs["radius"], dtype=float)) == 0:
        radius = np.full(len(frames), known)
    else:
        ids = frames.column("from_cell" if "from_cell" in table else "cell").to_numpy()
        if ids.dtype.kind not in "iu" or ((ids < 1) | (ids > len(known))).any():
            raise InputError(f"These cells no longer have the ids that their run gave them. {fix}.")
        radius = known[ids - 1]
    if not (usable := (radius > 0) & np.isfinite(radius)).all():
        first = np.argmin(usable, keepdims=True)
        raise InputError(
            f"A radius must be a number above zero, but that of cell {frames.ids(first)[0]} at "
            f"time {frames.time[first[0]]:g} is {radius[first[0]]:g}."
        )
    return radius
