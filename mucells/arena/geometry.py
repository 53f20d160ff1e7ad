"""An arena as geometry: its floor, its walls and its period."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely
import shapely.affinity

from mucells.arena.shapes import edges, single_parts

Bounds = tuple[float, float, float, float]

# The name by which rules know the arena's own outline.
EDGE = "edge"


def circle(radius: float) -> shapely.Polygon:
    return shapely.Point(0, 0).buffer(radius, quad_segs=128)


@dataclass(frozen=True)
class Geometry:
    floor: shapely.Geometry | None = None  # None on the endless plane
    circles: tuple[float, ...] = ()  # exact radii of a round arena, whose `floor` is a polygon
    period: tuple[float, float] | None = None
    obstacles: tuple[tuple[str, shapely.Geometry], ...] = ()

    @property
    def bounds(self) -> Bounds | None:
        return None if self.floor is None else self.floor.bounds

    @property
    def wall_names(self) -> list[str]:
        return [EDGE, *(name for name, _ in self.obstacles)]

    @property
    def has_edge(self) -> bool:
        return self.floor is not None and self.period is None

    @property
    def has_walls(self) -> bool:
        return self.has_edge or bool(self.obstacles)

    def with_images(self, shape: shapely.Geometry) -> shapely.Geometry:
        """The shape and, in a periodic arena, its copies in the eight surrounding tiles."""
        if self.period is None:
            return shape
        width, height = self.period
        shifts = [(i * width, j * height) for i in (-1, 0, 1) for j in (-1, 0, 1)]
        return shapely.GeometryCollection([shapely.affinity.translate(shape, *s) for s in shifts])

    def tiled(self, area: shapely.Geometry) -> shapely.Geometry:
        """As `with_images`, merged into one area."""
        return shapely.union_all(shapely.get_parts(self.with_images(area)))

    @cached_property
    def solid(self) -> shapely.Geometry:
        """The area that obstacles cover."""
        parts = single_parts([self.with_images(shape) for _, shape in self.obstacles])
        return shapely.union_all(parts[shapely.area(parts) > 0])

    @cached_property
    def wall_edges(self) -> np.ndarray:
        """Rows of x₀, y₀, x₁, y₁ for all walls."""
        shapes = [self.with_images(shape) for _, shape in self.obstacles]
        return edges(shapely.GeometryCollection([*shapes, *([self.floor] * self.has_edge)]))

    def without(self, names: set[str]) -> Self:
        kept = tuple((name, shape) for name, shape in self.obstacles if name not in names)
        return self if len(kept) == len(self.obstacles) else replace(self, obstacles=kept)

    def wrap(self, places: np.ndarray) -> np.ndarray:
        return places if self.period is None else np.mod(places, self.period)

    def is_open(self, places: np.ndarray) -> np.ndarray:
        """Whether each point is on the floor and outside every obstacle."""
        x, y = self.wrap(places).T
        shapely.prepare([self.solid, self.floor])
        inside = shapely.contains_xy(self.floor, x, y) if self.has_edge else True
        return inside & ~shapely.intersects_xy(self.solid, x, y)

    def to_json(self) -> dict[str, Any]:
        return {
            "floor": None if self.floor is None else as_wkt(self.floor),
            "circles": self.circles,
            "period": self.period,
            "obstacles": [[name, as_wkt(shape)] for name, shape in self.obstacles],
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(
            shapely.from_wkt(stored["floor"]),
            tuple(stored["circles"]),
            stored["period"] and tuple(stored["period"]),
            tuple((name, shapely.from_wkt(wkt)) for name, wkt in stored["obstacles"]),
        )


def as_wkt(shape: shapely.Geometry) -> str:
    """WKT from which every coordinate comes back to the last bit, which GEOS's own does not."""
    if isinstance(shape, shapely.GeometryCollection):
        parts = ", ".join(as_wkt(part) for part in shape.geoms if not part.is_empty)
        return f"GEOMETRYCOLLECTION ({parts})"

    def nested(coordinates: Any) -> str:
        if isinstance(coordinates[0], float):
            return " ".join(repr(value).removesuffix(".0") for value in coordinates)
        return f"({', '.join(nested(part) for part in coordinates if part)})"

    coordinates = shapely.geometry.mapping(shape)["coordinates"]
    if isinstance(shape, shapely.Point):
        coordinates = [coordinates]
    return f"{shape.geom_type.upper()} {nested(coordinates)}"
