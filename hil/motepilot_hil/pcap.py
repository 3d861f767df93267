"""Radio frames in the classic pcap format, which Wireshark reads."""

import struct
from typing import BinaryIO

_MAGIC, _VERSION, _LONGEST_FRAME = 0xA1B2C3D4, (2, 4), 127
_IEEE_802_15_4_WITHOUT_FCS = 230


def write_header(file: BinaryIO) -> None:
    fields = _MAGIC, *_VERSION, _LONGEST_FRAME, _IEEE_802_15_4_WITHOUT_FCS
    file.write(struct.pack("<IHH8xII", *fields))
    file.flush()


def write_frame(file: BinaryIO, time_s: float, data: bytes) -> None:
    """Flushes, so that the file can be read while the rig runs."""
    seconds, microseconds = divmod(round(time_s * 1e6), 10**6)
    file.write(struct.pack("<4I", seconds, microseconds, len(data), len(data)) + data)
    file.flush()
