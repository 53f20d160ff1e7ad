"""Threads that help a compiled function, and never hold it up by coming late.

The calling thread offers a task at each helper's seat, and then works at it too. A task must take
its work piece by piece from what is left, so that any one thread would do it all. The caller then
withdraws the offers that nobody took, and waits only for helpers that have begun.

The helpers are plain Python threads, which sleep between calls. So, unlike OpenMP's, they have no
settings that other libraries share, and a forked process simply starts its own.
"""

import contextlib
import ctypes
import functools
import itertools
import os
import queue
import sys
import threading
from collections.abc import Iterator
from typing import Self

import numpy as np

from mucells.jit.compiling import call, entry_point, inlined
from mucells.jit.pointers import exchange_if, load_shared, store_shared
from mucells.jit.structs import Integers, Struct, aligned_zeros, opener

# A seat is a row, wide enough to share no cache line. Its offer is a task's address, or one of two
# states. Its shift tells a helper whether the call that it came for is still going on.
_OFFER, _SHIFT, _SEAT_WIDTH = 0, 1, 16
_NOTHING, _TAKEN = 0, -1
# Some tens of microseconds, which is longer than a piece of work. After that, a waiting thread
# lets others have its core.
_SPINS = 100_000


class ThreadPool(Struct, varying=()):
    subject: int  # a task is called with this and the number of the seat, which is 0 for the caller
    seats: Integers
    give_way: int  # the address of the system's function for that


pool_at = opener(ThreadPool)


def new_pool(subject: int, size: int) -> ThreadPool:
    seats = aligned_zeros((size, _SEAT_WIDTH), np.int64)
    return ThreadPool(subject=subject, seats=seats, give_way=_give_way_address())


@inlined
def share_out(pool: ThreadPool, size: int, task: int) -> None:
    """Return when the task is done, by the first `size` seats or by any of them."""
    for seat in range(1, size):
        store_shared(pool.seats, (seat, _OFFER), task)
    call(task, pool.subject, 0)
    for seat in range(1, size):
        exchange_if(pool.seats, (seat, _OFFER), task, _NOTHING)
    waited = 0
    for seat in range(1, size):
        while load_shared(pool.seats, (seat, _OFFER)) == _TAKEN:
            waited = _wait(pool, waited)


@entry_point
def _serve(address: int, seat: int, shift: int) -> None:
    pool, waited = pool_at(address), 0
    while load_shared(pool.seats, (seat, _SHIFT)) == shift:
        task = load_shared(pool.seats, (seat, _OFFER))
        if task > _NOTHING and exchange_if(pool.seats, (seat, _OFFER), task, _TAKEN):
            call(task, pool.subject, seat)
            store_shared(pool.seats, (seat, _OFFER), _NOTHING)
            waited = 0
        waited = _wait(pool, waited)


@inlined
def _wait(pool: ThreadPool, waited: int) -> int:
    if waited > _SPINS:
        call(pool.give_way, 0)
    return waited + 1


@contextlib.contextmanager
def helped(pool: ThreadPool, helpers: int) -> Iterator[None]:
    """Within this, helpers come to the seats from 1 on, as soon as they can."""
    try:
        if helpers:
            _Helpers.of_process(os.getpid()).send(pool, helpers)
        yield
    finally:
        pool.seats[:, _SHIFT] = 0


class _Helpers:
    def __init__(self) -> None:
        self._requests: queue.SimpleQueue = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._shifts = itertools.count(1)
        # Compiled here, since a fork while a helper held numba's lock would leave it held for ever.
        nobody = new_pool(0, 1)
        _serve(nobody.address, 0, -1)

    @classmethod
    @functools.cache
    def of_process(cls, _process: int) -> Self:
        return cls()

    def send(self, pool: ThreadPool, count: int) -> None:
        with contextlib.suppress(RuntimeError):  # the system allows no more threads
            while len(self._threads) < count:
                thread = threading.Thread(target=self._answer, name="mucells helper", daemon=True)
                thread.start()
                self._threads.append(thread)
        pool.seats[:, _SHIFT] = shift = next(self._shifts)
        for seat in range(1, min(count, len(self._threads)) + 1):
            self._requests.put((pool, seat, shift))

    def _answer(self) -> None:
        while True:
            pool, seat, shift = self._requests.get()
            _serve(pool.address, seat, shift)


@functools.cache
def _give_way_address() -> int:
    if sys.platform == "win32":
        function = ctypes.windll.kernel32.SwitchToThread
    else:
        function = ctypes.CDLL(None).sched_yield
    return ctypes.cast(function, ctypes.c_void_p).value or 0
