"""Steps for programs/script.c, which drives the radio and the flash over SPI."""

import struct

from tests.hil.bench import SCRIPT_AT, TICK_S, program

SNOP, SXOSCON, _, SRXON, STXON, STXONCCA, SRFOFF, SXOSCOFF, SFLUSHRX, SFLUSHTX, SACK = range(11)
MDMCTRL0, RSSI, TXCTRL, FSCTRL, IOCFG0, IOCFG1 = 0x11, 0x13, 0x15, 0x18, 0x1C, 0x1D
FIFOP, SFD, FIFO, CCA = 0x01, 0x02, 0x08, 0x10
P4OUT, PAN, BROADCAST = 0x1D, 0x22, 0xFFFF
AUTO_ACK, NO_ACK, PROMISCUOUS = 0x0AF2, 0x0AE2, 0x02E2

READY_S = 0.03125
"""By this time, 1024 ticks, a mote that began with `listening` is listening."""


def script(*steps):
    image = program("script")
    image.puts(SCRIPT_AT, b"".join(steps) + b"\0")
    return image


def step(letter, value=0):
    return struct.pack("<cH", letter.encode(), value)


def radio(*data, report=False):
    return step("R" if report else "r", len(data)) + bytes(data)


def flash(*data, report=False):
    return step("F" if report else "f", len(data)) + bytes(data)


def poke(address, value):
    return step("b", address << 8 | value)


def wait(ticks):
    return step("w", ticks)


def at(seconds):
    """Waits until this long after READY_S."""
    return step("u", round((READY_S + seconds) / TICK_S))


def forever(*steps):
    body = b"".join(steps)
    return body + step("j", len(body) + 3)


def set_register(address, value):
    return radio(address, value >> 8, value & 0xFF)


def load(frame):
    return radio(0x3E, len(frame) + 2, *frame)


def read_fifo(count):
    """Reports the status byte too."""
    return radio(0x7F, *bytes(count), report=True)


def watch(pins):
    """Reports the tick of each rising edge."""
    return step("i", pins)


PINS, DRAIN, CAPTURE_SFD, SLEEP = step("p"), step("d"), step("c"), step("z")
STATUS = radio(SNOP, report=True)
REGULATOR_ON = poke(P4OUT, 0xFD) + wait(21)
RESET = poke(P4OUT, 0xBD) + poke(P4OUT, 0xFD)
OSCILLATING = REGULATOR_ON + RESET + radio(SXOSCON) + wait(35)


def listening(address=1, *, mode=AUTO_ACK, channel=26):
    return b"".join(
        (
            OSCILLATING,
            set_register(MDMCTRL0, mode),
            set_register(FSCTRL, 0x4165 + 5 * (channel - 11)),
            set_register(IOCFG0, 0x7F),
            radio(0xE8, 0x80, *struct.pack("<HH", PAN, address)),
            radio(SRXON),
            wait(12),
        )
    )


def data_frame(destination=BROADCAST, *, sequence=7, ack=False, pan=PAN, payload=b"hello"):
    return struct.pack("<HBHHH", 0x8841 | ack << 5, sequence, pan, destination, 9) + payload


def air_time_s(frame):
    return (6 + len(frame) + 2) * 32e-6
