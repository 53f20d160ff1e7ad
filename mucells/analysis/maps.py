"""Quantities on a grid: maps, which average over time, and kymographs, which follow it."""

import itertools

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from mucells.analysis.checks import STRESSES, numbers
from mucells.analysis.frames import Frames, mean_by, ratio
from mucells.analysis.neighbours import radii_of
from mucells.analysis.scope import MOST_BINS, Moment, Scope, Source, axes_along, bin_of, centres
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

    A bin's area includes any wall in it.

    Args:
        source: A track table or a run. Only a run knows its frames without cells.
        spacing: The side of a bin, as a length, which is adjusted to fill the bounds. By default
            twice the usual distance between neighbours, with 10 to 100 bins along the longer side.
        start: The first time to use, by default the first frame. For a run, a model time or a text
            such as "2 h".
        stop: The last time to use, likewise.
        bounds: (left, bottom, right, top), as lengths. By default the arena, or else the extent of
            the tracks. Cells outside are left out.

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

    It is Σ πR² σ over the cells in a bin, divided by the bin's area: the force per length that
    crosses a line there. Tension is a positive stress, and a bin without cells has none.

    Args:
        source: A run with `record = ["forces"]`, or its track table.
        spacing: The side of a bin, as a length, which is adjusted to fill the bounds. By default
            twice the usual distance between neighbours, with 10 to 100 bins along the longer side.
        start: The first time to use, by default the first frame. For a run, a model time or a text
            such as "2 h".
        stop: The last time to use, likewise.
        bounds: (left, bottom, right, top), as lengths. By default the arena, or else the extent of
            the tracks. Cells outside are left out.

    Returns:
        `stress_xx`, `stress_xy`, `stress_yy` and `pressure`, in the model's force per length, by
        the `y` and `x` of each bin's centre.
    """
    grid = _Grid(Scope.of(source, start, stop, bounds, STRESSES), spacing)
    frames = grid.scope.frames
    return grid.table(**{name: grid.per_area(moment_of(frames, name)) for name in STRESSES})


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
            the tracks. Cells outside are left out.

    Returns:
        `vx` and `vy` in length per time, the `vorticity` per time, and the number of `steps`, by
        the `y` and `x` of each bin's centre. A bin without steps is NaN.
    """
    grid = _Grid(Scope.of(source, start, stop, bounds), spacing)
    frames = grid.scope.frames
    middle = grid.scope.wrap(frames.position - frames.change(frames.position) / 2)
    step = np.flatnonzero(frames.follows & grid.scope.holds(middle))
    middle, velocity = middle[step], velocity_of(frames)[step]
    place = grid.bin_of(middle)
    # Fitted within each experiment, or the difference between two would pass for a shear.
    total, weight = np.zeros((2, grid.size))
    for own in pd.Series(step).groupby(frames.experiment[step]).indices.values():
        vorticity = _vorticity(grid, place[own], middle[own], velocity[own])[place[own]]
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
        of: "density", per length²; "velocity" along the axis or "speed", in length per time; a
            stress or "pressure", of the tissue as in `stress_map`; or any other column, as a mean
            over the cells in the band.
        direction_deg: The axis, in degrees counterclockwise from the x axis.
        spacing: The width of a band, as a length, with the default of `density_map`.
        start: The first time to use, by default the first frame. For a run, a model time or a text
            such as "2 h".
        stop: The last time to use, likewise.
        bounds: (left, bottom, right, top), as lengths. By default the arena, or else the extent of
            the tracks. Cells outside are left out.

    Returns:
        A row for each time, and a column for each band, by the `position` of its middle. A band
        without cells has a density and a stress of 0, and is NaN otherwise.
    """
    scope = Scope.of(source, start, stop, bounds, () if of in FROM_PLACES else (of,))
    frames, axes = scope.frames, axes_along(direction_deg)
    (edges,) = scope.edges(axes[:1], spacing)
    shape = len(scope.times), len(edges) - 1
    if (size := shape[0] * shape[1]) > 25 * MOST_BINS:
        raise InputError(f"That is {size:.3g} values. Widen the spacing, or give start and stop.")
    places = frames.position
    if of in ("velocity", "speed"):
        velocity, places = velocity_of(frames), places - frames.change(places) / 2
        values = velocity @ axes[0] if of == "velocity" else norm(velocity)
    elif of == "density":
        values = np.ones(len(frames))
    else:
        values = moment_of(frames, of) if of in STRESSES else numbers(frames.table, of)[frames.row]
    places = scope.wrap(places)
    inside = scope.holds(places)
    place = scope.frame[inside] * shape[1] + bin_of(places[inside] @ axes[0], edges)
    if of == "density" or of in STRESSES:
        sums = np.bincount(place, values[inside], size).reshape(shape)
        result = sums / np.outer(scope.experiments, _areas(scope.corners, axes, edges))
    else:
        result = mean_by(place, values[inside], size).reshape(shape)
    table = pd.DataFrame(result, scope.times, pd.Index(centres(edges), name="position"))
    table.attrs["edges"] = edges[[0, -1]].tolist()
    return table


def moment_of(frames: Frames, stress: str) -> np.ndarray:
    """A cell's stress is over its own area. Times that area, the stresses of cells add up."""
    return numbers(frames.table, stress)[frames.row] * np.pi * radii_of(frames) ** 2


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
        return ratio(sums, self.scope.experiments.sum() * self.sides.prod())

    def table(self, **columns: np.ndarray) -> pd.DataFrame:
        index = pd.MultiIndex.from_product([centres(self.y), centres(self.x)], names=["y", "x"])
        table = pd.DataFrame(columns, index)
        table.attrs["bounds"] = self.scope.corners.ravel().tolist()
        return table

    def with_margin(self, values: np.ndarray) -> np.ndarray:
        """One more bin on every side: from across a periodic edge, or else of zeros."""
        values, period = values.reshape(*self.shape, *values.shape[1:]), self.scope.period
        wraps = np.isclose(np.ptp(self.scope.corners, axis=0), 0 if period is None else period)
        for axis, is_periodic in enumerate(wraps[::-1]):
            widths = [(int(each == axis),) * 2 for each in range(values.ndim)]
            values = np.pad(values, widths, "wrap") if is_periodic else np.pad(values, widths)
        return values


def _vorticity(
    grid: _Grid, place: np.ndarray, middle: np.ndarray, velocity: np.ndarray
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
    padded, block = grid.with_margin(sums), np.zeros((rows, columns, 3, 5))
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


def _areas(corners: np.ndarray, axes: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Of the part of each band that lies in the rectangle."""
    rectangle = shapely.transform(shapely.box(*corners.ravel()), lambda points: points @ axes.T)
    _, low, _, high = rectangle.bounds
    return shapely.area(rectangle.intersection(shapely.box(edges[:-1], low, edges[1:], high)))
