"""Ties the network's epochs to UTC. Times are milliseconds since 1970."""

import dataclasses
import time
from typing import Any, Protocol

from motepilot.store import Project
from motepilot.store.epochs import Epoch, epoch_from, latest_epoch, save_epoch
from motepilot_protocol.messages import MS_PER_SECOND

_JITTER_MS = 1000


class Clock(Protocol):
    def now(self) -> int: ...

    def epoch_start(self, epoch: int, observed: int, expected: int | None) -> int:
        """When an epoch began: `observed` by `now`, `expected` from the epochs before it."""


class WallClock:
    """The computer's time. Epochs stay evenly spaced until the base has drifted by a second."""

    def now(self) -> int:
        return time.time_ns() // 1_000_000

    def epoch_start(self, epoch: int, observed: int, expected: int | None) -> int:
        if expected is not None and abs(observed - expected) < _JITTER_MS:
            return expected
        return observed


def note_tick(project: Project, clock: Clock, tick: Any, arrived: int) -> None:
    """Give a time to the epoch that the base announces, unless it has one."""
    observed = arrived - tick.elapsed * 1000 // MS_PER_SECOND
    last = latest_epoch(project)
    if last is None:
        run, start = 1, clock.epoch_start(tick.epoch, observed, None)
    elif tick.epoch > last.number:
        run, start = last.run, clock.epoch_start(tick.epoch, observed, last.start_of(tick.epoch))
    else:
        run, start = last.run + 1, clock.epoch_start(tick.epoch, observed, None)
        if tick.epoch == last.number and start < last.start_of(last.number + 1) + _JITTER_MS:
            return
    # Readings are keyed by time, so two epochs must never share one.
    start = start if last is None else max(start, last.time + 1)
    save_epoch(project, Epoch(run, tick.epoch, start, tick.epoch_s))


def time_of(project: Project, number: int) -> int | None:
    """The time of an epoch, which never changes; None if the base has yet to announce it."""
    later = epoch_from(project, number)
    if later is None:
        return None
    start = later.start_of(number)
    if later.number != number:  # it passed while no collector listened
        save_epoch(project, dataclasses.replace(later, number=number, time=start))
    return start
