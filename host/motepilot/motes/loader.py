"""The MSP430's bootstrap loader, reached through the I2C switch of a Telos mote."""

import operator
import struct
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import reduce

import serial
from serial import rfc2217

from motepilot.errors import JobError

FIRST_BAUD, FAST_BAUD = 9600, 38400
BLOCK_BYTES = 240
VECTORS = range(0xFFE0, 0x10000)

_ANSWER_WITHIN_S = 1.0
_TRIES = 3
_BITS_PER_BYTE = 11
_OSCILLATOR_START_S, _BAUD_CHANGE_S = 0.25, 0.01

_SYNC = _DATA = b"\x80"
_DONE, _REFUSED, _FAILED = b"\x90", b"\xa0", b"\x70"
_REFUSALS = {_REFUSED: "refused the command", _FAILED: "could not carry the command out"}
_PASSWORD, _WRITE, _READ, _MASS_ERASE, _CHANGE_BAUD = 0x10, 0x12, 0x14, 0x18, 0x20
_CHIP_ID_AT = 0x0FF0

# The switch grounds RST with bit 0 of its value, and TCK with bit 1.
_SWITCH_ADDRESS = 0x90
_ENTER, _RUN = (1, 3, 1, 3, 2, 0), (3, 2, 0)
_CONTROLS = {
    ("dtr", True): rfc2217.SET_CONTROL_DTR_ON,
    ("dtr", False): rfc2217.SET_CONTROL_DTR_OFF,
    ("rts", True): rfc2217.SET_CONTROL_RTS_ON,
    ("rts", False): rfc2217.SET_CONTROL_RTS_OFF,
}


class LoaderError(JobError):
    """The loader was silent, refused or talked nonsense; the message is a clause saying which."""


class Loader:
    """Owns a port until it is closed. A port that fails raises OSError or ValueError."""

    def __init__(self, port: str) -> None:
        self._port = serial.serial_for_url(
            port, FIRST_BAUD, parity=serial.PARITY_EVEN, timeout=_ANSWER_WITHIN_S, exclusive=True
        )

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    def enter(self) -> None:
        """Stop the mote's program and start the loader, which is then locked and slow."""
        if self._port.baudrate != FIRST_BAUD:
            self._port.baudrate = FIRST_BAUD
        self._switch(_ENTER)
        time.sleep(_OSCILLATOR_START_S)
        self._port.reset_input_buffer()
        # A sync must be followed by a command, and this one is harmless: locked, it is refused.
        self._send(_READ, _CHIP_ID_AT, 2)
        if self._port.read(1) not in (_REFUSED, _DATA):
            raise LoaderError("the bootstrap loader does not answer")
        self._drain(8)

    def run(self) -> None:
        """Reset the mote into its program."""
        self._switch(_RUN)

    def erase(self) -> None:
        """Erase the microcontroller, and unlock the loader with the password that this leaves."""
        self._command(_MASS_ERASE, 0xFF00, 0xA506)
        self._command(_PASSWORD, VECTORS.start, len(VECTORS), b"\xff" * len(VECTORS))

    def speed_up(self) -> None:
        self._command(_CHANGE_BAUD, 0x87E0, 2)
        time.sleep(_BAUD_CHANGE_S)
        self._port.baudrate = FAST_BAUD

    def chip_id(self) -> int:
        return int.from_bytes(self.read(_CHIP_ID_AT, 2), "big")

    def write(self, address: int, data: bytes) -> None:
        """Up to BLOCK_BYTES; address and length are even."""
        self._command(_WRITE, address, len(data), data)

    def read(self, address: int, size: int) -> bytes:
        return self._command(_READ, address, size)

    def _command(self, code: int, address: int, count: int, data: bytes = b"") -> bytes:
        tries_left = _TRIES
        while True:
            self._send(code, address, count, data)
            try:
                return self._answer(count if code == _READ else 0)
            except LoaderError:
                if not (tries_left := tries_left - 1):
                    raise
                self._drain()

    def _send(self, code: int, address: int, count: int, data: bytes = b"") -> None:
        length = 4 + len(data)
        frame = _DATA + struct.pack("<3B2H", code, length, length, address, count) + data
        self._sync()
        self._port.write(frame + _checksum(frame))

    def _answer(self, size: int) -> bytes:
        first = self._port.read(1)
        if first == _DONE and not size:
            return b""
        if first == _DATA and size:
            frame = first + self._port.read(3 + size + 2)
            complete = frame[2:4] == bytes([size, size]) and len(frame) == 4 + size + 2
            if complete and frame[-2:] == _checksum(frame[:-2]):
                return frame[4:-2]
        what = _REFUSALS.get(first, "gave a garbled answer" if first else "stopped answering")
        raise LoaderError(f"the bootstrap loader {what}")

    def _sync(self) -> None:
        for _ in range(_TRIES):
            self._port.write(_SYNC)
            if self._port.read_until(_DONE).endswith(_DONE):  # stray bytes may come first
                return
        raise LoaderError("the bootstrap loader does not answer")

    def _drain(self, most_bytes: int = 256) -> None:
        """Let the rest of an answer pass."""
        time.sleep(most_bytes * _BITS_PER_BYTE / self._port.baudrate)
        self._port.reset_input_buffer()

    def _switch(self, values: Sequence[int]) -> None:
        port = self._port
        for value in values:
            for line, asserted in _i2c_write(_SWITCH_ADDRESS, value):
                if isinstance(port, rfc2217.Serial):
                    # pyserial would wait 50 ms for each of hundreds of confirmations.
                    port.rfc2217_send_subnegotiation(rfc2217.SET_CONTROL, _CONTROLS[line, asserted])
                else:
                    setattr(port, line, asserted)
        port.reset_input_buffer()  # over a network, this returns once the changes are through


def _i2c_write(*data: int) -> Iterator[tuple[str, bool]]:
    """The changes of DTR (SDA) and RTS (SCL). Asserting a signal takes its line low."""
    sda_high, sda_low = ("dtr", False), ("dtr", True)
    scl_high, scl_low = ("rts", False), ("rts", True)
    yield from (sda_high, scl_high, sda_low, scl_low)
    for byte in data:
        for bit in f"{byte:08b}0":
            yield from (sda_high if bit == "1" else sda_low, scl_high, scl_low)
    yield from (scl_high, sda_high)


def _checksum(frame: bytes) -> bytes:
    words = struct.unpack(f"<{len(frame) // 2}H", frame)
    return struct.pack("<H", reduce(operator.xor, words, 0xFFFF))
