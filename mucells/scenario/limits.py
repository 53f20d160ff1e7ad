"""Refuse at once what could never finish or could not fit."""

import shutil
from pathlib import Path

from mucells.errors import InputError, KeyedError, naming, warn
from mucells.scenario import sizes
from mucells.scenario.scenario import Scenario
from mucells.support.machine import free_memory

MOST_FRAMES = 100_000_000

_GROWTH_BETWEEN_CHECKS = 1.2
_RESERVE = 200_000_000
# Asking the system takes longer than a small run does.
_SURELY_FITS = 50_000_000


def check_memory(scenario: Scenario) -> None:
    _check_model(sizes.model_bytes(scenario))


def check_agents(count: int) -> None:
    if free := _free_if_short_of(needed := count * sizes.PER_AGENT):
        raise InputError(
            f"the agents of {count:,} more cells would need about {as_size(needed)} of memory, and "
            f"{free} is free. Use fewer cells, or simulate without on_frame and cell_class."
        )


def check_run(
    scenario: Scenario, *, in_memory: bool = False, to_the_end: bool = True, agents: bool = False
) -> None:
    working = sizes.model_bytes if in_memory else sizes.memory_bytes
    _check_model(working(scenario, agents=agents))
    if not to_the_end:
        return
    frames = sizes.frame_count(scenario)
    if frames > MOST_FRAMES:
        size = sizes.result_bytes(scenario, stored=not in_memory)
        with naming(scenario.file):
            raise KeyedError(
                "record_every",
                f"gives {frames:.3g} frames, about {as_size(size)}. The most is {MOST_FRAMES:,} "
                "frames. Raise record_every, or shorten the duration.",
            )
    if not in_memory:
        return
    needed = sizes.memory_bytes(scenario, agents=agents, in_memory=True)
    if free := _free_if_short_of(needed):
        raise InputError(
            f"the {frames:,.0f} frames would need about {as_size(needed)} of memory, and "
            f"{free} is free. Write them to a folder (out=...), or raise record_every."
        )


def room_to_grow(scenario: Scenario, present: int, coming: int, time: float) -> int:
    """A number of cells, above the coming one, for which the memory suffices."""
    each, most = sizes.per_cell(scenario), max(_GROWTH_BETWEEN_CHECKS * coming, 1000)
    needed = most * each.in_folder - present * each.model
    if needed > _SURELY_FITS and (free := _free_if_short_of(needed + _RESERVE)):
        raise InputError(
            f"at time {time:g} the population has grown to {present:,} cells. To go on would need "
            f"about {as_size(needed + _RESERVE)} more of memory, and {free} is free. Limit its "
            "growth, or use a larger machine."
        )
    return int(most)


def _check_model(needed: float) -> None:
    if free := _free_if_short_of(needed):
        raise InputError(
            f"the model would need about {as_size(needed)} of memory, and {free} is free. Use "
            "fewer cells or signals, a wider grid spacing, or a larger machine."
        )


def _free_if_short_of(needed: float) -> str | None:
    return as_size(free) if needed > _SURELY_FITS and needed > (free := free_memory()) else None


def check_memory_left(time: float) -> None:
    if free_memory() < _RESERVE:
        raise InputError(
            f"at time {time:g} the frames have filled the memory. Write them to a folder "
            "(out=...), or raise record_every."
        )


def check_disk(scenario: Scenario, folder: Path) -> None:
    # While it runs, it keeps the checkpoint before the latest too.
    size = sizes.disk_bytes(scenario) + sizes.checkpoint_bytes(scenario)
    if size > (free := shutil.disk_usage(folder).free):
        warn(
            f"the run may take {as_size(size)}, and the disk of {folder} has {as_size(free)} "
            "free. If it fills, the run stops and can be resumed."
        )


def as_size(size: float) -> str:
    for unit in "kB", "MB", "GB":
        size /= 1000
        if size < 999.5:
            return f"{size:.3g} {unit}"
    return f"{size / 1000:.3g} TB"
