"""Running the collector, on a port or on a recording."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from dataclasses import dataclass
from pathlib import Path

from motepilot.collector import Collector, Output, WallClock, lock
from motepilot.collector.ingest.ingest import FRAMES_PER_TRANSACTION, SPOOL_FILE, Ingest
from motepilot.collector.outputs.metrics import MetricsServer
from motepilot.collector.outputs.serial_forwarder import ForwarderServer
from motepilot.collector.transport.port import Port
from motepilot.collector.transport.recording import Recorder, read_recording
from motepilot.collector.transport.source import Address
from motepilot.errors import InputError, JobError
from motepilot.progress import Progress, silent
from motepilot.store import Project
from motepilot.wording import counted
from motepilot_protocol.framing import Deframer

POLL_S = 0.05
_SILENCE_S = 60.0
_SUMMARY_EVERY_S = 3600.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Collection:
    motes: int
    readings: int
    link_reports: int
    duplicates: int
    bad_frames: int
    warnings: tuple[str, ...]


def collect(
    project: Project,
    port: str,
    *,
    seconds: float | None = None,
    record: Path | None = None,
    serve: Address | None = None,
    metrics: Address | None = None,
    outputs: Sequence[Output] = (),
    beside: AbstractContextManager[object] | None = None,
    should_stop: Callable[[], bool] = lambda: False,
    progress: Progress = silent,
) -> Collection:
    """Store what the base mote sends, and send it commands, for so long or until told to stop.

    `record` is a file for the raw stream, `serve` the address of a serial forwarder to run, and
    `metrics` one for Prometheus. The caller closes any further `outputs`. `beside` is entered once
    nothing can be refused any more.
    """
    if record and (Project.owns(project.path, record) or record.name == SPOOL_FILE):
        raise InputError(f"--record: {record} is part of the project.\nChoose another name.")
    lock.check_free(project)
    with ExitStack() as opened:
        # Whatever can be refused comes before anything is written.
        everyone = list(outputs)
        for server, address in ((ForwarderServer, serve), (MetricsServer, metrics)):
            if address:
                everyone.append(opened.enter_context(closing(server(address))))
        line = opened.enter_context(Port(port))
        clock = None
        if record:
            clock = _RecordingClock(opened.enter_context(closing(Recorder(record))), record)
            line.on_bytes = clock.record
        collector = opened.enter_context(Collector(project, line, clock, outputs=everyone))
        _log.info("Collecting from %s into %s.", port, project.path)
        opened.enter_context(beside or nullcontext())

        started, hourly = time.monotonic(), _HourlyLog(collector)
        while True:
            elapsed, bytes_before = time.monotonic() - started, line.bytes_read
            collector.poll()
            if should_stop() or (seconds is not None and elapsed >= seconds):
                break
            hourly.update(elapsed)
            stage = f"Collecting from {counted(len(collector.counts.motes), 'mote')}"
            progress(stage, elapsed / seconds if seconds else None)
            time.sleep(POLL_S if line.bytes_read == bytes_before else POLL_S / 5)
    return _outcome(collector.ingest, f"on {port}")


def replay(
    project: Project, recording: Path, *, should_stop: Callable[[], bool] = lambda: False
) -> Collection:
    """Store a recorded stream under its original times. What is stored already stays single."""
    lock.check_free(project)
    deframer = Deframer()
    with read_recording(recording) as chunks, closing(Ingest(project, WallClock())) as ingest:
        for arrived, data in chunks:
            if should_stop():
                raise JobError(f"{recording}: interrupted.\nReplay it again to store the rest.")
            for frame in deframer.feed(data):
                ingest.take(frame, arrived)
            if ingest.waiting >= FRAMES_PER_TRANSACTION:
                ingest.store_all()
        ingest.store_all()
    return _outcome(ingest, f"in {recording}")


def _outcome(ingest: Ingest, where: str) -> Collection:
    counts, warnings = ingest.counts, []
    if ingest.tick is None and not counts.readings:
        warnings.append(
            f"no base mote spoke {where}. Check that it was flashed with --base; "
            "after a reset it may stay silent for a few epochs."
        )
    if counts.dropped:
        warnings.append(f"{counted(counts.dropped, 'report')} could not be dated or kept.")
    return Collection(
        len(counts.motes),
        counts.readings,
        counts.link_reports,
        counts.duplicates,
        counts.bad_frames,
        tuple(warnings),
    )


class _RecordingClock(WallClock):
    """Records what a port reads, and stands still between reads, so a replay gets equal times."""

    def __init__(self, recorder: Recorder, path: Path) -> None:
        self._recorder, self._path, self._failing = recorder, path, False
        self._now = super().now()

    def now(self) -> int:
        return self._now

    def record(self, data: bytes) -> None:
        """A full disk leaves a gap, and does not stop the collector."""
        self._now = super().now()
        try:
            self._recorder.write(self._now, data)
            self._failing = False
        except OSError as error:
            if not self._failing:
                _log.warning("%s cannot be written (%s).", self._path, error.strerror)
            self._failing = True


class _HourlyLog:
    """Logs the totals every hour, and a base that falls silent."""

    def __init__(self, collector: Collector) -> None:
        self._counts = collector.counts
        self._port = collector.port
        self._frames, self._silent = 0, False
        self._heard_s = self._summary_s = 0.0

    def update(self, now_s: float) -> None:
        counts = self._counts
        if counts.frames != self._frames:
            if self._silent:
                _log.info("The base mote speaks again.")
            self._frames, self._heard_s, self._silent = counts.frames, now_s, False
        elif now_s - self._heard_s > _SILENCE_S and self._port.connected and not self._silent:
            self._silent = True
            _log.warning("No base mote has spoken on %s for a minute.", self._port.url)
        if now_s - self._summary_s >= _SUMMARY_EVERY_S:
            self._summary_s = now_s
            _log.info(
                "So far: %d readings from %d motes, %d duplicates, %d bad frames.",
                *(counts.readings, len(counts.motes), counts.duplicates, counts.bad_frames),
            )
