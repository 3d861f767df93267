"""What pyserial lists on each system."""

from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo


def listed(device, serial_number, *, chip=(0x0403, 0x6001)):
    port = ListPortInfo(device, skip_link_detection=True)
    (port.vid, port.pid), port.serial_number, port.description = chip, serial_number, "Tmote Sky"
    return port


def plug_in(monkeypatch, *ports):
    monkeypatch.setattr(list_ports, "comports", lambda: list(ports))
