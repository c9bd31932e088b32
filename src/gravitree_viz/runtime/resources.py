"""What this process may use: cores and memory."""

import os
from collections.abc import Iterator
from pathlib import Path

import psutil

# (limit, usage, the key in memory.stat of the page cache that can be given back), for cgroup versions 2 and 1
_CGROUP_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def free_memory() -> int:
    """Bytes that can be taken before the machine, a container's cap or a `ulimit` runs out."""
    return max(0, min([psutil.virtual_memory().available, *_under_ulimits(), *_under_cgroups()]))


def _under_ulimits() -> Iterator[int]:
    if not psutil.LINUX:  # other systems do not enforce them
        return
    process = psutil.Process()
    used = process.memory_info()
    for resource, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
        limit = process.rlimit(resource)[0]
        if limit != psutil.RLIM_INFINITY:
            yield limit - taken


def _under_cgroups() -> Iterator[int]:
    for folder in _cgroup_folders():
        for limit, usage, cache in _CGROUP_FILES:
            try:
                room = int((folder / limit).read_text()) - int((folder / usage).read_text())
                stats = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
            except (OSError, ValueError):  # the other version, or "max"
                continue
            yield room + int(stats.get(cache, 0))


def _cgroup_folders() -> Iterator[Path]:
    """This process's memory group and its ancestors, any of which can hold the cap."""
    try:
        memberships = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in memberships:
        _, controllers, path = line.split(":", 2)
        if controllers in ("", "memory"):
            group = Path(path.lstrip("/"))
            yield from (Path("/sys/fs/cgroup", controllers, part) for part in (group, *group.parents))
