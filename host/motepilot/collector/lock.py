"""One collector per project. The system releases the lock however its owner ends."""

from filelock import BaseFileLock, FileLock, Timeout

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


def acquire(project: Project) -> BaseFileLock:
    lock = FileLock(project.path / _LOCK_FILE, thread_local=False)
    try:
        lock.acquire(timeout=_OUTLAST_A_CHECK_S)
    except Timeout:
        raise already_running(project) from None
    return lock


def already_running(project: Project) -> InputError:
    return InputError(f"{project.path}: a collector is running already.\nStop that one first.")
