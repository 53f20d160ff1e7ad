"""The leading edge of a sheet."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mucells.analysis.contacts import components
from mucells.analysis.neighbours import all_near_pairs
from mucells.analysis.scope import MOST_BINS, Moment, Scope, Source, axes_along, bin_of, centres
from mucells.errors import InputError

REACH = 1.5  # times the usual distance between neighbours, at which even a random scatter is whole


class Outlines(NamedTuple):
    scope: Scope
    across: np.ndarray  # the middle of each strip
    along: np.ndarray  # (scenes, strips): the foremost centre, or NaN
    in_sheet: np.ndarray  # by entry


def front(
    source: Source,
    *,
    direction_deg: float = 0,
    distance: float | None = None,
    spacing: float | None = None,
    start: Moment = None,
    stop: Moment = None,
    bounds: ArrayLike | None = None,
) -> pd.DataFrame:
    """The leading edge of a sheet, as in a wound healing assay.

    The sheet is the largest group of cells that are joined by chains of centres within `distance`.
    In each strip, the front is the sheet's foremost centre. For one side of a wound, give its
    `bounds`. In a periodic arena the front is NaN once the gap has closed anywhere. Roughness
    depends on `spacing`, so compare fronts at the same one.

    Args:
        source: A track table or a run. Only a run knows its frames without cells.
        direction_deg: Where the front faces, in degrees counterclockwise from the x axis. In a
            periodic arena, a multiple of 90.
        distance: The length between centres that joins two cells. By default 1.5 times the median
            distance to the fourth nearest cell.
        spacing: The width of a strip, as a length, with the default of `density_map`.
        start: The first time to use, by default the first frame. For a run, a model time or a text
            such as "2 h".
        stop: The last time to use, likewise.
        bounds: (left, bottom, right, top), as lengths. By default the arena, or else the extent of
            the tracks. Cells outside are left out. It may lie across a periodic edge.

    Returns:
        By time, the mean of the strips' fronts as `position` and their standard deviation as
        `roughness`, both lengths, and the share of cells that are `shed`: not in the sheet.
    """
    scope, curves = Scope.of(source, start, stop, bounds), []
    for movie in scope.movies():
        _, _, along, in_sheet = outlines(movie, direction_deg, distance, spacing)
        strips, frames = pd.DataFrame(along), movie.frames
        inside = movie.holds(movie.wrap(frames.position))
        curves.append(
            frames.by_time(
                position=strips.mean(axis=1).to_numpy(float),
                roughness=strips.std(axis=1, ddof=0).to_numpy(float),
                shed=frames.scene_means(np.where(inside, ~in_sheet, np.nan)),
            )
        )
    return pd.concat(curves).groupby("time").mean().reindex(scope.times)


def outlines(
    scope: Scope, direction_deg: float, distance: float | None, spacing: float | None
) -> Outlines:
    """Of one experiment."""
    frames, axes, (period,) = scope.frames, axes_along(direction_deg), scope.frames.periods
    if period.any() and direction_deg % 90:
        raise InputError("In a periodic arena, a front must face 0, 90, 180 or 270 degrees.")
    (edges,) = scope.edges(axes[1:], spacing)
    if (size := frames.scenes * (len(edges) - 1)) > 25 * MOST_BINS:
        raise InputError(f"That is {size:.3g} strips. Widen the spacing, or give start and stop.")
    if distance is None:
        distance = min(REACH * scope.cell_spacing, np.hypot(*np.ptp(scope.corners, axis=0)))
    places = scope.wrap(frames.position)
    in_sheet = _largest_pieces(scope, scope.holds(places), distance)
    scene, (forward, sideways) = frames.scene[in_sheet], axes @ places[in_sheet].T
    if period.any():
        forward = _unwrapped(scene, forward, abs(period @ axes[0]), distance)
    along = np.full((frames.scenes, len(edges) - 1), np.nan)
    np.fmax.at(along, (scene, bin_of(sideways, edges)), forward)
    return Outlines(scope, centres(edges), along, in_sheet)


def _largest_pieces(scope: Scope, inside: np.ndarray, distance: float) -> np.ndarray:
    frames = scope.frames
    pairs = all_near_pairs(frames, distance)
    piece = components(frames, pairs[:, inside[pairs].all(axis=0)])
    size = pd.Series(np.bincount(piece, inside)[piece])
    largest = piece[size.groupby(frames.scene).idxmax().to_numpy(int)]
    return inside & (piece == largest[frames.scene])


def _unwrapped(
    scene: np.ndarray, forward: np.ndarray, period: float, distance: float
) -> np.ndarray:
    """Cut the period in the widest gap, and follow the front's laps. With no gap there is none."""
    unwrapped, latest = np.full(len(forward), np.nan), None
    for members in pd.Series(scene).groupby(scene).indices.values():
        ordered = np.sort(forward[members])
        gaps = np.diff(ordered, append=ordered[0] + period)
        if gaps.max() > distance:
            tip = ordered[gaps.argmax()]
            behind = (tip - forward[members]) % period
            tip += 0 if latest is None else period * np.rint((latest - tip) / period)
            unwrapped[members], latest = tip - behind, tip
    return unwrapped
