"""A scenario's rules and fields, compiled and bound to a world."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mucells.arena.shapes import as_region
from mucells.engine import substrate
from mucells.engine.medium import Medium
from mucells.engine.stages import use_stage
from mucells.errors import InputError, KeyedError, warn
from mucells.jit.names import name_code
from mucells.kernel import phases
from mucells.kernel.forces.grip import grip_stage
from mucells.kernel.geometry.outlines import Outline
from mucells.kernel.geometry.wall_contacts import wall_rule_stage
from mucells.kernel.rules import drivers
from mucells.kernel.rules.cell_rules import cell_stage, orders_stage
from mucells.kernel.rules.contacts import contact_stage
from mucells.kernel.rules.modifiers import unit_stage
from mucells.kernel.rules.pair_rules import pair_stage
from mucells.kernel.state.rim import WORD
from mucells.kernel.state.world import Plugin, World
from mucells.plugins.definition import ROLES, Definition
from mucells.plugins.parameters import encode, prepare
from mucells.scenario import Scenario
from mucells.scenario.plugins import Entry, Field
from mucells.scenario.succession import matching_places

# For each driver, the kernel's list of such plug-ins and the stage that goes through it.
_LISTS = {
    drivers.for_each_arc: ("arc_rule", None),
    drivers.for_each_contact: ("contact_rule", contact_stage),
    drivers.for_each_wall_contact: ("wall_rule", wall_rule_stage),
    drivers.for_each_wall_arc: ("wall_arc_rule", None),
    drivers.for_each_unit: ("field", unit_stage),
    drivers.for_each_pair: ("pair_rule", pair_stage),
    drivers.for_each_cell: ("cell_rule", cell_stage),
}
_TOO_OFTEN = 3


@dataclass(eq=False)
class Bound:
    key: str
    entry: Entry
    definition: Definition  # the entry's, or one that comes with it
    driver: Callable
    plugin: Plugin
    values: list[Any]  # keeps alive what the plug-in's argument words point to
    medium: Medium | None
    outline: Outline | None = None
    recompiled: int = 0


class PluginSet:
    """Making one compiles, and so may fail. The world is untouched until `switch`."""

    def __init__(
        self,
        scenario: Scenario,
        previous: "PluginSet | None" = None,
        places: list[int | None] | None = None,
    ) -> None:
        self.scenario = scenario
        self.bound: list[Bound] = []
        self._switched: tuple | None = None
        # A field keeps its number and, if it diffuses, its levels.
        self.field_numbers: list[int] = []
        self.fields_so_far: int = previous.fields_so_far if previous else 0
        inherited: dict[str, Medium | None] = {}
        if places is None:
            places = matching_places(previous.scenario.fields if previous else (), scenario.fields)
        for index, place in enumerate(places):
            if previous and place is not None:
                self.field_numbers.append(previous.field_numbers[place])
                inherited[f"fields.{index}"] = previous.fields[place].medium
            else:
                self.field_numbers.append(self.fields_so_far)
                self.fields_so_far += 1
        self.blinks = [field.blink for field in scenario.fields if field.blink]
        entries = [
            (f"{table}.{index}", entry)
            for table in ("fields", "rules")
            for index, entry in enumerate(getattr(scenario, table))
        ]
        own = [(key, entry, entry.definition) for key, entry in entries]
        others = [
            (key, entry, part) for key, entry in entries for part in entry.definition.parts[1:]
        ]
        for key, entry, definition in own + others:
            try:
                self._bind(key, entry, definition, inherited.get(key))
            except InputError as error:
                raise KeyedError(key, str(error)) from None

    @property
    def fields(self) -> list[Bound]:
        return [bound for bound in self.bound if bound.definition.role == "field"]

    @property
    def media(self) -> list[Bound]:
        return [bound for bound in self.bound if bound.medium]

    @property
    def named_media(self) -> list[Bound]:
        return [bound for bound in self.media if bound.entry.name]  # type: ignore[attr-defined]

    def switch_times(self) -> set[float]:
        entries = [bound.entry for bound in self.bound if bound.entry.enabled]
        return {time for entry in entries for time in (entry.start, entry.stop) if time}

    def switch(self, world: World, time: float, time_step: float) -> None:
        """Hand the world the plug-ins that are on at this time."""
        state = time_step, *(bound.entry.is_on(time) for bound in self.bound)
        if state == self._switched:
            return
        active = [bound for bound in self.bound if bound.entry.is_on(time)]
        for driver, (name, stage) in _LISTS.items():
            _set_list(
                world, name, addresses := [b.plugin.address for b in active if b.driver is driver]
            )
            if stage:
                use_stage(world, stage, addresses)
        ligands = [bound.plugin.acts_on_kind for bound in active if bound.plugin.is_ligand]
        if ligands:
            world.on_ligand = np.max(ligands, axis=0)
        use_stage(world, grip_stage, ligands)
        use_stage(world, orders_stage, ligands or world.cell_rule_count or world.pair_rule_count)
        by_arcs = (bound.definition for bound in active if bound.driver is drivers.for_each_arc)
        world.arcs_need_facing = any(definition.reads_of(1, "active") for definition in by_arcs)
        secretes = any(
            b.definition.role == "cell" and b.definition.mentions("secrete") for b in active
        )
        for column, bound in enumerate(self.named_media):
            if bound.medium:
                bound.medium.grid.rule_column = column if secretes else -1
        for bound in active:
            if bound.medium:
                bound.medium.set_time_step(time_step)
                world.diffuse_phase = phases.machine_code(phases.diffuse_phase).address
        _set_list(world, "grid", [bound.medium.grid.address for bound in active if bound.medium])
        self._switched = state

    def fit_to(self, smallest: float, largest: float) -> None:
        """Lay out the grids and patterns for cells of these radii."""
        for bound in self.bound:
            if bound.medium:
                bound.medium.fit_to(smallest, largest)
            elif (
                bound.plugin.is_ligand and isinstance(bound.entry, Field) and bound.entry.is_pattern
            ):
                bound.outline = substrate.outline_of(self.scenario, bound.entry, largest)
                bound.plugin.outline = bound.outline.address

    def follow_values(self) -> None:
        """Compile a user's rule again if a value that it reads from outside has changed."""
        for bound in self.bound:
            definition, plugin = bound.definition, bound.plugin
            if definition.built_in or not bound.entry.enabled:
                continue
            compiled = definition.compilations
            plugin.apply = definition.address(bound.driver)
            if plugin.probe:
                plugin.probe = definition.address(drivers.level_at_unit)
            bound.recompiled += definition.compilations > compiled
            if definition.compilations > compiled and bound.recompiled == _TOO_OFTEN:
                warn(
                    f"'{definition.name}' is compiled again whenever a value that it reads from "
                    "outside changes, which is slow. Make that a parameter, and set it with "
                    "model.change."
                )

    def _bind(self, key: str, entry: Entry, definition: Definition, former: Medium | None) -> None:
        scenario, medium, stand_in = self.scenario, None, None
        given = (p for p in definition.parameters if p.name in entry.values)
        values: list[Any] = [prepare(p, entry.values[p.name]) for p in given]
        if isinstance(entry, Field) and entry.diffuses:
            medium = former if former and former.suits(scenario, entry) else None
            medium = medium or Medium(scenario, entry, former)
            values, stand_in = [medium.grid], phases.sense_grid
        elif isinstance(entry, Field) and entry.is_pattern:
            values[0] = as_region(substrate.region_of(scenario, entry))
            stand_in = phases.sense_pattern if entry.response == "grip" else None
        chosen, targets = None, scenario.kinds
        if definition.role == "wall":
            chosen, targets = getattr(entry, "walls", None), scenario.arena.geometry.wall_names
        elif definition.role in ("contact", "pair"):
            chosen = getattr(entry, "other_kinds", None)
        fits_a_word = all(cells.units <= WORD for cells in scenario.cells)
        driver = definition.driver if fits_a_word else ROLES[definition.role].driver
        plugin = Plugin(
            number=len(self.bound),
            arguments=encode(definition.parameters, values),
            writes=0 if stand_in is phases.sense_pattern else definition.writes,
            selective=entry.kinds is not None or chosen is not None,
            acts_on_kind=_flags(entry.kinds, scenario.kinds),
            reacts_to=_flags(chosen, targets),
        )
        plugin.is_mutual = definition.is_mutual and not plugin.selective
        if entry.enabled:
            plugin.apply = (
                phases.machine_code(stand_in).address if stand_in else definition.address(driver)
            )
        if isinstance(entry, Field) and definition.role == "field":
            plugin.on_gain_per_level = (entry.response == "activation") / entry.doubling_level
            plugin.force_gain_per_level = (entry.response == "force") / entry.doubling_level
            plugin.is_ligand = entry.response == "grip"
            if entry.name and entry.enabled:
                plugin.name = name_code(entry.name)
                plugin.probe = definition.address(drivers.level_at_unit)
        self.bound.append(Bound(key, entry, definition, driver, plugin, values, medium))


def _flags(chosen: tuple[str, ...] | None, names: list[str]) -> np.ndarray:
    return np.array([chosen is None or name in chosen for name in names], np.uint8)


def _set_list(world: World, name: str, addresses: list[int]) -> None:
    setattr(world, f"{name}s", np.array(addresses, np.int64))
    setattr(world, f"{name}_count", len(addresses))
