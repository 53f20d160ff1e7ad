"""Refuse at once what could never finish or could not fit."""

import shutil
from pathlib import Path

from mucells.errors import InputError, KeyedError, naming, warn
from mucells.scenario.consistency import grid_layout
from mucells.scenario.scenario import Scenario
from mucells.support.machine import free_memory

MOST_FRAMES = 100_000_000

# Bytes at the peak, as measured. A cell's include its agent, its neighbours and a checkpoint.
_PER_CELL, _PER_UNIT, _PER_NODE = 1700, 4, 100
# Bytes of a row of the track table, besides one for each unit.
_PER_ROW = 60
_RESERVE = 200_000_000
# Asking the system takes longer than a small run does.
_SURELY_FITS = 50_000_000


def frame_count(scenario: Scenario) -> float:
    return -(-scenario.duration * (1 - 1e-12) // scenario.record_every) + 1


def working_bytes(scenario: Scenario) -> float:
    """The memory that the model needs, for the cells that are there at the start."""
    units = max(cells.units for cells in scenario.cells)
    count = sum(cells.number for cells in scenario.cells)
    nodes = sum(nodes for nodes, _ in _grids(scenario))
    return count * (_PER_CELL + _PER_UNIT * units) + nodes * _PER_NODE


def result_bytes(scenario: Scenario) -> float:
    """The size of all frames, if the number of cells stays as it is."""
    frames = frame_count(scenario)
    per_frame = sum(cells.number * (_PER_ROW + cells.units) for cells in scenario.cells)
    pictures = sum(
        4 * nodes * min(frames, 1 + scenario.duration / every) for nodes, every in _grids(scenario)
    )
    return frames * per_frame + pictures


def check_memory(scenario: Scenario) -> None:
    needed = working_bytes(scenario)
    if needed > _SURELY_FITS and needed > (free := free_memory()):
        raise InputError(
            f"the model would need about {as_size(needed)} of memory, and {as_size(free)} is "
            "free. Use fewer cells or a wider grid spacing, or a larger machine."
        )


def check_run(scenario: Scenario, *, in_memory: bool = False, to_the_end: bool = True) -> None:
    check_memory(scenario)
    if not to_the_end:
        return
    frames, size = frame_count(scenario), result_bytes(scenario)
    if frames > MOST_FRAMES:
        with naming(scenario.file):
            raise KeyedError(
                "record_every",
                f"gives {frames:.3g} frames, about {as_size(size)}. The most is {MOST_FRAMES:,} "
                "frames. Raise record_every, or shorten the duration.",
            )
    needed = working_bytes(scenario) + size
    if in_memory and needed > _SURELY_FITS and needed > (free := free_memory()):
        raise InputError(
            f"the {frames:,.0f} frames would need about {as_size(needed)} of memory, and "
            f"{as_size(free)} is free. Write them to a folder (out=...), or raise record_every."
        )


def check_memory_left(time: float) -> None:
    if free_memory() < _RESERVE:
        raise InputError(
            f"at time {time:g} the frames have filled the memory. Write them to a folder "
            "(out=...), or raise record_every."
        )


def check_disk(scenario: Scenario, folder: Path) -> None:
    size, free = result_bytes(scenario), shutil.disk_usage(folder).free
    if size > free:
        warn(
            f"the frames may take {as_size(size)}, and the disk of {folder} has {as_size(free)} "
            "free. If it fills, the run stops and can be resumed."
        )


def as_size(size: float) -> str:
    for unit in "kB", "MB", "GB":
        size /= 1000
        if size < 999.5:
            return f"{size:.3g} {unit}"
    return f"{size / 1000:.3g} TB"


def _grids(scenario: Scenario) -> list[tuple[int, float]]:
    """The nodes of each diffusing field, and the time between its pictures."""
    found = []
    for field in scenario.fields:
        if field.diffuses:
            _, columns, rows = grid_layout(scenario, field)
            found.append((columns * rows, field.values["record_every"] or scenario.record_every))
    return found
