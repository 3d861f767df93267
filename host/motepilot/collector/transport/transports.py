"""The ways to reach a base mote. Each gives the serial line's bytes, and raises OSError if lost."""

import socket
from contextlib import suppress
from typing import Protocol

import serial

from motepilot.collector.transport.source import Address
from motepilot_protocol import forwarder
from motepilot_protocol.framing import Frame
from motepilot_protocol.messages import SerialFrame

_CHUNK_BYTES = 1 << 14
_CONNECT_S = 2.0
_WRITE_S = 1.0
_KEEPALIVE = {"TCP_KEEPIDLE": 30, "TCP_KEEPINTVL": 10, "TCP_KEEPCNT": 3}


class Transport(Protocol):
    def read(self) -> bytes:
        """Some of what has arrived, without waiting."""

    def write(self, frame: Frame) -> None: ...

    def close(self) -> None: ...


class SerialTransport:
    """A device, or a pyserial URL."""

    def __init__(self, name: str, baud: int) -> None:
        write_s = None if "://" in name else _WRITE_S  # rfc2217:// takes no limit
        self._serial = serial.serial_for_url(
            name, baudrate=baud, timeout=0, write_timeout=write_s, exclusive=True
        )

    def read(self) -> bytes:
        return self._serial.read(_CHUNK_BYTES)

    def write(self, frame: Frame) -> None:
        self._serial.write(frame.encode())

    def close(self) -> None:
        with suppress(OSError):
            self._serial.close()


class NetworkTransport:
    """Serial framing over TCP. pyserial's own discards the first bytes, and misses a dead peer."""

    def __init__(self, address: Address) -> None:
        self._socket = socket.create_connection(address, _CONNECT_S)
        self._socket.setblocking(False)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in (_KEEPALIVE | {"TCP_NODELAY": 1}).items():
            if hasattr(socket, name):
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)

    def read(self) -> bytes:
        return receive(self._socket)

    def write(self, frame: Frame) -> None:
        self._socket.sendall(frame.encode())

    def close(self) -> None:
        self._socket.close()


class ForwarderTransport(NetworkTransport):
    """A serial forwarder's client. It puts back the framing that the forwarder took off."""

    def __init__(self, address: Address) -> None:
        super().__init__(address)
        self._unpacker = forwarder.Unpacker()
        self._acks = b""
        self._socket.sendall(forwarder.GREETING)

    def read(self) -> bytes:
        packets = self._unpacker.feed(super().read())
        acks, self._acks = self._acks, b""
        return acks + b"".join(Frame(SerialFrame.PACKET, packet).encode() for packet in packets)

    def write(self, frame: Frame) -> None:
        self._socket.sendall(forwarder.pack(frame.packet))
        if ack := frame.ack():  # the forwarder keeps the mote's own
            self._acks += ack.encode()


def receive(connection: socket.socket) -> bytes:
    """What waits on a non-blocking socket."""
    try:
        chunk = connection.recv(_CHUNK_BYTES)
    except BlockingIOError:
        return b""
    if not chunk:
        raise ConnectionResetError("the other end hung up")
    return chunk
