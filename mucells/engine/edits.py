"""Changes that a script makes to single cells, checked like any other input."""

import numpy as np
from numpy.typing import ArrayLike
from pydantic import TypeAdapter

from mucells.engine.engine import Engine
from mucells.engine.placement import clear_of_walls, in_a_wall
from mucells.errors import InputError, suggestion
from mucells.kernel.state import rim
from mucells.kernel.state.quantities import PARAMETERS
from mucells.scenario import timing
from mucells.scenario.cells import Cells, Parameters
from mucells.scenario.features import OF_PARAMETER
from mucells.support.scale import typed_in
from mucells.validation import Number, Point, first_problem

_POINT, _NUMBER = TypeAdapter[tuple[float, float]](Point), TypeAdapter[float](Number)


def add_cell(
    engine: Engine, position: ArrayLike, kind: str | None, heading_deg: float | None
) -> int:
    """Add a cell of the given kind, or else the first, and return its id."""
    cells, kinds = engine.cells, engine.scenario.kinds
    if kind is not None and kind not in kinds:
        raise InputError(f"no kind is named '{kind}'. {suggestion(kind, kinds)}")
    index = kinds.index(kind) if kind else 0
    details = cells.upcoming(index, 1)
    details["born"] = engine.elapsed
    place = _free_place(engine, position, details["radius"][0])
    with first_problem("heading_deg"):
        headings = np.array([] if heading_deg is None else [_NUMBER.validate_python(heading_deg)])
    timing.time_step(engine.scenario, len(cells) + 1)
    rows = cells.add(index, place[None], details)
    cells.point(rows[: len(headings)], headings)
    return cells.next_id - 1


def move_cell(engine: Engine, row: int, position: ArrayLike) -> None:
    """In a periodic arena, the cell's track takes the shortest way to the new place."""
    cells, world = engine.cells, engine.world
    place = _free_place(engine, position, cells.traits["radius"][row])
    periods_away = np.rint((place - cells.places[row]) * (world.per_period_x, world.per_period_y))
    laps = np.array([cells.motion["laps_x"][row], cells.motion["laps_y"][row]]) - periods_away
    cells.move(row, place)
    shift = np.floor(place * (world.per_period_x, world.per_period_y)) + laps
    cells.motion["laps_x"][row], cells.motion["laps_y"][row] = shift
    if engine.contacts:
        engine.contacts.note_edit([int(cells.traits["id"][row])])


def set_spins(engine: Engine, row: int, spins: ArrayLike) -> None:
    units, given = engine.cells.traits["units"][row], np.asarray(spins)
    if given.shape not in ((), (units,)) or not np.isin(given, (0, 1)).all():
        raise InputError(f"spins should be {units} values, each 0 or 1")
    engine.cells.set_spins(np.array([row]), np.broadcast_to(given, (1, units)).astype(bool))


def set_parameter(engine: Engine, row: int, name: str, value: float) -> None:
    cells = engine.cells
    with first_problem(), typed_in(engine.scenario.scale):
        given = {key: cells.details[key][row] for key in PARAMETERS} | {name: value}
        parameters = Parameters.model_validate(given).entries()
    units = cells.traits["units"][row]
    timing.time_step(engine.scenario, len(cells), (Cells(**parameters, units=units),))
    engine.own_parameters += 1
    cells.details[name][row] = parameters[name]
    cells.derive_traits(row)
    if parameters[name] and name in OF_PARAMETER and OF_PARAMETER[name] not in engine.features:
        engine.features |= {OF_PARAMETER[name]}
        engine.configure(engine.scenario)
    if name == "force":
        set_spins(engine, row, rim.unpack(engine.world.spins[row])[:units])


def _free_place(engine: Engine, position: ArrayLike, radius: float) -> np.ndarray:
    with first_problem("position"):
        place = np.array(_POINT.validate_python(position))
    geometry = engine.scenario.arena.geometry
    if (
        geometry.has_walls
        and not clear_of_walls(engine.world, geometry, np.array(radius), place[None])[0]
    ):
        raise InputError(in_a_wall(place, radius))
    return place
