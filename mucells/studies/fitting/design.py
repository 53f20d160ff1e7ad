"""When each track was seen. Simulations copy this design, so they share the data's limits."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd

from mucells.analysis.frames import Frames
from mucells.errors import InputError

# Each frame costs a call of the engine, so a longer track is cut into pieces.
MOST_FRAMES = 200
FEWEST_POINTS = 5
# The cost grows with the points, and beyond these the emulator's error hides what more could tell.
MOST_POINTS = 10_000
LAGS = (1, 2, 4, 8, 16, 32)
FEWEST_PAIRS = 100
# A step is uneven if it is this far from a whole number of frames.
_UNEVEN, _MOST_UNEVEN_SHARE = 0.2, 0.1

Pairs = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Design:
    """The track and frame of each point, sorted, and both counted from zero.

    lags: those to use, in place of the ones that enough pairs span.
    """

    track: np.ndarray
    frame: np.ndarray
    lags: tuple[int, ...] | None = None

    def __len__(self) -> int:
        return len(self.track)

    @property
    def tracks(self) -> int:
        return int(self.track.max(initial=-1)) + 1

    def repeated(self, points: int) -> "Design":
        """As many copies as have about that many points together."""
        times = max(1, points // len(self))
        track = self.track + self.tracks * np.arange(times)[:, None]
        return Design(track.ravel(), np.tile(self.frame, times))

    @cached_property
    def key(self) -> np.ndarray:
        """A number for each point. Those of one track differ by their lag."""
        return self.track * 2 * MOST_FRAMES + self.frame

    @cached_property
    def pairs_at(self) -> Callable[[int], Pairs]:
        """Gives the earlier and later points at a lag."""
        return cache(partial(_pairs_at, self.key))

    @cached_property
    def point_pairs(self) -> dict[int, Pairs]:
        """Those at each lag that enough pairs span."""
        return self._by_lag(self.pairs_at)

    def _by_lag(self, pairs_at: Callable[[int], Pairs]) -> dict[int, Pairs]:
        lags = self.lags or [k for k in LAGS if k == 1 or len(pairs_at(k)[0]) >= FEWEST_PAIRS]
        return {lag: pairs_at(lag) for lag in lags}

    def __reduce__(self) -> tuple:
        return Design, (self.track, self.frame, self.lags)  # without what is cached

    @cached_property
    def step_pairs(self) -> dict[int, Pairs]:
        """The same for steps, which are the pairs of points at lag 1."""
        return self._by_lag(partial(_pairs_at, self.key[self.point_pairs[1][0]]))

    def stretches(self, frames: int) -> np.ndarray:
        """The points of each stretch of that many frames in a row, as a row."""
        bounds = np.append(np.flatnonzero(np.diff(self.key, prepend=-2) != 1), len(self))
        begin, end = (np.repeat(each, np.diff(bounds)) for each in (bounds[:-1], bounds[1:]))
        point = np.arange(len(self))
        is_first = ((point - begin) % frames == 0) & (point + frames <= end)
        return point[is_first, None] + np.arange(frames)

    @cached_property
    def packing(self) -> Pairs:
        """The cell and frame of a simulation for each point. Short tracks share a cell, in turn."""
        spans = np.zeros(self.tracks, dtype=int)
        np.maximum.at(spans, self.track, self.frame + 1)
        cells, starts = np.zeros((2, self.tracks), dtype=int)
        cell, used, longest = 0, 0, spans.max()
        for track in np.argsort(-spans, kind="stable"):
            if used + spans[track] > longest:
                cell, used = cell + 1, 0
            cells[track], starts[track] = cell, used
            used += spans[track]
        return cells[self.track], starts[self.track] + self.frame


@dataclass(frozen=True)
class Sample:
    """Tracks on an even grid of frames, with each position as x + iy."""

    design: Design
    position: np.ndarray
    cell: np.ndarray  # of each point; the pieces of a long track share one
    interval: float

    @classmethod
    def of(cls, tracks: pd.DataFrame) -> "Sample":
        """Cut long tracks into pieces, and leave out the scraps."""
        frames = Frames.of(tracks)
        frame = whole_lags(frames).cumsum()
        frame -= frame[frames.bounds[frames.cell]]
        span = frame[frames.bounds[frames.cell + 1] - 1] + 1
        piece = frame * -(-span // MOST_FRAMES) // span
        track = np.cumsum(frames.change(piece) != 0) - 1
        cut = cls(Design(track, frame), frames.position @ [1, 1j], frames.cell, frames.interval)
        return cut.only(np.flatnonzero(np.bincount(track) >= FEWEST_POINTS))

    def only(self, tracks: np.ndarray) -> "Sample":
        kept = np.isin(self.design.track, tracks)
        _, first, track = np.unique(self.design.track[kept], return_index=True, return_inverse=True)
        frame = self.design.frame[kept]
        design = Design(track, frame - frame[first][track])
        return Sample(design, self.position[kept], self.cell[kept], self.interval)

    def split(self, share: float, rng: np.random.Generator) -> tuple["Sample", "Sample"]:
        """The tracks to fit, and those of a share of the cells: two or more, or else none."""
        cells = rng.permutation(np.unique(self.cell))
        count = min(round(share * len(cells)), len(cells) - 1)
        is_held = np.isin(self.cell, cells[: count if count >= 2 else 0])
        fitted, held = (self._at_most(self.design.track[side], rng) for side in (~is_held, is_held))
        return fitted, held

    def _at_most(self, track_of_point: np.ndarray, rng: np.random.Generator) -> "Sample":
        tracks, sizes = np.unique(track_of_point, return_counts=True)
        order = rng.permutation(len(tracks))
        return self.only(tracks[order][sizes[order].cumsum() <= MOST_POINTS])

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "cell": self.design.track,
                "time": self.design.frame * self.interval,
                "x": self.position.real,
                "y": self.position.imag,
            }
        )


def whole_lags(frames: Frames) -> np.ndarray:
    """The frames since the previous entry of a track. Uneven ones are refused."""
    lags = np.nan_to_num(frames.elapsed / frames.interval, nan=1)
    whole = np.rint(lags).clip(min=1)
    if len(lags) and np.mean(np.abs(lags - whole) > _UNEVEN) > _MOST_UNEVEN_SHARE:
        raise InputError(
            "the frames are unevenly spaced, and a fit needs one frame interval. Keep only the "
            f"tracks or frames with the usual interval, which is {frames.interval:g}."
        )
    return whole.astype(int)


def displacements(design: Design, position: np.ndarray, lag: int = 1) -> np.ndarray:
    earlier, later = design.point_pairs[lag]
    return position[later] - position[earlier]


def mean_step(design: Design, position: np.ndarray) -> float:
    return float(np.abs(displacements(design, position)).mean())


def rms_step(design: Design, position: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.abs(displacements(design, position)) ** 2)))


def require_motion(design: Design, position: np.ndarray) -> None:
    if not rms_step(design, position) > 0:
        raise InputError("no cell moves, so there is nothing to fit. Check the columns x and y.")


def _pairs_at(key: np.ndarray, lag: int) -> Pairs:
    row = np.full(key.max(initial=0) + lag + 1, -1, np.int32)
    row[key] = np.arange(len(key))
    later = row[key + lag]
    return np.flatnonzero(later >= 0), later[later >= 0].astype(int)
