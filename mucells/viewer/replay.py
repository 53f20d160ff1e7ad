"""A stored run as a feed for the canvas."""

import functools
from typing import Any

import numpy as np
import pandas as pd

from mucells.analysis import overview, spin_matrix
from mucells.analysis.run_curves import frame_times
from mucells.arena.geometry import Bounds, Geometry
from mucells.engine.field_picture import FieldPicture
from mucells.errors import InputError
from mucells.kernel.state.quantities import OBSERVABLES, PARAMETERS
from mucells.runs.run import Run
from mucells.viewer import cues
from mucells.viewer.feed import OBSERVED, Feed, Snapshot

# Frames are read in blocks of about this many rows, so a run of any size opens at once.
_ROWS_PER_BLOCK = 50_000


class ReplayFeed(Feed):
    def __init__(self, run: Run) -> None:
        if not len(run.times):
            raise InputError(f"{run.folder} has no frames with cells to replay")
        self.run, self.scale, self.index, self._times = run, run.scale, 0, frame_times(run)
        self.kinds = list(run.cells["kind"].cat.categories)
        self._cues = cues.stored(run.info["scenario"])
        self._cells = run.cells.sort_values("cell")
        self._parameters = self._cells[list(PARAMETERS)].to_records(index=False)
        self._block_length = max(1, _ROWS_PER_BLOCK // len(run.cells))
        self._block = functools.lru_cache(maxsize=2)(self._read_block)
        self._frame = functools.lru_cache(maxsize=2)(self._find_frame)
        self._snapshot = functools.lru_cache(maxsize=2)(self._take_snapshot)
        self._fields_at = functools.lru_cache(maxsize=1)(run.fields_at)
        self.refresh()

    @property
    def geometry(self) -> Geometry:
        return self.run.geometry_at(self.now.time)

    @property
    def quantities(self) -> list[str]:
        stored = self.run.info.get("more_columns", [])
        return [name for name in stored if name in OBSERVED or name not in OBSERVABLES]

    def levels(self, name: str, rows: slice = slice(None)) -> np.ndarray:
        return self._frame(self.index)[name].to_numpy()[rows]

    @property
    def at_end(self) -> bool:
        return self.index == len(self._times) - 1

    def advance(self, steps: int) -> None:
        self.index = min(self.index + steps, len(self._times) - 1)

    def seek(self, index: int) -> None:
        self.index, self.jumps = 0, self.jumps + 1
        self.advance(max(0, index))

    def refresh(self) -> None:
        self.before = self._snapshot(self.index - 1) if self.index else None
        self.now = self._snapshot(self.index)

    def pictures(self, view: Bounds | None) -> list[FieldPicture]:
        return [each for each in self._fields_at(self.now.time) if not each.pattern]

    def patterns(self) -> list[FieldPicture]:
        return [each for each in self._fields_at(self.now.time) if each.pattern]

    def scene_extras(self) -> dict[str, Any]:
        return {"frames": len(self._times), "curves": self._curves}

    def frame_extras(self) -> dict[str, Any]:
        return {"index": self.index, **cues.of(self._cues, self.kinds, self.now.time)}

    @functools.cached_property
    def _curves(self) -> list[dict[str, float]]:
        rows = overview(self.run).reset_index().astype(float).to_dict("records")
        return [{name: value for name, value in row.items() if np.isfinite(value)} for row in rows]

    @functools.cached_property
    def _founder_radii(self) -> np.ndarray:
        """For each cell, that of the first of its line."""
        ids, parents = (self._cells[name].to_numpy() for name in ("cell", "parent"))
        rows = np.searchsorted(ids, np.where(np.isin(parents, ids), parents, ids))
        while (rows != rows[rows]).any():
            rows = rows[rows]
        return self._parameters["radius"][rows]

    def _read_block(self, number: int) -> pd.DataFrame:
        times = self._times[number * self._block_length :][: self._block_length]
        return self.run.read(start=times[0], stop=times[-1])

    def _find_frame(self, index: int) -> pd.DataFrame:
        block = self._block(index // self._block_length)
        return block[block["time"] == self._times[index]]

    def _present_parameters(self, rows: np.ndarray, kinds: np.ndarray) -> np.ndarray:
        """A run stores those at birth. A cell that has changed its kind is given that kind's."""
        parameters = self._parameters[rows]
        changed = kinds != self._cells["kind"].cat.codes.to_numpy()[rows]
        for name, declared in PARAMETERS.items():
            if changed.any() and not declared.fixed:
                usual = np.array([kind[name] for kind in self.run.info["scenario"]["cells"]])
                parameters[name][changed] = usual[kinds[changed]]
        return parameters

    def _take_snapshot(self, index: int) -> Snapshot:
        time, frame = self._times[index], self._frame(index)
        kinds = frame["kind"].cat.codes.to_numpy()
        ids = frame["cell"].to_numpy()
        rows = np.searchsorted(self._cells["cell"].to_numpy(), ids)
        units = self._cells["units"].to_numpy()[rows]
        active = np.zeros((len(ids), self._cells["units"].max()), bool)
        for count in np.unique(units):
            active[units == count, :count] = spin_matrix(frame["spins"][units == count])
        spins = np.packbits(active, axis=1, bitorder="little")
        parameters = self._present_parameters(rows, kinds)
        parameters["radius"] = frame.get("radius", parameters["radius"])
        return Snapshot(
            time=float(time),
            ids=ids,
            kinds=kinds,
            units=units,
            places=frame[["x", "y"]].to_numpy(),
            forces=frame[["fx", "fy"]].to_numpy(),
            parameters=parameters,
            founder_radii=self._founder_radii[rows],
            spins=spins,
            blocked=np.zeros_like(spins),  # a run does not store them
        )
