"""Naming a port, owning it, losing it and finding it again."""

from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest
from serial.tools import list_ports

from motepilot.collector import Collector
from motepilot.collector.transport import port
from motepilot.collector.transport.port import Port
from motepilot.collector.transport.source import Address, PortSpec
from motepilot.errors import InputError
from tests.collector.bases import Line, TerminalBase, stored, until
from tests.collector.script import reading, tick

FTDI = {"vid": 0x0403, "pid": 0x6001, "product": "Tmote Sky"}
BY_PATH = "/dev/serial/by-path/pci-0000:00:14.0-usb-0:2:1.0-port0"


@pytest.fixture
def plug(monkeypatch):
    """Makes pseudo-terminals, which the system's list of ports shows as USB devices."""
    plugged = {}

    def comports():
        present = (item for item in plugged.items() if item[0].master >= 0)
        return [SimpleNamespace(device=base.url, serial_number=n, **FTDI) for base, n in present]

    with ExitStack() as opened:

        def plug(serial_number):
            base = opened.enter_context(closing(TerminalBase()))
            plugged[base] = serial_number
            return base

        monkeypatch.setattr(list_ports, "comports", comports)
        yield plug


@pytest.mark.parametrize(
    ("text", "kind", "name", "baud"),
    [
        ("/dev/ttyUSB0", "serial", "/dev/ttyUSB0", 115200),
        ("COM12", "serial", "COM12", 115200),
        ("serial@/dev/ttyUSB0:57600", "serial", "/dev/ttyUSB0", 57600),
        ("serial@COM3:telosb", "serial", "COM3", 115200),
        ("serial@/dev/tty.usbserial-M4A7:micaz", "serial", "/dev/tty.usbserial-M4A7", 57600),
        (f"serial@{BY_PATH}", "serial", BY_PATH, 115200),
        (f"serial@{BY_PATH}:mica2dot", "serial", BY_PATH, 19200),
        ("usb@M4A7J5HB", "usb", "M4A7J5HB", 115200),
        ("loop://", "url", "loop://", 115200),
    ],
)
def test_names_of_devices(text, kind, name, baud):
    assert PortSpec.parse(text) == PortSpec(kind, name, baud)


@pytest.mark.parametrize(
    ("text", "kind", "address"),
    [
        ("sf@localhost:9002", "sf", ("localhost", 9002)),
        ("sf@9002", "sf", ("127.0.0.1", 9002)),
        ("network@[::1]:10002", "network", ("::1", 10002)),
        ("socket://gateway:9100?logging=debug", "network", ("gateway", 9100)),
        ("rfc2217://gateway:2217", "url", ("gateway", 2217)),
    ],
)
def test_names_of_addresses(text, kind, address):
    source = PortSpec.parse(text)
    assert (source.kind, source.address) == (kind, Address(*address))


@pytest.mark.parametrize(
    "text",
    ["", "serial@", "serial@COM3:fast", "serial@COM3:0", "sf@host", "sf@host:70000", "tossim@x:1"],
)
def test_bad_names_are_refused(text):
    with pytest.raises(InputError):
        PortSpec.parse(text)


def test_the_baud_rate_reaches_the_device(plug):
    termios, base = pytest.importorskip("termios"), plug("A")
    with Port(f"serial@{base.url}:mica2"):
        assert termios.tcgetattr(base.master)[5] == termios.B57600


def test_the_same_mote_is_found_under_another_name(project, clock, plug):
    first = plug("BASE")
    with Collector(project, first.url, clock) as collector:
        Line(first, collector).say(tick(0), reading(2, 0), reading(3, 0)[:15])
        first.close()
        until(lambda: not collector.port.connected, collector.poll)
        stranger, second = plug("OTHER"), plug("BASE")  # the stranger may well get the old name
        until(lambda: collector.port.connected, collector.poll)
        clock.ms += 10_000
        stranger.send(tick(1), reading(9, 1))
        Line(second, collector).say(reading(3, 0)[15:], tick(1), reading(2, 1))
    assert second.url != first.url
    assert [mote for mote, *_ in stored(project)] == [2, 2]


def test_waiting_for_a_mote_is_no_busy_loop(plug, monkeypatch, caplog):
    base, now_s, searches = plug("BASE"), 0.0, []
    with Port("usb@BASE") as line:
        monkeypatch.setattr(port, "time", SimpleNamespace(monotonic=lambda: now_s))
        base.close()
        until(lambda: not line.connected, line.read)
        monkeypatch.setattr(list_ports, "comports", lambda: searches.append(now_s) or [])
        for _ in range(10_000):
            now_s += 0.001
            assert line.read() == []
    assert 5 <= len(searches) <= 20
    assert len(caplog.messages) == 1


def test_a_unit_names_the_mote_and_not_its_device(plug):
    assert port.lasting_name(f"serial@{plug('M4A7').url}:57600") == "usb@M4A7:57600"
    nameless = plug(None).url
    assert port.lasting_name(nameless) == nameless


def test_a_connection_is_made_again(project, line, clock):
    line.say(tick(0), reading(2, 0))
    line.base.hang_up()
    until(line.base.has_caller, line.collector.poll)
    clock.ms += 10_000
    line.say(tick(1), reading(2, 1))
    assert (len(stored(project)), line.collector.port.losses) == (2, 1)


def test_a_device_has_one_owner(plug):
    device = plug("BASE").url
    with Port(device), pytest.raises(InputError, match="in use"):
        Port(f"serial@{device}:telosb")
    Port(device).close()


def test_an_address_has_one_owner_under_any_name(base):
    with Port(base.url):
        assert base.connection
        with pytest.raises(InputError, match="in use"):
            Port(f"network@{base.address.replace('127.0.0.1', 'localhost')}")
        assert not base.has_caller()
    Port(base.url).close()
