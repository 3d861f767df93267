"""From frames to committed rows, whatever the state of the database."""

import logging
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from motepilot.collector import lock
from motepilot.collector.ingest.batch import Batch, Memory
from motepilot.collector.ingest.clock import Clock
from motepilot.collector.ingest.decoding import Content, ForeignTick, Tick, decode
from motepilot.collector.outputs.output import CommittedReading
from motepilot.collector.transport.recording import Recorder, read_recording
from motepilot.errors import InputError, JobError
from motepilot.store import DatabaseUnavailableError, Project
from motepilot.store.database import waiting_at_most
from motepilot.store.flags import Flags
from motepilot.store.network.epochs import latest_epoch
from motepilot.store.sites import base_site
from motepilot_protocol.framing import BadFrame, Deframer, Frame
from motepilot_protocol.layout import MalformedError
from motepilot_protocol.messages import PROTOCOL_VERSION, Record
from motepilot_protocol.packets import ActiveMessage, Collected

SPOOL_FILE = "unstored.rec"
FRAMES_PER_TRANSACTION = 1000

_MOST_WAITING = 50_000
_TRANSACTIONS_AT_ONCE = 5  # enough for all that one read of a port can bring
_LAST_TRY_S = 1.0
_WARN_AFTER_S = 5.0  # other commands take the lock for a moment
_REST_FACTOR = 10  # so that a full disk costs a tenth of the processor at the most
_REPEAT_WARNING_MS = 86_400_000

_log = logging.getLogger(__name__)


@dataclass
class Counts:
    """Since the collector started."""

    readings: int = 0
    link_reports: int = 0
    duplicates: int = 0
    frames: int = 0
    bad_frames: int = 0
    dropped: int = 0
    """Reports that found no room in memory, or whose epoch never got a time."""
    motes: dict[int, int] = field(default_factory=dict)
    """The time of each mote's newest report."""
    flags: dict[int, Flags] = field(default_factory=dict)
    """Of each mote's latest readings."""


class _Arrival(NamedTuple):
    time: int
    frame: Frame
    contents: list[Content]


class Ingest:
    """Owns a project until it is closed.

    What the database cannot take waits in memory, and in a spool file that the next owner takes
    in. Storing something twice changes nothing, so the spool need not say how far this one got.
    """

    def __init__(self, project: Project, clock: Clock, *, replaying: bool = False) -> None:
        base_site(project)  # a wrong setting is refused now, not at the first tick
        self.counts = Counts()
        self.tick: Any = None
        self.outage: DatabaseUnavailableError | None = None
        self.on_readings: Callable[[Sequence[CommittedReading]], None] | None = None
        self._project, self._clock = project, clock
        self._memory = Memory(replaying)
        self._waiting: deque[_Arrival] = deque()
        self._spool_path = project.path / SPOOL_FILE
        self._spool: Recorder | None = None
        self._unspooled = self._now = 0
        self._outage_since = self._retry_at = 0.0
        self._warned: dict[object, int] = {}
        self._lock = lock.acquire(project)
        try:
            self._take_spool()
        except BaseException:
            self._lock.release()
            raise

    @property
    def waiting(self) -> int:
        """Frames that are not stored yet."""
        return len(self._waiting)

    def take(self, frame: Frame | BadFrame, arrived: int | None = None) -> list[Content]:
        """Queue a frame for storing, and return what it says. By default it arrived just now."""
        contents = self._decode(frame)
        if isinstance(frame, BadFrame) or not contents or isinstance(contents[0], ActiveMessage):
            return contents
        if isinstance(contents[0], Tick):
            self.tick = contents[0].fields
        if arrived is not None:
            self._now = arrived
        elif not isinstance(contents[0], Collected):  # which its epoch dates
            self._now = self._clock.now()

        if isinstance(contents[0], ForeignTick):
            self._warn(
                "protocol",
                f"The base mote speaks protocol {contents[0].protocol}, and this collector "
                f"{PROTOCOL_VERSION}. Upgrade Motepilot, or flash the motes with its image.",
            )
        elif len(self._waiting) < _MOST_WAITING:
            self._waiting.append(_Arrival(self._now, frame, contents))
            self._unspooled += 1
        else:
            self.counts.dropped += len(contents)
            self._warn("memory", "No more reports fit in memory; new ones are dropped.")
        return contents

    def store(self) -> None:
        """Commit the oldest of what waits, if the database takes it now. Never waits for a lock."""
        if time.monotonic() >= self._retry_at:
            self._try_to_store(patience_s=0)
        if self.outage:
            self._write_spool()

    def await_tick(self) -> None:
        """After a break in the line, date no report until the base has said what epoch it is."""
        if not self._waiting:
            self._memory.epoch = None

    def store_all(self) -> None:
        """Raises DatabaseUnavailableError after the usual wait for a lock."""
        while self._waiting:
            self._commit()

    def close(self) -> None:
        """Raises JobError if what waits can be put neither in the database nor in the spool."""
        try:
            self._try_to_store(patience_s=_LAST_TRY_S)
            self.counts.dropped += len(self._memory.undated)
            self._memory.undated.clear()
            if not self._write_spool():
                cause = self.outage or "The disk is full."
                raise JobError(f"{self.waiting} frames could not be stored. {cause}")
            if self.waiting:
                _log.warning(
                    "%d frames wait in %s for the next run.", self.waiting, self._spool_path
                )
        finally:
            if self._spool:
                self._spool.close()
            self._lock.release()

    def _decode(self, frame: Frame | BadFrame) -> list[Content]:
        if isinstance(frame, BadFrame):
            reason = frame.reason
        else:
            self.counts.frames += 1
            try:
                return decode(frame)
            except MalformedError as error:
                reason = str(error)
        _log.debug("A frame was left out: %s.", reason)
        self.counts.bad_frames += 1
        return []

    def _try_to_store(self, patience_s: float) -> None:
        for _ in range(_TRANSACTIONS_AT_ONCE):
            if not self._waiting:
                return
            started = time.monotonic()
            try:
                with waiting_at_most(self._project.connection, patience_s):
                    self._commit()
            except DatabaseUnavailableError as error:
                self._note_outage(error, started)
                return

    def _commit(self) -> None:
        arrivals = list(islice(self._waiting, FRAMES_PER_TRANSACTION))
        batch = Batch(self._project, self._clock, self._memory)
        with self._project.transaction():
            for arrival in arrivals:
                for content in arrival.contents:
                    batch.add(arrival.time, content)
            flags = batch.finish()
            readings = batch.new_readings() if self.on_readings else []
        for _ in arrivals:
            self._waiting.popleft()
        self._unspooled = min(self._unspooled, len(self._waiting))
        self._memory = batch.memory
        self.counts.readings += batch.stored[Record.READING]
        self.counts.link_reports += batch.stored[Record.LINK_REPORT]
        self.counts.duplicates += batch.duplicates
        self.counts.dropped += batch.dropped
        for mote, heard in batch.heard.items():
            self.counts.motes[mote] = max(heard, self.counts.motes.get(mote, heard))
        self.counts.flags.update(flags)
        if self._warned.pop("database", None) is not None:
            _log.info("The database takes reports again.")
        self.outage = None
        if self._spool and not self._waiting:
            self._spool.close()
            self._spool = None
            self._spool_path.unlink(missing_ok=True)
        if self.on_readings and readings:
            self.on_readings(readings)

    def _note_outage(self, error: DatabaseUnavailableError, started: float) -> None:
        now = time.monotonic()
        if self.outage is None:
            self._outage_since = started
        self.outage, self._retry_at = error, now + _REST_FACTOR * (now - started)
        if now - self._outage_since >= _WARN_AFTER_S:
            warning = f"{str(error).splitlines()[0]} Reports are kept until it takes them."
            self._warn("database", warning)

    def _warn(self, subject: object, warning: str) -> None:
        """Once a day for each subject."""
        last = self._warned.get(subject)
        if last is None or abs(self._now - last) >= _REPEAT_WARNING_MS:
            self._warned[subject] = self._now
            _log.warning("%s", warning)

    def _write_spool(self) -> bool:
        """Returns whether it holds all that waits."""
        if self._unspooled:
            with suppress(OSError):
                self._spool = self._spool or Recorder(self._spool_path)
                while self._unspooled:
                    arrival = self._waiting[-self._unspooled]
                    self._spool.write(arrival.time, arrival.frame.encode())
                    self._unspooled -= 1
        return not self._unspooled

    def _take_spool(self) -> None:
        if not self._spool_path.is_file():
            return
        if latest := latest_epoch(self._project):  # the spool carries on from the database
            self._memory.epoch = latest.number
        deframer = Deframer()
        # A full disk may have cut even the heading short.
        with suppress(InputError), read_recording(self._spool_path) as chunks:
            for arrived, data in chunks:
                for frame in deframer.feed(data):
                    self.take(frame, arrived)
        self._spool, self._unspooled = Recorder(self._spool_path), 0
        _log.info("Took in %d frames that the last collector could not store.", self.waiting)
