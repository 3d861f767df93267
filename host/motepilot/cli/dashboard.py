"""The dashboard's address, and how it runs beside a collector without weighing on it."""

import logging
import multiprocessing
import os
import re
import secrets
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from multiprocessing.connection import Connection, wait
from pathlib import Path

from motepilot.collector.outputs.serial_forwarder import listen_at
from motepilot.collector.transport.source import LOOPBACK, Address
from motepilot.errors import InputError

_USUAL_PORT = 8154
_TOKEN_FILE = "dashboard.token"
_IDLE_S = 60.0  # a page that is on the screen asks every few seconds
_CHECK_S = 2.0
_NICENESS = 5
_PAUSE_AFTER_A_FAULT_S = 2.0
_EVERY_ADDRESS = ("0.0.0.0", "::")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Entrance:
    """A socket that listens, and the token that lets a visitor change the project."""

    listener: socket.socket
    host: str
    folder: Path

    @classmethod
    def at(cls, address: Address | None, folder: Path) -> "Entrance":
        """By default at the usual port of this computer, or at any other if that is taken."""
        if address is None:
            with suppress(InputError):
                return cls.at(Address(LOOPBACK, _USUAL_PORT), folder)
            return cls.at(Address(LOOPBACK, 0), folder)
        return cls(listen_at(address), address.host, folder)

    def close(self) -> None:
        self.listener.close()

    @cached_property
    def token(self) -> str:
        """Made on first use, so that a command which is refused leaves no file behind."""
        return _kept_token(self.folder)

    @property
    def port(self) -> int:
        return int(self.listener.getsockname()[1])

    @property
    def url(self) -> str:
        """A browser sends nothing that follows the #, so the token reaches no log or proxy."""
        host = socket.gethostname() if self.host in _EVERY_ADDRESS else self.host
        return f"http://{Address(host, self.port)}/#token={self.token}"


def _kept_token(folder: Path) -> str:
    """The same for every run, so that an open page outlives a restart. Only its owner can read it.

    Where it cannot be kept, each run has its own.
    """
    path, fresh = folder / _TOKEN_FILE, secrets.token_urlsafe(16)
    with suppress(OSError):
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with os.fdopen(descriptor, "w", encoding="ascii") as file:
            file.write(fresh + "\n")
    with suppress(OSError, UnicodeError):
        if re.fullmatch(r"[\w-]{22,}", kept := path.read_text("ascii").strip()):
            return kept
    return fresh


@contextmanager
def on_demand(folder: Path, entrance: Entrance) -> Iterator[None]:
    """Serve the dashboard from a process of its own, which lives only while it has visitors.

    Nothing that goes wrong with the dashboard ends the block.
    """
    _log.info("The dashboard is at %s", entrance.url)
    stopped, stop = multiprocessing.Pipe(duplex=False)
    keeper = threading.Thread(target=_keep, args=(folder.resolve(), entrance, stopped), daemon=True)
    with stopped, stop:
        keeper.start()
        try:
            yield
        finally:
            stop.send(None)
            keeper.join()


def _keep(folder: Path, entrance: Entrance, stopped: Connection) -> None:
    """Start the server whenever a visitor waits and there is none."""
    while stopped not in wait([entrance.listener, stopped]):
        server = multiprocessing.get_context("spawn").Process(
            target=_serve, args=(folder, entrance), name="dashboard"
        )
        try:
            server.start()
        except OSError as error:
            _log.warning("The dashboard cannot start (%s).", error.strerror)
        else:
            if stopped in wait([server.sentinel, stopped]):
                server.kill()  # whatever it writes is written whole or not at all
            server.join()
        if server.exitcode != 0 and not stopped.poll():
            _log.warning("The dashboard has failed. The next visit starts it again.")
            stopped.poll(_PAUSE_AFTER_A_FAULT_S)


def _serve(folder: Path, entrance: Entrance) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the collector, which ends this
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    from motepilot.report.dashboard import serving

    collector = multiprocessing.parent_process()
    assert collector is not None
    with serving(folder, entrance.listener, entrance.token, entrance.host) as dashboard:
        while collector.is_alive() and dashboard.idle_s < _IDLE_S:
            collector.join(_CHECK_S)
