"""The stretch of time and the rectangle that a map, a kymograph or a front covers."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING, NamedTuple, Self, TypeAlias, cast

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from mucells.analysis.arenas import Floor, floors_of, images_of
from mucells.analysis.checks import STRESSES, require_positive
from mucells.analysis.frames import Frames
from mucells.analysis.neighbours import distance_to_neighbour, wrapped
from mucells.analysis.run_curves import frame_times
from mucells.errors import InputError

if TYPE_CHECKING:
    from mucells.runs.run import Run

Source: TypeAlias = "pd.DataFrame | Run"
Moment: TypeAlias = float | str | None  # for a run, also a text such as "2 h"

MOST_BINS = 2_000_000
_USUAL_BINS = 10, 100  # along the longer side


class View(NamedTuple):
    """The part of the rectangle that one experiment shows, and the frames in which it does."""

    shape: shapely.Geometry
    frames: np.ndarray  # indices into `Scope.times`


@dataclass(frozen=True)
class Scope:
    frames: Frames
    bounds: ArrayLike | None  # as they were given
    run_times: pd.Index | None  # which include the frames without cells

    @classmethod
    def of(
        cls,
        source: Source,
        start: Moment,
        stop: Moment,
        bounds: ArrayLike | None,
        columns: tuple[str, ...] = (),
    ) -> Self:
        """Of a run, only the places and `columns` are read."""
        first, last = _time(source, "start", start, -np.inf), _time(source, "stop", stop, np.inf)
        if isinstance(source, pd.DataFrame) or not hasattr(source, "geometry"):
            frames = Frames.of(cast(pd.DataFrame, source))
            scope = cls(frames.only(_between(frames, first, last)), bounds, None)
        else:
            if set(columns) & set(STRESSES):
                if "forces" not in source.info["scenario"].get("record", ()):
                    raise InputError('This run has no stresses. Run it with record = ["forces"].')
                columns = (*STRESSES, *{"radius"}.intersection(source.columns))
            wanted = list(dict.fromkeys(["cell", "time", "x", "y", *columns]))
            if set(source.columns) < {*source.columns, *wanted} <= set(columns_of(source)):
                tracks = source.tracks[source.tracks["time"].between(first, last)]
            else:
                tracks = source.read(start=start, stop=stop, columns=wanted)
            every = frame_times(source)
            times = pd.Index(every[(every >= first) & (every <= last)], name="time")
            scope = cls(Frames.of(tracks), bounds, times)
        if not len(scope.times) and (start, stop) != (None, None):
            raise InputError(f"No frame lies between start = {first:g} and stop = {last:g}.")
        return scope

    @property
    def times(self) -> pd.Index:
        return self.frames.times if self.run_times is None else self.run_times

    def movies(self) -> list[Self]:
        """That of each experiment, as if it were alone."""
        if self.frames.experiments == 1:
            return [self]
        return [replace(self, frames=movie) for _, movie in self.frames.movies()]

    @cached_property
    def floors(self) -> list[list[Floor]]:
        return [floors_of(movie) for _, movie in self.frames.movies()]

    @cached_property
    def corners(self) -> np.ndarray:
        """The lowest x and y, and the highest."""
        if self.bounds is not None:
            return _corners(self.bounds)
        extents = [
            _extent(movie, floors)
            for (_, movie), floors in zip(self.frames.movies(), self.floors, strict=True)
        ]
        return _around(np.reshape(np.concatenate(extents), (-1, 2)))

    @cached_property
    def views(self) -> list[View]:
        """A movie that knows no arena shows all of the given bounds, or else its own extent."""
        views, whole = [], shapely.box(*self.corners.ravel())
        for (_, movie), floors in zip(self.frames.movies(), self.floors, strict=True):
            (period,), times = movie.periods, movie.times if self.run_times is None else self.times
            frames = self.times.searchsorted(times)
            if not floors:
                own = _around(movie.position) if self.bounds is None else self.corners
                views.append(View(whole & shapely.box(*own.ravel()), frames))
            for floor in floors:
                shape = (
                    _tiled(floor.shape, period, self.corners[0]) if period.any() else floor.shape
                )
                views.append(View(whole & shape, frames[floor.during(times.to_numpy())]))
        return views

    def wrap(self, places: np.ndarray) -> np.ndarray:
        """One for each entry, brought into the period that begins at the rectangle's corner."""
        if not self.frames.periods.any():
            return places
        places = places.copy()
        for entries, movie in self.frames.movies():
            if (period := movie.periods[0]).any():
                within = wrapped(places[entries], period)
                places[entries] = within - period * ((within - self.corners[0]) // period)
        return places

    def holds(self, places: np.ndarray) -> np.ndarray:
        return ((places >= self.corners[0]) & (places <= self.corners[1])).all(axis=1)

    @cached_property
    def frame(self) -> np.ndarray:
        """Each entry's index into `times`."""
        return self.times.searchsorted(self.frames.times)[self.frames.frame]

    @cached_property
    def cell_spacing(self) -> float:
        """The usual distance between neighbours; inf if there are too few cells to tell."""
        return distance_to_neighbour(self.frames, 4) or np.inf

    def edges(self, axes: np.ndarray, spacing: float | None) -> list[np.ndarray]:
        """Along each unit vector, equal bins that fill the rectangle, about `spacing` wide."""
        reach = self.corners[:, None, :] * axes
        lows, highs = reach.min(axis=0).sum(axis=1), reach.max(axis=0).sum(axis=1)
        if spacing is None:
            longest = (highs - lows).max()
            spacing = np.clip(2 * self.cell_spacing, *longest / np.flip(_USUAL_BINS))
        require_positive("spacing", spacing)
        counts = np.rint((highs - lows) / spacing).clip(min=1)
        if counts.prod() > MOST_BINS:
            raise InputError(f"spacing = {spacing:g} gives {counts.prod():.3g} bins. Widen it.")
        return list(map(np.linspace, lows, highs, counts.astype(int) + 1))


def columns_of(source: Source) -> list[str]:
    """Those of a run include any that the user has added to its loaded table."""
    if isinstance(source, pd.DataFrame) or not hasattr(source, "geometry"):
        return list(getattr(source, "columns", ()))
    return [*source.columns, *vars(source).get("tracks", ())]


def bin_of(values: np.ndarray, edges: np.ndarray) -> np.ndarray:
    return ((values - edges[0]) / (edges[1] - edges[0])).astype(int).clip(0, len(edges) - 2)


def centres(edges: np.ndarray) -> np.ndarray:
    return (edges[:-1] + edges[1:]) / 2


def axes_along(direction_deg: float) -> np.ndarray:
    """The unit vector of that direction, and the one to its left."""
    if not (isinstance(direction_deg, Real) and np.isfinite(direction_deg)):
        raise InputError(f"direction_deg must be a number, not {direction_deg!r}.")
    angle = np.radians(direction_deg)
    x, y = np.round([np.cos(angle), np.sin(angle)], 15)  # so that 90° is exactly the y axis
    return np.array([[x, y], [-y, x]])


def _time(source: Source, name: str, value: Moment, default: float) -> float:
    if isinstance(value, str) and hasattr(source, "geometry"):
        return source.scale.model_time(name, value)
    if isinstance(value, str) or not isinstance(value, Real | None):
        raise InputError(f"{name} must be a time, as a number, not {value!r}.")
    return default if value is None else value


def _between(frames: Frames, first: float, last: float) -> np.ndarray:
    """Whole frames, also if their time stamps are a little off."""
    time = frames.times.to_numpy()[frames.frame]
    slack = 3 * np.abs(frames.time - time).max(initial=0)
    slack = min(slack, frames.intervals.min() / 2) if slack else 0
    return (time >= first - slack) & (time <= last + slack)


def _extent(movie: Frames, floors: list[Floor]) -> np.ndarray:
    """Two corners, or none."""
    if movie.periods.any():
        return np.append([0, 0], movie.periods[0])
    if floors:
        return np.array(floors[-1].shape.bounds)
    places = movie.position
    return np.append(places.min(axis=0), places.max(axis=0)) if len(places) else np.empty(0)


def _tiled(floor: shapely.Geometry, period: np.ndarray, corner: np.ndarray) -> shapely.Geometry:
    """One period of a floor, from that corner on."""
    tile = shapely.box(*corner, *(corner + period))
    if floor.area == period.prod():
        return tile
    near = shapely.transform(floor, (corner // period * period).__add__)
    return tile & shapely.union_all(images_of(near, period))


def _around(places: np.ndarray) -> np.ndarray:
    """Cells on one line get a strip a tenth as wide as it is long."""
    corners = np.array([places.min(axis=0), places.max(axis=0)] if len(places) else [[0.0, 0]] * 2)
    size = corners[1] - corners[0]
    return corners + np.outer([-0.05, 0.05], size == 0) * (size.max() or 10)


def _corners(bounds: ArrayLike) -> np.ndarray:
    try:
        corners = np.asarray(bounds, dtype=float).reshape(2, 2)
    except (TypeError, ValueError):
        corners = np.zeros((2, 2))
    if not (np.isfinite(corners).all() and (corners[1] > corners[0]).all()):
        raise InputError(f"bounds must be (left, bottom, right, top), not {bounds!r}.")
    return corners
