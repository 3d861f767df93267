"""TinyOS serial framing: flags, escapes and the CRC. Bytes in, values out."""

from binascii import crc_hqx
from dataclasses import dataclass
from enum import IntEnum

from motepilot_protocol.messages import SerialFrame

_FLAG, _ESCAPE = b"\x7e", b"\x7d"
_FLIP = 0x20
_CRC_BYTES = 2
_LONGEST_FRAME = 256
_LONGEST_ESCAPED = 2 * _LONGEST_FRAME


class LegacyFrame(IntEnum):
    """The first byte of a TinyOS 1.x serial frame."""

    ACK = 0x40
    PACKET_WANTING_ACK = 0x41
    PACKET = 0x42


_ACK_FOR: dict[int, int] = {
    SerialFrame.PACKET_WANTING_ACK: SerialFrame.ACK,
    LegacyFrame.PACKET_WANTING_ACK: LegacyFrame.ACK,
}
_KINDS_WITH_SEQUENCE = {*_ACK_FOR, *_ACK_FOR.values()}


@dataclass(frozen=True)
class Frame:
    """A frame whose CRC holds. `sequence` is None for the kinds that carry none."""

    kind: int
    packet: bytes = b""
    sequence: int | None = None

    def encode(self) -> bytes:
        """The bytes for the line, with both flags: a stock mote shares none between frames."""
        sequence = b"" if self.sequence is None else bytes([self.sequence])
        body = bytes([self.kind]) + sequence + self.packet
        body += _crc(body)
        for special in (_ESCAPE, _FLAG):
            body = body.replace(special, _ESCAPE + bytes([special[0] ^ _FLIP]))
        return _FLAG + body + _FLAG

    def ack(self) -> "Frame | None":
        """The answer that this frame asks for, if any."""
        return Frame(_ACK_FOR[self.kind], b"", self.sequence) if self.kind in _ACK_FOR else None


@dataclass(frozen=True)
class BadFrame:
    reason: str


class Deframer:
    """Cuts a byte stream into frames, in bounded memory."""

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, chunk: bytes) -> list[Frame | BadFrame]:
        """Return the frames that `chunk` completes; how the stream is split changes nothing.

        Noise never raises: it yields a BadFrame, and parsing resumes at the next flag.
        """
        *finished, unfinished = (self._unfinished + chunk).split(_FLAG)
        self._unfinished = unfinished[: _LONGEST_ESCAPED + 1]  # enough to know it is too long
        return [_decode(escaped) for escaped in finished if escaped]


def _decode(escaped: bytes) -> Frame | BadFrame:
    if len(escaped) > _LONGEST_ESCAPED:
        return BadFrame("too long")
    plain, *after_escapes = escaped.split(_ESCAPE)
    if not all(after_escapes):
        return BadFrame("broken escape")
    data = plain + b"".join(bytes([part[0] ^ _FLIP]) + part[1:] for part in after_escapes)
    if len(data) > _LONGEST_FRAME:
        return BadFrame("too long")
    body, crc = data[:-_CRC_BYTES], data[-_CRC_BYTES:]
    if len(body) < 2:
        return BadFrame("too short")
    if crc != _crc(body):
        return BadFrame(f"CRC is {crc.hex()}, expected {_crc(body).hex()}")
    if body[0] in _KINDS_WITH_SEQUENCE:
        return Frame(body[0], body[2:], sequence=body[1])
    return Frame(body[0], body[1:])


def _crc(body: bytes) -> bytes:
    return crc_hqx(body, 0).to_bytes(_CRC_BYTES, "little")
