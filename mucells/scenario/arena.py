"""The `[arena]` table."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, Self

import shapely
from pydantic import field_validator, model_validator

from mucells.arena.geometry import EDGE, Geometry, circle
from mucells.arena.outlines import read_floor
from mucells.arena.patterns import PATTERNS
from mucells.arena.shapes import Area, Shape
from mucells.errors import InputError, KeyedError, suggestion
from mucells.support.scale import Length
from mucells.validation import File, Label, Table, as_list

SHAPE_KEYS = {
    "plane": (),
    "periodic": ("width", "height"),
    "box": ("width", "height"),
    "disc": ("radius",),
    "ring": ("inner_radius", "outer_radius"),
    "polygon": ("wkt",),
    "image": ("path", "pixel_size", "floor"),
}


class Obstacle(Table):
    """A shape, or a table with either `wkt` or the `use` of a pattern and that pattern's keys."""

    wkt: Shape
    name: Label | None = None
    enabled: bool = True

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return {"wkt": given}
        if "use" in given:
            settings = dict(given)
            use = str(settings.pop("use"))
            if use not in PATTERNS:
                raise KeyedError("use", f"there is no pattern '{use}'. {suggestion(use, PATTERNS)}")
            own = {key: settings.pop(key) for key in ("name", "enabled") if key in settings}
            return {**own, "wkt": PATTERNS[use](**settings)}
        cls.check_keys(given)
        return given


class _TracedMask(type(Path())):  # type: ignore[misc]
    """A mask's path with its floor, by pixel size and shade.

    A changed arena then does not need the file, which may have been edited or be out of reach.
    """

    floors: dict[tuple, shapely.Geometry]


class Arena(Table):
    shape: Literal["plane", "periodic", "box", "disc", "ring", "polygon", "image"] = "plane"
    width: Length | None = None
    height: Length | None = None
    radius: Length | None = None
    inner_radius: Length | None = None
    outer_radius: Length | None = None
    wkt: Area | None = None
    path: File | None = None
    pixel_size: Length | None = None
    floor: Literal["light", "dark"] | None = None
    obstacles: tuple[Obstacle, ...] = ()

    @field_validator("obstacles", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return as_list(given)

    @field_validator("path", mode="wrap")
    @classmethod
    def _unless_traced(cls, given: Any, find_file: Callable[[Any], Any]) -> Any:
        return given if isinstance(given, _TracedMask) else find_file(given)

    def for_rebuilding(self) -> dict[str, Any]:
        if self.path is None:
            return self.given()
        mask = _TracedMask(self.path)
        mask.floors = {(self.pixel_size, self.floor): self.geometry.floor}
        return self.given() | {"path": mask}

    @model_validator(mode="after")
    def _check(self) -> Self:
        wanted = SHAPE_KEYS[self.shape]
        for key, value in self.entries().items():
            if value is None and key in wanted and key != "floor":
                raise KeyedError(
                    key, f"is missing. A {self.shape} needs {' and '.join(wanted[:2])}."
                )
            if value is not None and key not in (*wanted, "shape", "obstacles"):
                owners = " or ".join(f'"{s}"' for s, keys in SHAPE_KEYS.items() if key in keys)
                raise KeyedError(key, f'belongs to shape = {owners}, but shape is "{self.shape}"')
        if self.inner_radius and self.outer_radius and self.inner_radius >= self.outer_radius:
            raise KeyedError(
                "inner_radius", f"should be less than outer_radius, {self.outer_radius:g}"
            )
        if any(obstacle.name == EDGE for obstacle in self.obstacles):
            raise KeyedError("obstacles", f"the name '{EDGE}' is kept for the arena's own outline")
        try:
            geometry = self.geometry
        except InputError as error:
            raise KeyedError("path", str(error)) from None
        if geometry.period:
            width, height = geometry.period
            tiles = shapely.box(-width / 2, -height / 2, 1.5 * width, 1.5 * height)
            for index, obstacle in enumerate(self.obstacles):
                if not tiles.covers(obstacle.wkt):
                    raise KeyedError(
                        f"obstacles.{index}",
                        "reaches over half a period beyond the arena, which starts at the origin",
                    )
        return self

    @property
    def obstacle_names(self) -> list[str]:
        return [o.name or f"obstacle_{index}" for index, o in enumerate(self.obstacles)]

    @cached_property
    def geometry(self) -> Geometry:
        named = zip(self.obstacle_names, self.obstacles, strict=True)
        obstacles = tuple((name, obstacle.wkt) for name, obstacle in named if obstacle.enabled)
        floor, circles, period = self.wkt, (), None
        if self.width and self.height:
            floor = shapely.box(0, 0, self.width, self.height)
            period = (self.width, self.height) if self.shape == "periodic" else None
        elif self.radius:
            floor, circles = circle(self.radius), (self.radius,)  # type: ignore[assignment]
        elif self.inner_radius and self.outer_radius:
            floor = circle(self.outer_radius).difference(circle(self.inner_radius))
            circles = (self.inner_radius, self.outer_radius)  # type: ignore[assignment]
        elif self.path and self.pixel_size:
            traced = getattr(self.path, "floors", {}).get((self.pixel_size, self.floor))
            floor = traced or read_floor(self.path, self.pixel_size, self.floor)
        return Geometry(floor, circles, period, obstacles)
