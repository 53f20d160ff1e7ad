"""Quantities on a grid: maps, which average over time, and kymographs, which follow it."""

import itertools
from collections import Counter
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from mucells.analysis.checks import STRESSES, numbers, require_columns
from mucells.analysis.frames import mean_by, ratio
from mucells.analysis.scope import (
    MOST_BINS,
    Moment,
    Scope,
    Source,
    axes_along,
    bin_of,
    centres,
    columns_of,
)
from mucells.analysis.stress import is_unmeasured, moments_of
from mucells.analysis.velocity import norm, velocity_of
from mucells.errors import InputError

LEAST_SPREAD = 0.1  # of a bin's side: steps that lie nearer to one line give no gradient
FROM_PLACES = ("density", "velocity", "speed")


def density_map(
    source: Source,
    *,
    spacing: float | None = None,
    start: Moment = None,
    stop: Moment = None,
    bounds: ArrayLike | None = None,
) -> pd.DataFrame:
    """The number of cell centres per area in each bin of a grid, averaged over frames.

    The area is that of the open floor. A bin that has none, or that no movie shows, is NaN.

    Args:
        source: A track table or a run. Only a run knows its frames without cells.
        spacing: The side of a bin, as a length, which is adjusted to fill the bounds. By default
            twice the usual distance between neighbours, with 10 to 100 bins along the longer side.
        start: The first time to use, by default the first frame. For a run, a model time or a text
            such as "2 h".
        stop: The last time to use, likewise.
        bounds: (left, bottom, right, top), as lengths. By default the arena, or else the extent of
            the tracks. Cells outside are left out. It may lie across a periodic edge.

    Returns:
        The `density`, per length², by the `y` and `x` of each bin's centre.
    """
    grid = _Grid(Scope.of(source, start, stop, bounds), spacing)
    return grid.table(density=grid.per_area(np.ones(len(grid.scope.frames))))


def stress_map(
    source: Source,
    *,
    spacing: float | None = None,
    start: Moment = None,
    stop: Moment = None,
    bounds: ArrayLike | None = None,
) -> pd.DataFrame:
    """The tissue's stress in each bin of a grid, averaged over frames.

    It is the virial Σ arm ⊗ force over the cells in a bin, per area of open floor: the force per
    length that crosses a line there. Tension is positive, and a bin without cells has none.

    A cell's recorded stress has arms of R. Here they reach half way to the neighbour, for which the
    tension of each contact is inferred from that stress. A first frame in which no force has been
    found yet is left out.

    Args:
        source: A run with `record = ["forces"]`, or its track table.
        spacing: The side of a bin, as a length, which is adjusted to fill the bounds. By default
            twice the usual distance between neighbours, with 10 to 100 bins along the longer side.
        start: The first time to use, by default the first frame. For a run, a model time or a text
            such as "2 h".
        stop: The last time to use, likewise.
        bounds: (left, bottom, right, top), as lengths. By default the arena, or else the extent of
            the tracks. Cells outside are left out. It may lie across a periodic edge.

    Returns:
        `stress_xx`, `stress_xy`, `stress_yy` and `pressure`, in the model's force per length, by
        the `y` and `x` of each bin's centre.
    """
    scope = Scope.of(source, start, stop, bounds, STRESSES)
    require_columns(scope.frames.table, *STRESSES)
    grid = _Grid(_with_forces(scope), spacing)
    moments = moments_of(grid.scope.frames)
    return grid.table(**{name: grid.per_area(moments[name]) for name in STRESSES})


def velocity_map(
    source: Source,
    *,
    spacing: float | None = None,
    start: Moment = None,
    stop: Moment = None,
    bounds: ArrayLike | None = None,
) -> pd.DataFrame:
    """The mean velocity and vorticity in each bin of a grid: the flow field.

    A step counts where its middle is. The vorticity is ∂vy/∂x − ∂vx/∂y of the linear flow that best
    fits the steps in the bin and the eight around it: 2ω for a rigid counterclockwise rotation.

    Args:
        source: A track table or a run. Only a run knows its frames without cells.
        spacing: The side of a bin, as a length, which is adjusted to fill the bounds. By default
            twice the usual distance between neighbours, with 10 to 100 bins along the longer side.
        start: The first time to use, by default the first frame. For a run, a model time or a text
            such as "2 h".
        stop: The last time to use, likewise.
        bounds: (left, bottom, right, top), as lengths. By default the arena, or else the extent of
            the tracks. Cells outside are left out. It may lie across a periodic edge.

    Returns:
        `vx` and `vy` in length per time, the `vorticity` per time, and the number of `steps`, by
        the `y` and `x` of each bin's centre. A bin without steps is NaN.
    """
    grid = _Grid(Scope.of(source, start, stop, bounds), spacing)
    frames = grid.scope.frames
    middle = grid.scope.wrap(frames.middle)
    step = np.flatnonzero(frames.follows & grid.scope.holds(middle))
    middle, velocity = middle[step], velocity_of(frames)[step]
    place = grid.bin_of(middle)
    # Fitted within each experiment, or the difference between two would pass for a shear.
    total, weight = np.zeros((2, grid.size))
    for movie, own in pd.Series(step).groupby(frames.experiment[step]).indices.items():
        period = frames.periods[movie]
        vorticity = _vorticity(grid, period, place[own], middle[own], velocity[own])[place[own]]
        total += np.bincount(place[own], np.nan_to_num(vorticity), grid.size)
        weight += np.bincount(place[own], ~np.isnan(vorticity), grid.size)
    return grid.table(
        vx=mean_by(place, velocity[:, 0], grid.size),
        vy=mean_by(place, velocity[:, 1], grid.size),
        vorticity=ratio(total, weight),
        steps=np.bincount(place, minlength=grid.size),
    )


def kymograph(
    source: Source,
    of: str = "density",
    *,
    direction_deg: float = 0,
    spacing: float | None = None,
    start: Moment = None,
    stop: Moment = None,
    bounds: ArrayLike | None = None,
) -> pd.DataFrame:
    """A quantity in bands across one axis, frame by frame.

    Args:
        source: A track table or a run. Only a run knows its frames without cells.
        of: "density", per length² of open floor; "velocity" along the axis or "speed", in length
            per time; a stress or "pressure", of the tissue as in `stress_map`; or any other column,
            as a mean over the cells in the band. A column goes before a built-in of the same name.
        direction_deg: The axis, in degrees counterclockwise from the x axis.
        spacing: The width of a band, as a length, with the default of `density_map`.
        start: The first time to use, by default the first frame. For a run, a model time or a text
            such as "2 h".
        stop: The last time to use, likewise.
        bounds: (left, bottom, right, top), as lengths. By default the arena, or else the extent of
            the tracks. Cells outside are left out. It may lie across a periodic edge.

    Returns:
        A row for each time, and a column for each band, by the `position` of its middle. A band
        without cells has a density and a stress of 0, and is NaN otherwise.
    """
    is_column = of in columns_of(source) or of not in FROM_PLACES
    scope = Scope.of(source, start, stop, bounds, (of,) * is_column)
    require_columns(scope.frames.table, *(of,) * is_column)
    axes, times = axes_along(direction_deg), scope.times
    scope = _with_forces(scope) if of in STRESSES else scope
    (edges,) = scope.edges(axes[:1], spacing)
    frames, shape = scope.frames, (len(scope.times), len(edges) - 1)
    if (size := shape[0] * shape[1]) > 25 * MOST_BINS:
        raise InputError(f"That is {size:.3g} values. Widen the spacing, or give start and stop.")
    places = frames.position
    if is_column:
        values = moments_of(frames)[of] if of in STRESSES else numbers(frames.table, of)[frames.row]
    elif of == "density":
        values = np.ones(len(frames))
    else:
        velocity, places = velocity_of(frames), frames.middle
        values = velocity @ axes[0] if of == "velocity" else norm(velocity)
    places = scope.wrap(places)
    inside = scope.holds(places)
    place = scope.frame[inside] * shape[1] + bin_of(places[inside] @ axes[0], edges)
    if of in STRESSES or (of == "density" and not is_column):
        areas = np.zeros(shape)
        for view in scope.views:
            turned = shapely.transform(view.shape, lambda points: points @ axes.T)
            areas[view.frames] += _areas(turned, edges, np.array(turned.bounds[1::2]))[0]
        result = ratio(np.bincount(place, values[inside], size).reshape(shape), areas)
    else:
        result = mean_by(place, values[inside], size).reshape(shape)
    positions = pd.Index(centres(edges), name="position")
    table = pd.DataFrame(result, scope.times, positions).reindex(times)
    table.attrs["edges"] = edges[[0, -1]].tolist()
    return table


def _with_forces(scope: Scope) -> Scope:
    """Without a first frame whose stress is unknown."""
    unknown = is_unmeasured(scope.frames)
    if not unknown.any():
        return scope
    times = scope.run_times if scope.run_times is None else scope.run_times[1:]
    return replace(scope, frames=scope.frames.only(~unknown), run_times=times)


class _Grid:
    def __init__(self, scope: Scope, spacing: float | None) -> None:
        self.scope = scope
        self.x, self.y = scope.edges(np.eye(2), spacing)
        self.shape = len(self.y) - 1, len(self.x) - 1
        self.size = self.shape[0] * self.shape[1]
        self.sides = np.array([self.x[1] - self.x[0], self.y[1] - self.y[0]])

    def bin_of(self, places: np.ndarray) -> np.ndarray:
        return bin_of(places[:, 1], self.y) * self.shape[1] + bin_of(places[:, 0], self.x)

    def per_area(self, amounts: np.ndarray) -> np.ndarray:
        places = self.scope.wrap(self.scope.frames.position)
        inside = self.scope.holds(places)
        sums = np.bincount(self.bin_of(places[inside]), amounts[inside], self.size)
        return ratio(sums, self.exposure)

    @cached_property
    def exposure(self) -> np.ndarray:
        """The open floor in each bin, summed over the frames that show it."""
        frames: Counter[shapely.Geometry] = Counter()
        for view in self.scope.views:
            frames[view.shape] += len(view.frames)
        return np.ravel(sum(n * _areas(shape, self.x, self.y) for shape, n in frames.items()))

    def table(self, **columns: np.ndarray) -> pd.DataFrame:
        index = pd.MultiIndex.from_product([centres(self.y), centres(self.x)], names=["y", "x"])
        table = pd.DataFrame(columns, index)
        table.attrs["bounds"] = self.scope.corners.ravel().tolist()
        return table

    def with_margin(self, values: np.ndarray, period: np.ndarray) -> np.ndarray:
        """One more bin on every side: from across a periodic edge, or else of zeros."""
        values = values.reshape(*self.shape, *values.shape[1:])
        wraps = np.isclose(np.ptp(self.scope.corners, axis=0), period, atol=0)
        for axis, is_periodic in enumerate(wraps[::-1]):
            widths = [(int(each == axis),) * 2 for each in range(values.ndim)]
            values = np.pad(values, widths, "wrap") if is_periodic else np.pad(values, widths)
        return values


def _vorticity(
    grid: _Grid, period: np.ndarray, place: np.ndarray, middle: np.ndarray, velocity: np.ndarray
) -> np.ndarray:
    """Differences of the bins' means would be wrong wherever the steps are off centre."""
    rows, columns = grid.shape
    offset = (middle - grid.scope.corners[0]) / grid.sides - np.transpose(
        np.divmod(place, columns)[::-1]
    )
    terms = np.column_stack([np.ones(len(place)), offset, velocity])  # 1, x, y, vx, vy
    sums = np.empty((grid.size, 3, 5))
    for i, j in np.ndindex(3, 5):
        sums[:, i, j] = np.bincount(place, terms[:, i] * terms[:, j], grid.size)
    padded, block = grid.with_margin(sums, period), np.zeros((rows, columns, 3, 5))
    for dy, dx in itertools.product(range(3), repeat=2):
        shift = np.eye(5)
        shift[1:3, 0] = dx, dy
        block += shift[:3, :3] @ padded[dy : dy + rows, dx : dx + columns] @ shift.T
    means = block.reshape(-1, 3, 5) / block[..., 0, 0].reshape(-1, 1, 1).clip(min=1)
    covariance = means[:, 1:, 1:] - means[:, 1:, :1] * means[:, :1, 1:]
    spread_out = np.linalg.eigvalsh(covariance[..., :2])[:, 0] > LEAST_SPREAD**2
    gradient = np.full((grid.size, 2, 2), np.nan)
    gradient[spread_out] = np.linalg.solve(*np.split(covariance[spread_out], 2, axis=2))
    return gradient[:, 0, 1] / grid.sides[0] - gradient[:, 1, 0] / grid.sides[1]


def _areas(shape: shapely.Geometry, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Of the part of a shape that lies in each bin between these edges, as rows of y."""
    if not shape.area:
        return np.zeros((len(y) - 1, len(x) - 1))
    left, bottom, right, top = shape.bounds
    areas = np.outer(np.diff(y.clip(bottom, top)), np.diff(x.clip(left, right)))
    if shape.area < (1 - 1e-12) * (right - left) * (top - bottom):
        shapely.prepare(shape)
        for row, (low, high) in enumerate(itertools.pairwise(y)):
            boxes = shapely.box(x[:-1], low, x[1:], high)
            cut = ~shapely.contains(shape, boxes)
            areas[row, cut] = shapely.area(shapely.intersection(shape, boxes[cut]))
    return np.where(areas > 1e-9 * areas.max(), areas, 0)
