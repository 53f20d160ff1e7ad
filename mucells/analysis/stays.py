"""How long cells stay in a region, and a group in one sense of rotation."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from mucells.analysis.arenas import images_of
from mucells.analysis.checks import require_positive
from mucells.analysis.frames import Frames, ratio
from mucells.analysis.neighbours import wrapped
from mucells.analysis.order import circling
from mucells.analysis.scope import Moment, Source
from mucells.analysis.stretches import scope_of
from mucells.errors import InputError, warn
from mucells.runs.context import as_shape


def dwell_times(
    tracks: Source,
    regions: Mapping[str, Any],
    *,
    start: Moment = None,
    stop: Moment = None,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """How long each cell stays in a region before it hops to another, as on a dumbbell.

    A stay lasts until the cell's centre is in another region, so a trip onto the bridge and back
    does not end it. A gap in the track does. Long stays are the likeliest to be cut short, so the
    mean of the complete ones is too low. `hop_rates` has no such bias.

    Args:
        tracks: A track table, or a run, whose lengths and times are in model units.
        regions: Two or more shapely polygons or their WKT, by name. They must not overlap, and may
            cross a periodic edge.
        start: The first time to include. For a run, also a text such as "2 h".
        stop: The last time to include, likewise.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.

    Returns:
        A row for each stay, with its `cell` and `region`, the times `start` and `stop` of its first
        and last frame, and its `duration`, which includes the step into the first. Its
        `previous_region` and `next_region` are missing where that hop was not seen. It is
        `complete` if both were, and otherwise censored: it lasted at least that long.
    """
    frames = scope_of(tracks, start, stop, period).frames
    follows = _without_gap(frames)
    state = _held(_region_of(frames, regions), follows)
    first, last, before, after = _stays(state, follows)
    region, previous, following = (
        pd.Categorical.from_codes(codes, pd.Index(regions))
        for codes in (state[first], before, after)
    )
    return pd.DataFrame(
        {
            **frames.experiment_column(first),
            "cell": frames.ids(first),
            "region": region,
            **frames.spells(first, last, follows[first]),
            "previous_region": previous,
            "next_region": following,
            "complete": (before >= 0) & (after >= 0),
        }
    )


def hop_rates(
    tracks: Source,
    regions: Mapping[str, Any],
    *,
    start: Moment = None,
    stop: Moment = None,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """The hops from each region to each other, over the time that cells spent in the first.

    Stays are as for `dwell_times`. The censored ones count with their time, so in a steady state
    one over the sum of a region's rates is its mean dwell time, however short the tracks are.

    Args:
        tracks: A track table, or a run, whose lengths and times are in model units.
        regions: Two or more shapely polygons or their WKT, by name. They must not overlap, and may
            cross a periodic edge.
        start: The first time to include. For a run, also a text such as "2 h".
        stop: The last time to include, likewise.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.

    Returns:
        By `region` and `next_region`, the `count` of hops, their `rate` per cell and time, and its
        standard `error` if hops are independent, rate/√count. A region that no cell stays in has
        no rate, and a rate of zero has no error.
    """
    frames = scope_of(tracks, start, stop, period).frames
    follows = _without_gap(frames)
    state, names = _held(_region_of(frames, regions), follows), list(regions)
    step = np.flatnonzero(follows & (np.roll(state, 1) >= 0))
    spent = np.bincount(state[step - 1], frames.elapsed[step], len(names))
    count = np.bincount(state[step - 1] * len(names) + state[step], minlength=len(names) ** 2)
    rate = ratio(count, np.repeat(spent, len(names)))
    index = pd.MultiIndex.from_product([names, names], names=["region", "next_region"])
    table = pd.DataFrame({"count": count, "rate": rate, "error": ratio(rate, count**0.5)}, index)
    return table[~np.eye(len(names), dtype=bool).ravel()]


def reversal_times(
    tracks: Source,
    center: ArrayLike | None = None,
    *,
    threshold: float = 0.5,
    start: Moment = None,
    stop: Moment = None,
    period: ArrayLike | None = None,
) -> pd.DataFrame:
    """How long a rotating group keeps its sense of rotation.

    A sense begins when the signed `rotational_order` passes the threshold, and lasts until it
    passes that of the other sign, so a pause is no reversal. A missing frame ends it. The mean of
    the complete spells is too low: take the sum of all durations over the number of reversals.

    Args:
        tracks: A track table, or a run, whose lengths and times are in model units.
        center: Its x and y. By default the middle of each experiment's walled arena. Without one,
            it is the point that the cells clearly circle, or else their mean place.
        threshold: The size of the order that counts as rotation, above 0 and below 1. A few cells
            pass a low one by chance.
        start: The first time to include. For a run, also a text such as "2 h".
        stop: The last time to include, likewise.
        period: The width and height of a periodic arena, as lengths, or a dict of them by
            experiment. By default, what the table knows.

    Returns:
        A row for each spell, with its `sense`, 1 for counterclockwise and −1 for clockwise, the
        times `start` and `stop` of its first and last frame, and its `duration`, which includes
        the step into the first. It is `reversed` if it was seen to end in a reversal, and
        `complete` if it also began with one.
    """
    require_positive("threshold", threshold)
    if threshold >= 1:
        raise InputError(f"threshold must be below 1, the highest order, not {threshold!r}.")
    frames = scope_of(tracks, start, stop, period).frames
    order = frames.scene_means(np.where(_without_gap(frames), circling(frames, center), np.nan))
    # No step ends in an experiment's first frame, so none follows another's last.
    follows = ~np.isnan(order)
    state = _held(np.select([order >= threshold, order <= -threshold], [1, 0], -1), follows)
    first, last, before, after = _stays(state, follows)
    time = frames.times.to_numpy()[frames.of_scenes(frames.frame)]
    return pd.DataFrame(
        {
            **frames.experiment_column(frames.of_scenes(np.arange(len(frames)))[first]),
            "sense": 2 * state[first] - 1,
            "start": time[first],
            "stop": time[last],
            "duration": time[last] - time[first - 1],
            "reversed": after >= 0,
            "complete": (before >= 0) & (after >= 0),
        }
    )


def _without_gap(frames: Frames) -> np.ndarray:
    """Stricter than `follows`: if a movie shows one cell, its gap is a frame that no cell has."""
    return frames.elapsed < 1.5 * frames.intervals[frames.experiment]


def _held(state: np.ndarray, follows: np.ndarray) -> np.ndarray:
    """Each −1 takes the state before it, but not across a gap."""
    return state[np.maximum.accumulate(np.where((state >= 0) | ~follows, np.arange(len(state)), 0))]


def _stays(state: np.ndarray, follows: np.ndarray) -> tuple[np.ndarray, ...]:
    """The first and last entry of each, and the states before and after it, or −1."""
    before = np.where(follows, np.roll(state, 1), -1)
    after = np.roll(np.where(follows, state, -1), -1)
    first, last = (np.flatnonzero((state >= 0) & (state != each)) for each in (before, after))
    return first, last, before[first], after[last]


def _region_of(frames: Frames, regions: Mapping[str, Any]) -> np.ndarray:
    """For each entry, the number of the region that it is in, or −1."""
    if not (isinstance(regions, Mapping) and len(regions) > 1):
        raise InputError('regions must name two or more shapes, as in {"left": a, "right": b}.')
    found = np.full(len(frames), -1)
    for entries, movie in frames.movies():
        (period,) = movie.periods
        shapes = {name: _repeated(name, region, period) for name, region in regions.items()}
        for (one, a), (other, b) in itertools.combinations(shapes.items(), 2):
            if (a & b).area > 1e-9 * min(a.area, b.area):
                raise InputError(f"The regions {one!r} and {other!r} overlap. Keep them apart.")
        places = wrapped(movie.position, period)
        for number, shape in reversed(list(enumerate(shapes.values()))):
            shapely.prepare(shape)
            found[entries[shapely.intersects_xy(shape, *places.T)]] = number
    if len(frames) and (found < 0).all():
        warn("No cell is ever in a region. Give them in the tracks' units: model units for a run.")
    return found


def _repeated(name: str, region: Any, period: np.ndarray) -> shapely.Geometry:
    try:
        shape = as_shape(region)
    except InputError as error:
        raise InputError(str(error).replace("arena", f"The region {name!r}", 1)) from None
    if not period.any():
        return shape
    laps = shapely.get_coordinates(shape.centroid)[0] // period
    return shapely.union_all(images_of(shapely.transform(shape, (-laps * period).__add__), period))
