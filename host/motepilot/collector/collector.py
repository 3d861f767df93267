"""The collector's loop: read the port, store what came, send what is waiting."""

import logging
from collections import Counter, deque
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any, Self

from motepilot.collector import lock
from motepilot.collector.clock import Clock, WallClock, note_tick, time_of
from motepilot.collector.outbox import Outbox
from motepilot.collector.port import Port
from motepilot.collector.recorder import record
from motepilot.errors import InputError
from motepilot.store import DatabaseUnavailableError, Project
from motepilot.store.stays import site_of
from motepilot_protocol.framing import BadFrame, Frame
from motepilot_protocol.layout import MalformedError
from motepilot_protocol.messages import PROTOCOL_VERSION, TICK, Am, Record, SerialFrame
from motepilot_protocol.packets import ActiveMessage, Collected

_MOST_UNDATED = 10_000
_NOISE_BYTES = 1024

_log = logging.getLogger(__name__)


@dataclass
class Counts:
    """Since the collector started."""

    readings: int = 0
    link_reports: int = 0
    duplicates: int = 0
    frames: int = 0
    bad_frames: int = 0
    motes: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class _Tick:
    base: int
    fields: Any
    arrived: int


class Collector:
    """Owns a project and a port until it is closed. Its owner calls `poll` often."""

    def __init__(self, project: Project, port: str, clock: Clock | None = None) -> None:
        self.counts = Counts()
        self.tick: Any = None
        """The base's latest tick."""
        self._project, self._clock = project, clock or WallClock()
        self._unstored: list[_Tick | Collected] = []
        self._undated: deque[Collected] = deque(maxlen=_MOST_UNDATED)
        self._knows_time = False
        self._last_warning = ""
        if lock.is_running(project):  # before touching a port that the other one may be using
            raise lock.already_running(project)
        with ExitStack() as opened:
            self._port = Port(port)
            opened.callback(self._port.close)
            self._outbox = Outbox(project, self._port)
            opened.callback(lock.acquire(project).release)
            self._opened = opened.pop_all()

    def poll(self) -> None:
        """Do what can be done now. What the database cannot take yet is kept for the next call."""
        for frame in self._port.read():
            self._take(frame)
        if self._port.bytes_read > _NOISE_BYTES and not self.counts.frames:
            self._warn(
                f"{self._port.url} sends only noise. Check that it is the base mote, with "
                "Motepilot's firmware, and that the line runs at 115200 baud."
            )
        try:
            self._store()
            self._outbox.poll()
        except DatabaseUnavailableError as error:
            self._warn(f"{error} Reports are kept in memory meanwhile.")

    def close(self) -> None:
        """Raises DatabaseUnavailableError if reports in memory still cannot be stored."""
        with self._opened:
            self._store()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _take(self, frame: Frame | BadFrame) -> None:
        if isinstance(frame, BadFrame):
            self.counts.bad_frames += 1
            return
        self.counts.frames += 1
        try:
            if frame.kind == SerialFrame.ACK:
                self._outbox.note_ack(frame.sequence)
            elif frame.kind == SerialFrame.PACKET:
                self._take_message(ActiveMessage.parse(frame.packet))
        except MalformedError:
            self.counts.bad_frames += 1

    def _take_message(self, message: ActiveMessage) -> None:
        if message.type == Am.COLLECTION:
            self._unstored += Collected.unpack(message.payload)
        elif message.type == Am.TICK and message.payload:
            if message.payload[0] != PROTOCOL_VERSION:
                raise InputError(
                    f"{self._port.url}: the base mote speaks protocol {message.payload[0]}, and "
                    f"this collector {PROTOCOL_VERSION}.\n"
                    "Upgrade Motepilot, or flash the motes with this version's image."
                )
            self.tick = TICK.parse(message.payload)
            self._outbox.note_tick(self.tick)
            self._unstored.append(_Tick(message.source, self.tick, self._clock.now()))

    def _store(self) -> None:
        """All that has arrived, in one transaction; nothing here changes unless that commits."""
        if not self._unstored:
            return
        project, knows_time, undated = self._project, self._knows_time, self._undated.copy()
        stored: Counter[Record | None] = Counter()
        with project.transaction():
            for item in self._unstored:
                if isinstance(item, _Tick):
                    note_tick(project, self._clock, item.fields, item.arrived)
                    site_of(project, item.base, item.arrived, is_base=True)
                    knows_time, due = True, list(undated)
                    undated.clear()
                else:
                    self.counts.motes.add(item.origin)
                    due = [item]
                for report in due:
                    # Until the first tick, the stored epochs may be those of an earlier run.
                    time = time_of(project, report.fields.epoch) if knows_time else None
                    if time is None:
                        undated.append(report)
                    else:
                        stored[report.record if record(project, report, time) else None] += 1
        self._unstored, self._knows_time, self._undated = [], knows_time, undated
        self.counts.readings += stored[Record.READING]
        self.counts.link_reports += stored[Record.LINK_REPORT]
        self.counts.duplicates += stored[None]

    def _warn(self, warning: str) -> None:
        if warning != self._last_warning:
            _log.warning("%s", warning)
        self._last_warning = warning
