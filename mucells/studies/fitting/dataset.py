"""Tracks as a data set of clips: what a simulation must copy to be the same experiment."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from mucells.analysis.frames import Frames
from mucells.errors import InputError
from mucells.studies.fitting.design import (
    FEWEST_POINTS,
    Design,
    require_motion,
    rms_step,
    whole_lags,
)
from mucells.studies.fitting.view import View

LONGEST_CLIP, MOST_POINTS = 128, 15_000
# Steps much shorter than this many radii are mostly noise, so frames are skipped.
_STEP, _FEWEST_FRAMES = 0.25, 24
# With this many cells in view, single cells may come and go within a clip.
CROWD = 10
# These frames only give the headings. One from later steps alone would repeat their turns.
_LEAD_IN = 2
_MOST_CELLS = 400
_FEWEST_CROSSINGS = 5
# Crossings alone change the number in view by up to so many standard deviations.
_CHANCE = 2
_MARGIN = 3  # radii
_NARROWEST_VIEW = 10  # radii; a periodic box must be wider than two cells can reach


@dataclass(frozen=True, eq=False)
class Paths:
    """Seen positions, as x + iy. Frames count from the start of each point's `clip`."""

    design: Design
    position: np.ndarray
    clip: np.ndarray

    @classmethod
    def of(
        cls, clip: np.ndarray, cell: np.ndarray, frame: np.ndarray, position: np.ndarray
    ) -> "Paths":
        """From points in any order."""
        order = np.lexsort([frame, cell, clip])
        clip, cell = clip[order], cell[order]
        track = np.cumsum((np.diff(clip, prepend=-1) != 0) | (np.diff(cell, prepend=-1) != 0)) - 1
        return cls(Design(track, frame[order]), position[order], clip)

    @cached_property
    def frame_id(self) -> np.ndarray:
        """A number that the points of one frame of one clip share."""
        return self.clip * LONGEST_CLIP + self.design.frame

    def steadied(self) -> "Paths":
        """Without common drift: a crowd's own in each frame, or else the mean of all clips."""
        earlier, later = self.design.point_pairs[1]
        step, frame_id = self.position[later] - self.position[earlier], self.frame_id[later]
        frames = (self.clip.max() + 1) * LONGEST_CLIP
        cells = np.bincount(frame_id, minlength=frames)
        sums = np.bincount(frame_id, step.real, frames) + 1j * np.bincount(
            frame_id, step.imag, frames
        )
        drift = np.where(cells >= 2 * CROWD, sums / cells.clip(min=1), step.mean())
        shift = drift.reshape(-1, LONGEST_CLIP).cumsum(axis=1).ravel()
        return replace(self, position=self.position - shift[self.frame_id])


class Clip(NamedTuple):
    """How a clip starts, and how many cells it has in each frame, with those out of sight."""

    start: np.ndarray
    heading: np.ndarray  # a step, or 0
    kind: np.ndarray  # names, or "" where the tracks give none
    cells: np.ndarray
    view: View | None
    experiment: int


@dataclass(frozen=True, eq=False)
class Dataset:
    paths: Paths
    clips: list[Clip]
    interval: float  # between the frames that are used
    stride: int
    radius: float
    steady: bool  # whether common drift is taken out, here and in simulations
    points_given: int

    @cached_property
    def step(self) -> float:
        return rms_step(self.paths.design, self.paths.position)

    @property
    def experiments(self) -> int:
        return len({clip.experiment for clip in self.clips})

    @classmethod
    def of(
        cls,
        tracks: pd.DataFrame,
        radius: float,
        rng: np.random.Generator,
        *,
        steady: bool = True,
        anchored: bool = False,
        period: complex | None = None,
        interval: float | None = None,
        most_points: int = MOST_POINTS,
    ) -> "Dataset":
        """anchored: places and times mean something, so each movie is one clip, as it was recorded.

        period: of the arena, if the tracks do not state one. interval: the one to come near to.
        """
        points, own_interval = _points(tracks)
        stride = max(1, round(interval / own_interval)) if interval else _stride(points, radius)
        if anchored:
            stride = max(stride, -(-(points["frame"].max() + 1) // LONGEST_CLIP))
        points = points[points["frame"] % stride == 0].assign(frame=lambda p: p["frame"] // stride)
        if stated := tracks.attrs.get("period"):
            period = complex(*stated)

        parts = []
        for _, movie in points.groupby("experiment"):
            movie, view = _in_view(movie, radius, period, bool(stated), anchored)
            parts += [(part, view) for part in _cut(movie, anchored)]
        order = rng.permutation(len(parts))
        before = np.cumsum([0, *(len(parts[index][0]) for index in order)])
        chosen = [
            parts[index] for index in sorted(order[before[1:] <= max(most_points, *before[:2])])
        ]
        if not chosen:
            raise InputError(
                f"no movie has {FEWEST_POINTS} frames in a row, so there is nothing to follow."
            )
        joined = pd.concat([part.assign(clip=index) for index, (part, _) in enumerate(chosen)])
        joined = joined.sort_values(["clip", "cell", "frame"])
        paths = Paths.of(*(joined[name].to_numpy() for name in ("clip", "cell", "frame", "z")))
        require_motion(paths.design, paths.position)
        paths = paths.steadied() if steady else paths
        joined["heading"] = _headings(paths)
        joined["frame"] -= 0 if anchored else _LEAD_IN
        joined["since"] = joined.groupby(["clip", "cell"])["frame"].transform("min")
        kept = joined["frame"].to_numpy() >= 0
        joined = joined[kept]
        clip, cell, frame = joined[["clip", "cell", "frame"]].to_numpy().T
        paths = Paths.of(clip, cell, frame, paths.position[kept])
        clips = [_clip(part, chosen[index][1], radius) for index, part in joined.groupby("clip")]
        return cls(paths, clips, stride * own_interval, stride, radius, steady, len(tracks))


def _points(tracks: pd.DataFrame) -> tuple[pd.DataFrame, float]:
    """Numbered experiments, cells and frames, sorted. The frames of a movie count from zero."""
    tracks = tracks.dropna(subset=["cell", "time", "x", "y"])
    experiment = tracks.get("experiment", pd.Series(0, tracks.index))
    points = pd.DataFrame(
        {
            "experiment": pd.factorize(experiment, use_na_sentinel=False)[0],
            "cell": pd.factorize(tracks["cell"])[0],
            "time": tracks["time"].to_numpy(),
            "x": tracks["x"].to_numpy(),
            "y": tracks["y"].to_numpy(),
            "kind": np.asarray(tracks.get("kind", pd.Series("", tracks.index)), dtype=str),
        }
    )
    points["cell"] = points.groupby(["experiment", "cell"]).ngroup()
    frames = Frames.of(points[["cell", "time", "x", "y"]])
    whole_lags(frames)
    interval = frames.interval
    since = points["time"] - points.groupby("experiment")["time"].transform("min")
    points = points.assign(frame=(since / interval).round().astype(int), z=points.x + 1j * points.y)
    if not points["cell"].duplicated().any():
        raise InputError("no cell is seen in two frames, so there is nothing to follow.")
    return points.drop_duplicates(["cell", "frame"]).sort_values(["cell", "frame"]), interval


def _stride(points: pd.DataFrame, radius: float) -> int:
    cell, position = points["cell"].to_numpy(), points["z"].to_numpy()
    longest = max(1, int(points.groupby("cell")["z"].transform("size").median()) // _FEWEST_FRAMES)
    for stride in range(1, longest):
        steps = np.abs(position[stride:] - position[:-stride])[cell[stride:] == cell[:-stride]]
        if steps.mean() * (1 + 0.5 / stride) >= _STEP * radius:
            return stride
    return longest


def _in_view(
    movie: pd.DataFrame, radius: float, period: complex | None, is_periodic: bool, anchored: bool
) -> tuple[pd.DataFrame, View | None]:
    """The part of a movie that is used, and its view if cells cross the edge of that."""
    if not anchored and (cells := movie["frame"].value_counts().max()) > _MOST_CELLS:
        x, y = (movie[name] - movie[name].median() for name in "xy")
        offset = np.maximum(x.abs(), y.abs())
        movie, is_periodic = movie[offset <= offset.quantile(_MOST_CELLS / cells)], False
    corner = complex(movie["x"].min(), movie["y"].min())
    size = complex(movie["x"].max(), movie["y"].max()) - corner
    is_wide = min(size.real, size.imag) > _NARROWEST_VIEW * radius
    whole = _cut_at_jumps(movie, size) if is_wide else movie
    if not (anchored or is_periodic) and is_wide and _crossings(whole, radius) >= _FEWEST_CROSSINGS:
        return whole, View(corner, size * (1 + 1e-9), _MARGIN * radius)
    if period is None:
        return movie, None
    view = View(0, period)
    return _cut_at_jumps(movie.assign(z=view.wrapped(movie["z"].to_numpy())), period), view


def _cut_at_jumps(movie: pd.DataFrame, size: complex) -> pd.DataFrame:
    step = np.diff(movie["z"].to_numpy(), prepend=0)
    jumps = (np.abs(step.real) > size.real / 2) | (np.abs(step.imag) > size.imag / 2)
    return movie.assign(cell=np.cumsum(jumps | (movie["cell"].diff() != 0)))


def _crossings(movie: pd.DataFrame, radius: float) -> int:
    """How many tracks begin at the edge of a crowd's picture, after the first frame."""
    if movie["frame"].value_counts().median() < CROWD:
        return 0
    first = movie.drop_duplicates("cell").query("frame > 0")
    gaps = [(first[n] - end).abs() for n in "xy" for end in (movie[n].min(), movie[n].max())]
    return int((np.min(gaps, axis=0) < 2 * radius).sum())


def _cut(movie: pd.DataFrame, anchored: bool) -> Iterator[pd.DataFrame]:
    """A few cells start a new clip whenever their number changes."""
    cells = _census(movie)
    cuts = [0, len(cells)]
    if np.median(cells) < CROWD:
        cuts[1:1] = np.flatnonzero(np.diff(cells)) + 1
    for begin, end in itertools.pairwise(cuts[:2] if anchored else cuts):
        for frames in np.array_split(np.arange(begin, end), -(-(end - begin) // LONGEST_CLIP)):
            part = movie[movie["frame"].between(frames[0], frames[-1])]
            if part["frame"].nunique() >= FEWEST_POINTS:
                yield part.assign(frame=part["frame"] - part["frame"].min())


def _census(movie: pd.DataFrame) -> np.ndarray:
    """The cells in each frame. One in a gap of its track still counts."""
    spans, frames = movie.groupby("cell")["frame"], movie["frame"].max() + 1
    arrivals, departures = (
        np.bincount(ends, minlength=frames + 1) for ends in (spans.min(), spans.max() + 1)
    )
    return (arrivals - departures).cumsum()[:frames]


def _headings(paths: Paths) -> np.ndarray:
    """The mean step by which each point was reached and left."""
    heading, frames = np.zeros_like(paths.position), np.zeros(len(paths.position))
    for lag in 1, _LEAD_IN:
        earlier, later = paths.design.pairs_at(lag)
        for end in earlier, later:
            heading[end] += paths.position[later] - paths.position[earlier]
            frames[end] += lag
    return heading / frames.clip(min=1)


def _clip(part: pd.DataFrame, view: View | None, radius: float) -> Clip:
    cells, first = _census(part), part[part["since"] <= 0].drop_duplicates("cell")
    # Broken tracks are not growth, so only the trend is copied.
    trend = isotonic_regression(cells, increasing=cells[-1] >= cells[0]).x
    trend[0] = len(first)
    start, heading, kind = (first[name].to_numpy() for name in ("z", "heading", "kind"))
    if view and view.margin:
        start, original = view.surrounded(start, radius)
        heading, kind = heading[original], kind[original]
        if np.ptp(trend) < _CHANCE * np.sqrt(trend[0] + trend[-1]):
            trend[:] = len(first)
        trend *= len(start) / max(len(first), 1)
    counts = trend.round().astype(int).clip(min=1)
    return Clip(start, heading, kind, counts, view, int(part["experiment"].iloc[0]))
