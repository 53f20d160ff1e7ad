"""Frames that were stored after the latest checkpoint.

A resumed run computes them again. It keeps the stored ones, and checks that the two agree. Other
software may not agree, and then goes on from the last stored frame.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mucells.engine.cell_table import CellTable
from mucells.engine.engine import Engine
from mucells.errors import InputError, warn
from mucells.runs import folder as layout
from mucells.runs.run import open_run, read_part

_COMPARED = ["time", "cell", "x", "y", "spins"]


class Replay:
    """`first_part` is the first that the checkpoint does not know of."""

    def __init__(self, folder: Path, first_part: int, *, same_software: bool) -> None:
        self.until, self._folder, self._same_software = -1.0, folder, same_software
        stored = layout.parts(folder, layout.TRACKS)
        self._later = [path for number, path in stored.items() if number >= first_part]
        self.next_part = max(first_part, max(stored, default=-1) + 1)
        for path in reversed(self._later):
            if len(tracks := read_part(path)):
                self.until = pc.max(tracks["time"]).as_py()
                self._last_frame = tracks.filter(pc.field("time") == self.until)
                break

    @property
    def is_under_way(self) -> bool:
        return self.until >= 0

    def end(self, frame: pa.Table, engine: Engine) -> None:
        """`frame` is what the engine has computed for the last stored time."""
        if not frame.select(_COMPARED).equals(self._last_frame.select(_COMPARED)):
            if self._same_software:
                raise InputError(
                    f"the frame at time {self.until:g} comes out differently from the stored one, "
                    "so a callback, or a value that a rule reads, is not the run's own. To go on "
                    f"all the same, move {self._later[0]} and all later parts out of the folder."
                )
            _take_over(engine, self._last_frame.to_pandas(), open_run(self._folder).cells)
            warn(
                f"with other software or hardware, {self._folder} comes out differently after its "
                "last checkpoint. All stored frames are kept, and the cells go on from the last, "
                f"at time {self.until:g}. Diffusing fields go on from their recomputed levels."
            )
        self.until = -1.0


def _take_over(engine: Engine, frame: pd.DataFrame, births: pd.DataFrame) -> None:
    """Flips, divisions and deaths have no memory, so places and spins are all that it takes."""
    cells, ids = engine.cells, frame["cell"].to_numpy()
    kinds = pd.Index(engine.scenario.kinds).get_indexer(frame["kind"].astype(object))
    _revive(cells, births.set_index("cell").loc[ids].assign(kind=kinds))
    cells.next_id = max(cells.next_id, int(births["cell"].max()) + 1)
    rows = cells.rows_of(ids)
    cells.index_rows(rows)
    if "radius" in frame:
        sizes = engine.world.sizes["founder_radius"]
        sizes[rows] = np.where(
            sizes[rows], sizes[rows], [cells.kinds[kind].radius for kind in kinds]
        )
        cells.details["radius"][rows] = frame["radius"]
        cells.derive_traits(rows)
    cells.move(rows, frame[["x", "y"]].to_numpy())
    for kind in np.unique(kinds):
        digits = np.frombuffer("".join(frame["spins"][kinds == kind]).encode(), np.uint8)
        spins = digits.reshape(-1, cells.kinds[kind].units) == ord("1")
        cells.set_spins(rows[kinds == kind], spins)
    cells.motion["fx"][rows], cells.motion["fy"][rows] = frame["fx"], frame["fy"]
    for name in set(engine.signals.names) & set(frame):
        engine.signals.set_levels(name, rows, frame[[name]].to_numpy())
    engine.world.contacts[:] = 0
    if engine.contacts:
        engine.contacts.note_edit(None)
    engine.follow_growth()


def _revive(cells: CellTable, wanted: pd.DataFrame) -> None:
    """Have just these cells. One that was recomputed under the same id may be another cell."""
    alike = wanted.reindex(cells.traits["id"])
    differs = alike["kind"] != cells.traits["kind"]
    for name in "parent", "born":
        differs |= alike[name] != cells.details[name]
    cells.remove(np.flatnonzero(differs))
    next_id = cells.next_id
    for cell_id, birth in wanted.drop(cells.traits["id"]).iterrows():
        cells.next_id, kind = int(cell_id), int(birth["kind"])
        details = cells.upcoming(kind, 1)
        for name in "parent", "born", "radius":
            details[name] = birth[name]
        cells.add(kind, np.zeros((1, 2)), details)
    cells.next_id = max(next_id, cells.next_id)
