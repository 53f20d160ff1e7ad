"""What stands in for the Mesa model when no callback or cell class could see it."""

from typing import Any

from mucells.engine.engine import Engine


class Unwatched:
    """Importing Mesa costs a fifth of a short run, and agents cost more than a crowd's cells."""

    def __init__(self, engine: Engine) -> None:
        self.engine, self.running, engine.is_watched = engine, True, False
        self._kept: dict[str, Any] = {"steps": 0}

    def step(self) -> None:
        self.engine.plugins.follow_values()
        self.engine.advance_to(self.engine.frame_end())
        self._kept["steps"] += 1

    def _state(self) -> dict[str, Any]:
        return self._kept

    def _restore(self, state: dict[str, Any]) -> None:
        self._kept = dict(state)

    def _follow_replay(self) -> None:
        """It has no agents to put right."""
