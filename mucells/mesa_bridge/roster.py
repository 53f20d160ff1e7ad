"""Keep one agent for each of the engine's cells."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mucells.engine import edits
from mucells.engine.cell_table import GONE
from mucells.engine.engine import Engine
from mucells.errors import InputError
from mucells.jit.compiling import collector_paused
from mucells.scenario import limits


class Roster:
    """`agents` are by id. `make_agent` takes a kind's number, and the new agent calls `claim`."""

    def __init__(
        self, engine: Engine, agents: dict[int, Any], make_agent: Callable[[int], object]
    ) -> None:
        self._engine, self._agents, self._make_agent = engine, agents, make_agent
        self._unclaimed: int | None = None
        self._next_id, self._other_agents = 1, 0

    def claim(self, position: ArrayLike | None, kind: str | None, heading_deg: float | None) -> int:
        """The id for a new agent: of the cell that waits for one, or else of a new cell."""
        if self._unclaimed is not None:
            claimed, self._unclaimed = self._unclaimed, None
            return claimed
        if position is None:
            raise InputError("a new cell needs a position, as in MUCell(model, (0, 0))")
        claimed = edits.add_cell(self._engine, position, kind, heading_deg)
        self._next_id = claimed + 1
        return claimed

    def other_id(self) -> int:
        """Agents that are no cells count downward, so that no two ids clash."""
        self._other_agents += 1
        return -self._other_agents

    def release(self, cell_id: int) -> None:
        row = self._engine.cells.rows_of(cell_id)
        if row != GONE:
            self._engine.cells.remove(np.array([row]))

    def update(self, *, any_id: bool = False) -> None:
        """Give agents to the cells that the engine has added, and drop those it has removed.

        Without `any_id`, new cells have higher ids than all before them.
        """
        cells, agents = self._engine.cells, self._agents
        if self._next_id == cells.next_id and len(agents) == len(cells) and not any_id:
            return
        known = np.fromiter(agents, np.int64, len(agents))
        for gone in known[cells.rows_of(known) == GONE].tolist():
            agents[gone].remove()
        new = np.arange(self._next_id, cells.next_id)
        if any_id:
            new = np.setdiff1d(cells.traits["id"], known)
        new = new[cells.rows_of(new) != GONE]
        limits.check_agents(len(new))
        kinds = cells.traits["kind"][cells.rows_of(new)]
        self._next_id = cells.next_id
        try:
            with collector_paused():
                for self._unclaimed, kind in zip(new.tolist(), kinds.tolist(), strict=True):
                    self._make_agent(kind)
        finally:
            self._unclaimed = None
        for cell_id in sorted(agents) if any_id else ():  # the space relies on that order
            agents[cell_id] = agents.pop(cell_id)
