"""The key measures of each frame of a live model, for Mesa's tools to read.

They are the curves of `analysis.overview`, which takes them from a stored run.
"""

import math

import mesa
import numpy as np

from mucells.engine.cell_table import GONE
from mucells.engine.engine import Engine
from mucells.engine.key_measures import key_measures_in


class Gauges:
    def __init__(self, engine: Engine) -> None:
        self._engine, self._latest = engine, dict[str, float]()
        self._start: tuple[float, np.ndarray, np.ndarray] | None = None
        names = "time", *key_measures_in(engine.scenario.arena.geometry)
        reporters = {name: [self._report, [name]] for name in names}
        self.collector = mesa.DataCollector(reporters)

    def begin_frame(self) -> None:
        """A frame that was interrupted keeps its start."""
        if self._start is None:
            cells = self._engine.cells
            ids = cells.traits["id"].take(cells.rows_by_id)
            self._start = self._engine.elapsed, ids, self._places(cells.rows_by_id)

    def end_frame(self, model: mesa.Model) -> None:
        self._latest, self._start = self._measure(), None
        self.collector.collect(model)

    def _report(self, name: str) -> float:
        return self._latest.get(name, math.nan)

    def _measure(self) -> dict[str, float]:
        assert self._start
        (then, ids, before), engine = self._start, self._engine
        cells = engine.cells
        found: dict[str, float] = {"time": engine.elapsed, "cells": len(cells)}
        if len(cells):
            active = np.bitwise_count(engine.world.spins[: len(cells)]).sum(axis=1)
            found["active_fraction"] = _mean((active / cells.traits["units"])[cells.rows_by_id])
        rows = cells.rows_of(ids)
        if (stayed := rows != GONE).any():
            before = before[stayed]
            moves = self._places(rows[stayed]) - before
            forward = _unit(moves)
            found["speed"] = _mean(abs(moves)) / (engine.elapsed - then)
            found["polar_order"] = float(abs(forward.sum())) / len(forward)
            if engine.scenario.arena.geometry.circles:
                outward = _unit(before + moves / 2)
                found["rotational_order"] = abs(_mean((outward.conj() * forward).imag))
        return found

    def _places(self, rows: np.ndarray) -> np.ndarray:
        """Unwrapped, as complex numbers."""
        world = self._engine.world
        motion = world.motion.take(rows)
        x = motion["x"] + world.period_x * motion["laps_x"]
        return x + 1j * (motion["y"] + world.period_y * motion["laps_y"])


def _mean(values: np.ndarray) -> float:
    return float(values.sum()) / len(values)


def _unit(vectors: np.ndarray) -> np.ndarray:
    lengths = abs(vectors)
    return vectors / (lengths + (lengths == 0))
