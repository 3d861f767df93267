"""A serial port as a loopback socket, which pyserial opens by its `socket://` URL."""

import socket
from contextlib import suppress

_CHUNK_BYTES = 1 << 16


class SocketPort:
    """Never blocks. It serves one client, the newest, and keeps nothing for an absent one."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self._unsent = bytearray()
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def receive(self) -> bytes:
        """Greet any new client, and return what clients have written since the last call."""
        received = self._drain()
        with suppress(BlockingIOError, ConnectionAbortedError):
            while True:
                client, _ = self._listener.accept()
                self._hang_up()
                self._client = client
                client.setblocking(False)
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                received += self._drain()
        return received

    def send(self, data: bytes) -> None:
        if self._client is None:
            return
        self._unsent += data
        try:
            while self._unsent:
                del self._unsent[: self._client.send(self._unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self._hang_up()

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _drain(self) -> bytes:
        received = b""
        while self._client is not None:
            try:
                # A client holds its second small write until the first is acknowledged. A delayed
                # acknowledgement would let the wall clock decide which run gets those bytes.
                if quick_ack := getattr(socket, "TCP_QUICKACK", None):
                    self._client.setsockopt(socket.IPPROTO_TCP, quick_ack, 1)
                chunk = self._client.recv(_CHUNK_BYTES)
            except BlockingIOError:
                break
            except OSError:
                chunk = b""
            if not chunk:
                self._hang_up()
            received += chunk
        return received

    def _hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
        self._client = None
        self._unsent.clear()
