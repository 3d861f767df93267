"""The serial forwarder and the base mote's framing, against the `tinyos3` package."""

import select
import socket
from contextlib import closing

import pytest
from tinyos3 import tos
from tinyos3.packet.SFProtocol import SFProtocol

from motepilot.collector import Collector, issue
from motepilot.collector.outputs import serial_forwarder
from motepilot.collector.outputs.serial_forwarder import ForwarderServer
from motepilot.collector.transport.port import Port
from motepilot.collector.transport.source import Address
from motepilot_hil.network import RigSpec
from motepilot_protocol.commands import Command
from motepilot_protocol.framing import Deframer, Frame
from motepilot_protocol.messages import TICK, Am, Role, SerialFrame
from motepilot_protocol.packets import ActiveMessage, Collected
from tests.collector.bases import DEADLINE_S, stored, until
from tests.collector.script import reading, tick


class TinyosEnd:
    """tinyos3's end of a forwarder's stream. It handles text, so its own sockets fail on bytes."""

    def __init__(self, connection):
        self._connection, self.protocol = connection, SFProtocol(self, self)

    def read(self, count):
        data = b""
        while len(data) < count:
            data += self._connection.recv(count - len(data)) or pytest.fail("It hung up.")
        return data.decode("latin-1")

    def write(self, text):
        self._connection.sendall(text.encode("latin-1"))

    def flush(self):
        pass

    def send(self, packet):
        self.protocol.writePacket(packet.decode("latin-1"))

    def receive(self):
        return self.protocol.readPacket().encode("latin-1")


def packet_of(encoded):
    return Deframer().feed(encoded)[0].packet


@pytest.fixture
def server(line):
    with closing(ForwarderServer(Address.parse("0", "test"))) as server:
        server.start(line.collector)
        line.collector.port.on_frame = server.on_frame
        yield server


@pytest.fixture
def connect(server, line):
    clients = []

    def connect():
        clients.append(socket.create_connection(server.address, DEADLINE_S))
        until(lambda: select.select(clients[-1:], [], [], 0)[0], server.poll)
        return clients[-1]

    yield connect
    for client in clients:
        client.close()


def test_as_a_client_of_a_forwarder(project, base, clock):
    with Collector(project, f"sf@{base.address}", clock) as collector:
        forwarder = TinyosEnd(base.connection)
        forwarder.protocol.open()
        forwarder.send(packet_of(tick(5)))
        forwarder.send(packet_of(reading(2, 5, {"temperature": 0x187E, "humidity": 0x057D})))
        assert until(lambda: stored(project), collector.poll)[0][2] == 23.1

        issue(project, Command({}, Role.RELAY, 10))
        collector.poll()
        assert ActiveMessage.parse(forwarder.receive()).type == Am.PAGE


def test_something_else_at_a_forwarders_address_is_named(base, caplog):
    with Port(f"sf@{base.address}") as port:
        base.send(b"T!")
        until(lambda: not port.connected, port.read)
    assert "no TinyOS 2.x serial forwarder" in caplog.text


def test_as_a_forwarder_for_two_clients(line, server, connect):
    assert server.address.host == "127.0.0.1"
    clients = [TinyosEnd(connect()) for _ in range(2)]
    for client in clients:
        client.protocol.open()
    line.say(tick(5), b"noise", reading(2, 5))
    server.poll()
    for client in clients:
        assert [client.receive(), client.receive()] == [*map(packet_of, [tick(5), reading(2, 5)])]

    packet = ActiveMessage(0x06, b"\x7e\x7d").build()
    clients[1].send(packet)
    sent = until(line.base.frames, server.poll)
    assert sent == [Frame(SerialFrame.PACKET_WANTING_ACK, packet, 0)]


def test_a_client_with_a_wrong_greeting_is_dropped_and_reaches_no_mote(line, server, connect):
    client = connect()
    assert client.recv(2) == b"U "
    client.sendall(b"GET / HTTP/1.0\r\n\r\n" * 20)
    until(lambda: select.select([client], [], [], 0)[0], server.poll)
    assert (client.recv(1), line.base.frames()) == (b"", [])


def test_a_client_that_never_reads_is_dropped(line, server, connect, caplog):
    caplog.set_level("INFO", serial_forwarder.__name__)
    connect().sendall(b"U ")

    def flood():
        for _ in range(2000):
            server.on_frame(Frame(SerialFrame.PACKET, bytes(250)))
        server.poll()

    until(lambda: "does not read" in caplog.text, flood)


@pytest.mark.rig(RigSpec.line("base", "desk"))
def test_tinyos3_reads_an_emulated_base_mote(rig, capsys):
    source = tos.getSource(rig.base.board.port.replace("socket://", "network@"))
    with closing(source._s):
        rig.emulator.run(150)
        mote, packets = tos.AM(source), []
        while packet := mote.read(timeout=0.5):
            packets.append((packet.type, bytes(packet.data)))
    assert "wrong CRC" not in capsys.readouterr().out
    assert {TICK.parse(data).epoch_s for kind, data in packets if kind == Am.TICK} == {10}
    reports = [r for kind, data in packets if kind == Am.COLLECTION for r in Collected.unpack(data)]
    assert rig.mote("desk").id in {report.origin for report in reports}
