"""Dask: start or reach a cluster, and keep it fed with runs."""

import contextlib
import functools
import itertools
import logging
import os
import sys
import tempfile
import time
import uuid
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import CancelledError
from importlib.machinery import ModuleSpec
from typing import Any, NamedTuple

from mucells.engine.threads import available_cores
from mucells.errors import InputError, import_extra
from mucells.studies.sweeps.bundles import Bundles, Done, Task, run_bundle
from mucells.studies.sweeps.grid import require_whole
from mucells.studies.sweeps.shipping import pack
from mucells.studies.sweeps.work import describe
from mucells.support.machine import free_memory

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10
# Only so many runs are on the cluster at once, which keeps memory flat in a sweep of any size.
_BUNDLES_PER_THREAD, _FEWEST_RUNS = 3, 32
_BYTES_PER_WORKER = 400_000_000  # with the libraries, and a small run
_SETTINGS = {
    # A worker in a long compiled call cannot answer pings, and is not dead.
    "distributed.scheduler.worker-ttl": None,
    # By default Dask keeps its last 1,000 profiles and messages, each with a whole scenario.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.low-level-log-length": 10,
    # These only feed the dashboard, and take time from the runs.
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "10s",
    "distributed.admin.system-monitor.gil.enabled": False,
}
# A terminal sends Ctrl-C to the workers too, but it is this process that closes them.
_IGNORE_CTRL_C = "import signal; signal.signal(signal.SIGINT, signal.SIG_IGN)"


class Job(NamedTuple):
    """Any work that is done once for each seed."""

    function: Callable[[int], Any]
    seeds: list[int]


class Cluster(contextlib.ExitStack):
    """Where runs go. It starts or connects when it is first needed, and ends with its `with`.

    scheduler: an address, a Dask cluster or a Dask client. workers: the size of a local cluster.
    """

    def __init__(self, scheduler: Any = None, workers: int | None = None) -> None:
        super().__init__()
        if workers is not None:
            require_whole("workers", workers, 0)
            if scheduler is not None:
                raise InputError("give a scheduler or a number of workers, but not both")
        self._scheduler, self._workers = scheduler, workers
        self._distributed: Any = None if workers == 0 else import_extra("distributed", "sweep")
        self._client: Any = None
        self._bundle_size = 1

    @property
    def is_running(self) -> bool:
        return self._client is not None

    def call(self, jobs: Iterable[Job], runs: int) -> Iterator[tuple[int, Any]]:
        """Each seed and its result, as they finish. A text tells why the cluster failed.

        runs: about how many will come.
        """
        if self._workers == 0:
            for function, seeds in jobs:
                yield from ((seed, function(seed)) for seed in seeds)
            return
        killed = self._distributed.KilledWorker
        suspects = []
        for task, outcome in self._stream(_tasks(jobs), runs):
            if isinstance(outcome, killed):
                suspects.append(task)
            else:
                yield task.seed, outcome
        # Dask also blames the runs that only waited on a dying worker, so each is tried alone.
        for suspect in suspects:
            for _, outcome in self._stream(iter([suspect]), 1):
                died = "the worker died every time that it tried this run. Is it out of memory?"
                yield suspect.seed, died if isinstance(outcome, killed) else outcome

    def _stream(self, tasks: Iterator[Task], runs: int) -> Iterator[tuple[Task, Any]]:
        if (first := next(tasks, None)) is None:
            return
        bundles = Bundles(itertools.chain([first], tasks), runs, self._bundle_size)
        client = self._client = self._client or self._connect(runs)
        finished = self._distributed.as_completed(loop=client.loop)
        sent: dict[Any, tuple[Task, ...]] = {}
        threads, counted_at = 0, -float("inf")
        try:
            while True:
                if time.monotonic() - counted_at > 2:  # workers come and go
                    threads, counted_at = sum(client.nthreads().values()), time.monotonic()
                while _has_room(sent.values(), threads) and (bundle := bundles.take(threads)):
                    # As a partial, since Dask would search a plain argument for tasks of its own.
                    work = functools.partial(run_bundle, bundle)
                    future = client.submit(work, key=("mucells", uuid.uuid4().hex))
                    sent[future] = bundle
                    finished.add(future)
                if not sent:
                    return
                future = next(finished)
                bundle, result = sent.pop(future), self._outcome(future)
                if isinstance(result, Done):
                    bundles.settle(bundle, result)
                    self._bundle_size = bundles.size
                    yield from zip(bundle, result.outcomes, strict=False)
                else:
                    yield from ((task, result) for task in bundle)
        except (CancelledError, OSError, self._distributed.client.ClosedClientError):
            raise InputError(
                "the scheduler was lost, or it cancelled the runs. What had finished is in the "
                "output folder, if there is one: repeat the call to go on."
            ) from None
        finally:
            for future in sent:
                future.release()

    def _outcome(self, future: Any) -> Any:
        try:
            return future.result()
        except self._distributed.KilledWorker as error:
            return error
        except (CancelledError, OSError):
            raise
        except Exception as error:
            return f"the cluster could not start the run: {describe(error)}"
        finally:
            future.release()

    def _connect(self, runs: int) -> Any:
        place, client_class = self._scheduler, self._distributed.Client
        if isinstance(place, client_class):
            client = place
        else:
            self.enter_context(import_extra("dask.config", "sweep").set(_SETTINGS))
            if place is None:
                place = self._start_local(self._workers or min(_default_workers(), runs))
            try:
                client = client_class(place, timeout=_CONNECT_SECONDS, set_as_default=False)
            except (OSError, ValueError, TypeError) as error:
                raise InputError(
                    f"cannot reach a Dask scheduler at {place}: {error}. Give the address that "
                    "`dask scheduler` printed, such as tcp://127.0.0.1:8786."
                ) from None
            self.callback(client.close)
        if not client.nthreads():
            print("The scheduler has no workers yet. Waiting for them.", file=sys.stderr)
        return client

    def _start_local(self, workers: int) -> Any:
        self.enter_context(_isolated())
        scratch = self.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        with warnings.catch_warnings(action="ignore"):
            local = self._distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host=_LOOPBACK,
                dashboard_address=None,
                # Dask always opens a port for health checks, by default 8787.
                scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
                memory_limit=0,  # one large run may use more than its worker's share
                local_directory=scratch,
                preload=[_IGNORE_CTRL_C],
                silence_logs=logging.CRITICAL,
            )
        # Dask times each garbage collection, and Python drops a Ctrl-C that lands in that code.
        import_extra("distributed.gc", "sweep").disable_gc_diagnosis()
        return self.enter_context(local)


def _tasks(jobs: Iterable[Job]) -> Iterator[Task]:
    for function, seeds in jobs:
        packed = pack(function)
        yield from (Task(packed, seed) for seed in seeds)


def _has_room(sent: Collection[tuple[Task, ...]], threads: int) -> bool:
    return len(sent) < max(_BUNDLES_PER_THREAD * threads, 1) or (
        len(sent) < _FEWEST_RUNS and sum(map(len, sent)) < _FEWEST_RUNS
    )


def _default_workers() -> int:
    """OMP_NUM_THREADS has no say here: people set it to 1 so that they can run many processes."""
    return max(1, min(available_cores(), int(free_memory() // _BYTES_PER_WORKER)))


@contextlib.contextmanager
def _isolated() -> Iterator[None]:
    """Keep workers from running the user's script again, and Dask from changing its environment."""
    main = sys.modules["__main__"]
    spec, environment = getattr(main, "__spec__", None), dict(os.environ)
    # A spawned process imports the main module, unless that is named __main__.
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update(environment)
