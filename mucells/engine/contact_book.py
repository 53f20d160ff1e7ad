"""Python's side of the contact log: room for it, and the contacts that have ended."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mucells.engine.cell_table import GONE, CellTable
from mucells.jit.names import name_code
from mucells.kernel.state.world import CONTACT, ENDED_CONTACT, ContactLog, record
from mucells.scenario import Scenario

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
        # Since the last step: [time, the cells and walls that were changed, or None for all].
        self.edits: list[Any] | None = None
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
        if self.edits:
            contacts, ids = self._cells.world.contacts[: len(self._cells)], self._cells.traits["id"]
            for each, cell in (contacts, ids[:, None]), (ended, ended["cell"]):
                each["from_birth"] |= self._is_edited(each, cell, each["start"])
        if len(ended) and self.ended is not None:
            partners = self._cells.rows_of(np.maximum(ended["other"], 0))
            parted = (ended["other"] < 0) | (partners != GONE)
            edited = self._is_edited(ended, ended["cell"], ended["stop"])
            complete = parted & ~ended["from_birth"] & ~edited
            self.ended.append(_entries(ended, ended["cell"], ended["stop"], complete))
        log.ended_count[0] = 0
        if self.edits and self._now() > self.edits[0]:
            self.edits = None

    def note_edit(self, parties: list[int] | None) -> None:
        """Their contacts that begin or end just now are not seen whole. None stands for all."""
        earlier = self.edits[1] if self.edits else []
        self.edits = [
            self._now(),
            None if parties is None or earlier is None else earlier + parties,
        ]

    def note_change(self, before: Scenario, after: Scenario) -> None:
        if before.mechanics.contact_range != after.mechanics.contact_range:
            self.note_edit(None)
        walls = zip(
            before.arena.obstacle_names, before.arena.obstacles, after.arena.obstacles, strict=True
        )
        if gone := [-name_code(name) for name, old, new in walls if old.enabled != new.enabled]:
            self.note_edit(gone)

    def _is_edited(self, contacts: np.ndarray, cell: np.ndarray, time: np.ndarray) -> np.ndarray:
        if not self.edits:
            return np.zeros(contacts.shape, bool)
        when, parties = self.edits
        is_then = np.isclose(time, when, rtol=1e-12, atol=0)
        if parties is None:
            return is_then
        return is_then & (np.isin(cell, parties) | np.isin(contacts["other"], parties))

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
