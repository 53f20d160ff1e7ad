"""The whole state of an engine, as named arrays and plain values. It also serves to copy one.

Only what the model defines is kept, each quantity under its name. Whatever the kernel derives
from it is derived again, so a checkpoint outlives the kernel's layout.
"""

from typing import Any, NamedTuple

import numpy as np

from mucells.engine.cell_table import CellTable
from mucells.engine.clock import Leg
from mucells.engine.engine import Engine
from mucells.kernel.state import rim
from mucells.kernel.state.scratch import widen_partners
from mucells.scenario import Scenario
from mucells.scenario.features import CONTACT_AGES

_IDENTITY = ("id", "kind", "key")
_RECORDS = ("motion", "details", "observed", "clocks", "sizes")
_BITS = ("spins", "blocked")
_PARTNERS = ("partners", "met_at")
_CLOCK = ("time", "events_done", "longest_step", "removed_obstacles")


class Checkpoint(NamedTuple):
    state: dict[str, Any]
    arrays: dict[str, np.ndarray]


def capture(engine: Engine, **more: Any) -> Checkpoint:
    cells, arrays = engine.cells, {}
    rows = {name: array[: len(cells)] for name, array in cells.arrays().items()}
    for name in _IDENTITY:
        arrays[name] = rows["traits"][name]
    for table in _RECORDS:
        arrays |= {name: rows[table][name] for name in rows[table].dtype.names or ()}
    for name in _BITS:
        arrays[name] = np.packbits(rim.unpack(rows[name])[:, : _most_units(cells)], axis=1)
    for name, means in zip(engine.signals.names, rows["levels"].T, strict=False):
        arrays[f"signal_{name}"], arrays[f"mean_{name}"] = engine.signals.levels(name), means
    for name in rows["contacts"].dtype.names or () if engine.contacts else ():
        arrays[f"touching_{name}"] = rows["contacts"][name]
    if CONTACT_AGES in engine.features:
        most = np.count_nonzero(rows["partners"], axis=1).max(initial=0)
        arrays |= {name: rows[name][:, :most] for name in _PARTNERS}
    for number, levels in enumerate(_levels(engine)):
        arrays[f"levels_{number}"] = levels
    state = {name: getattr(engine, name) for name in _CLOCK} | {
        "features": sorted(engine.features),
        "radii": list(engine.radii.ends),
        "next_id": cells.next_id,
        "own_parameters": engine.own_parameters,
        "admitted_until": engine.turnover.admitted_until,
        "contact_edits": engine.contacts and engine.contacts.edits,
        "has_fates": bool(engine.world.fate_phase),
        "leg": engine.leg and [*engine.leg, engine.world.steps_taken],
    }
    return Checkpoint(state | more, arrays)


def restore(
    checkpoint: Checkpoint, initial: Scenario, current: Scenario, threads: int | None
) -> Engine:
    state, engine = checkpoint.state, Engine(initial, threads, place=False)
    engine.features |= set(state.get("features", ()))
    engine.radii.ends = tuple(state.get("radii", engine.radii.ends))
    engine.configure(current)
    _restore_cells(engine.cells, checkpoint.arrays, state["next_id"])
    _restore_memory(engine, checkpoint.arrays)
    for number, levels in enumerate(_levels(engine)):
        levels[:] = checkpoint.arrays[f"levels_{number}"]
    for name in _CLOCK:
        setattr(engine, name, state[name])
    engine.own_parameters = state.get("own_parameters", 0)
    if state["leg"]:
        *leg, steps_taken = state["leg"]
        engine.begin_leg(Leg(*leg), steps_taken)
    engine.turnover.admitted_until = state.get("admitted_until", engine.time)
    if engine.contacts:
        engine.contacts.edits = state.get("contact_edits")
    if state.get("has_fates"):
        engine.turnover.switch_on()
    return engine


def reduce(engine: Engine) -> tuple:
    """For `pickle` and `copy`, which cannot take an engine's addresses and machine code."""
    scenarios = engine.initial_scenario, engine.scenario
    return restore, (capture(engine), *scenarios, engine.stepper.threads)


def _levels(engine: Engine) -> list[np.ndarray]:
    return [bound.medium.grid.levels for bound in engine.plugins.media if bound.medium]


def _most_units(cells: CellTable) -> int:
    return max(kind.units for kind in cells.kinds)


def _restore_cells(cells: CellTable, stored: dict[str, np.ndarray], next_id: int) -> None:
    # Each row starts as a copy of a new cell of its kind.
    for kind in range(len(cells.kinds)):
        cells.add(kind, np.zeros((1, 2)), cells.upcoming(kind, 1))
    rows = {name: array.take(stored["kind"], axis=0) for name, array in cells.arrays().items()}
    cells.remove(np.arange(len(cells)))
    for table in _RECORDS:
        for name in set(rows[table].dtype.names or ()) & set(stored):
            rows[table][name] = stored[name]
    for name in _IDENTITY:
        rows["traits"][name] = stored[name]
    for name in _BITS:
        bits = np.unpackbits(stored[name], axis=1, count=_most_units(cells))
        rows[name] = rim.pack(bits, cells.world.rim_width)
    if "from_a_step" not in stored:
        seen = [rows["observed"][name] for name in ("vx", "vy", "neighbours")]
        rows["observed"]["from_a_step"] = np.any(seen, axis=0)
    cells.restore(rows, next_id)
    cells.derive_traits(slice(len(cells)))
    if "death_clock" not in stored:  # waiting has no memory, so it may as well begin now
        cells.wind_clocks(slice(len(cells)))


def _restore_memory(engine: Engine, stored: dict[str, np.ndarray]) -> None:
    world, count = engine.world, len(engine.cells)
    for number, name in enumerate(engine.signals.names):
        engine.signals.levels(name)[:] = stored[f"signal_{name}"]
        world.levels[:count, number] = stored[f"mean_{name}"]
    if "partners" in stored:
        widen_partners(world, most := stored["partners"].shape[1])
        world.partners[:count, :most], world.met_at[:count, :most] = map(stored.get, _PARTNERS)
    if engine.contacts:
        engine.contacts.widen(stored["touching_other"].shape[1])
        for name in world.contacts.dtype.names or ():
            world.contacts[name][:count] = stored[f"touching_{name}"]
