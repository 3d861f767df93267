"""Active messages on the serial line, and what a base mote says in them."""

from dataclasses import dataclass
from typing import Any

from motepilot_protocol import messages
from motepilot_protocol.layout import Layout, MalformedError
from motepilot_protocol.messages import (
    NO_MOTE,
    OLDEST_PROTOCOL_VERSION,
    SERIAL_HEADER,
    Record,
    Reset,
    Role,
)
from motepilot_protocol.units import CHANNELS

_ACTIVE_MESSAGE = 0
_COUNT_BYTES = 2
_FEWEST_CHANNELS = 5  # those of the first firmware
# Each type's layout, what it is passed on as, and the fields that it implies.
_RECORDS: dict[int, tuple[Layout, Record, dict[str, int]]] = {
    Record.READING: (messages.READING, Record.READING, {"skipped": 0}),
    Record.SPARSE_READING: (messages.SPARSE_READING, Record.READING, {}),
    Record.LINK_REPORT: (messages.LINK_REPORT, Record.LINK_REPORT, {}),
    Record.STATUS: (messages.STATUS, Record.STATUS, {"protocol": OLDEST_PROTOCOL_VERSION}),
    Record.EXTENDED_STATUS: (messages.EXTENDED_STATUS, Record.STATUS, {}),
}


@dataclass(frozen=True)
class ActiveMessage:
    type: int
    payload: bytes
    source: int = 0
    destination: int = NO_MOTE
    group: int = 0

    @classmethod
    def parse(cls, packet: bytes) -> "ActiveMessage":
        header, payload = SERIAL_HEADER.split(packet)
        if header.dispatch != _ACTIVE_MESSAGE:
            raise MalformedError(f"dispatch byte {header.dispatch} is no active message")
        if header.length != len(payload):
            raise MalformedError(f"announces {header.length} bytes and carries {len(payload)}")
        return cls(header.type, payload, header.source, header.destination, header.group)

    def build(self) -> bytes:
        header = SERIAL_HEADER.build(
            dispatch=_ACTIVE_MESSAGE,
            destination=self.destination,
            source=self.source,
            length=len(self.payload),
            group=self.group,
            type=self.type,
        )
        return header + self.payload


@dataclass(frozen=True)
class Collected:
    """A record that reached the base: a reading, sparse or not, a link report or a status."""

    record: Record
    origin: int
    first_hop: int
    hops: int
    fields: Any

    @classmethod
    def unpack(cls, payload: bytes) -> list["Collected"]:
        """The records in the payload of a collection message."""
        _, rest = messages.COLLECTION_HEADER.split(payload)
        records = []
        while rest:
            header, rest = messages.RECORD_HEADER.split(rest)
            kind, length = header["record"], header["length"]  # quicker than attributes
            if kind not in _RECORDS or length > len(rest):
                raise MalformedError(f"no record has type {kind} and {len(rest)} bytes")
            layout, record, implied = _RECORDS[kind]
            fields, rest = _parse(layout, record, rest[:length]), rest[length:]
            fields.update(implied)
            if record == Record.STATUS and (fields.role >= len(Role) or fields.reset >= len(Reset)):
                raise MalformedError(f"role {fields.role} or reset {fields.reset} is unknown")
            records.append(
                cls(record, header["origin"], header["first_hop"], header["hops"], fields)
            )
        return records


def _parse(layout: Layout, record: Record, body: bytes) -> Any:
    """A mote that was flashed before a channel was added sends fewer counts."""
    lacking, odd = divmod(layout.size - len(body), _COUNT_BYTES)
    if record != Record.READING or odd or not 0 < lacking <= len(CHANNELS) - _FEWEST_CHANNELS:
        return layout.parse(body)
    fields = layout.parse(body.ljust(layout.size))
    del fields.counts[-lacking:]
    return fields
