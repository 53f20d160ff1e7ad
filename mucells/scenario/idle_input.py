"""Warn of input that is valid, but can have no effect or was hardly meant."""

from collections.abc import Iterator

import shapely

from mucells.errors import warn
from mucells.scenario.tables import Tables
from mucells.support.scale import LENGTH

_LARGE = 3
# Whoever gives one of these knows that the radius enters the cell's chemistry.
_RESCALING = {"diffusion", "inhibitor", "flow_coupling"}


def warn_of_idle_input(scenario: Tables, before: Tables | None = None) -> None:
    """`before` has the settings that have been warned of already."""
    for table in "inflows", "outflows", "events":
        if before is None or getattr(before, table) != getattr(scenario, table):
            for key, problem in _idle_entries(scenario, table):
                warn(f"{key}: {problem}")
    if before is None:
        for problem in _idle_rules(scenario):
            warn(problem)


def _idle_entries(scenario: Tables, table: str) -> Iterator[tuple[str, str]]:
    for index, entry in enumerate(getattr(scenario, table)):
        key = "scratch" if table == "events" else "region"
        region = getattr(entry, key)
        if region is not None and not _is_in_reach(scenario, region, wraps=table == "inflows"):
            place = "outside the arena, in an obstacle, or within a cell's radius of a wall"
            yield f"{table}.{index}.{key}", f"no cell's centre can be there. It lies {place}."
        if table != "events" and entry.stop is not None and entry.stop <= entry.start:
            yield f"{table}.{index}.stop", "is not later than start, so the flow is never open."


def _is_in_reach(scenario: Tables, region: shapely.Geometry, *, wraps: bool) -> bool:
    geometry, radius = scenario.arena.geometry, 0.999 * scenario.smallest_radius
    if geometry.period and not wraps:
        images = geometry.tiled(region)
        region = images.intersection(geometry.floor)
    room = region.buffer(2 * radius)
    if geometry.has_edge:
        room = room.intersection(geometry.floor)
    if not any(event.remove_obstacle or event.set for event in scenario.events):
        room = room.difference(geometry.solid)
    return room.buffer(-radius).intersects(region)


def _idle_rules(scenario: Tables) -> Iterator[str]:
    if any(event.set for event in scenario.events):
        return
    if scenario.adhesion_signal and not scenario.mechanics.strongest_adhesion:
        yield f"the signal '{scenario.adhesion_signal}' multiplies mechanics.adhesion, which is 0."
    mechanics, kinds = scenario.mechanics, scenario.cells
    multiplied = {
        "division_gain": ("the cells' division_rate", any(kind.division_rate for kind in kinds)),
        "growth_gain": ("the cells' growth_rate", any(kind.growth_rate for kind in kinds)),
        "adhesion_gain": ("mechanics.adhesion", mechanics.strongest("adhesion")),
        "friction_gain": ("mechanics.friction", mechanics.strongest("friction")),
    }
    for plugin in scenario.plugins:
        for gain, (key, value) in multiplied.items():
            if not value and any(use.attribute == gain for use in plugin.uses):
                yield f"'{plugin.name}' multiplies {key}, which is 0."
        scales_adhesion = any(use.attribute == "adhesion_gain" for use in plugin.uses)
        if scales_adhesion and mechanics.reach > mechanics.contact_range:
            yield (
                f"'{plugin.name}' changes the adhesion only within contact_range, "
                f"{mechanics.contact_range:g}, but cells attract up to adhesion_range, "
                f"{mechanics.adhesion_range:g}. Make the two equal."
            )
        if plugin.role == "pair" and not mechanics.collisions:
            yield f"'{plugin.name}' is never called, since mechanics.collisions is false."
    if mechanics.strongest("friction") and not mechanics.collisions:
        yield "mechanics.friction does nothing, since mechanics.collisions is false."


def warn_of_large_cells(scenario: Tables) -> None:
    """One large kind beside a usual one is meant. If all are large, the unit is the mistake."""
    index, kind = min(enumerate(scenario.cells), key=lambda item: item[1].radius)
    if kind.radius < _LARGE or _RESCALING & kind.model_fields_set:
        return
    scale = scenario.scale
    shown = f", or {scale.show(kind.radius, LENGTH)}" if scale.length_unit else ""
    meant = f"{kind.radius:g} {scale.length_unit or 'µm'}"
    warn(
        f"cells.{index}.radius is {kind.radius:g} model lengths{shown}. That is another cell than "
        "one of radius 1, with its own speed and persistence, and not just a larger one. For cells "
        f'of {meant}, leave radius out and write length = "{meant}" under [scale]. To keep this '
        "radius without the warning, give the kind's diffusion too."
    )
