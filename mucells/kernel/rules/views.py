"""What a rule or field sees: `unit`, `other`, `wall` and `cell`.

These exist only in compiled code. A property that a rule does not read is never computed.
"""

import math
from typing import Any

from mucells.jit import lanes
from mucells.jit.compiling import call_for_float, inlined
from mucells.jit.directory import ABSENT, Directory
from mucells.jit.lane_tools import store_where
from mucells.jit.lanes import WIDTH
from mucells.jit.names import Name, as_name, code_of
from mucells.jit.structs import Struct, address_of, allocator
from mucells.kernel.geometry.free_rim import free_share
from mucells.kernel.geometry.periodic import nearest_image, wrapped
from mucells.kernel.state import streams
from mucells.kernel.state.quantities import OBSERVABLES, PARAMETERS
from mucells.kernel.state.rim import WORD, group_count, spin
from mucells.kernel.state.workspace import (
    BAD_BECOME,
    BAD_PRODUCE,
    BAD_SECRETE,
    BLOCK,
    LARGEST_OUTPUT,
    NO_KIND,
    NO_MEDIUM,
    NO_SIGNAL,
    UNLIKE_KIND,
    Workspace,
)
from mucells.kernel.state.world import Plugin, World, plugin_at

# In place of a unit's index: the centre of the cell.
CENTER = -1


def _parameter(name: str) -> property:
    return property(lambda self: self._world.details[self._cell][name])


def _observable(name: str) -> property:
    return property(lambda self: self._world.observed[self._cell][name])


# The radius is a field of its own, since a point at the centre has none.
_Quantities: Any = type(
    "Quantities",
    (),
    {name: _parameter(name) for name in PARAMETERS if name != "radius"}
    | {name: _observable(name) for name in OBSERVABLES},
)


class Body(Struct, _Quantities):
    """One cell, as it was at the start of the step."""

    _world: World
    _cell: int
    _reader: int  # the number of the plug-in that looks. It may read only fields with lower ones.
    _center_x: float
    _center_y: float
    # Faults are gathered, and not raised, so that the loop round a rule has no exit.
    _misuse: int
    _misused: int
    units: int
    radius: float
    time: float

    @property
    def kind(self) -> Any:
        return as_name(self._world.kind_names[self._world.traits[self._cell].kind])

    @property
    def cell(self) -> int:
        return self._world.traits[self._cell].id

    @property
    def fx(self) -> float:
        return self._world.motion[self._cell].fx

    @property
    def fy(self) -> float:
        return self._world.motion[self._cell].fy

    @property
    def age(self) -> float:
        return max(self.time - self._world.details[self._cell].born, 0.0)

    @property
    def area(self) -> float:
        return math.pi * self._world.traits[self._cell].radius ** 2

    @property
    def free_rim(self) -> float:
        return free_share(self._world, self._cell)

    @property
    def active_fraction(self) -> float:
        count = 0
        for group in range(group_count(self.units)):
            count += lanes.count_bits(self._world.spins[self._cell, group])
        return count / self.units

    def field_at_center(self, name: Name) -> float:
        """Read a field at the centre of the cell.

        Args:
            name: The field's `name`, in quotes.

        Returns:
            Its level H, which has no unit.
        """
        return _level(self, name, CENTER)


class RimPoint(Body):
    """One unit of that cell."""

    _ring: int
    _is_center: bool  # which reads a signal's mean
    index: int
    gap: float

    @property
    def angle(self) -> float:
        return self.index * (2 * math.pi / self.units)

    @property
    def normal_x(self) -> float:
        return self._world.normal_x[self._ring + self.index]

    @property
    def normal_y(self) -> float:
        return self._world.normal_y[self._ring + self.index]

    @property
    def alignment(self) -> float:
        strength = math.sqrt(self.fx * self.fx + self.fy * self.fy)
        return (self.fx * self.normal_x + self.fy * self.normal_y) / strength if strength else 0.0

    def field(self, name: Name) -> float:
        """Read a field at this unit's place on the rim.

        Args:
            name: The field's `name`, in quotes.

        Returns:
            Its level H, which has no unit.
        """
        return _level(self, name, self.index)

    def signal(self, name: Name) -> float:
        """Read a signal, as it was at the start of the step.

        Args:
            name: The signal's name, in quotes.

        Returns:
            This unit's level, or the cell's for a per-cell signal.
        """
        signals = self._world.signals
        number = _look_up(self, signals.names, code_of(name), NO_SIGNAL)
        column = signals.rim_start[number] + signals.stride[number] * self.index
        return self._world.levels[self._cell, number if self._is_center else column]


class Actor:
    """What a rule may set. The modifiers are neutral at each call."""

    _work: Workspace
    _slot: int
    _is_meant: bool  # whether the call counts, or the rule is limited to other kinds or walls
    on_gain: float
    off_gain: float
    force_gain: float
    extra_off_rate: float
    extra_force: float
    blocked: bool


class Unit(RimPoint, Actor):
    """The unit that a rule or field acts on."""

    _arc: int  # a bit for each unit that the call stands for, or −1 if it is for `index` alone
    active: bool

    @property
    def x(self) -> float:
        return wrapped(self._world, self._center_x + self.radius * self.normal_x, 0.0)[0]

    @property
    def y(self) -> float:
        return wrapped(self._world, 0.0, self._center_y + self.radius * self.normal_y)[1]

    def offset_from(self, x: float, y: float) -> tuple[float, float]:
        """Find the way from a point to this unit, the short way round a periodic arena.

        Args:
            x: The point's x, in model lengths.
            y: Its y.

        Returns:
            The vector (dx, dy), in model lengths.
        """
        return nearest_image(self._world, self.x - x, self.y - y)

    def produce(self, name: Name, rate: float) -> None:
        """Add to a signal's production. A per-cell signal gets `rate`/`units`.

        Args:
            name: The signal's name, in quotes.
            rate: The level added per model time. It may be negative.
        """
        number = _look_up(self, self._world.signals.names, code_of(name), NO_SIGNAL)
        if self._is_meant:
            _require(self, abs(rate + 0.0) <= LARGEST_OUTPUT, BAD_PRODUCE, code_of(name))
            produced, row = self._work.orders.by_units, number * BLOCK + self._slot
            if self._arc < 0:
                produced[row, self.index] += rate
            else:
                for unit in range(0, WORD, WIDTH):
                    more = lanes.load(produced, (row, unit)) + rate
                    store_where(self._arc >> unit, produced, row, unit, more)


class InContact:
    """What is the same from both sides of a contact."""

    _key: int  # the sum of the two cells' random keys
    _met_at: float
    tension: float
    contact_age: float

    @property
    def draw(self) -> float:
        return streams.uniform(self._key, streams.number_at(self._met_at, streams.CONTACT))


class Other(RimPoint, InContact):
    """The facing unit of the touched cell, at its periodic image nearest to `unit`."""

    active: bool

    @property
    def x(self) -> float:
        return self._center_x + self.radius * self.normal_x

    @property
    def y(self) -> float:
        return self._center_y + self.radius * self.normal_y


class Wall(Struct):
    """The point of the touched wall that is nearest to `unit`."""

    _name: int
    x: float
    y: float
    gap: float

    @property
    def name(self) -> Any:
        return as_name(self._name)


class Center(Body):
    """A whole cell, which has the place and the fields of its centre."""

    @property
    def x(self) -> float:
        return self._center_x

    @property
    def y(self) -> float:
        return self._center_y

    def offset_from(self, x: float, y: float) -> tuple[float, float]:
        """Find the way from a point to the cell's centre, the short way round a periodic arena.

        Args:
            x: The point's x, in model lengths.
            y: Its y.

        Returns:
            The vector (dx, dy), in model lengths.
        """
        return nearest_image(self._world, self.x - x, self.y - y)

    def field(self, name: Name) -> float:
        """Read a field at the centre of the cell.

        Args:
            name: The field's `name`, in quotes.

        Returns:
            Its level H, which has no unit.
        """
        return _level(self, name, CENTER)

    def signal(self, name: Name) -> float:
        """Read a signal, as it was at the start of the step.

        Args:
            name: The signal's name, in quotes.

        Returns:
            The cell's level, or the mean round the rim for a per-unit signal.
        """
        number = _look_up(self, self._world.signals.names, code_of(name), NO_SIGNAL)
        return self._world.levels[self._cell, number]


class Neighbour(Center, InContact):
    """The other cell of a pair, at its periodic image nearest to `cell`."""

    gap: float
    dx: float
    dy: float


class Pushed(Center):
    _work: Workspace
    _slot: int
    _is_meant: bool
    push_x: float
    push_y: float

    def produce(self, name: Name, rate: float) -> None:
        """Add to a signal's production, on every unit if it is per unit.

        Args:
            name: The signal's name, in quotes.
            rate: The level added per model time. It may be negative.
        """
        number = _look_up(self, self._world.signals.names, code_of(name), NO_SIGNAL)
        if self._is_meant:
            _require(self, abs(rate + 0.0) <= LARGEST_OUTPUT, BAD_PRODUCE, code_of(name))
            self._work.orders.by_cells[number, self._slot] += rate


class PairCell(Pushed):
    """The cell that a pair rule acts on. The gains hold for its contact with `other` alone."""

    adhesion_gain: float
    friction_gain: float


class Cell(Pushed, Actor):
    """The cell that a cell rule acts on. The modifiers of a unit hold for its whole rim."""

    mobility_gain: float
    division_gain: float
    growth_gain: float
    extra_death_rate: float

    def become(self, kind: Name, rate: float) -> None:
        """Change the cell's kind at random, at most once in a step.

        Args:
            kind: The new kind, in quotes. It needs the same `units` and `radius`.
            rate: The probability per model time.
        """
        world = self._world
        own = world.traits[self._cell].kind
        wanted = _look_up(self, world.kinds, code_of(kind), NO_KIND)
        _require(self, 0 <= rate <= LARGEST_OUTPUT, BAD_BECOME, code_of(kind))
        if wanted != own and rate > 0:
            _require(self, world.builds[wanted] == world.builds[own], UNLIKE_KIND, code_of(kind))
            self._work.orders.kind_rates[wanted, self._slot] += rate

    def secrete(self, field: Name, rate: float) -> None:
        """Release a substance into a diffusing field.

        Args:
            field: The field's `name`, in quotes.
            rate: The amount per model time. An amount is a level times a model area.
        """
        number = _look_up(self, self._world.media, code_of(field), NO_MEDIUM)
        _require(self, 0 <= rate <= LARGEST_OUTPUT, BAD_SECRETE, code_of(field))
        self._world.secreted[self._cell, number] += rate


new_unit, new_other, new_wall, new_cell = map(allocator, (Unit, Other, Wall, Cell))
new_pair_cell, new_neighbour = allocator(PairCell), allocator(Neighbour)


@inlined
def _level(body: Body, name: Name, index: int) -> float:
    world = body._world
    for entry in range(world.field_count):
        plugin = plugin_at(world.fields[entry])
        if plugin.probe and plugin.number < body._reader and as_name(plugin.name) == name:
            return call_for_float(
                plugin.probe, address_of(world), world.fields[entry], body._cell, index
            )
    return 0.0


@inlined
def _require(body: Body, holds: bool, fault: int, code: int) -> None:
    body._misuse |= 0 if holds else fault
    body._misused |= 0 if holds else code


@inlined
def _look_up(body: Body, names: Directory, code: int, fault: int) -> int:
    """An unknown name gives number zero, for which every array has room."""
    number = names.find(code)
    _require(body, number != ABSENT, fault, code)
    return max(number, 0)


@inlined
def begin(body: Body, world: World, plugin: Plugin) -> None:
    body._world, body._reader, body.time = world, plugin.number, world.time
    body._misuse = body._misused = 0


@inlined
def look_at(body: Body, cell: int) -> None:
    traits, motion = body._world.traits[cell], body._world.motion[cell]
    body._cell, body._center_x, body._center_y = cell, motion.x, motion.y
    body.units, body.radius = traits.units, traits.radius


@inlined
def look_at_rim(point: RimPoint, cell: int) -> None:
    look_at(point, cell)
    point._ring, point._is_center = point._world.traits[cell].ring, False


@inlined
def look_across(other: Any, work: Workspace, pair: int) -> None:
    world, pairs, dx, dy = other._world, work.pairs, work.pairs.dx[pair], work.pairs.dy[pair]
    other.tension = pairs.pull[pair] * math.sqrt(dx * dx + dy * dy)
    other._met_at, other.contact_age = pairs.met_at[pair], world.time - pairs.met_at[pair]
    other._key = (
        world.traits[work.first + pairs.slot[pair]].key + world.traits[pairs.other[pair]].key
    )


@inlined
def make_neutral(actor: Actor) -> None:
    actor.on_gain = actor.off_gain = actor.force_gain = 1.0
    actor.extra_off_rate = actor.extra_force = 0.0
    actor.blocked = False


@inlined
def select_unit(unit: Unit, index: int) -> None:
    unit.index, unit.gap, unit._arc = index, math.inf, -1
    unit.active = spin(unit._world.spins, unit._cell, index) == 1
    make_neutral(unit)
