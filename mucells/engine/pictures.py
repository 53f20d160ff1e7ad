"""Pictures of a running model's fields."""

import numpy as np
import shapely

from mucells.arena.geometry import Bounds
from mucells.engine.engine import Engine
from mucells.engine.field_picture import FieldPicture, Pattern
from mucells.engine.plugin_set import Bound
from mucells.engine.substrate import region_of
from mucells.kernel.rules import drivers
from mucells.scenario.plugins import Field


def drawable(engine: Engine) -> list[int]:
    """The fields that vary from place to place. Light on the rim, for one, does not."""
    fields = enumerate(engine.scenario.fields)
    return [
        i
        for i, field in fields
        if field.definition.mentions("x", "y", "offset_from", "field", "field_at_center")
    ]


def pattern_of(engine: Engine, field: Field) -> Pattern | None:
    if not (field.is_pattern and field.is_on(engine.elapsed)):
        return None
    region = region_of(engine.scenario, field)
    return Pattern(region, field.values["level"], field.values["outside"])


def picture(engine: Engine, index: int, bounds: Bounds, pixels: int = 192) -> FieldPicture:
    """A field now, `pixels` along the longer side of the bounds. A diffusing field has its own."""
    bound: Bound = engine.plugins.fields[index]
    field: Field = engine.scenario.fields[index]
    pattern = pattern_of(engine, field)
    if bound.medium:
        bounds = bound.medium.bounds
        levels = np.where(bound.medium.open, bound.medium.grid.levels, np.nan).astype(np.float32)
    else:
        left, bottom, right, top = bounds
        side = max(right - left, top - bottom) / pixels
        xs, ys = (_centres(low, high, side) for low, high in ((left, right), (bottom, top)))
        if pattern:
            inside = shapely.contains_xy(pattern.region, xs, ys[:, None])
            levels = np.where(inside, pattern.level, pattern.outside).astype(np.float32)
        elif field.is_on(engine.elapsed):
            levels = _sample(engine, bound, xs, ys)
        else:
            levels = np.zeros((1, 1), np.float32)
    is_light = any(use.sets and use.attribute == "extra_force" for use in field.definition.uses)
    number, name = engine.plugins.field_numbers[index], field.name or field.definition.name
    is_ligand = field.response == "grip"
    found = FieldPicture(number, name, engine.elapsed, is_light, bounds, levels)
    return found.of_floor(is_ligand, pattern)


def _centres(low: float, high: float, side: float) -> np.ndarray:
    count = max(1, round((high - low) / side))
    return low + (np.arange(count) + 0.5) * (high - low) / count


def _sample(engine: Engine, bound: Bound, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    world, spare = engine.world, len(engine.cells)
    engine.plugins.switch(world, engine.elapsed, world.time_step or engine.longest_step)
    world.traits[spare] = world.motion[spare] = world.spins[spare] = 0
    world.traits["units"][spare] = engine.scenario.cells[0].units
    world.details[spare] = engine.cells.upcoming(0, 1)[0]
    world.time = engine.elapsed
    probe = bound.entry.definition.address(drivers.level_at_unit)
    return drivers.sample_field(probe, world.address, bound.plugin.address, xs, ys)
