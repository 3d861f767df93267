"""A mote's USB serial number, which outlasts its device's name."""

import os

from serial.tools import list_ports

from motepilot.collector.source import Source


def serial_number_of(device: str) -> str | None:
    """None for a device that is not on USB, or has no number."""
    real = os.path.realpath(device)
    numbers = (p.serial_number for p in list_ports.comports() if os.path.realpath(p.device) == real)
    return next(numbers, None) or None


def device_of(serial_number: str, preferred: str) -> str:
    """Several ports may share a number, as those of a dual adapter do; then `preferred` wins."""
    devices = sorted(p.device for p in list_ports.comports() if p.serial_number == serial_number)
    if not devices:
        raise FileNotFoundError(f"no USB device has the serial number {serial_number}")
    return (
        preferred if os.path.realpath(preferred) in map(os.path.realpath, devices) else devices[0]
    )


def lasting_name(port: str) -> str:
    """A name for the same port that still holds after the computer restarts."""
    source = Source.parse(port)
    number = serial_number_of(source.name) if source.kind == "serial" else None
    return f"usb@{number}:{source.baud}" if number else port
