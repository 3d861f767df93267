"""A serial forwarder's server, so that TinyOS tools can share the base mote."""

import logging
import socket
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field

from motepilot.collector.collector import Collector
from motepilot.collector.outputs.output import Output
from motepilot.collector.transport.source import Address
from motepilot.collector.transport.transports import receive
from motepilot.errors import InputError
from motepilot_protocol import forwarder
from motepilot_protocol.framing import Frame
from motepilot_protocol.layout import MalformedError
from motepilot_protocol.messages import SerialFrame

_MOST_CLIENTS = 32
_MOST_UNSENT_BYTES = 1 << 20
_PACKETS = (SerialFrame.PACKET, SerialFrame.PACKET_WANTING_ACK)

_log = logging.getLogger(__name__)


@dataclass
class _Client:
    socket: socket.socket
    unpacker: forwarder.Unpacker = field(default_factory=forwarder.Unpacker)
    unsent: bytearray = field(default_factory=lambda: bytearray(forwarder.GREETING))


class ForwarderServer(Output):
    """Never waits. A client that misbehaves or stops reading is dropped; the others go on."""

    def __init__(self, address: Address) -> None:
        self._listener = listen_at(address)
        self._listener.setblocking(False)
        self.address = Address(*self._listener.getsockname()[:2])
        self._clients: list[_Client] = []
        self._to_mote: deque[bytes] = deque()

    def start(self, collector: Collector) -> None:
        self._port = collector.port
        _log.info("The serial forwarder is at sf@%s.", self.address)

    def on_frame(self, frame: Frame) -> None:
        if frame.kind in _PACKETS and frame.packet:
            for client in self._clients:
                client.unsent += forwarder.pack(frame.packet)

    def poll(self) -> None:
        """Serve the clients, and give the mote one of their packets: it has room for no more."""
        with suppress(OSError):  # nobody waits, or it has left again
            self._admit(*self._listener.accept())
        wanted = not self._to_mote
        for client in self._clients.copy():
            try:
                self._serve(client, take_packets=wanted)
            except (OSError, MalformedError) as error:
                _log.info("A client of the serial forwarder left (%s).", error)
                self._clients.remove(client)
                client.socket.close()
        if self._to_mote:
            self._port.write(Frame(SerialFrame.PACKET_WANTING_ACK, self._to_mote.popleft(), 0))

    def close(self) -> None:
        for client in self._clients:
            client.socket.close()
        self._listener.close()

    def _admit(self, connection: socket.socket, peer: tuple[str, int]) -> None:
        if len(self._clients) >= _MOST_CLIENTS:
            connection.close()
            return
        _log.info("The serial forwarder has a client at %s.", Address(*peer[:2]))
        connection.setblocking(False)
        self._clients.append(_Client(connection))

    def _serve(self, client: _Client, *, take_packets: bool) -> None:
        if take_packets or not client.unpacker.greeted:
            self._to_mote += client.unpacker.feed(receive(client.socket))
        if len(client.unsent) > _MOST_UNSENT_BYTES:
            raise ConnectionError("it does not read")
        if client.unsent:
            with suppress(BlockingIOError):
                del client.unsent[: client.socket.send(client.unsent)]


def listen_at(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        return socket.create_server(address, family=family)
    except (OSError, TypeError) as error:  # TypeError: a host name that cannot be encoded
        raise cannot_listen(address, error) from error


def cannot_listen(address: Address, error: Exception) -> InputError:
    return InputError(
        f"{address}: cannot listen there ({error}).\n"
        "Choose a free port, and an address of this computer."
    )
