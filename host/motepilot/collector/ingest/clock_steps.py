"""What to believe when the computer's clock steps against the network's count of epochs.

A computer with no clock battery comes back from a power cut slow, until NTP sets it. The motes
count on through the cut, so their crystals keep the time while the two disagree.
"""

import logging

from motepilot.store import Project
from motepilot.store.network import epochs
from motepilot.store.network.epochs import Epoch
from motepilot.store.operations.redating import ClockStep, load_step, redate, save_step
from motepilot.wording import lasting

JITTER_MS = 1000
DRIFT = 200e-6
"""Between the base's crystal and the computer's, with a margin."""
RENUMBERED = 2**19
"""A base that finds no network skips about twice as many numbers."""
CONFIRMING_EPOCHS = 3
"""Ticks that were held up look like a step too, but not like the same one again and again."""

_LEAST_STEP_MS = 60_000
_DAY_MS = 86_400_000

_log = logging.getLogger(__name__)


def steady_start(project: Project, last: Epoch, new: Epoch) -> int | None:
    """When `new`, dated by the computer, truly began; None if there is no reason for doubt."""
    if new.number - last.number >= RENUMBERED:
        return _after_renumbering(project, last, new)
    length_is_known = new.seconds == last.seconds or new.number == last.number + 1
    if not length_is_known or _follows(last, new, _LEAST_STEP_MS):
        return None
    counted, step = last.start_of(new.number), load_step(project)
    if step is None and not _runs_in_real_time(project, last):
        return None
    offset, since = new.time - counted, step.since if step else counted
    same = step and abs(offset - step.offset) <= 2 * JITTER_MS + DRIFT * (counted - last.time)
    step = ClockStep(since, offset, step.epochs + 1 if step and same else 1)
    if offset > 0 and step.epochs >= CONFIRMING_EPOCHS:
        first = _first_in_doubt(project, last, since)
        redate(project, first, since, offset)
        save_step(project, None)
        _log.info("This computer's clock was set forward by %s; times follow.", lasting(offset))
        return new.time
    save_step(project, step)
    return counted if counted - since <= _DAY_MS else None


def forget_if_agreed(project: Project, last: Epoch, new: Epoch) -> None:
    if _follows(last, new, _LEAST_STEP_MS):
        save_step(project, None)


def _after_renumbering(project: Project, last: Epoch, new: Epoch) -> int | None:
    """The count says nothing of how long the break was, except that time did not run backwards."""
    earliest = last.start_of(last.number + 1)
    is_slow = new.time < last.time - _LEAST_STEP_MS and _runs_in_real_time(project, last)
    save_step(project, ClockStep(earliest, new.time - earliest, 1) if is_slow else None)
    return earliest if is_slow else None


def _first_in_doubt(project: Project, last: Epoch, step_time: int) -> int:
    """A count that began in the day before the step has only the wrong clock's word for its times.

    An older one has agreed with the computer for so long that it is left alone.
    """
    a_day_ago = last.number - _DAY_MS // (1000 * last.seconds)
    before, first = epochs.announced_around(project, last.run, a_day_ago)
    if first is None or (before and last.number - before.number < RENUMBERED):
        return step_time
    return epochs.start_of_count(project, first, RENUMBERED // 2)


def _runs_in_real_time(project: Project, last: Epoch) -> bool:
    """An emulated network may run many times faster than the computer's clock."""
    before, _ = epochs.announced_around(project, last.run, last.number - 1)
    return before is not None and _follows(before, last, 2 * JITTER_MS)


def _follows(last: Epoch, new: Epoch, within_ms: int) -> bool:
    counted = last.start_of(new.number)
    return abs(new.time - counted) <= within_ms + DRIFT * (counted - last.time)
