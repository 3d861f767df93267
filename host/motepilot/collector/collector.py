"""The collector's loop: read the port, store what came, send what is waiting."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any, Self

from motepilot.collector import lock
from motepilot.collector.downlink.downlink import Downlink
from motepilot.collector.heartbeat import HeartbeatWriter
from motepilot.collector.ingest.clock import Clock, WallClock
from motepilot.collector.ingest.decoding import Tick
from motepilot.collector.ingest.ingest import Ingest
from motepilot.collector.outputs.output import Output, OutputGroup
from motepilot.collector.transport.port import Port
from motepilot.store import DatabaseUnavailableError, Project
from motepilot.store.database import explained, waiting_at_most
from motepilot.store.project import DATABASE_FILE
from motepilot_protocol.framing import Frame
from motepilot_protocol.layout import MalformedError
from motepilot_protocol.messages import SerialFrame
from motepilot_protocol.surge import SurgeReading

_log = logging.getLogger(__name__)


class Collector:
    """Owns a project and a port until it is closed. Its owner calls `poll` often."""

    def __init__(
        self,
        project: Project,
        port: str | Port,
        clock: Clock | None = None,
        *,
        outputs: Sequence[Output] = (),
    ) -> None:
        self._project = project
        lock.check_free(project)
        with ExitStack() as opened:
            self.port = opened.enter_context(Port(port) if isinstance(port, str) else port)
            self._downlink = Downlink(project, self.port)
            self.clock = clock or WallClock()
            self.ingest = Ingest(project, self.clock)
            opened.callback(self.ingest.close)
            self._heartbeat = HeartbeatWriter(project, self.clock)
            self._opened = opened.pop_all()
        self.counts = self.ingest.counts
        self._outputs = group = OutputGroup(outputs)
        if outputs:
            self.port.on_frame = lambda frame: group.call(lambda each: each.on_frame(frame))
            self.ingest.on_readings = lambda new: group.call(lambda each: each.on_readings(new))
        group.call(lambda each: each.start(self))

    @property
    def tick(self) -> Any:
        """The base's latest tick, or None."""
        return self.ingest.tick

    def poll(self) -> None:
        """Do what can be done now. What the database cannot take yet is kept for the next call."""
        for frame in self.port.read():
            if isinstance(frame, Frame) and frame.kind == SerialFrame.ACK:
                self._downlink.note_ack(frame.sequence)
            for content in self.ingest.take(frame):
                if isinstance(content, Tick):
                    self._downlink.note_tick(content.fields)
                if isinstance(content, Tick | SurgeReading):
                    self._heartbeat.note_base()
        self.ingest.store()
        if not self.ingest.outage:
            self._heartbeat.poll()
        if not self.port.connected:
            self.ingest.await_tick()
        self._send()
        self._outputs.call(lambda each: each.poll())

    def close(self) -> None:
        """Raises JobError if reports in memory can be kept nowhere."""
        self._opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _send(self) -> None:
        project = self._project
        try:
            with explained(project.path / DATABASE_FILE), waiting_at_most(project.connection, 0):
                self._downlink.poll()
        except (DatabaseUnavailableError, MalformedError) as error:  # the latter: a senseless tick
            _log.debug("Nothing can be sent now: %s", error)
