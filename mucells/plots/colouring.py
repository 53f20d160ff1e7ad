"""Colour by a column: each row's value, and the colour bar that explains it."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LinearSegmentedColormap, ListedColormap, Normalize
from matplotlib.figure import FigureBase

from mucells.analysis import velocities
from mucells.analysis.scope import Source
from mucells.analysis.velocity import force_of, heading_of
from mucells.errors import InputError, suggestion
from mucells.kernel.state.quantities import OBSERVABLES, PARAMETERS
from mucells.plots import style
from mucells.plots.canvas import label
from mucells.plugins.signals import RESERVED
from mucells.support.scale import DIMENSIONS, PLAIN, SPEED, TIME, TRACK_COLUMNS, Scale

VALUE = "colour value"  # the column that `Colouring.rows` adds
COMPASS = LinearSegmentedColormap.from_list(  # from +x on
    "heading", [style.PURPLE, style.YELLOW, style.GREEN, style.BLUE, style.PURPLE]
)
_DIMENSIONS = {
    **{name: DIMENSIONS.get(p.dimension, PLAIN) for name, p in PARAMETERS.items()},
    **TRACK_COLUMNS,
    "born": TIME,
    "speed": SPEED,
}


class Colouring:
    """By a column of the tracks or of a run's `cells`, or by "speed" or "heading".

    Take the rows with `rows`, and `fit` the colours to all that will be drawn.
    """

    def __init__(
        self, source: Source, scale: Scale, column: str, cmap: Any = None, limits: Any = None
    ) -> None:
        self.source, self.scale, self.column = source, scale, column
        self._limits = None if limits is None else _low_and_high(limits)
        if isinstance(cmap, str) and cmap not in colormaps:
            raise InputError(f"there is no colour map '{cmap}'. {suggestion(cmap, colormaps)}")
        self._cmap: Colormap | None = colormaps[cmap] if isinstance(cmap, str) else cmap
        self._table, cells = _tables(source)
        choices = [name for name in (*self._table, *cells, "speed", "heading") if name != "spins"]
        if column not in choices:
            known = suggestion(str(column), map(str, choices))
            if column in OBSERVABLES:
                known = 'Only a run with record = ["forces"] has it.'
            raise InputError(f"there is no column '{column}' to colour by. {known}")
        self._names = self._categories(self._table.get(column, cells.get(column)))
        self._cells = cells
        # A signal may be called "speed" or "jitter", and has no unit for that.
        is_measured = column == "speed" and source is self._table
        is_signal = column in source.columns and column not in RESERVED and not is_measured
        self._dimension = PLAIN if is_signal else _DIMENSIONS.get(column, PLAIN)

    def rows(self, times: Sequence[float] | np.ndarray, cells: Any = None) -> pd.DataFrame:
        """The tracks at those times, with the value of each row in the units that are shown."""
        name, derived = self.column, self.column not in self._table
        if derived and name == "speed":
            before = _times_before(self.source, times)
            rows = self._read(np.union1d(times, before), cells)
            values = velocities(rows)["speed"] if len(rows) else rows["x"]
        else:
            rows = self._read(times, cells)
            if not derived:
                values = rows[name]
            elif name == "heading":
                values = _headings(rows)
            else:
                values = self._cells[name].reindex(rows["cell"]).set_axis(rows.index)
        if self._names is not None:
            values = pd.Series(self._names.get_indexer(values), rows.index).replace(-1, np.nan)
        factor = self.scale.factor(self._dimension)
        return rows.assign(**{VALUE: values.astype(float) * factor})[rows["time"].isin(times)]

    def fit(self, values: np.ndarray | pd.Series) -> None:
        known = np.asarray(values)[np.isfinite(values)]
        low, high = (known.min(), known.max()) if len(known) else (0, 1)
        cmap: Colormap = colormaps["viridis"]
        if self._names is not None:
            cmap = ListedColormap([style.colour(index) for index in range(len(self._names) or 1)])
            low, high = -0.5, cmap.N - 0.5
        elif self.column == "heading" and self.column not in self._table:
            low, high, cmap = 0, 360, COMPASS
        elif low < 0 < high and self.column not in ("x", "y"):
            high = max(-low, high)
            low, cmap = -high, colormaps["coolwarm"]
        elif low == high:
            low, high = sorted((0, high or 1))
        low, high = (low, high) if self._limits is None else self._limits
        self._beyond = style.open_ends(known, low, high)
        cmap = (self._cmap or cmap).with_extremes(bad=style.BLANK)
        self.shades = ScalarMappable(Normalize(low, high), cmap)

    def of(self, rows: pd.DataFrame) -> np.ndarray:
        return self.shades.to_rgba(np.ma.masked_invalid(rows[VALUE].to_numpy()))

    def add_bar(self, figure: FigureBase, **place: Any) -> None:
        unit = self.scale.unit(self._dimension)
        is_angle = self.column == "heading" and self.column not in self._table
        title = label(str(self.column).replace("_", " "), "°" if is_angle else unit)
        bar = figure.colorbar(self.shades, label=title, extend=self._beyond, **place)
        if self._names is not None:
            names = [style.as_text(str(name)) for name in self._names]
            bar.set_ticks(range(len(names)), labels=names)
        elif is_angle and self._limits is None:
            bar.set_ticks(range(0, 361, 90))

    def _read(self, times: Any, cells: Any) -> pd.DataFrame:
        if not isinstance(self.source, pd.DataFrame) and not len(self._table):
            return self.source.read(times=times, cells=cells)
        return rows_at(self._table, times, cells)

    @staticmethod
    def _categories(values: pd.Series | None) -> pd.Index | None:
        if values is None or (pd.api.types.is_numeric_dtype(values) and values.dtype != bool):
            return None
        return values.astype("category").cat.categories


def colouring(
    source: Source, scale: Scale, column: Any, cmap: Any, limits: Any
) -> Colouring | None:
    """None stands for the usual colours, which are those of the kinds."""
    if column not in (None, "kind"):
        return Colouring(source, scale, column, cmap, limits)
    if cmap is not None or limits is not None:
        raise InputError('cmap and limits need a column to colour by, as in colour="speed"')
    return None


def rows_at(table: pd.DataFrame, times: Any, cells: Any) -> pd.DataFrame:
    chosen = table["time"].isin(times)
    return table[chosen if cells is None else chosen & table["cell"].isin(cells)]


def _tables(source: Source) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tracks and the cells. Of a run whose tracks are not loaded, their columns alone."""
    if isinstance(source, pd.DataFrame):
        return source, pd.DataFrame()
    # A user may have added columns to the loaded table.
    loaded = vars(source).get("tracks")
    return source.read(times=[]) if loaded is None else loaded, source.cells.set_index("cell")


def _low_and_high(limits: Any) -> tuple[float, float]:
    with contextlib.suppress(TypeError, ValueError):
        low, high = map(float, limits)
        if -np.inf < low < high < np.inf:
            return low, high
    raise InputError(f"limits should be two numbers, (low, high), but is {limits!r}")


def _times_before(source: Source, times: Any) -> np.ndarray:
    """Where the steps to those times begin. In a table, each track may have times of its own."""
    if isinstance(source, pd.DataFrame):
        return np.unique(source["time"])
    return source.times[:-1][np.isin(source.times[1:], times)]


def _headings(rows: pd.DataFrame) -> pd.Series:
    """Of the protrusive force, as in the viewer, or else of the motion."""
    if not len(rows):
        return rows["x"]
    angles = heading_of(force_of(rows)) if "fx" in rows else velocities(rows)["heading"]
    return pd.Series(np.degrees(angles) % 360, rows.index)
