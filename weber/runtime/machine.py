"""The cores and memory that this process may really use, a container's limits included."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

DEFAULT_MEMORY_LIMIT = 4 * 2**30
CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


@cache
def available_cores(cgroups: Path = CGROUPS, membership: Path = MEMBERSHIP) -> int:
    """The cores this process may run on, capped by its CPU quota; at least 1."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    for group in _groups(cgroups, membership, "cpu"):
        match _numbers(group, "cpu.max") or _numbers(
            group, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        ):
            case [quota, period] if quota > 0:
                limits.append(quota // period)
    return max(min(limits), 1)


@cache
def available_memory(cgroups: Path = CGROUPS, membership: Path = MEMBERSHIP) -> int:
    """The machine's memory in bytes, capped by this process's memory limit."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for group in _groups(cgroups, membership, "memory"):
        limits += _numbers(group, "memory.max") or _numbers(group, "memory.limit_in_bytes")
    return min(limits)


def default_memory_limit() -> int:
    """4 GiB, or half of what is available where that is less."""
    return min(DEFAULT_MEMORY_LIMIT, available_memory() // 2)


def _groups(cgroups: Path, membership: Path, controller: str) -> Iterator[Path]:
    """The folders of this process's control groups and their ancestors, in versions 1 and 2."""
    with suppress(OSError):
        for line in membership.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                root = cgroups / controller if controllers else cgroups
                group = Path(path.lstrip("/"))
                yield from (root / folder for folder in (group, *group.parents))


def _numbers(group: Path, *files: str) -> list[int]:
    """The numbers in these files; none if one is missing or says "max"."""
    try:
        return [int(word) for file in files for word in (group / file).read_text().split()]
    except (OSError, ValueError):
        return []
