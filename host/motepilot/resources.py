"""What a job may take of the machine: its memory, and the threads of linear algebra."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil
from threadpoolctl import ThreadpoolController

from motepilot.errors import InputError

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_LOCK, _limit, _holders = threading.Lock(), ExitStack(), list[None]()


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

    On small matrices its threads also cost more than they save. The limit is the whole process's,
    so it lasts until the last of several threads leaves its block.
    """
    with _LOCK:
        if not _holders:
            _limit.enter_context(_thread_pools().limit(limits=1, user_api="blas"))
        _holders.append(None)
    try:
        yield
    finally:
        with _LOCK:
            _holders.pop()
            if not _holders:
                _limit.close()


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
