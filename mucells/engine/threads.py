"""How many threads the kernel gets: as many as the user's settings allow, and as pay."""

import contextlib
import itertools
import os
from collections.abc import Generator
from typing import NamedTuple

import numba

from mucells.support.machine import usable_cores

# Long enough to take in several of the system's time slices, and steps of differing cost.
_TRIAL_SECONDS, _TRIAL_STEPS = 0.04, 4
_LONGEST_TRIAL_SECONDS = 2  # one that takes longer may have been suspended
# The time between trials, in lengths of a trial. It doubles for as long as they change nothing.
_LEAST_PATIENCE, _MOST_PATIENCE = 6, 48
# A further thread must gain this much, since it takes a core from other work.
_WORTHWHILE_GAIN = 1.1


def available_cores() -> int:
    return min(usable_cores(), numba.config.NUMBA_NUM_THREADS)


def available_threads() -> int:
    limits = [available_cores()]
    with contextlib.suppress(ValueError):
        # OpenMP takes a list, of which the first is for the outermost loop.
        limits.append(int(os.environ.get("OMP_NUM_THREADS", "").split(",")[0]))
    with contextlib.suppress(ValueError):
        # This raises unless numba's own threads run, which asking for their number would start.
        numba.threading_layer()
        limits.append(numba.get_num_threads())
    return min(limit for limit in limits if limit > 0)


class _Spell(NamedTuple):
    seconds: float = 0.0
    steps: int = 0
    cell_steps: int = 0

    @property
    def cost(self) -> float:
        return self.seconds / self.cell_steps


class Pacer:
    """Keeps to the number of threads that is fastest, and now and then tries another.

    What other work leaves of the machine changes, and only the clock can tell.
    """

    def __init__(self, most: int) -> None:
        self.most, self._spell = most, _Spell()
        self._plan = self._spells()
        self.threads, self._due = next(self._plan)

    def record(self, seconds: float, steps: int, cells: int) -> None:
        """Take note of a call to the kernel that had `threads` threads."""
        past = self._spell
        self._spell = spell = _Spell(
            past.seconds + seconds, past.steps + steps, past.cell_steps + steps * cells
        )
        if spell.seconds >= self._due and spell.steps >= _TRIAL_STEPS:
            self.threads, self._due = self._plan.send(spell)
            self._spell = _Spell()

    def _spells(self) -> Generator[tuple[int, float], _Spell]:
        """Yields a number of threads and for how long to keep it, and is sent how that went."""
        choices = sorted({max(1, self.most >> halvings) for halvings in range(11)})
        best, patience = self.most, _LEAST_PATIENCE
        yield best, 0  # the first calls load code and start threads
        held = yield best, _TRIAL_SECONDS
        for rival in itertools.cycle(choices):
            if rival == best:
                continue
            tried = yield rival, _TRIAL_SECONDS
            handicap = _WORTHWHILE_GAIN if rival > best else 1 / _WORTHWHILE_GAIN
            if handicap * tried.cost < held.cost:
                best, patience = rival, _LEAST_PATIENCE
            length = min(tried.seconds, _LONGEST_TRIAL_SECONDS)
            yield best, (patience - 2) * length
            held = yield best, 2 * length
            patience = min(2 * patience, _MOST_PATIENCE)
