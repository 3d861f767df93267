"""The serial line to the base mote. Nothing here waits."""

import logging
import time

import serial

from motepilot.errors import InputError
from motepilot_protocol.framing import BadFrame, Deframer, Frame

_BAUD = 115_200
_READ_BYTES = 1 << 16
_REOPEN_EVERY_S = 1.0
_PORT_ERRORS = (OSError, ValueError)  # SerialException is an OSError

_log = logging.getLogger(__name__)


class Port:
    """A device path or a pyserial URL. If the line is lost later, it is opened again."""

    def __init__(self, url: str) -> None:
        self.url = url
        self.bytes_read = 0
        self._deframer = Deframer()
        self._reopen_at = 0.0
        try:
            self._line: serial.SerialBase | None = self._open()
        except (*_PORT_ERRORS, TypeError, KeyError) as error:  # some URL parsers fail that way
            raise InputError(
                f"{url}: the port cannot be opened ({error}).\n"
                "Give the base mote's device, such as /dev/ttyUSB0 or COM3, or a URL such as "
                "socket://127.0.0.1:9100. Check that no other program uses it, and that you may."
            ) from error

    def read(self) -> list[Frame | BadFrame]:
        """The frames that have arrived since the last call."""
        data = bytearray()
        try:
            line = self._line or self._reopen()
            while line and len(data) < _READ_BYTES and (chunk := line.read(_READ_BYTES)):
                data += chunk
        except _PORT_ERRORS as error:
            self._lose(error)
        self.bytes_read += len(data)
        return self._deframer.feed(bytes(data))

    def write(self, frame: Frame) -> None:
        """Send a frame if the line is there; the sender must retry in any case."""
        try:
            if self._line:
                self._line.write(frame.encode())
        except _PORT_ERRORS as error:
            self._lose(error)

    def close(self) -> None:
        line, self._line = self._line, None
        if line:
            line.close()

    def _open(self) -> serial.SerialBase:
        return serial.serial_for_url(self.url, baudrate=_BAUD, timeout=0, exclusive=True)

    def _lose(self, error: Exception) -> None:
        _log.warning("%s was lost (%s). Waiting for it to return.", self.url, error)
        self.close()
        self._reopen_at = time.monotonic() + _REOPEN_EVERY_S

    def _reopen(self) -> serial.SerialBase | None:
        if time.monotonic() >= self._reopen_at:
            self._reopen_at = time.monotonic() + _REOPEN_EVERY_S
            try:
                self._line = self._open()
            except _PORT_ERRORS:
                return None
            _log.info("%s is back.", self.url)
        return self._line
