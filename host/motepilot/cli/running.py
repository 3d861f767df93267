"""What the commands that run until they are stopped share: signals and the log."""

import logging
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from enum import StrEnum

from motepilot.cli import output

_SYSLOG_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4}


class LogLevel(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"


@contextmanager
def stop_requests() -> Iterator[Callable[[], bool]]:
    """Ctrl-C and SIGTERM are how such a command ends well, so they must not cut a write short."""
    requests: list[int] = []
    with ExitStack() as restore:
        for number in (signal.SIGINT, signal.SIGTERM):
            previous = signal.signal(number, lambda received, _: requests.append(received))
            restore.callback(signal.signal, number, previous)
        yield lambda: bool(requests)


@contextmanager
def log_shown(level: LogLevel) -> Iterator[None]:
    logger, handler = logging.getLogger("motepilot"), _StandardError()
    previous = logger.level
    logger.setLevel(level.upper())
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(previous)


class _StandardError(logging.Handler):
    """A line for each event, with its time and level; systemd's journal adds its own time."""

    def emit(self, record: logging.LogRecord) -> None:
        if _is_journal():
            prefix = f"<{_SYSLOG_PRIORITIES.get(record.levelno, 3)}>"
        else:
            when = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(record.created))
            prefix = f"{when} {record.levelname.capitalize()}: "
        with suppress(OSError):  # a log on a full disk must not end the command
            output.note(prefix + record.getMessage().replace("\n", " "))


def _is_journal() -> bool:
    if "JOURNAL_STREAM" not in os.environ:
        return False
    stream = os.fstat(sys.stderr.fileno())
    return os.environ["JOURNAL_STREAM"] == f"{stream.st_dev}:{stream.st_ino}"
