"""One collector per project and per port. The system releases a lock however its owner ends."""

import hashlib
import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from motepilot.collector.transport.source import Address
from motepilot.errors import InputError
from motepilot.store import Project

_LOCK_FILE = "collector.lock"
_OUTLAST_A_CHECK_S = 0.5


def is_running(project: Project) -> bool:
    """Whether a collector holds the project."""
    path = project.path / _LOCK_FILE
    if not path.exists():
        return False
    try:
        with FileLock(path, timeout=0):
            return False
    except Timeout:
        return True


def check_free(project: Project) -> None:
    """Say so before touching anything that the other collector may be using."""
    if is_running(project):
        raise _already_running(project)


def acquire(project: Project) -> BaseFileLock:
    lock = FileLock(project.path / _LOCK_FILE, thread_local=False)
    try:
        lock.acquire(timeout=_OUTLAST_A_CHECK_S)
    except Timeout:
        raise _already_running(project) from None
    return lock


@contextmanager
def holding(address: Address) -> Iterator[None]:
    """A device can be locked itself; for a port on TCP, a file stands in. Raises Timeout."""
    found = socket.getaddrinfo(*address, type=socket.SOCK_STREAM)
    _, _, _, _, resolved = min(found)  # IPv4 first, so that a host's names share one lock
    name = hashlib.sha256(repr(resolved[:2]).encode()).hexdigest()[:16]
    path = Path(tempfile.gettempdir(), f"motepilot-port-{name}.lock")
    with FileLock(path, timeout=0, mode=0o666, thread_local=False):
        try:
            yield
        finally:
            with suppress(OSError):  # another user might not be allowed to open it
                path.unlink()


def _already_running(project: Project) -> InputError:
    return InputError(f"{project.path}: a collector is running already.\nStop that one first.")
