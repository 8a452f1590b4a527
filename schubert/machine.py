"""The cores and the memory that this process may use, which a container may limit."""

from __future__ import annotations

import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

__all__ = ["cores", "memory"]

_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


@cache
def cores() -> int:
    """The number of cores, within any affinity and any quota."""
    from loky import cpu_count

    return int(cpu_count())


def memory() -> int:
    """The bytes of memory that this process may use, also under `ulimit -v` or `ulimit -d`."""
    sizes = [_physical_memory()]
    if sys.platform != "win32":
        import resource

        for name in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            if (limit := resource.getrlimit(name)[0]) != resource.RLIM_INFINITY:
                sizes.append(max(limit - _mapped_at_first(), limit // 8))
    return min(sizes)


@cache
def _mapped_at_first() -> int:
    """The address space that the interpreter and its libraries had taken before any large work."""
    import psutil

    return int(psutil.Process().memory_info().vms)


@cache
def _physical_memory() -> int:
    """The machine's bytes of memory, within any limit on this process's control groups."""
    import psutil

    # psutil knows every platform, but on Linux reports the host's memory.
    sizes, groups = [psutil.virtual_memory().total], [Path("/")]
    with suppress(OSError):
        groups += [
            Path(line.split(":", 2)[-1]) for line in _MEMBERSHIP.read_text("utf-8").splitlines()
        ]
    for group in {parent for own in groups for parent in (own, *own.parents)}:
        for pattern in ("{}/memory.max", "memory/{}/memory.limit_in_bytes"):  # versions 2 and 1
            with suppress(OSError, ValueError):
                sizes.append(int((_GROUPS / pattern.format(f".{group}")).read_text("utf-8")))
    return min(sizes)
