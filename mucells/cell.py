"""The cell as a Mesa agent."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from mesa.experimental.continuous_space import ContinuousSpaceAgent
from numpy.typing import ArrayLike

from mucells.engine import edits
from mucells.engine.cell_table import GONE
from mucells.errors import InputError
from mucells.kernel.geometry.free_rim import free_share_of
from mucells.kernel.state import rim
from mucells.kernel.state.quantities import OBSERVABLES, PARAMETERS
from mucells.mesa_bridge import stray_keys

if TYPE_CHECKING:
    from mucells.model import MUModel


def _parameter(name: str) -> Any:
    def read(cell: "MUCell") -> float:
        return float(cell.model.engine.cells.details[name][cell._row])

    def write(cell: "MUCell", value: float) -> None:
        edits.set_parameter(cell.model.engine, cell._row, name, value)

    declared = PARAMETERS[name]
    return property(read, None if declared.fixed else write, doc=f"Its own {declared.meaning}.")


class _Reading:
    """Unlike a property, it gives way to a subclass's own attribute of the same name."""

    def __init__(self, read: Callable[["MUCell"], Any], doc: str | None = None) -> None:
        self._read, self.__doc__ = read, doc or read.__doc__

    def __get__(self, cell: "MUCell | None", _owner: type) -> Any:
        return self if cell is None else self._read(cell)


def _observable(name: str) -> _Reading:
    doc = f"Its {OBSERVABLES[name].meaning}, in the latest time step."
    return _Reading(lambda cell: cell.model.engine.observed[name][cell._row].item(), doc)


class _Editable(np.ndarray):
    """A copy of a cell's array, through which `cell.spins[3] = True` still reaches the cell.

    Only the elements written do. Once the model has moved on, it is a mere copy.
    """

    _source: tuple["MUCell", str, float] | None = None

    @classmethod
    def of(cls, cell: "MUCell", name: str, values: np.ndarray) -> np.ndarray:
        array = values.view(cls)
        array._source = cell, name, cell.model.elapsed
        return array

    def __setitem__(self, index: Any, value: Any) -> None:
        if self._source and self._source[0].model.elapsed == self._source[2]:
            cell, name, _ = self._source
            present = np.array(getattr(cell, name))
            present[index] = value
            setattr(cell, name, present)
        super().__setitem__(index, value)

    def fill(self, value: Any) -> None:
        self[...] = value

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array

    def __reduce_ex__(self, protocol: Any) -> Any:
        return np.asarray(self).__reduce_ex__(protocol)

    def __repr__(self) -> str:
        return repr(np.asarray(self))


class MUCell(ContinuousSpaceAgent):
    """One cell of an `MUModel`, as a Mesa agent. What you set on it takes effect.

    `MUCell(model, position)` adds a cell. Its parameters, such as `force`, and what it feels, such
    as `pressure`, are attributes in model units. Override `step` in a subclass to run your own
    Python for each cell after each frame.

    Args:
        model: The model that it joins.
        position: Its centre (x, y), in model lengths. It is left out only by the model itself,
            when it makes the agent of a cell that it already has.
        kind: The name of its kind. By default it is the scenario's first.
        heading_deg: Its polarity, in degrees anticlockwise from x. The half of the rim that faces
            this way starts active. By default all units start passive.
    """

    model: "MUModel"

    def __init__(
        self,
        model: "MUModel",
        position: ArrayLike | None = None,
        *,
        kind: str | None = None,
        heading_deg: float | None = None,
    ) -> None:
        self._id = model._roster.claim(position, kind, heading_deg)
        model.space.by_id[self._id] = self
        super().__init__(model.space, model)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        stray_keys.check_class(cls)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in stray_keys.DOTTED_KEYS:
            stray_keys.check_assignment(self, name)
        super().__setattr__(name, value)

    if TYPE_CHECKING:  # the declared quantities, which are added below

        def __getattr__(self, name: str) -> float: ...

    @property
    def _row(self) -> int:
        row = int(self.model.engine.cells.rows_of(self._id))
        if row == GONE:
            raise InputError(f"cell {self._id} has been removed from the model")
        return row

    @property
    def kind(self) -> str:
        """The name of its kind, as in the track table."""
        engine = self.model.engine
        return engine.scenario.cells[engine.world.traits["kind"][self._row]].kind

    @property
    def units(self) -> int:
        """The number of motile units on its rim."""
        return int(self.model.engine.world.traits["units"][self._row])

    @property
    def parent(self) -> int | None:
        """The `unique_id` of the cell that divided into this one."""
        return int(self.model.engine.cells.details["parent"][self._row]) or None

    @property
    def position(self) -> np.ndarray:
        """The centre, in model lengths. In a periodic arena it is wrapped, as Mesa expects."""
        return _Editable.of(self, "position", self.model.engine.cells.places[self._row].copy())

    @position.setter
    def position(self, value: ArrayLike) -> None:
        edits.move_cell(self.model.engine, self._row, value)

    @property
    def pos(self) -> np.ndarray:
        """Mesa's older name for `position`."""
        return self.position

    @pos.setter
    def pos(self, value: ArrayLike | None) -> None:
        if value is not None or hasattr(self, "space"):  # Mesa's constructor assigns None
            self.position = value  # type: ignore[assignment]

    @property
    def spins(self) -> np.ndarray:
        """Whether each unit is active. Unit i is at the angle 2πi/units."""
        return _Editable.of(self, "spins", self._bits(self.model.engine.world.spins))

    @spins.setter
    def spins(self, value: ArrayLike) -> None:
        edits.set_spins(self.model.engine, self._row, value)

    @property
    def blocked(self) -> np.ndarray:
        """Whether a rule blocked each unit in the latest time step."""
        return self._bits(self.model.engine.world.blocked)

    @property
    def polarity(self) -> np.ndarray:
        """The protrusive force f. Times `mobility`, it is the velocity of a free cell."""
        motion = self.model.engine.world.motion[self._row]
        return np.array([motion["fx"], motion["fy"]])

    @_Reading
    def area(self) -> float:
        """πR², for its present radius."""
        return math.pi * self.radius**2

    @_Reading
    def free_rim(self) -> float:
        """The share of its units that touch no cell."""
        engine = self.model.engine
        if engine.world.neighbours.stale:
            engine.stepper.run()
        return free_share_of(engine.world.address, self._row)

    def signal(self, name: str) -> float | np.ndarray:
        """Read the present level of a signal.

        Args:
            name: The signal's name in the scenario.

        Returns:
            One number or, for a per-unit signal, a copy of each unit's. Levels have no unit.
        """
        signals = self.model.engine.signals
        levels = signals.levels(name)[self._row]
        return levels[: self.units].copy() if signals.is_per_unit(name) else float(levels[0])

    def set_signal(self, name: str, value: ArrayLike) -> None:
        """Set the level of a signal.

        Args:
            name: The signal's name in the scenario.
            value: One number or, for a per-unit signal, one for each unit.
        """
        self.model.engine.signals.set_cell(name, self._row, value)

    def remove(self) -> None:
        """Take the cell out of the model. Its track ends here."""
        if self.space is not None:
            self.model._roster.release(self._id)
            super().remove()

    def _bits(self, groups: np.ndarray) -> np.ndarray:
        return rim.unpack(groups[self._row])[: self.units].astype(bool)


for _name in PARAMETERS:
    setattr(MUCell, _name, _parameter(_name))
for _name in OBSERVABLES:
    setattr(MUCell, _name, _observable(_name))
