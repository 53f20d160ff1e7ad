"""Python's side of the contact log: room for it, and the contacts that have ended."""

from collections.abc import Callable

import numpy as np

from mucells.engine.cell_table import GONE, CellTable
from mucells.kernel.state.world import CONTACT, ENDED_CONTACT, ContactLog, record

# With `complete` false, a contact may have lasted longer than it was seen to.
ENTRY = record(
    **dict.fromkeys(("cell", "other"), np.int64),
    **dict.fromkeys(("start", "stop"), np.float64),
    complete=np.bool_,
    **dict.fromkeys(("alignment", "other_alignment"), np.float32),
)
_FIRST_CAPACITY = 8
_LEAST_BETWEEN_PAUSES = 4096


class ContactBook:
    """`now` gives the time of the present state."""

    def __init__(self, cells: CellTable, now: Callable[[], float]) -> None:
        self._cells, self._now = cells, now
        # A recorder sets this to a list. Without one, ended contacts are dropped.
        self.ended: list[np.ndarray] | None = None
        cells.world.log = ContactLog(
            ended_count=np.zeros(1, np.int64), ended=np.zeros(0, ENDED_CONTACT)
        )
        self._signed_at = -1
        cells.before_removal = self._end_those_of
        self.widen(_FIRST_CAPACITY)

    def widen(self, capacity: int) -> None:
        world = self._cells.world
        old, world.contacts = world.contacts, np.zeros((len(world.traits), capacity), CONTACT)
        world.contacts[: world.count, : old.shape[1]] = old[: world.count]
        world.log.capacity = capacity

    def make_room(self) -> None:
        """Enough for a step in which every contact ends."""
        world, log = self._cells.world, self._cells.world.log
        if self._signed_at != self._cells.version:
            self._signed_at = self._cells.version
            world.contact_signatures = np.zeros(len(world.traits), np.int64)
        log.pause_at = max(_LEAST_BETWEEN_PAUSES, world.count)
        if len(log.ended) < (needed := log.pause_at + world.count * log.capacity):
            log.ended = np.zeros(2 * needed, ENDED_CONTACT)

    def collect(self) -> None:
        log = self._cells.world.log
        ended = log.ended[: log.ended_count[0]]
        if len(ended) and self.ended is not None:
            partners = self._cells.rows_of(np.maximum(ended["other"], 0))
            parted = (ended["other"] < 0) | (partners != GONE)
            complete = parted & ~ended["from_birth"]
            self.ended.append(_entries(ended, ended["cell"], ended["stop"], complete))
        log.ended_count[0] = 0

    def ongoing(self, rows: np.ndarray | None = None) -> np.ndarray:
        """As if they ended now."""
        rows = np.arange(len(self._cells)) if rows is None else rows
        contacts = self._cells.world.contacts[rows]
        row, place = np.nonzero(contacts["other"])
        return _entries(
            contacts[row, place], self._cells.traits["id"][rows[row]], self._now(), False
        )

    def _end_those_of(self, rows: np.ndarray) -> None:
        if self.ended is not None:
            self.ended.append(self.ongoing(rows))


def _entries(
    contacts: np.ndarray, cell: np.ndarray, stop: np.ndarray | float, complete: np.ndarray | bool
) -> np.ndarray:
    entries = np.zeros(len(contacts), ENTRY)
    entries["cell"], entries["stop"], entries["complete"] = cell, stop, complete
    for name in "other", "start", "alignment", "other_alignment":
        entries[name] = contacts[name]
    return entries
