"""A base mote's packets, decoded. Nothing is stored."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import Any

from motepilot.collector import WallClock
from motepilot.collector.ingest.decoding import Content, ForeignTick, Tick, decode
from motepilot.collector.transport.port import Port
from motepilot.collector.transport.recording import read_recording
from motepilot.formats import format_time
from motepilot.workflows.network.collect import POLL_S
from motepilot_protocol.framing import BadFrame, Deframer, Frame
from motepilot_protocol.layout import MalformedError
from motepilot_protocol.messages import Record
from motepilot_protocol.packets import Collected
from motepilot_protocol.surge import SurgeReading
from motepilot_protocol.units import CHANNELS, to_values

Packet = dict[str, Any]
"""`time` of arrival, `kind`, and that kind's fields."""


def listen(
    port: str, *, seconds: float | None = None, should_stop: Callable[[], bool] = lambda: False
) -> Iterator[Packet]:
    with Port(port, share=True) as line:
        started = time.monotonic()
        while not should_stop() and (seconds is None or time.monotonic() - started < seconds):
            for frame in line.read():
                yield from _packets(WallClock().now(), frame)
            time.sleep(POLL_S)


def recorded_packets(recording: Path) -> Iterator[Packet]:
    deframer = Deframer()
    with read_recording(recording) as chunks:
        for arrived, data in chunks:
            for frame in deframer.feed(data):
                yield from _packets(arrived, frame)


def _packets(arrived: int, frame: Frame | BadFrame) -> list[Packet]:
    return [{"time": format_time(arrived)} | _plain(fields) for fields in _described(frame)]


def _described(frame: Frame | BadFrame) -> list[Packet]:
    if isinstance(frame, BadFrame):
        return [{"kind": "bad_frame", "reason": frame.reason}]
    with suppress(MalformedError):
        if contents := decode(frame):
            return [_fields(content) for content in contents]
    return [{"kind": "frame", "type": frame.kind, "sequence": frame.sequence, "data": frame.packet}]


def _fields(content: Content) -> Packet:
    match content:
        case Tick():
            return {"kind": "tick", "base": content.base, **content.fields}
        case ForeignTick():
            return {"kind": "tick", **vars(content)}
        case SurgeReading():
            return {"kind": "surge", **vars(content)}
        case Collected():
            packet = {"kind": content.record, **vars(content), **content.fields}
            del packet["record"], packet["fields"]
            if content.record == Record.READING:
                packet |= to_values(dict(zip(CHANNELS, content.fields.counts, strict=False)))
            return packet
    return {"kind": "message", **vars(content)}


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items() if not name.startswith("_")}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, Enum):
        return value.name.lower()
    return value.hex() if isinstance(value, bytes) else value
