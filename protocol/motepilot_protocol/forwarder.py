"""The TinyOS 2.x serial forwarder's stream: a greeting, then packets behind a length byte.

Client and server speak alike.
"""

from motepilot_protocol.layout import MalformedError

GREETING = b"U "


def pack(packet: bytes) -> bytes:
    """`packet` starts at its dispatch byte, and has 1 to 255 bytes."""
    return bytes([len(packet)]) + packet


class Unpacker:
    """Cuts what the other end sends into packets, in bounded memory."""

    def __init__(self) -> None:
        self.greeted = False
        self._unfinished = b""

    def feed(self, chunk: bytes) -> list[bytes]:
        """Return the packets that `chunk` completes. A wrong greeting raises MalformedError."""
        data, start = self._unfinished + chunk, 0
        if not self.greeted and len(data) >= len(GREETING):
            # The lower of the two versions holds, and there is none below ours.
            if data[0] != GREETING[0] or data[1] < GREETING[1]:
                raise MalformedError(f"{data[:2]!r} is no TinyOS 2.x serial forwarder's greeting")
            self.greeted, start = True, len(GREETING)
        packets = []
        while self.greeted and start < len(data) and start + data[start] < len(data):
            end = start + 1 + data[start]
            packets.append(data[start + 1 : end])
            start = end
        self._unfinished = data[start:]
        return [packet for packet in packets if packet]
