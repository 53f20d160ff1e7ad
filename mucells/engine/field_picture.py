"""A field's levels at one time, from a running model or a stored run."""

from typing import Any, NamedTuple, Self

import numpy as np
import shapely

from mucells.arena.geometry import Bounds


class Pattern(NamedTuple):
    region: shapely.Geometry  # with its periodic images
    level: float
    outside: float


class _Levels(NamedTuple):
    field: int  # its place among the scenario's fields at the start; added ones count on
    name: str
    time: float
    is_light: bool
    bounds: Bounds  # left, bottom, right, top
    levels: np.ndarray  # rows from the bottom up; NaN in walls, for a diffusing field


class FieldPicture(_Levels):
    """Programs unpack the six items, so what else it knows are attributes."""

    is_ligand = False
    pattern: Pattern | None = None  # the exact shape, if it is a pattern that is on

    def of_floor(self, is_ligand: bool, pattern: Pattern | None) -> Self:
        self.is_ligand, self.pattern = is_ligand, pattern
        return self

    def _replace(self, **items: Any) -> Self:  # type: ignore[misc]
        return super()._replace(**items).of_floor(self.is_ligand, self.pattern)

    @property
    def highest(self) -> float:
        if self.pattern:  # which may be finer than the pixels
            return max(self.pattern.level, self.pattern.outside)
        return float(np.nanmax(self.levels, initial=0))

    @property
    def caption(self) -> str:
        """For a legend."""
        if self.is_light:
            return self.name
        levels = f"0 to {self.highest:.3g}"
        if pattern := self.pattern:
            levels = f"{pattern.level:.3g}" + f", {pattern.outside:.3g} outside" * bool(
                pattern.outside
            )
        return f"{self.name}, {'ligand ' * self.is_ligand}{levels}"
