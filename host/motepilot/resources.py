"""Refusing a job that cannot fit in memory, before it starts."""

from contextlib import suppress
from pathlib import Path

import psutil

from motepilot.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(needed_bytes: float, job: str, remedy: str) -> None:
    """`job` is a subject, as in "planning 90,000 sites with link costs"."""
    free = _free_bytes()
    if needed_bytes > free:
        raise InputError(
            f"{job} needs about {needed_bytes / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB "
            f"are free.\n{remedy}"
        )


def _free_bytes() -> int:
    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no container, or one without a limit
            limits.append(int(Path(path).read_text()))
    return min(limits)
