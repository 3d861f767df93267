"""A serial port with its settings and control lines, served by RFC 2217 on loopback."""

import select
import socket
import struct
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any, cast

from serial import rfc2217

from motepilot.errors import InputError

_CHUNK_BYTES = 1 << 12
_STALLED_S = 1.0


class Server:
    """Serves one client, and turns others away. Its thread works while holding `lock`.

    `line` gets the client's settings as a pyserial port would, and `take` each of its bytes.
    """

    def __init__(
        self, line: Any, take: Callable[[int], None], lock: AbstractContextManager[Any], port: int
    ) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except (OSError, OverflowError) as error:
            raise InputError(
                f"TCP port {port} cannot be used: {error}.\nChoose another, or stop what has it."
            ) from error
        self.url = f"rfc2217://127.0.0.1:{self._listener.getsockname()[1]}"
        self._line, self._take, self._lock = line, take, lock
        self._client: socket.socket | None = None
        self._alarm, self._bell = socket.socketpair()
        self._thread = threading.Thread(target=self._serve, name=self.url, daemon=True)
        self._thread.start()

    def send(self, data: bytes) -> None:
        """Pass bytes from the mote to the client, if there is one. The lock must be held."""
        self.write(data.replace(rfc2217.IAC, rfc2217.IAC_DOUBLED))

    def write(self, data: bytes) -> None:
        if self._client and data:
            try:
                self._client.sendall(data)
            except OSError:
                self._client = None  # the thread hangs up when it next looks

    def close(self) -> None:
        """The lock must not be held."""
        self._bell.close()
        self._thread.join()

    def _serve(self) -> None:
        with self._listener, self._alarm:
            while self._alarm not in select.select([self._listener, self._alarm], [], [])[0]:
                client, _ = self._listener.accept()
                with client:
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    client.settimeout(_STALLED_S)
                    try:
                        self._talk_to(client)
                    except (OSError, struct.error, TypeError, KeyError):
                        pass  # it has gone, or does not speak the protocol
                    finally:
                        with self._lock:
                            self._client = None

    def _talk_to(self, client: socket.socket) -> None:
        with self._lock:
            self._client = client
            manager = rfc2217.PortManager(self._line, cast(Any, self))  # it needs only `write`
        while self._client:
            ready = select.select([client, self._listener, self._alarm], [], [])[0]
            if self._alarm in ready:
                return
            if client not in ready:
                self._listener.accept()[0].close()
            elif data := client.recv(_CHUNK_BYTES):
                with self._lock:
                    for (byte,) in manager.filter(data):
                        self._take(byte)
            else:
                return
