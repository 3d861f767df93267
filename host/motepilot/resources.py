"""What a job may take of the machine: its memory, and the threads of linear algebra."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil
from threadpoolctl import ThreadpoolController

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


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS rounds by how it splits its work, and a result must not depend on who computed it.

    On small matrices its threads also cost more than they save.
    """
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401 - it brings a BLAS of its own, which must be loaded to be found

    return ThreadpoolController()


def _free_bytes() -> int:
    limits = [psutil.virtual_memory().available]
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # no container, or one without a limit
            limits.append(int(Path(path).read_text()))
    return min(limits)
