"""The cores and memory that this process may use, in a container or a cluster's queue too."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

# Linux has two versions of control groups, with different files for the same limits.
_GROUPS, _MEMBERSHIPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_QUOTA_FILES = ("cpu.max",), ("cpu.cfs_quota_us", "cpu.cfs_period_us")
_MEMORY_FILES_AND_USES = ("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, math.floor(min([cores or 1, *_processor_quotas()])))


def free_memory() -> float:
    return max(0, min([psutil.virtual_memory().available, *_memory_left_in_groups()]))


def _processor_quotas() -> Iterator[float]:
    for group in _own_groups("cpu"):
        for names in _QUOTA_FILES:
            with contextlib.suppress(OSError, ValueError):
                quota, period = (int(word) for name in names for word in _words(group / name))
                if quota > 0:
                    yield quota / period


def _memory_left_in_groups() -> Iterator[int]:
    for group in _own_groups("memory"):
        for name, use in _MEMORY_FILES_AND_USES:
            with contextlib.suppress(OSError, ValueError):
                (limit,) = map(int, _words(group / name))
                yield limit - _memory_in_use(group, use)


def _memory_in_use(group: Path, statistic: str) -> int:
    """By all of the group's processes, but without cached files, which give way."""
    try:
        words = _words(group / "memory.stat")
        return int(words[words.index(statistic) + 1])
    except (OSError, ValueError):
        return psutil.Process().memory_info().rss


def _own_groups(controller: str) -> Iterator[Path]:
    """This process's group, and all that hold it. A container may show only the outermost."""
    with contextlib.suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text("utf-8").splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                own = Path(path.lstrip("/"))
                root = _GROUPS / controller if controllers else _GROUPS
                yield from (root / group for group in (own, *own.parents))


def _words(path: Path) -> list[str]:
    return path.read_text("utf-8").split()
