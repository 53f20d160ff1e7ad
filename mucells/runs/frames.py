"""Frames: copies of the cells' state, and the tables that they become."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from mucells.engine.engine import Engine
from mucells.kernel.state import rim
from mucells.kernel.state.quantities import OBSERVABLES, PARAMETERS
from mucells.scenario.features import GROWTH

_PIECE = 16_384


class Frame(NamedTuple):
    """All cells at one time, in order of id. The arrays are records of the kernel's."""

    time: float
    traits: dict[str, np.ndarray]
    motion: np.ndarray
    spins: np.ndarray
    more: dict[str, np.ndarray]  # the columns that only some runs have

    @property
    def size(self) -> int:
        """In bytes, as a table."""
        return self.motion.nbytes + 8 * self.spins.nbytes + 8 * len(self.motion) * len(self.more)


class Camera:
    """Takes frames. While no cell comes or goes, they share one copy of the traits."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self.cells = engine, engine.cells
        self._version, self._traits = -1, self._traits_of(np.arange(0))

    def frame(self, time: float) -> Frame:
        cells, rows = self.cells, self.cells.rows_by_id
        if self._version != cells.version:
            self._version, self._traits = cells.version, self._traits_of(rows)
        return self._frame(time, self._traits, rows)

    def empty_frame(self) -> Frame:
        return self._frame(0.0, self._traits_of(np.arange(0)), np.arange(0))

    def _frame(self, time: float, traits: dict[str, np.ndarray], rows: np.ndarray) -> Frame:
        motion, spins = self.cells.world.motion.take(rows), self.cells.world.spins.take(rows, 0)
        return Frame(time, traits, motion, spins, self._more(rows))

    def _traits_of(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        return {name: self.cells.traits[name][rows] for name in ("id", "kind", "units")}

    def _more(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        engine, more = self._engine, {}
        if GROWTH in engine.features:
            more = {"radius": engine.world.traits["radius"][rows]}
        if "forces" in engine.scenario.record:
            observed = engine.observed.take(rows)
            more |= {name: observed[name] for name in OBSERVABLES}
        if engine.signals.signals:
            more |= dict(zip(engine.signals.names, engine.signals.means(rows).T, strict=True))
        return more


def _joined(records: Sequence[np.ndarray]) -> np.ndarray:
    if len(records) == 1:
        return records[0]
    # numpy joins records field by field, and plain bytes many times faster.
    return np.concatenate([part.view(np.uint8) for part in records]).view(records[0].dtype)


def _kind_column(codes: np.ndarray, kinds: list[str]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(codes.astype(np.int16), kinds)


def track_table(
    frames: Sequence[Frame], kinds: list[str], period: tuple[float, float] | None
) -> pa.Table:
    motion = _joined([frame.motion for frame in frames])
    ids, codes, units = (
        np.concatenate([frame.traits[name] for frame in frames]) for name in ("id", "kind", "units")
    )
    groups = np.concatenate([frame.spins for frame in frames])
    digits = rim.unpack(groups)
    digits += ord("0")
    if (units != digits.shape[1]).any():
        digits = digits[np.arange(digits.shape[1]) < units[:, None]]
    offsets = np.concatenate([[0], np.cumsum(units, dtype=np.int64)])
    width, height = period or (0, 0)
    # A rule that is added during the run may bring a signal, which earlier frames lack.
    more = {
        name: np.concatenate(
            [f.more[name] if name in f.more else np.full(len(f.motion), np.nan) for f in frames]
        )
        for name in dict.fromkeys(name for frame in frames for name in frame.more)
    }
    return pa.table(
        {
            "time": np.repeat([float(f.time) for f in frames], [len(f.motion) for f in frames]),
            "cell": ids.astype(np.int64),
            "kind": _kind_column(codes, kinds),
            "x": motion["x"] + width * motion["laps_x"],
            "y": motion["y"] + height * motion["laps_y"],
            "fx": np.ascontiguousarray(motion["fx"]),
            "fy": np.ascontiguousarray(motion["fy"]),
            "active": sum(np.bitwise_count(group).astype(np.int32) for group in groups.T),
            "spins": pa.LargeStringArray.from_buffers(
                len(ids), pa.py_buffer(offsets), pa.py_buffer(digits)
            ),
        }
        | more
    )


def cell_table(
    traits: np.ndarray, details: np.ndarray, rows: np.ndarray, kinds: list[str]
) -> pa.Table:
    """One row for each cell, as it was born. A cell without a parent has the parent 0."""

    def column(values: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(values).take(rows)  # quicker than leaping through the records

    def parameter(values: np.ndarray) -> np.ndarray | pa.ChunkedArray:
        """Most are the same for all cells, so a large crowd repeats one short piece."""
        if len(rows) < 2 * _PIECE or values.min() != values.max():
            return column(values)
        piece = pa.repeat(values[0], _PIECE)
        return pa.chunked_array([piece] * -(-len(rows) // _PIECE))[: len(rows)]

    columns = {
        "cell": column(traits["id"]).astype(np.int64),
        "kind": _kind_column(column(traits["kind"]), kinds),
        "parent": column(details["parent"]).astype(np.int64),
        "born": column(details["born"]),
        "units": column(traits["units"]),
    }
    return pa.table(columns | {name: parameter(details[name]) for name in PARAMETERS})
