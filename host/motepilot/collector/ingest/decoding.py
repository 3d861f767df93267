"""What a frame from the base says."""

from dataclasses import dataclass
from typing import Any

from motepilot_protocol.framing import Frame, LegacyFrame
from motepilot_protocol.layout import MalformedError
from motepilot_protocol.messages import (
    MAX_EPOCH_S,
    OLDEST_PROTOCOL_VERSION,
    PROTOCOL_VERSION,
    TICK,
    Am,
    SerialFrame,
)
from motepilot_protocol.packets import ActiveMessage, Collected
from motepilot_protocol.surge import AM_SURGE, SurgeReading, parse_legacy_message


@dataclass(frozen=True)
class Tick:
    base: int
    fields: Any


@dataclass(frozen=True)
class ForeignTick:
    """From a base whose firmware has a version of the protocol that this collector lacks."""

    protocol: int


Content = Tick | ForeignTick | Collected | SurgeReading | ActiveMessage


def decode(frame: Frame) -> list[Content]:
    """Another application's message is returned as it is. Raises MalformedError."""
    match frame.kind:
        case SerialFrame.PACKET | SerialFrame.PACKET_WANTING_ACK:
            message = ActiveMessage.parse(frame.packet)
            if message.type == Am.COLLECTION:
                return [*Collected.unpack(message.payload)]
            if message.type == Am.TICK:
                return [_tick(message)]
        case LegacyFrame.PACKET | LegacyFrame.PACKET_WANTING_ACK:
            message = parse_legacy_message(frame.packet)
        case _:
            return []
    return [*SurgeReading.unpack(message.payload)] if message.type == AM_SURGE else [message]


def _tick(message: ActiveMessage) -> Tick | ForeignTick:
    if message.payload and not OLDEST_PROTOCOL_VERSION <= message.payload[0] <= PROTOCOL_VERSION:
        return ForeignTick(message.payload[0])
    fields = TICK.parse(message.payload)
    if not 0 < fields.epoch_s <= MAX_EPOCH_S:
        raise MalformedError(f"no epoch lasts {fields.epoch_s} s")
    return Tick(message.source, fields)
