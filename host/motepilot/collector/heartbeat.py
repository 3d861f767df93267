"""Leaves a sign of life in the database, by which any process can tell what has died."""

import time
from contextlib import suppress

from motepilot.collector.ingest.clock import Clock, WallClock
from motepilot.store import DatabaseUnavailableError, Project
from motepilot.store.database import waiting_at_most
from motepilot.store.network.epochs import latest_epoch
from motepilot.store.operations.heartbeat import Heartbeat, load_heartbeat, save_heartbeat

_EVERY_MS = 30_000
_LONGEST_STEP_MS = 2 * _EVERY_MS  # more is a clock that was set, or a computer that slept
_RETRY_S = 1.0


class HeartbeatWriter:
    """The base's silence carries over a restart, and does not grow while nobody listens."""

    def __init__(self, project: Project, clock: Clock) -> None:
        self._project, self._clock = project, clock
        self._written = self._polled = clock.now(), time.monotonic()
        last, epoch = load_heartbeat(project), latest_epoch(project)
        self._base_heard = last.base_heard if last else epoch.time if epoch else clock.now()
        self._base_silence = self._written_silence = last.base_silence if last else 0
        self._base_spoke, self._is_due, self._retry_at = False, True, 0.0
        self.poll()

    def note_base(self) -> None:
        self._base_spoke = True

    def poll(self) -> None:
        now = self._clock.now(), time.monotonic()
        self._base_silence += min(_between(self._polled, now), _LONGEST_STEP_MS)
        self._polled = now
        if self._base_spoke:
            self._base_heard, self._base_silence, self._base_spoke = now[0], 0, False
            self._is_due |= self._written_silence >= _EVERY_MS
        self._is_due |= _between(self._written, now) >= _EVERY_MS
        if self._is_due and now[1] >= self._retry_at:
            self._retry_at = now[1] + _RETRY_S
            beat = Heartbeat(now[0], WallClock().now(), self._base_heard, self._base_silence)
            with suppress(DatabaseUnavailableError), waiting_at_most(self._project.connection, 0):
                save_heartbeat(self._project, beat)
                self._written, self._written_silence = now, self._base_silence
                self._is_due, self._retry_at = False, 0.0


def _between(earlier: tuple[int, float], later: tuple[int, float]) -> int:
    """By the collector's clock, which may be a rig's, or by real time if that clock stands."""
    return max(later[0] - earlier[0], round(1000 * (later[1] - earlier[1])))
