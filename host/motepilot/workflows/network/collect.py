"""Running the collector, on a port or on a recording."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from motepilot.collector import Collector, Counts, Output, WallClock, lock
from motepilot.collector.ingest.ingest import FRAMES_PER_TRANSACTION, SPOOL_FILE, Ingest
from motepilot.collector.outputs.metrics import MetricsServer
from motepilot.collector.outputs.mqtt.broker import Broker
from motepilot.collector.outputs.mqtt.publisher import MqttPublisher
from motepilot.collector.outputs.serial_forwarder import ForwarderServer
from motepilot.collector.transport.port import Port
from motepilot.collector.transport.recording import Recorder, read_recording
from motepilot.collector.transport.source import Address
from motepilot.errors import InputError, JobError
from motepilot.progress import Progress, silent
from motepilot.store import DatabaseUnavailableError, Project
from motepilot.store.database import waiting_at_most
from motepilot.store.flags import recent_flags
from motepilot.store.operations.concerns import note_concerns
from motepilot.wording import counted, listed
from motepilot.workflows.operations.audience import Audience
from motepilot.workflows.operations.watch import watching
from motepilot_protocol.framing import Deframer

POLL_S = 0.05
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
    mqtt: Broker | None = None,
    outputs: Sequence[Output] = (),
    beside: AbstractContextManager[object] | None = None,
    should_stop: Callable[[], bool] = lambda: False,
    progress: Progress = silent,
) -> Collection:
    """Store what the base mote sends, and send it commands, for so long or until told to stop.

    `record` is a file for the raw stream, `serve` the address of a serial forwarder to run, and
    `metrics` one for Prometheus. The caller closes any further `outputs`. `beside` is entered once
    nothing can be refused any more. Meanwhile health is checked, and alerts are sent.
    """
    if record and (Project.owns(project.path, record) or record.name == SPOOL_FILE):
        raise InputError(f"--record: {record} is part of the project.\nChoose another name.")
    lock.check_free(project)
    with ExitStack() as opened:
        # Whatever can be refused comes before anything is written.
        everyone = list(outputs)
        audience = Audience(MqttPublisher(project, mqtt) if mqtt else None)
        if serve:
            everyone.append(opened.enter_context(closing(ForwarderServer(serve))))
        if metrics:
            everyone.append(opened.enter_context(closing(MetricsServer(metrics, audience.metrics))))
        line = opened.enter_context(Port(port))
        clock = None
        if record:
            clock = _RecordingClock(opened.enter_context(closing(Recorder(record))), record)
            line.on_bytes = clock.record
        collector = opened.enter_context(Collector(project, line, clock, outputs=everyone))
        _log.info("Collecting from %s into %s.", port, project.path)
        opened.enter_context(beside or nullcontext())
        if audience.publisher:
            opened.enter_context(audience.publisher)
        else:
            with suppress(DatabaseUnavailableError), waiting_at_most(project.connection, 0):
                note_concerns(project, "broker", [])
        opened.enter_context(watching(project.path, audience.show))

        started, summary_at = time.monotonic(), _SUMMARY_EVERY_S
        while True:
            elapsed, bytes_before = time.monotonic() - started, line.bytes_read
            collector.poll()
            if should_stop() or (seconds is not None and elapsed >= seconds):
                break
            if elapsed >= summary_at:
                summary_at = elapsed + _SUMMARY_EVERY_S
                _log_totals(collector.counts)
            stage = f"Collecting from {counted(len(collector.counts.motes), 'mote')}"
            progress(stage, elapsed / seconds if seconds else None)
            time.sleep(POLL_S if line.bytes_read == bytes_before else POLL_S / 5)
    return _outcome(collector.ingest, f"on {port}")


def replay(
    project: Project,
    recording: Path,
    *,
    mqtt: Broker | None = None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Collection:
    """Store a recorded stream under its original times. What is stored already stays single."""
    lock.check_free(project)
    deframer, publisher = Deframer(), MqttPublisher(project, mqtt) if mqtt else None
    with (
        read_recording(recording) as chunks,
        closing(Ingest(project, WallClock(), replaying=True)) as ingest,
        publisher or nullcontext(),
    ):
        for arrived, data in chunks:
            if should_stop():
                raise JobError(f"{recording}: interrupted.\nReplay it again to store the rest.")
            for frame in deframer.feed(data):
                ingest.take(frame, arrived)
            if ingest.waiting >= FRAMES_PER_TRANSACTION:
                ingest.store_all()
        ingest.store_all()
        if publisher and not publisher.finish():
            raise JobError(
                "The readings are stored, but the broker has not taken them all.\n"
                "The next `motepilot collect` with --mqtt publishes the rest."
            )
        flags = recent_flags(project)
    for mote in sorted(flags.keys() & ingest.counts.motes):
        for flag, channels in flags[mote].items():
            _log.warning(
                "Mote %d has %s: fits leave out its %s.", mote, flag.cause, listed(channels)
            )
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


def _log_totals(counts: Counts) -> None:
    _log.info(
        "So far: %d readings from %d motes, %d duplicates, %d bad frames.",
        *(counts.readings, len(counts.motes), counts.duplicates, counts.bad_frames),
    )
