"""Test whether the ids really follow cells, and if not, find the column that does."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mucells.errors import InputError
from mucells.formats.notes import Notes, counted
from mucells.formats.spots import Request, Spots
from mucells.tracks.steps import Steps, codes_of

_LINKERS = ("TrackMate", "Imaris", "trackpy")  # whose ids are never labels of one frame
_JUMP = 20  # usual steps
_FAR_FROM_PADDING = 10  # usual steps
_MUCH_NEARER = 3
_SAMPLED_TIMES, _SAMPLED_STEPS = 16, 300
_FROZEN_FRAMES = 10
_MOST_ROWS_SEARCHED_FOR_A_WARNING = 200_000


class Likely(NamedTuple):
    role: str
    name: str
    steps: Steps
    example: str

    def __str__(self) -> str:
        meaning = "be the track id" if self.role == "cell" else "tell movies apart"
        return f"'{self.name}' seems to {meaning}: {self.example}."


def alternatives(points: pd.DataFrame, spots: Spots) -> list[Likely]:
    """The other columns that give sound tracks, alone or with the id. Fewest tracks first."""
    if not spots.example:
        return []
    found, movies = [], spots.name_of("experiment").split(" + ")
    own = [points["experiment"]] if "experiment" in points else []
    for name, labels in spots.read_others().items():
        labels = labels.loc[points.index]
        if 2 * (labels == "").sum() > len(points) or not 1 < labels.nunique() <= len(points) / 2:
            continue
        found.append(Likely("cell", name, Steps(points, *own, labels), spots.example(cell=name)))
        if "cell" in points:
            apart = points.assign(experiment=codes_of(*own, labels))
            example = spots.example(experiment=[*movies, name])
            found.append(Likely("experiment", name, Steps(apart, labels, points["cell"]), example))
        found = [each for each in found if _is_sound(each.steps)]
    return sorted(found, key=lambda each: (each.steps.track_count, each.steps.lengths.sum()))


def _is_sound(steps: Steps) -> bool:
    return not (steps.clashes.any() or mostly_lone(steps) or _stray_share(steps, False))


def mostly_lone(steps: Steps) -> bool:
    return 2 * steps.lone_points > len(steps.points) and steps.points["time"].nunique() > 1


def check_ids(steps: Steps, spots: Spots, request: Request) -> None:
    """Refuse a guessed id if another column does far better, and otherwise warn of any doubt."""
    points, name, notes = steps.points, spots.name_of("cell"), request.notes
    is_linked = spots.names_tracks and spots.format.startswith(_LINKERS)
    if mostly_lone(steps):
        _doubt_spot_ids(steps, spots, request)
    elif spots.format == "mucells":
        return
    elif not is_linked and (share := _stray_share(steps, spots.names_tracks)):
        mean = steps.lengths.mean()
        better = [
            each
            for each in alternatives(points, spots)
            if each.role == "cell" and 2 * each.steps.lengths.mean() < mean
        ]
        doubt = (
            f"{share:.0%} of the steps pass over a much nearer cell, so '{name}' may number the "
            "cells anew in each frame"
        )
        _doubt(doubt, better, "Check that they were tracked, and are of one movie.", request)
    else:
        _warn_of_jumps(steps, spots, notes)
        _warn_of_frozen_ends(steps, notes)
    if name.startswith("column ") and len(steps.lengths):
        swapped = Steps(points.assign(time=codes_of(points["cell"])), points["time"])
        if len(swapped.lengths) and _MUCH_NEARER * swapped.lengths.mean() < steps.lengths.mean():
            notes.warn("The steps are far shorter if the columns of cell and time are swapped.")


def _doubt_spot_ids(steps: Steps, spots: Spots, request: Request) -> None:
    better = [each for each in alternatives(steps.points, spots) if each.role == "cell"]
    how_many = "nearly every" if len(steps.starts) else "every"
    doubt = (
        f"{how_many} id in '{spots.name_of('cell')}' occurs once, so these are spots and not tracks"
    )
    advice = "Link them into tracks."
    if spots.example:
        advice = f"Link them, or name the column of track ids: {spots.example(cell='NAME')}."
    if not len(steps.starts) and spots.links is None:
        raise InputError(f"{doubt}. {better[0] if better else advice}")
    _doubt(doubt, better, advice, request)


def _doubt(doubt: str, better: list[Likely], advice: str, request: Request) -> None:
    if better and "cell" not in request.columns:
        raise InputError(f"{doubt}. {better[0]}")
    request.notes.warn(f"{doubt[0].upper()}{doubt[1:]}. {better[0] if better else advice}")


def _stray_share(steps: Steps, is_trusted: bool) -> float:
    """The share of steps that end far beyond the nearest cell of their frame, or 0 if it is low.

    True tracks do that too where cells outrun their spacing. So a trusted id is doubted only if
    the nearest cell also stands out from the next nearest, as 1 in 9 does by chance.
    """
    if not len(steps.ends):
        return 0
    points, rng = steps.points, np.random.default_rng(0)
    time, x, y = (points[name].to_numpy() for name in ("time", "x", "y"))
    times = time[rng.choice(steps.ends, min(len(steps.ends), _SAMPLED_TIMES), replace=False)]
    is_sampled = np.isin(time, np.unique(times))
    rows, sample = np.flatnonzero(is_sampled), np.flatnonzero(is_sampled[steps.ends])
    sample = rng.permutation(sample)[:_SAMPLED_STEPS]
    frames = codes_of(
        *(points[name].iloc[rows] for name in ("experiment", "time") if name in points)
    )
    rows_of = pd.Series(frames).groupby(frames).indices
    strays = 0
    for step, frame in zip(sample, frames[np.searchsorted(rows, steps.ends[sample])], strict=True):
        start, others = steps.starts[step], rows[rows_of[frame]]
        if len(others) > 1:
            squares = (x[others] - x[start]) ** 2 + (y[others] - y[start]) ** 2
            nearest, second = np.sqrt(np.partition(squares, 1)[:2])
            beyond = min(steps.lengths[step], second if is_trusted else np.inf)
            strays += _MUCH_NEARER * nearest < beyond
    allowed = max(2, (0.25 if is_trusted else 0.1) * len(sample))
    return strays / len(sample) if strays > allowed else 0


def _jumps(steps: Steps, like: Steps) -> np.ndarray:
    limit = _JUMP * like.usual_length
    long = np.flatnonzero(steps.lengths > limit)
    return long[steps.lengths[long] > limit * np.sqrt(steps.intervals[long] / like.usual_interval)]


def _warn_of_jumps(steps: Steps, spots: Spots, notes: Notes) -> None:
    if not len(jumps := _jumps(steps, steps)):
        return
    points = steps.points
    cures = [
        each
        for each in (
            alternatives(points, spots) if len(points) <= _MOST_ROWS_SEARCHED_FOR_A_WARNING else []
        )
        if 5 * len(_jumps(each.steps, steps)) <= len(jumps)
        and each.steps.track_count <= steps.track_count + 2 * len(jumps)
    ]
    row = steps.ends[jumps[0]]
    notes.warn(
        f"Found {counted(len(jumps), 'jump')} of more than {_JUMP} usual steps (first: track "
        f"{points['cell'].iloc[row]}, {spots.where(points.index[row])}). "
        f"{cures[0] if cures else 'Check that no two cells or movies share an id.'}"
    )


def _warn_of_frozen_ends(steps: Steps, notes: Notes) -> None:
    """Some programs repeat a lost cell's last position up to the end of the movie."""
    still = steps.lengths == 0
    if np.count_nonzero(still) < _FROZEN_FRAMES:
        return
    is_first = np.r_[True, steps.starts[1:] != steps.ends[:-1]]
    track = np.cumsum(is_first) - 1
    moves = pd.Series(~still)[::-1].groupby(track[::-1]).cumsum()[::-1].to_numpy()
    has_moved = moves[is_first] > 0
    ends = np.bincount(track[moves == 0], minlength=len(has_moved))
    frozen = int(np.sum(has_moved & (ends >= _FROZEN_FRAMES)))
    if frozen and still[moves > 0].mean() < 0.02:
        notes.warn(
            f"Found {counted(frozen, 'track')} with the last position repeated to the end. If "
            "that is padding, remove it: it counts as rest."
        )


def without_padding(points: pd.DataFrame, spots: Spots, notes: Notes) -> pd.DataFrame:
    """Leave out a filler such as (0, 0), where the rest of its track is far from there."""
    for filler in (0, -1):
        filled = (points["x"] == filler) & (points["y"] == filler)
        if not filled.any() or filled.all() or spots.format == "mucells":
            continue
        rest = points[~filled]
        reach = _FAR_FROM_PADDING * Steps(rest, rest["cell"]).usual_length
        nearest = np.hypot(rest["x"] - filler, rest["y"] - filler).groupby(rest["cell"]).min()
        distance = points.loc[filled, "cell"].map(nearest)
        if 2 * (distance > reach).sum() > distance.count():
            notes.warn(f"Left out {spots.how_many(filled)} at ({filler}, {filler}), as padding.")
            points = rest
    return points
