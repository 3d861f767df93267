"""The line to the base mote, which is opened again whenever it is lost."""

import errno
import logging
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Self

from filelock import Timeout

from motepilot.collector import lock
from motepilot.collector.transport.source import BAUD, PortSpec
from motepilot.collector.transport.transports import (
    ForwarderTransport,
    NetworkTransport,
    SerialTransport,
    Transport,
)
from motepilot.errors import InputError
from motepilot.motes import usb_mote_at
from motepilot_protocol.framing import BadFrame, Deframer, Frame

_MOST_BYTES_AT_ONCE = 1 << 16
_NOISE_BYTES = 1024
_REOPEN_EVERY_S = 0.5
_PORT_ERRORS = (OSError, ValueError)  # SerialException is an OSError

_log = logging.getLogger(__name__)


class Port:
    """Owns a port until it is closed. Only opening it waits, for two seconds at the most.

    `share` lets others use a serial forwarder too; no other kind of port can have two readers.
    """

    def __init__(self, url: str, *, share: bool = False) -> None:
        self.url = url
        self.bytes_read = self.losses = 0
        self.on_bytes: Callable[[bytes], None] = lambda data: None
        self.on_frame: Callable[[Frame], None] = lambda frame: None
        self._source = source = PortSpec.parse(lasting_name(url))
        self._deframer = Deframer()
        self._noise = 0
        self._away = False
        self._reopen_at = 0.0
        try:
            with ExitStack() as held:
                if source.address and not (share and source.kind == "sf"):
                    held.enter_context(lock.holding(source.address))
                self._line: Transport | None = self._open()
                self._held = held.pop_all()
        except (*_PORT_ERRORS, TypeError, KeyError) as error:  # some URL parsers fail that way
            raise _refusal(url, error) from error

    @property
    def connected(self) -> bool:
        return self._line is not None

    def read(self) -> list[Frame | BadFrame]:
        """The frames that have arrived since the last call."""
        data, lost = bytearray(), None
        try:
            line = self._line or self._reopen()
            while line and len(data) < _MOST_BYTES_AT_ONCE and (chunk := line.read()):
                data += chunk
        except _PORT_ERRORS as error:
            lost = error
        frames = self._take(bytes(data)) if data else []
        if lost:
            self._lose(lost)
        return frames

    def write(self, frame: Frame) -> None:
        """Send a frame if the line is there; the sender must retry in any case."""
        try:
            if self._line:
                self._line.write(frame)
        except _PORT_ERRORS as error:
            self._lose(error)

    def close(self) -> None:
        with self._held:
            self._hang_up()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _take(self, data: bytes) -> list[Frame | BadFrame]:
        if self._away:  # only now: a server that accepts and hangs up would fill the log
            _log.info("%s is back.", self.url)
        self._away = False
        self.bytes_read += len(data)
        self.on_bytes(data)
        frames = self._deframer.feed(data)
        noise_before, self._noise = self._noise, self._noise + len(data)
        for frame in frames:
            if isinstance(frame, Frame):
                self._noise = 0
                self.on_frame(frame)
                if ack := frame.ack():
                    self.write(ack)
        if noise_before <= _NOISE_BYTES < self._noise:
            _log.warning(
                "%s sends only noise. Check that it is the base mote, with Motepilot's firmware, "
                "and the baud rate: %d is the default, and serial@DEVICE:BAUD gives another.",
                self.url,
                BAUD,
            )
        return frames

    def _open(self) -> Transport:
        source = self._source
        if source.address and source.kind != "url":
            return (ForwarderTransport if source.kind == "sf" else NetworkTransport)(source.address)
        if source.kind != "usb":
            return SerialTransport(source.name, source.baud)
        if mote := usb_mote_at(f"usb@{source.name}"):
            return SerialTransport(mote.port, source.baud)
        raise FileNotFoundError("no mote with that serial number is plugged in")

    def _hang_up(self) -> None:
        line, self._line = self._line, None
        if line:
            line.close()

    def _lose(self, error: Exception) -> None:
        if self._line is None:
            return
        level, self._away = logging.DEBUG if self._away else logging.WARNING, True
        _log.log(level, "%s was lost (%s). Waiting for it to return.", self.url, error)
        self._hang_up()
        self.losses += 1
        self._deframer = Deframer()
        self._reopen_at = time.monotonic() + _REOPEN_EVERY_S

    def _reopen(self) -> Transport | None:
        if time.monotonic() >= self._reopen_at:
            try:
                self._line = self._open()
            except _PORT_ERRORS as error:
                _log.debug("%s is still away (%s).", self.url, error)
            self._reopen_at = time.monotonic() + _REOPEN_EVERY_S
        return self._line


def lasting_name(url: str) -> str:
    """A device's name may be another mote's after a replug; its USB serial number stays."""
    source = PortSpec.parse(url)
    mote = usb_mote_at(source.name) if source.kind == "serial" else None
    return f"usb@{mote.identity}:{source.baud}" if mote and mote.identity else url


def _refusal(url: str, error: Exception) -> InputError:
    if isinstance(error, Timeout) or getattr(error, "errno", 0) in (errno.EAGAIN, errno.EBUSY):
        return InputError(
            f"{url}: the port is in use by another collector or program.\n"
            "Stop that one, or start it with --serve 9002 and connect to sf@localhost:9002."
        )
    return InputError(
        f"{url}: the port cannot be opened ({error}).\n"
        "Give the base mote's device, such as /dev/ttyUSB0 or COM3, or a URL such as "
        "socket://127.0.0.1:9100. Check that no other program uses it, and that you may."
    )
