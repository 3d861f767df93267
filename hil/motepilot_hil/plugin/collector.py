"""The collector as a test sees it. Every wait has a deadline, in the rig's seconds."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

import pytest

from motepilot.collector import Collector, Counts, WallClock, issue
from motepilot.store import Project
from motepilot.store.network.health import latest_status, load_motes, readings_of
from motepilot.store.network.reports import Status
from motepilot_hil.network import Mote, Rig
from motepilot_protocol.commands import Command

_Found = TypeVar("_Found")

_STEP_S = 0.5
_SWITCHED_ON_MS = 1_704_067_200_000  # 2024-01-01


@dataclass(frozen=True)
class Sample:
    time: int
    """Milliseconds since 1970."""
    values: dict[str, float | None]
    """By channel; None for a failed read."""


class _RigClock(WallClock):
    def __init__(self, rig: Rig) -> None:
        self._rig = rig

    def now(self) -> int:
        return _SWITCHED_ON_MS + round(self._rig.now_s * 1000)


class RigCollector:
    def __init__(self, rig: Rig, project: Project) -> None:
        self.project, self.clock, self._rig = project, _RigClock(rig), rig
        self._collector: Collector | None = None
        rig.base.port_lent = self._paused
        self.start()

    def start(self) -> None:
        self._collector = Collector(self.project, self._rig.base.port, self.clock)
        self.counts: Counts = self._collector.counts

    def stop(self) -> None:
        """The motes run on without it."""
        collector, self._collector = self._collector, None
        if collector:
            collector.close()

    @contextmanager
    def _paused(self) -> Iterator[None]:
        was_running = self._collector is not None
        self.stop()
        try:
            yield
        finally:
            if was_running:
                self.start()

    def run(self, seconds: float) -> None:
        """Let the rig's time pass."""
        while seconds > 0:
            self._rig.run(min(seconds, _STEP_S))
            seconds -= _STEP_S
            if self._collector:
                self._collector.poll()

    def run_epochs(self, epochs: int) -> None:
        """Like `run`, but quicker for long epochs: the collector looks up only twice in each."""
        for _ in range(2 * epochs):
            self._rig.run(max(self._rig.spec.epoch_s / 2 - _STEP_S, 0))
            self.run(_STEP_S)

    def wait_for(self, find: Callable[[], _Found | None], what: str, *, within_s: float) -> _Found:
        """Run until `find` returns something true, and return that; else fail the test."""
        __tracebackhide__ = True
        deadline = self._rig.now_s + within_s
        while not (found := find()):
            if self._rig.now_s >= deadline:
                pytest.fail(f"Waited {within_s:g} s in vain for {what}.")
            self.run(_STEP_S)
        return found

    def stored_samples(self, mote: Mote) -> list[Sample]:
        """Oldest first."""
        return [Sample(*reading) for reading in readings_of(self.project, mote.id).items()]

    def next_sample(self, mote: Mote, *, within_s: float) -> Sample:
        """The first that is taken from now on."""
        now = self.clock.now()

        def find() -> Sample | None:
            later = readings_of(self.project, mote.id, since=now + 1)
            return next((Sample(*reading) for reading in later.items()), None)

        return self.wait_for(find, f"a sample from {mote.name}", within_s=within_s)

    def wait_for_all(self, *, within_s: float) -> None:
        """Until every mote has delivered a sample."""

        def have_delivered() -> bool:
            return all(readings_of(self.project, mote.id) for mote in self._rig.motes)

        self.wait_for(have_delivered, "a sample from every mote", within_s=within_s)

    def status(self, mote: Mote) -> Status | None:
        return latest_status(self.project, mote.id)

    def parent(self, mote: Mote) -> int | None:
        """The id of the mote through which its latest report went."""
        return next((m.parent for m in load_motes(self.project) if m.id == mote.id), None)

    def command(
        self, command: Command, *, within_s: float, to: Iterable[Mote] | None = None
    ) -> int:
        """Send a command, and wait until `to` (all) have acknowledged it. Returns its version."""
        version, motes = issue(self.project, command), list(self._rig.motes if to is None else to)

        def acknowledged() -> bool:
            return all(status and status.version == version for status in map(self.status, motes))

        self.wait_for(acknowledged, "the acknowledgements", within_s=within_s)
        return version
