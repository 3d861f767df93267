"""Ties the network's epochs to UTC. Times are milliseconds since 1970.

Reports are keyed by the time of their epoch, so an epoch keeps the time that it is given: that
is what makes a report that comes twice, however late, a duplicate. Only `clock_steps` moves an
epoch, and its reports with it.
"""

import logging
import time
from dataclasses import replace
from typing import Any, Protocol

from motepilot.collector.ingest import clock_steps
from motepilot.collector.ingest.clock_steps import DRIFT, JITTER_MS, RENUMBERED
from motepilot.store import Project
from motepilot.store.network import epochs
from motepilot.store.network.epochs import Epoch
from motepilot_protocol.messages import MS_PER_SECOND

_NOTABLE_JUMP_MS = 60_000
_LONGEST_CATCH_UP_MS = 86_400_000
_NEVER_SET_MS = 10**12  # a clock that says 2001 or earlier has lost its battery
_EARLY_EPOCHS = 2  # by which a report may come ahead of its tick
_RUNS_REMEMBERED = 8

_log = logging.getLogger(__name__)


class Clock(Protocol):
    def now(self) -> int: ...

    def epoch_start(self, epoch: int, observed: int, expected: int | None) -> int:
        """When an epoch began: `observed` by `now`, `expected` from the epochs before it."""


class WallClock:
    """The computer's time. Epochs stay evenly spaced until the base has drifted by a second."""

    def now(self) -> int:
        return time.time_ns() // 1_000_000

    def epoch_start(self, epoch: int, observed: int, expected: int | None) -> int:
        if expected is None:
            return observed
        steady = abs(observed - expected) < JITTER_MS
        return expected if steady or observed < _NEVER_SET_MS <= expected else observed


def note_tick(
    project: Project, clock: Clock, tick: Any, arrived: int, *, follows_on: bool = True
) -> None:
    """Give a time to the epoch that the base announces, unless it has one.

    The first tick of a recording need not follow on from those that the project has.
    """
    observed = arrived - tick.elapsed * 1000 // MS_PER_SECOND
    heads = epochs.latest_of_runs(project, _RUNS_REMEMBERED)
    head = _run_of(project, heads, tick.epoch, clock.epoch_start(tick.epoch, observed, None))
    run = epochs.unused_run(project) if head is None else head.run
    epoch = epochs.find_epoch(project, run, tick.epoch)
    if epoch is None:
        last = head if head and 0 < tick.epoch - head.number < RENUMBERED else None
        start = clock.epoch_start(tick.epoch, observed, last.start_of(tick.epoch) if last else None)
        epoch = Epoch(run, tick.epoch, start, tick.epoch_s)
        # A rig's clock may give times of its own, which are no concern of the computer's.
        in_doubt = follows_on and start == observed and head and head.number < tick.epoch
        if head and in_doubt and (steady := clock_steps.steady_start(project, head, epoch)):
            start = steady
        elif last:
            clock_steps.forget_if_agreed(project, last, epoch)
            start = _in_order(last, tick.epoch, start, arrived)
        epoch = epochs.save_epoch(project, replace(epoch, time=start))
    if heads[:1] != [epoch]:
        epochs.set_latest_epoch(project, epoch)
        if heads and run != heads[0].run:
            _log.info("The base went from epoch %d to %d.", heads[0].number, epoch.number)


def time_of(project: Project, number: int) -> int | None:
    """The time of an epoch, which never changes; None if nothing that is known yet gives one."""
    heads = epochs.latest_of_runs(project, _RUNS_REMEMBERED)
    for head in heads:
        if known := epochs.find_epoch(project, head.run, number):
            return known.time
        if number < head.number:
            unheard = _unheard(number, *epochs.announced_around(project, head.run, number))
            if unheard is not None and unheard.time < heads[0].start_of(heads[0].number + 1):
                return epochs.save_epoch(project, unheard).time
        elif number <= head.number + _EARLY_EPOCHS:
            break
    return None


def _run_of(project: Project, heads: list[Epoch], number: int, start: int) -> Epoch | None:
    """Of the runs' latest epochs, the one whose numbering a tick follows; None for a new one."""
    for head in heads:
        around = epochs.announced_around(project, head.run, number)
        if any(known and _agrees(known, number, start) for known in around):
            return head
    # The host's clock is no guide, so the numbers decide.
    if not heads or number < heads[0].number:
        return None
    present, *earlier = heads
    if number == present.number == 0 and start > present.start_of(1) + JITTER_MS:
        return None
    if earlier and present.number + 1 < earlier[0].number <= number:
        return earlier[0] if number - earlier[0].number < RENUMBERED else present
    return present


def _agrees(known: Epoch, number: int, start: int) -> bool:
    error = abs(known.start_of(number) - start)
    return error <= known.seconds * 500 + DRIFT * abs(start - known.time)


def _in_order(last: Epoch, number: int, start: int, arrived: int) -> int:
    """After the host's clock is set back, epochs count half until it has caught up with them."""
    expected, behind = last.start_of(number), last.time - arrived
    if start - expected > _NOTABLE_JUMP_MS:
        _log.info("Epoch %d began %d s later than expected.", number, (start - expected) // 1000)
    if start > last.time:
        return start
    if behind > _LONGEST_CATCH_UP_MS:
        _log.warning("This computer's clock went back by %d h; times follow it.", behind // 3.6e6)
        return start
    return (last.time + expected) // 2 if behind > JITTER_MS else last.time + 1


def _unheard(number: int, before: Epoch | None, after: Epoch | None) -> Epoch | None:
    """Date an epoch that passed while no collector listened."""
    known = [epoch for epoch in (before, after) if epoch is not None]
    if before and after and (between := _interpolated(number, before, after)):
        return between
    nearest = min(known, key=lambda epoch: abs(epoch.number - number), default=None)
    if nearest is None or abs(nearest.number - number) >= RENUMBERED // 2:
        return None
    start = nearest.start_of(number)
    if before and after and after.number - before.number < RENUMBERED:
        span = after.time - before.time
        if span > 0 and not before.time < start < after.time:  # at least keep them in order
            start = before.time + span * (number - before.number) // (after.number - before.number)
    return Epoch(nearest.run, number, start, nearest.seconds, announced=False)


def _interpolated(number: int, before: Epoch, after: Epoch) -> Epoch | None:
    """None unless drift and one change of epoch length explain the time between the two."""
    count, span = after.number - before.number, after.time - before.time
    old, new = before.seconds * 1000, after.seconds * 1000
    of_old = count if old == new else min(max(round((span - count * new) / (old - new)), 1), count)

    def nominal(passed: int) -> int:
        return min(passed, of_old) * old + max(passed - of_old, 0) * new

    if abs(span - nominal(count)) > 2 * JITTER_MS + DRIFT * span:
        return None
    passed = number - before.number
    start = before.time + span * nominal(passed) // nominal(count)
    seconds = before.seconds if passed < of_old else after.seconds
    return Epoch(before.run, number, start, seconds, announced=False)
