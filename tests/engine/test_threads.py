import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest

from mucells import MUModel
from mucells.engine import stepper, threads
from mucells.engine.threads import Pacer, available_threads
from mucells.jit import thread_pool
from mucells.studies.sweeps import cluster
from tests.support import BOTH_RULES, crowd, positions

CROWD = crowd(900, rules=BOTH_RULES, record_every=1)


@pytest.fixture
def eight_cores(monkeypatch):
    monkeypatch.setattr(threads, "usable_cores", lambda: 8)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 8)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)


def end_of_run(count, between_frames=lambda model: None):
    model = MUModel(CROWD, threads=count)
    for _ in range(12):
        model.step()
        between_frames(model)
    return positions(model).tobytes()


@pytest.fixture(scope="module")
def alone():
    return end_of_run(1)


def test_more_threads_than_cores_give_the_same_bits(eight_cores, alone):
    assert end_of_run(5) == alone


def test_the_helpers_take_a_part_of_the_work(eight_cores):
    model = MUModel(CROWD, threads=2)
    for _ in range(2000):
        model.step()
        if helped := model.engine.stepper._workspaces[1].block.units.any():
            break
    assert helped


def test_the_number_of_threads_may_change_at_any_call(eight_cores, monkeypatch, alone):
    monkeypatch.setattr(threads, "_TRIAL_SECONDS", 0)
    monkeypatch.setattr(stepper, "_CELLS_PER_THREAD", 200)
    monkeypatch.setattr(stepper, "_CELL_STEPS_PER_THREAD_AND_CALL", 1000)
    used = set()
    assert end_of_run(None, lambda model: used.add(model.engine.world.workers)) == alone
    assert len(used) > 1


def test_a_system_that_allows_no_more_threads_stops_nothing(eight_cores, monkeypatch, alone):
    def refuse(_thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(thread_pool._Helpers, "of_process", lambda _: thread_pool._Helpers())
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert end_of_run(3) == alone


def test_two_models_may_run_at_once(eight_cores, alone):
    with ThreadPoolExecutor(2) as tabs:
        assert list(tabs.map(end_of_run, [2, 3])) == [alone, alone]


@pytest.mark.parametrize(
    ("setting", "expected"), [("1", 1), ("3", 3), ("4,2", 4), ("64", 8), ("", 8), ("0", 8)]
)
def test_the_openmp_setting_limits_the_default(eight_cores, monkeypatch, setting, expected):
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    assert available_threads() == expected
    assert MUModel(CROWD).engine.world.workers == min(expected, 2)
    assert MUModel(CROWD, threads=3).engine.world.workers == 3


def test_a_sweep_starts_no_more_workers_than_fit(eight_cores, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    for free, workers in (1e11, 8), (1.3e9, 3), (0, 1):
        monkeypatch.setattr(cluster, "free_memory", lambda free=free: free)
        assert cluster._default_workers() == workers


USERS_PROGRAM = """
import multiprocessing, os, numba
from tests.engine.test_threads import available_threads, end_of_run, threads

threads.usable_cores = lambda: 8
environment = dict(os.environ)
assert available_threads() == 3
bits = end_of_run(2)
assert os.environ == environment and not numba.np.ufunc.parallel._is_initialized
with multiprocessing.get_context("fork").Pool(2) as pool:
    assert pool.map_async(end_of_run, [2, None]).get(120) == [bits, bits]

numba.set_num_threads(1)
assert available_threads() == 1
assert end_of_run(2) == bits and numba.get_num_threads() == 1
"""


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_program_may_fork_after_threads_and_keeps_its_numba_settings(alone):
    environment = os.environ | {"NUMBA_NUM_THREADS": "3", "OMP_NUM_THREADS": "8"}
    command = [sys.executable, "-c", USERS_PROGRAM]
    subprocess.run(command, cwd=Path(__file__).parents[2], env=environment, check=True)


def steps_done(pacer, seconds, speed_of, rng):
    """On a made-up machine, whose clock is noisy, and where one thread takes a step in 1 ms."""
    steps = 0
    while seconds > 0:
        taken = 0.01 / speed_of(pacer.threads) * rng.uniform(0.5, 1.5)
        pacer.record(taken, 10, 1000)
        steps, seconds = steps + 10, seconds - taken
    return steps


@pytest.mark.parametrize("most", [2, 6, 32])
def test_the_pacer_follows_the_load_of_the_machine(most):
    pacer, rng = Pacer(most), np.random.default_rng(1)

    def idle(count):
        return count

    def busy(count):
        return 1 if count == 1 else 0.1

    for speed_of, best in (busy, 1), (idle, most), (busy, 1):
        assert steps_done(pacer, 60, speed_of, rng) > 60_000 * best / 1.3
