"""Stand-ins for the base mote's end of the line, and for the time of day."""

import os
import select
import socket
import time
from contextlib import closing, suppress

import pytest

from motepilot.collector import WallClock
from motepilot_protocol.framing import Deframer
from tests.collector.script import START_MS

DEADLINE_S = 30


def until(condition, *steps):
    """Repeat the steps until the condition gives something true, and return that."""
    __tracebackhide__ = True
    deadline = time.monotonic() + DEADLINE_S
    while True:
        for step in steps:
            step()
        if found := condition():
            return found
        if time.monotonic() > deadline:
            pytest.fail("Waited in vain.")
        time.sleep(0.002)


def stored(project, channel="temperature"):
    """(mote, time, value, flag), oldest first."""
    query = """
        SELECT mote, time, value, flag FROM readings JOIN channels ON id = channel
        WHERE name = ? ORDER BY time, mote
    """
    return project.connection.execute(query, (channel,)).fetchall()


class SetClock(WallClock):
    def __init__(self):
        self.ms = START_MS

    def now(self):
        return self.ms


class SocketBase:
    """Listens on the loopback interface. `connection` waits for the next client."""

    def __init__(self):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(DEADLINE_S)
        self._connection, self._deframer = None, Deframer()
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        self.url = f"socket://{self.address}"

    @property
    def connection(self):
        if self._connection is None:
            self._connection, _ = self._listener.accept()
            self._connection.settimeout(DEADLINE_S)
            self._connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return self._connection

    def send(self, *chunks):
        self.connection.sendall(b"".join(chunks))

    def frames(self):
        """What the host has sent since the last call."""
        ready, _, _ = select.select([self.connection], [], [], 0)
        return self._deframer.feed(self.connection.recv(1 << 16)) if ready else []

    def has_caller(self):
        return bool(select.select([self._listener], [], [], 0)[0])

    def hang_up(self):
        with closing(self.connection):
            self._connection = None

    def close(self):
        if self._connection:
            self.hang_up()
        self._listener.close()


class TerminalBase:
    """A pseudo-terminal, which the collector opens as it would a USB serial device."""

    def __init__(self):
        tty = pytest.importorskip("tty")
        self.master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.url = os.ttyname(self._slave)

    def send(self, *chunks):
        os.write(self.master, b"".join(chunks))

    def close(self):
        for descriptor in (self.master, self._slave):
            with suppress(OSError):
                os.close(descriptor)
        self.master = self._slave = -1


class Line:
    """A base and a collector: what the base says has been dealt with when `say` returns."""

    def __init__(self, base, collector):
        self.base, self.collector = base, collector

    def say(self, *chunks):
        port = self.collector.port
        total = port.bytes_read + sum(map(len, chunks))
        self.base.send(*chunks)
        until(lambda: port.bytes_read >= total, self.collector.poll)
