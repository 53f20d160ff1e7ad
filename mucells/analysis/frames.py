"""A track table as sorted arrays, which is where every measure starts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mucells.analysis.checks import numbers, require_columns, require_not_negative, two_numbers
from mucells.errors import InputError, warn
from mucells.runs.context import EXPERIMENT, for_each, warn_if_lost

SAME_TIME = 1e-13  # times this close, relative to their size, differ only by rounding
# As shares of the frame interval: how near the time stamps of one frame follow each other, how
# far they spread, and how far two movies may differ and still count as keeping the same time.
STAMP_GAP, STAMP_SPREAD, ALIKE = 0.25, 0.75, 0.02


@dataclass(frozen=True)
class Frames:
    """The usable rows of a track table, sorted by cell and then by time.

    A scene is one frame of one experiment. Cells are together only if they share a scene, so
    whatever pairs cells or sums over a group goes by `scene`, and never by `frame`. What
    depends on a movie's arena, density or speed is found for each of `movies`, and then pooled.
    """

    table: pd.DataFrame
    row: np.ndarray  # where each entry stands in `table`
    cell: np.ndarray  # index into `cells`
    time: np.ndarray  # its own time stamp, which may be a little off that of its frame
    frame: np.ndarray  # index into `times`
    experiment: np.ndarray  # numbered from 0
    position: np.ndarray  # (entries, 2)
    cells: pd.Index  # with the experiment as a first level, if two experiments share an id
    times: pd.Index
    period: Any  # as the caller gave it, in place of the table's

    @classmethod
    def of(cls, tracks: pd.DataFrame, period: Any = None) -> "Frames":
        """Check and sort a table. A row with no cell, time or position is a gap."""
        require_columns(tracks, "cell", "time", "x", "y")
        time, x, y = (numbers(tracks, name) for name in ("time", "x", "y"))
        row = np.flatnonzero(np.isfinite(time + x + y) & tracks["cell"].notna().to_numpy())
        experiment, cell, cells = _number_cells(tracks, row)
        frame, times = _number_frames(time[row])
        key = cell * len(times) + frame
        order = np.argsort(key, kind="stable")
        repeated = order[1:][np.diff(key[order]) == 0]
        if len(repeated):
            raise InputError(
                f"Cell {tracks['cell'].iloc[row[repeated[0]]]} has more than one row at time "
                f"{times[frame[repeated[0]]]:g}. Give each track its own value of 'cell', or "
                f"tell several runs or movies apart by a column '{EXPERIMENT}'."
            )
        row = row[order]
        frames = cls(
            tracks,
            row,
            cell[order],
            times[frame[order]],
            frame[order],
            experiment[order],
            np.column_stack([x[row], y[row]]),
            cells,
            pd.Index(times, name="time"),
            period,
        )
        gaps = np.diff(times)
        return (
            _with_shared_frames(frames)
            if (gaps < STAMP_GAP * gaps.max(initial=0)).any()
            else frames
        )

    def __len__(self) -> int:
        return len(self.row)

    def only(self, chosen: np.ndarray) -> "Frames":
        """Those entries, by a mask or by rising numbers."""
        if len(row := self.row[chosen]) == len(self):
            return self
        (cells, cell), (times, frame), (_, experiment) = (
            np.unique(each[chosen], return_inverse=True)
            for each in (self.cell, self.frame, self.experiment)
        )
        entries = row, cell, self.time[chosen], frame, experiment, self.position[chosen]
        return Frames(self.table, *entries, self.cells[cells], self.times[times], self.period)

    def movies(self) -> Iterator[tuple[np.ndarray, "Frames"]]:
        """Each experiment's entries, and its own frames."""
        return self._split(self.experiment)

    def by_interval(self) -> Iterator[tuple[np.ndarray, "Frames"]]:
        """As `movies`, with those that have the same frame interval together."""
        order = np.argsort(self.intervals)
        is_new = np.diff(np.log(self.intervals[order]), prepend=-np.inf) > ALIKE
        return self._split(is_new.cumsum()[order.argsort()][self.experiment])

    def _split(self, group: np.ndarray) -> Iterator[tuple[np.ndarray, "Frames"]]:
        order = np.argsort(group, kind="stable")
        for entries in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
            yield entries, self.only(entries)

    def context(self, key: str, given: Any = None) -> list[Any]:
        """For each experiment, the value that is given, or else that in the table's `attrs`."""
        value = self.table.attrs.get(key) if given is None else given
        if not (isinstance(value, Mapping) and len(self)):
            return [None if isinstance(value, Mapping) else value] * self.experiments
        require_columns(self.table, EXPERIMENT)
        rows = np.empty(self.experiments, int)
        rows[self.experiment] = self.row
        return for_each(key, value, self.table[EXPERIMENT].iloc[rows])

    def lengths(self, key: str, given: Any = None) -> np.ndarray:
        """A `context` that is one length, and 0 by default."""
        values = [0 if value is None else value for value in self.context(key, given)]
        for value in values:
            require_not_negative(key, value)
        return np.array(values, dtype=float)

    @cached_property
    def periods(self) -> np.ndarray:
        """The width and height of each experiment's periodic arena, or zeros if it has none."""
        if self.period is None:
            warn_if_lost(self.table)
        return np.array(list(map(_as_period, self.context("period", self.period))))

    @cached_property
    def experiments(self) -> int:
        return int(self.experiment.max(initial=0)) + 1

    @cached_property
    def scene(self) -> np.ndarray:
        """Each entry's scene. They are numbered by experiment, and within that by time."""
        skips = self.follows & (self.change(self._scene) > 1)
        if np.count_nonzero(skips) > np.count_nonzero(self.follows) / 4:
            warn(
                "The cells of this table do not share their frame times, so they are seldom "
                "counted as together. Round 'time' to the frame or, if these are several movies, "
                f"tell them apart by a column '{EXPERIMENT}'."
            )
        return self._scene

    @cached_property
    def _scene(self) -> np.ndarray:
        if self.experiments == 1:
            return self.frame
        return pd.factorize(self.experiment * len(self.times) + self.frame, sort=True)[0]

    @cached_property
    def scenes(self) -> int:
        return int(self._scene.max(initial=-1)) + 1

    def of_scenes(self, values: np.ndarray) -> np.ndarray:
        """From values per entry that are the same throughout a scene, those per scene."""
        shared = np.empty(self.scenes, values.dtype)
        shared[self._scene] = values
        return shared

    def scene_means(self, values: np.ndarray) -> np.ndarray:
        return mean_by(self.scene, values, self.scenes)

    def by_time(self, **per_scene: np.ndarray) -> pd.DataFrame:
        """Values per scene as a table by time: the mean of the experiments that have one then."""
        frame = self.of_scenes(self.frame)
        if self.experiments > 1:
            per_scene = {k: mean_by(frame, v, len(self.times)) for k, v in per_scene.items()}
        return pd.DataFrame(per_scene, self.times)

    @cached_property
    def bounds(self) -> np.ndarray:
        """Cell i owns the entries from bounds[i] up to bounds[i + 1]."""
        return np.searchsorted(self.cell, np.arange(len(self.cells) + 1))

    @cached_property
    def elapsed(self) -> np.ndarray:
        """Time since the cell's previous entry; NaN at its first."""
        return self.change(self.time)

    @cached_property
    def interval(self) -> float:
        """The usual time between frames, unmoved by gaps and by a few short steps."""
        return _usual_step(self.elapsed) or 1.0  # with no step, no result depends on it

    @cached_property
    def intervals(self) -> np.ndarray:
        """That of each experiment."""
        if self.experiments == 1:
            return np.array([self.interval])
        steps = pd.Series(self.elapsed).groupby(self.experiment)
        return np.array([_usual_step(own.to_numpy()) or self.interval for _, own in steps])

    @cached_property
    def middle(self) -> np.ndarray:
        """Of the step that ends at each entry, which is where its velocity belongs."""
        return self.position - self.change(self.position) / 2

    @cached_property
    def typical_duration(self) -> float:
        """The median duration of the track that an entry is in, so that scraps count little."""
        durations = self.time[self.bounds[1:] - 1] - self.time[self.bounds[:-1]]
        return float(np.median(durations[self.cell])) if len(self) else 0.0

    @cached_property
    def follows(self) -> np.ndarray:
        """Whether an entry continues the one before it: the same cell, and no gap between."""
        # This test serves tables whose cells do not share their frame times.
        is_one_step = self.elapsed < 1.5 * self.intervals[self.experiment]
        return is_one_step | (self.change(self._scene) == 1)

    @cached_property
    def is_followed(self) -> np.ndarray:
        return np.roll(self.follows, -1)

    def change(self, values: np.ndarray) -> np.ndarray:
        """Each value less that of the cell's previous entry; NaN at its first."""
        change = np.empty(values.shape)
        change[1:] = values[1:] - values[:-1]
        change[self.bounds[:-1]] = np.nan
        return change

    def spells(
        self, first: np.ndarray, last: np.ndarray, stepped_in: np.ndarray
    ) -> dict[str, np.ndarray]:
        """The times of stretches of entries. Each entry stands for the step that ends at it."""
        start, stop = self.time[first], self.time[last]
        step_in = np.where(stepped_in, self.elapsed[first], 0)
        return {"start": start, "stop": stop, "duration": stop - start + step_in}

    def column(self, name: str) -> pd.Series:
        """A column of the table, one value per entry."""
        require_columns(self.table, name)
        return self.table[name].iloc[self.row]

    def ids(self, entries: np.ndarray) -> pd.Index:
        return self.cells.get_level_values("cell")[self.cell[entries]]

    def experiment_column(self, entries: np.ndarray) -> dict[str, Any]:
        """For a result with a row for each of these entries; empty if the table has none."""
        has_column = EXPERIMENT in self.table
        return {EXPERIMENT: self.column(EXPERIMENT).array[entries]} if has_column else {}

    def as_rows(self, **columns: np.ndarray) -> pd.DataFrame:
        """Values per entry, put back in the table's order and under its index."""
        by_position = pd.DataFrame(columns, index=self.row).reindex(range(len(self.table)))
        return by_position.set_axis(self.table.index)


def mean_by(group: np.ndarray, values: np.ndarray, groups: int) -> np.ndarray:
    """The mean of the values that are not NaN in each group; NaN for a group with none."""
    known = ~np.isnan(values)
    group = group[known]
    return ratio(np.bincount(group, values[known], groups), np.bincount(group, minlength=groups))


def ratio(top: np.ndarray | float, bottom: np.ndarray | float) -> np.ndarray:
    """top / bottom, and NaN where bottom is zero."""
    return top / np.where(bottom == 0, np.nan, bottom)


def experiments_of(tracks: pd.DataFrame) -> list[pd.DataFrame]:
    """The table of each experiment, in order of their names."""
    if EXPERIMENT not in tracks or tracks.empty:
        return [tracks]
    return [rows for _, rows in tracks.groupby(EXPERIMENT, observed=True, dropna=False)]


def _number_cells(tracks: pd.DataFrame, row: np.ndarray) -> tuple[np.ndarray, np.ndarray, pd.Index]:
    """The experiment and the cell of each row, as numbers, and the names of the cells."""
    cell, ids = pd.factorize(tracks["cell"].iloc[row], sort=True)
    cells = pd.Index(np.asarray(ids), name="cell")
    if EXPERIMENT not in tracks or not len(row):
        return np.zeros(len(row), int), cell, cells
    experiment, names = pd.factorize(tracks[EXPERIMENT].iloc[row], sort=True, use_na_sentinel=False)
    track, keys = pd.factorize(experiment * len(cells) + cell, sort=True)
    if len(keys) == len(cells):
        return experiment, cell, cells
    levels = [np.asarray(names)[keys // len(cells)], cells[keys % len(cells)]]
    return experiment, track, pd.MultiIndex.from_arrays(levels, names=[EXPERIMENT, "cell"])


def _usual_step(elapsed: np.ndarray) -> float:
    steps = elapsed[np.isfinite(elapsed)]
    if not len(steps):
        return 0
    single_steps = steps[steps < 1.5 * np.quantile(steps, 0.1)]
    return float(f"{np.median(single_steps):.10g}")


def _number_frames(time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    code, distinct = pd.factorize(time, sort=True)
    is_new = np.diff(distinct, prepend=-np.inf) > SAME_TIME * np.abs(distinct)
    return (np.cumsum(is_new) - 1)[code], distinct[is_new]


def _with_shared_frames(frames: Frames) -> Frames:
    """A scanner stamps each cell with its own time, and no two movies keep quite the same."""
    if np.isnan(frames.elapsed).all():
        return frames
    time = np.empty(len(frames))
    for entries, movie in frames.movies():
        interval = frames.intervals[frames.experiment[entries[0]]]
        time[entries] = _merged(
            movie.time, movie.cell, STAMP_GAP * interval, STAMP_SPREAD * interval
        )
    near = ALIKE * frames.intervals.min()
    if frames.experiments > 1:
        frame, times = _number_frames(time)
        scenes, scene = np.unique(frames.experiment * len(times) + frame, return_inverse=True)
        experiment, frame = np.divmod(scenes, len(times))
        time = _merged(times[frame], experiment, near, 2 * near)[scene]
    frame, times = _number_frames(time)
    return replace(frames, frame=frame, times=pd.Index(times, name="time"))


def _merged(time: np.ndarray, owner: np.ndarray, gap: float, spread: float) -> np.ndarray:
    """Each time as the median of those near it, in a group in which no owner comes twice.

    They are sorted by owner, and then by time.
    """
    code, stamps = pd.factorize(time, sort=True)
    gaps = np.diff(stamps, prepend=-np.inf)
    begins = np.ones(len(stamps), bool)
    for limit in gap / 10.0 ** np.arange(4, -1, -1):
        first = np.flatnonzero(gaps >= limit)
        group, last = np.cumsum(gaps >= limit) - 1, np.append(first[1:], len(stamps)) - 1
        is_sound = stamps[last] - stamps[first] < spread
        is_sound[group[code[1:]][(np.diff(group[code]) == 0) & (np.diff(owner) == 0)]] = False
        begins &= (gaps >= limit) | ~is_sound[group]
    first = np.flatnonzero(begins)
    middle = (first + np.append(first[1:], len(stamps)) - 1) // 2
    return stamps[middle][begins.cumsum() - 1][code]


def _as_period(period: Any) -> np.ndarray:
    size = np.zeros(2) if period is None else two_numbers("period", period)
    if period is not None and size.min() <= 0:
        raise InputError(f"period must be a width and a height above zero, not {period!r}.")
    return size
