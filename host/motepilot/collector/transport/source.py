"""What the user's name for a port means: a device, a pyserial URL or a MOTECOM string."""

import re
from dataclasses import dataclass
from typing import Literal, NamedTuple

from motepilot.errors import InputError

BAUD = 115_200
LOOPBACK = "127.0.0.1"

_PLATFORM_BAUDS = {
    **dict.fromkeys(("telos", "telosb", "tmote"), BAUD),
    **dict.fromkeys(("mica2", "micaz", "iris"), 57_600),
    **dict.fromkeys(("mica", "mica2dot"), 19_200),
}
_FASTEST_BAUD = 4_000_000
_FORMS = (
    "Give a device (/dev/ttyUSB0, COM3), a pyserial URL (socket://HOST:PORT), serial@DEVICE:BAUD, "
    "usb@SERIAL_NUMBER, network@HOST:PORT or sf@HOST:PORT."
)


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str, context: str) -> "Address":
        """`[HOST:]PORT`, with an IPv6 host in brackets. The host is this machine unless given."""
        found = re.fullmatch(r"(?:\[([^]]+)\]:|([^:\s]+):)?(\d{1,5})", text, re.ASCII)
        if not found or int(found[3]) >= 1 << 16:
            raise InputError(
                f'{context}: "{text}" is no address.\nGive PORT or HOST:PORT, such as 9002.'
            )
        return cls(found[1] or found[2] or LOOPBACK, int(found[3]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class PortSpec:
    kind: Literal["serial", "usb", "url", "network", "sf"]
    name: str
    """The device, USB serial number, URL or address."""
    baud: int = BAUD
    address: Address | None = None
    """For whatever is reached over TCP."""

    @classmethod
    def parse(cls, text: str) -> "PortSpec":
        if url := re.fullmatch(r"(\w+)://([^/?]*)(.*)", text):
            scheme = url[1].lower()
            address = Address.parse(url[2], text) if scheme in ("socket", "rfc2217") else None
            return cls("network" if scheme == "socket" else "url", text, address=address)
        motecom = re.fullmatch(r"([\w-]+)@(.*)", text)
        kind, rest = motecom.groups() if motecom else ("device", text)
        if not rest:
            raise InputError(f'"{text}" names no port.\n{_FORMS}')
        match kind:
            case "device":
                return cls("serial", text)
            case "serial" | "usb":
                return cls("usb" if kind == "usb" else "serial", *_with_baud(rest, text))
            case "network" | "sf":
                address = Address.parse(rest, text)
                return cls("sf" if kind == "sf" else "network", rest, address=address)
        raise InputError(f'{text}: "{kind}@" is no kind of port that Motepilot knows.\n{_FORMS}')


def _with_baud(rest: str, text: str) -> tuple[str, int]:
    """A device's path may have colons of its own, but a dot or a dash follows the last."""
    found = re.fullmatch(r"(.+):(\w*)", rest, re.ASCII)
    if not found:
        return rest, BAUD
    name, speed = found.groups()
    baud = int(speed) if speed.isdecimal() else _PLATFORM_BAUDS.get(speed.lower(), 0)
    if not 0 < baud <= _FASTEST_BAUD:
        raise InputError(
            f'{text}: "{speed}" is no baud rate.\n'
            f"Give a number, such as {BAUD}, or one of {', '.join(_PLATFORM_BAUDS)}."
        )
    return name, baud
