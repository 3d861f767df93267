"""The motes that are plugged into this computer."""

import os
import re
from collections import Counter
from dataclasses import dataclass

from serial.tools import list_ports

_FTDI = 0x0403
_BRIDGES = {(_FTDI, 0x6001), (_FTDI, 0x6010), (0x10C4, 0xEA60)}
_WINDOWS_PORT = re.compile(r"(?:\\\\\.\\)?(COM\d+)", re.IGNORECASE)


@dataclass(frozen=True)
class UsbMote:
    port: str
    serial_number: str | None
    """As this system spells it."""
    description: str
    identity: str | None
    """The serial number, spelt alike on every system. None if it has none, or shares it."""


def usb_motes() -> list[UsbMote]:
    """The ports behind a USB chip that Telos motes use, in the order of their names.

    Plain serial adapters have the same chips. Only an answer from the loader tells them apart.
    """
    ports = [port for port in list_ports.comports() if (port.vid, port.pid) in _BRIDGES]
    ports.sort(key=lambda port: _natural(port.device))
    identities = [_identity(port.device, port.vid, port.serial_number) for port in ports]
    counts = Counter(identities)
    return [
        UsbMote(
            port.device,
            port.serial_number or None,
            port.product or port.description,
            identity if counts[identity] == 1 else None,
        )
        for port, identity in zip(ports, identities, strict=True)
    ]


def usb_mote_at(port: str) -> UsbMote | None:
    """The mote at a device, under any of its names, or at `usb@SERIAL_NUMBER`."""
    if port.startswith("usb@"):
        wanted = port.removeprefix("usb@").upper()
        found = (m for m in usb_motes() if wanted in (m.identity, (m.serial_number or "").upper()))
        return next((mote for mote in found if mote.identity), None)
    return next((mote for mote in usb_motes() if canonical(mote.port) == canonical(port)), None)


def canonical(port: str) -> str:
    """One spelling for all the names of a port."""
    if "://" in port:
        return port.partition("?")[0].lower()
    if windows := _WINDOWS_PORT.fullmatch(port):
        return windows[1].upper()
    # macOS has a calling and an answering device for each port; Linux has links by id and path.
    return os.path.realpath(port).replace("/dev/tty.", "/dev/cu.")


def _identity(device: str, vendor: int | None, serial_number: str | None) -> str | None:
    number = (serial_number or "").upper()  # as Windows has it
    if vendor == _FTDI and _WINDOWS_PORT.fullmatch(device):
        number = number.removesuffix("A")  # FTDI's driver there adds the letter of the channel
    return number or None


def _natural(name: str) -> list[str]:
    return [part.zfill(8) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]
