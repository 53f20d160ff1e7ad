"""Choose which pictures of the fields a run keeps."""

import zlib
from typing import Any

import numpy as np

from mucells.arena.geometry import Bounds
from mucells.engine import pictures
from mucells.engine.engine import Engine
from mucells.engine.field_picture import FieldPicture, Pattern

# Of each field that does not diffuse, and only if it has changed.
_PICTURES_PER_RUN = 100


class FieldLog:
    """`memory` is all that it remembers, as plain values that a checkpoint can hold."""

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._memory: dict[str, Any] = {"latest": {}, "visited": [[0.0, 0.0], [0.0, 0.0]]}
        self._patterns: dict[str, tuple[Pattern | None, str]] = {}

    @property
    def memory(self) -> dict[str, Any]:
        plugins = self.engine.plugins
        return self._memory | {"numbers": [plugins.field_numbers, plugins.fields_so_far]}

    @memory.setter
    def memory(self, stored: dict[str, Any]) -> None:
        self._memory, plugins = stored, self.engine.plugins
        count = len(plugins.field_numbers)
        by_place = list(range(count)), count  # as a checkpoint without numbers has them
        plugins.field_numbers, plugins.fields_so_far = stored.get("numbers", by_place)

    def due(self) -> list[FieldPicture]:
        engine, bounds, found = self.engine, None, []
        now, duration = engine.elapsed, engine.scenario.duration
        indices = {str(engine.plugins.field_numbers[i]): i for i in pictures.drawable(engine)}
        for number in sorted(self._memory["latest"].keys() - indices.keys()):
            # A picture without levels marks the end of a field.
            del self._memory["latest"][number]
            found.append(FieldPicture(int(number), "", now, False, (0, 0, 0, 0), np.empty((0, 0))))
        for number, index in indices.items():
            field = engine.scenario.fields[index]
            if field.is_pattern:
                found += self._pattern_if_changed(number, index)
                continue
            every = duration / _PICTURES_PER_RUN
            if field.diffuses:
                every = field.values["record_every"] or 0.0
            taken, previous = self._memory["latest"].get(number, (-np.inf, None))
            if now < duration and now - taken < every * (1 - 1e-9):
                continue
            bounds = bounds or self._bounds()
            picture = pictures.picture(engine, index, bounds, pixels=128)
            content = None if field.diffuses else [zlib.crc32(picture.levels.tobytes()), *bounds]
            self._memory["latest"][number] = now, content
            if field.diffuses or content != previous:
                found.append(picture)
        return found

    def _pattern_if_changed(self, number: str, index: int) -> list[FieldPicture]:
        """At every frame, so that no change is shown late."""
        engine, field = self.engine, self.engine.scenario.fields[index]
        shown = pictures.pattern_of(engine, field), field.response
        if self._patterns.get(number) == shown:
            return []
        self._patterns[number] = shown
        pattern = shown[0] and [zlib.crc32(shown[0].region.wkb), *shown[0][1:]]
        content = [pattern, field.response]
        if content == self._memory["latest"].get(number, (0, None))[1]:  # from before a resume
            return []
        self._memory["latest"][number] = engine.elapsed, content
        bounds = engine.scenario.arena.geometry.bounds or field.values["region"].bounds
        return [pictures.picture(engine, index, bounds, pixels=128)]

    def _bounds(self) -> Bounds:
        """The arena or, on the endless plane, a square round all that the cells have visited."""
        if bounds := self.engine.scenario.arena.geometry.bounds:
            return bounds
        seen = np.vstack([self.engine.cells.places, self._memory["visited"]])
        low, high = seen.min(axis=0), seen.max(axis=0)
        self._memory["visited"] = [low.tolist(), high.tolist()]
        half = float(0.7 * (high - low).max() + 10 * self.engine.scenario.largest_radius)
        x, y = ((low + high) / 2).tolist()
        return x - half, y - half, x + half, y + half
