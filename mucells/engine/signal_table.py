"""The levels of a scenario's signals, in the cells' rows."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mucells.engine.cell_table import FIRST_LEVEL, CellTable
from mucells.errors import InputError, suggestion
from mucells.jit.directory import directory_of
from mucells.jit.lanes import WIDTH
from mucells.jit.names import name_code
from mucells.jit.structs import aligned_zeros
from mucells.kernel.rules.signals import exact_step, ring_weights
from mucells.kernel.state import streams
from mucells.kernel.state.world import Signals
from mucells.plugins.signals import Signal
from mucells.validation import LARGEST

_DOUBLES_PER_CACHE_LINE = 8


class SignalTable:
    def __init__(self, cells: CellTable) -> None:
        self._cells, self._world = cells, cells.world
        self.signals: Sequence[Signal] = ()
        self._time_step = 0.0
        self._lay_out(())
        cells.after_adding = self._scatter_new

    @property
    def names(self) -> list[str]:
        return [signal.name for signal in self.signals]

    def configure(self, signals: Sequence[Signal]) -> None:
        """A signal that stays keeps its levels, and a new one starts at its `initial`."""
        if [signal.name for signal in signals] != self.names:
            kept = {name: self.levels(name).copy() for name in self.names}
            self._lay_out(signals)
            self._scatter_new(np.arange(len(self._cells)))
            for name in kept.keys() & self.names:
                self.set_levels(name, slice(len(self._cells)), kept[name])
        self.signals, self._time_step = signals, 0.0

    def levels(self, name: str) -> np.ndarray:
        """A row for each cell: its one level, or those of its units and then zeros."""
        number, layout = self._number(name), self._world.signals
        start = layout.rim_start[number]
        width = self._world.rim_width if layout.stride[number] else 1
        return self._world.levels[: len(self._cells), start : start + width]

    def means(self, rows: np.ndarray) -> np.ndarray:
        """A column for each signal."""
        return self._world.levels[rows, : len(self.signals)]

    def is_per_unit(self, name: str) -> bool:
        return self.signals[self._number(name)].per == "unit"

    def set_levels(self, name: str, rows: np.ndarray | slice, values: np.ndarray) -> None:
        """`values` broadcasts against those rows of `levels`."""
        levels = self.levels(name)
        levels[rows] = values
        if self.is_per_unit(name):
            units = self._cells.traits["units"][rows]
            levels[rows] *= np.arange(levels.shape[1]) < units[:, None]
            self._world.levels[rows, self._number(name)] = levels[rows].sum(axis=1) / units

    def set_cell(self, name: str, row: int, given: ArrayLike) -> None:
        """From a script, and so checked."""
        count = int(self._cells.traits["units"][row]) if self.is_per_unit(name) else 1
        values = np.zeros(self.levels(name).shape[1])
        try:
            values[:count] = np.asarray(given, dtype=float)
        except (TypeError, ValueError):
            values[:] = np.nan
        if not (np.abs(values) <= LARGEST).all():
            each = f", or one for each of {count} units" * (count > 1)
            raise InputError(f"the signal '{name}' takes one finite number{each}")
        self.set_levels(name, np.array([row]), values)

    def inherit(self, daughters: np.ndarray, means: np.ndarray) -> None:
        """Every unit gets the same share of its mother's mean, unless the signal starts anew."""
        for signal, column in zip(self.signals, means.T, strict=True):
            if signal.at_division != "reset":
                share = 0.5 if signal.at_division == "halve" else 1.0
                self.set_levels(signal.name, daughters, share * column[:, None])

    def set_time_step(self, time_step: float) -> None:
        if time_step == self._time_step or not self.signals:
            return
        self._time_step, layout, kinds = time_step, self._world.signals, self._cells.kinds
        decays, noises = np.array([(s.decay, s.noise) for s in self.signals]).T
        layout.kept, layout.gained, per_noise = exact_step(decays, time_step)
        layout.noise = noises * per_noise
        layout.weights_start = np.full((len(self.signals), len(kinds)), -1)
        rings = [np.zeros((3, 0))]
        for number, signal in enumerate(self.signals):
            for units in {kind.units for kind in kinds} if signal.spreading else ():
                alike = [kind.units == units for kind in kinds]
                layout.weights_start[number, alike] = sum(ring.shape[1] for ring in rings)
                weights = ring_weights(signal.decay, signal.spreading, units, time_step)
                weights[2] *= signal.noise
                rings.append(weights[:, np.arange(2 * units + WIDTH) % units])
        weights = np.ascontiguousarray(np.hstack(rings))
        layout.kept_weights, layout.gained_weights, layout.noise_weights = weights

    def _scatter_new(self, rows: np.ndarray) -> None:
        """Give cells their own first levels, of the signals that have an `initial_deviation`."""
        for signal in (signal for signal in self.signals if signal.initial_deviation):
            from scipy.special import ndtri

            units = np.arange(self.levels(signal.name).shape[1])
            numbers = self._cells.traits["id"][rows, None].astype(np.int64) << 16 | units
            key = self._cells.stream_key(FIRST_LEVEL, name_code(signal.name))
            normal = ndtri(streams.uniforms(key, numbers.ravel())).reshape(numbers.shape)
            self.set_levels(signal.name, rows, signal.initial + signal.initial_deviation * normal)

    def _number(self, name: str) -> int:
        if name not in self.names:
            raise InputError(f"no signal is named '{name}'. {suggestion(str(name), self.names)}")
        return self.names.index(name)

    def _lay_out(self, signals: Sequence[Signal]) -> None:
        world, self.signals = self._world, signals
        # There is always a first column, which a rule reads in place of a signal that is missing.
        stride = np.array([signal.per == "unit" for signal in signals] or [False], np.int64)
        means = len(stride) + -len(stride) % _DOUBLES_PER_CACHE_LINE * stride.any()
        rims = means + world.rim_width * (np.cumsum(stride) - 1)
        world.signals = Signals(
            count=len(signals),
            names=directory_of(self.names),
            rim_start=np.where(stride, rims, np.arange(len(stride))),
            stride=stride,
            codes=np.array([name_code(name) for name in self.names], np.int64),
        )
        initial = np.array([signal.initial for signal in signals] or [0.0])
        row = np.zeros(means + world.rim_width * stride.sum())
        row[: len(initial)], row[means:] = initial, np.repeat(initial, stride * world.rim_width)
        shape = len(world.traits), len(row)
        world.levels, world.next_levels = (aligned_zeros(shape, float) for _ in range(2))
        world.levels[: len(self._cells)] = self._cells.new_levels = row
