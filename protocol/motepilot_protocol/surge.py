"""What stock Surge motes say: TinyOS 1.x packets, little-endian throughout."""

from dataclasses import dataclass

from construct import Int8ul, Int16ul, Int32ul

from motepilot_protocol.layout import Layout, MalformedError
from motepilot_protocol.packets import ActiveMessage

AM_SURGE = 17
BASE = 0

_SENSOR_READING = 0

_TELOS_HEADER = Layout(
    "telos_header",
    "TinyOS 1.x on Telos and Tmote Sky.",
    "length" / Int8ul,
    "control" / Int16ul,
    "sequence" / Int8ul,
    "pan" / Int16ul,
    "destination" / Int16ul,
    "type" / Int8ul,
    "group" / Int8ul,
)
_MICA_HEADER = Layout(
    "mica_header",
    "TinyOS 1.x on Mica and Mica2.",
    "destination" / Int16ul,
    "type" / Int8ul,
    "group" / Int8ul,
    "length" / Int8ul,
)

_ADDRESSES = ("last_hop" / Int16ul, "origin" / Int16ul)
_MINT_ROUTE = (*_ADDRESSES, "sequence" / Int16ul, "hops" / Int8ul)
_LQI = (*_ADDRESSES, "last_hop_sequence" / Int16ul, "sequence" / Int16ul, "hops" / Int16ul)
_SAMPLE = ("reading" / Int16ul, "parent" / Int16ul)
_BY_SIZE = {
    layout.size: layout
    for layout in (
        Layout("surge", "Over MintRoute or Route.", *_MINT_ROUTE, "type" / Int8ul, *_SAMPLE),
        Layout("surge_lqi", "Over MultiHopLQI.", *_LQI, "type" / Int8ul, *_SAMPLE),
        Layout("surge_telos", "SurgeTelos.", *_LQI, "type" / Int16ul, *_SAMPLE, "count" / Int32ul),
    )
}


def parse_legacy_message(packet: bytes) -> ActiveMessage:
    """Nothing names the platform, so the header is the one whose length field is right."""
    for layout in (_TELOS_HEADER, _MICA_HEADER):
        if len(packet) >= layout.size:
            header, payload = layout.split(packet)
            if header.length == len(payload):
                return ActiveMessage(header.type, payload, 0, header.destination, header.group)
    raise MalformedError(f"{len(packet)} bytes are no TinyOS 1.x message")


@dataclass(frozen=True)
class SurgeReading:
    origin: int
    parent: int
    hops: int
    sequence: int
    reading: int
    """A raw count, of whichever sensor the mote was built with."""

    @classmethod
    def unpack(cls, payload: bytes) -> list["SurgeReading"]:
        """The reading in the payload of a Surge message; its other types hold none."""
        if len(payload) not in _BY_SIZE:
            raise MalformedError(f"{len(payload)} bytes are no Surge message")
        fields = _BY_SIZE[len(payload)].parse(payload)
        if fields.type != _SENSOR_READING:
            return []
        sequence = fields.get("count", fields.sequence)
        return [cls(fields.origin, fields.parent, fields.hops, sequence, fields.reading)]
