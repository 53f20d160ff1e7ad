"""Mesa's continuous space, as a view on the engine's arrays."""

from collections.abc import Iterator, Mapping
from random import Random
from typing import Any

import numpy as np
from mesa.experimental.continuous_space import ContinuousSpace

from mucells.arena.geometry import Bounds
from mucells.engine.engine import Engine
from mucells.errors import InputError


class CellSpace(ContinuousSpace):
    """Mesa's queries work as usual, over cells in order of id.

    Mesa's own storage is not used: removing one agent from it costs as much as moving them all.
    """

    def __init__(self, engine: Engine, random: Random) -> None:
        self._engine, geometry = engine, engine.scenario.arena.geometry
        self.by_id: dict[int, Any] = {}
        left, bottom, right, top = geometry.bounds or (-np.inf, -np.inf, np.inf, np.inf)
        with np.errstate(invalid="ignore"):
            super().__init__([[left, right], [bottom, top]], geometry.period is not None, random, 0)
        self.center = np.zeros(2) if geometry.bounds is None else self.dimensions.mean(axis=1)

    def _ignore(self, _value: Any) -> None:
        """Mesa's constructor assigns the storage that the properties below replace."""

    agent_positions = _agent_positions = property(lambda self: self._positions(), _ignore)  # type: ignore[assignment]
    active_agents = property(lambda self: list(self.by_id.values()), _ignore)  # type: ignore[assignment]
    _agent_to_index = property(lambda self: _Ranks(self), _ignore)  # type: ignore[assignment]

    x_min = property(lambda self: self._frame()[0])  # type: ignore[assignment]
    y_min = property(lambda self: self._frame()[1])  # type: ignore[assignment]
    x_max = property(lambda self: self._frame()[2])  # type: ignore[assignment]
    y_max = property(lambda self: self._frame()[3])  # type: ignore[assignment]

    def _frame(self) -> Bounds:
        """What Mesa draws: the arena or, on the endless plane, a wide square round the cells."""
        scenario, cells = self._engine.scenario, self._engine.cells
        if bounds := scenario.arena.geometry.bounds:
            return bounds
        places = cells.places if len(cells) else np.zeros((1, 2))
        low, high = places.min(axis=0), places.max(axis=0)
        half = (high - low).max() + 20 * scenario.largest_radius
        x, y = (low + high) / 2
        return x - half, y - half, x + half, y + half

    def _positions(self) -> np.ndarray:
        positions = self._engine.cells.places[self._engine.cells.rows_by_id]
        positions.flags.writeable = False
        return positions

    def get_k_nearest_agents(self, point: Any, k: int = 1) -> tuple[list, np.ndarray]:
        """Nearest first. Mesa's own fails when `k` is the number of agents."""
        distances, agents = self.calculate_distances(point)
        nearest = np.argsort(distances, kind="stable")[:k]
        return [agents[index] for index in nearest], distances[nearest]

    def _add_agent(self, agent: Any) -> int:
        if self.by_id.get(agent.unique_id) is not agent:
            raise InputError("only an MUCell can be in the cells' space. Use a plain mesa.Agent.")
        return len(self.by_id) - 1

    def _remove_agent(self, agent: Any) -> None:
        del self.by_id[agent.unique_id]


class _Ranks(Mapping):
    def __init__(self, space: CellSpace) -> None:
        self._space = space

    def __getitem__(self, agent: Any) -> int:
        cells = self._space._engine.cells
        return int(np.searchsorted(cells.traits["id"], agent.unique_id, sorter=cells.rows_by_id))

    def __iter__(self) -> Iterator:
        return iter(self._space.by_id.values())

    def __len__(self) -> int:
        return len(self._space.by_id)
