"""The keys and tables of a scenario, each valid by itself. `Scenario` checks them together."""

from typing import Annotated, Literal

import pydantic

from mucells.plugins.definition import Definition
from mucells.plugins.signals import Signal
from mucells.scenario.arena import Arena
from mucells.scenario.cells import Cells
from mucells.scenario.mechanics import Mechanics
from mucells.scenario.plugins import Field, Rule
from mucells.scenario.protocol import Event, Inflow, Outflow
from mucells.support.scale import Duration, Scale, Time
from mucells.validation import Table, Whole, as_list

Seed = Annotated[Whole, pydantic.Field(ge=0)]


class Tables(Table):
    description: str = ""
    seed: Seed | None = None
    duration: Time = 1000.0
    record_every: Duration = 1.0
    time_step: Duration | None = None
    record: Annotated[
        tuple[Literal["forces", "contacts"], ...], pydantic.BeforeValidator(as_list)
    ] = ()
    scale: Scale = Scale()
    arena: Arena = Arena()
    mechanics: Mechanics = Mechanics()
    cells: Annotated[tuple[Cells, ...], pydantic.Field(min_length=1, max_length=1000)]
    signals: Annotated[tuple[Signal, ...], pydantic.Field(max_length=100)] = ()
    rules: tuple[Rule, ...] = ()
    fields: tuple[Field, ...] = ()
    inflows: tuple[Inflow, ...] = ()
    outflows: tuple[Outflow, ...] = ()
    events: tuple[Event, ...] = ()

    @property
    def kinds(self) -> list[str]:
        return [cells.kind for cells in self.cells]

    @property
    def smallest_radius(self) -> float:
        return min(cells.lowest("radius") for cells in self.cells)

    @property
    def largest_radius(self) -> float:
        return max(cells.highest("radius") for cells in self.cells)

    @property
    def can_grow(self) -> bool:
        return bool(self.inflows) or any(c.division_rate or c.division_area for c in self.cells)

    @property
    def plugins(self) -> list[Definition]:
        """Every rule and field that is enabled, and those that come with them."""
        entries = (entry for entry in (*self.fields, *self.rules) if entry.enabled)
        return [part for entry in entries for part in entry.definition.parts]

    @property
    def adhesion_signal(self) -> str | None:
        """The one that `mechanics` names, or else a rule."""
        named = (plugin.needs.adhesion_signal for plugin in self.plugins)
        return self.mechanics.adhesion_signal or next(filter(None, named), None)
