"""The one place that decides what needs attention.

`status`, the dashboard, the collector's log, its metrics, MQTT and the alerts all show this. It is
worked out afresh each time, so a concern clears by itself once its cause has gone.
"""

import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import get_args

from motepilot.collector import WallClock, is_running
from motepilot.collector.ingest.clock_steps import CONFIRMING_EPOCHS
from motepilot.errors import InputError
from motepilot.store import Project
from motepilot.store.network.commands import current_command
from motepilot.store.network.epochs import latest_epoch
from motepilot.store.operations.alert_files import (
    RULES_FILE,
    AlertSettings,
    load_alert_settings,
    load_alert_state,
)
from motepilot.store.operations.concerns import Concern, ConcernKind, noted_concerns
from motepilot.store.operations.heartbeat import load_heartbeat
from motepilot.store.operations.redating import load_step
from motepilot.wording import format_time, lasting
from motepilot.workflows.operations.mote_review import MoteReview, MoteReviewer
from motepilot.workflows.operations.rules import rule_concerns

_MINUTE_MS = 60_000
_STALLED_MS = 3 * _MINUTE_MS
_BASE_EPOCHS = 5  # after a reset the base listens for four, and says nothing
_BASE_LEAST_MS, _BASE_MOST_MS = _MINUTE_MS, 9 * _MINUTE_MS
_SLOW_CLOCK_MS = 10 * _MINUTE_MS  # NTP is given so long
_DISK_FREE_MB, _DISK_FREE_SHARE, _DISK_CLEARS_AT = 500, 0.1, 1.2


@dataclass(frozen=True)
class Assessment:
    collecting: bool
    """Whether a collector holds the project."""
    hearing: bool
    """Whether it also stores what a living base sends. If not, no mote's state is known."""
    concerns: tuple[Concern, ...]
    """The worst first."""
    motes: Sequence[MoteReview]


def assess(project: Project, now: int | None = None) -> Assessment:
    """A project of imported data, with no motes and no collector, has no concerns."""
    now, collecting = WallClock().now() if now is None else now, is_running(project)
    announced = {each.key: each for each in load_alert_state(project.path).raised}
    try:
        settings, found = load_alert_settings(project.path), []
    except InputError as error:
        settings, found = AlertSettings(), _unreadable_rules(project, error, announced, now)
    with project.snapshot():
        reviewer = MoteReviewer(project, settings)
        motes = reviewer.reviews
        if not (motes or collecting):
            return Assessment(collecting, False, (), ())
        found += _collector_and_base(project, collecting, now)
        hearing = not any(each.kind in ("collector", "base") for each in found)
        found += _disk(project, settings, ("disk", "") in announced, now)
        found += rule_concerns(project, settings.rules, now)
        found += _noted(project, motes)
        found += [concern for review in motes for concern in review.concerns]
        found += [*reviewer.never_heard(), *_unknown_command(project, motes), *_clock(project)]
    found.sort(key=lambda concern: get_args(ConcernKind).index(concern.kind))
    concerns = (replace(each, since=announced.get(each.key, each).since) for each in found)
    return Assessment(collecting, hearing, tuple(concerns), motes)


def _collector_and_base(project: Project, collecting: bool, now: int) -> Iterator[Concern]:
    beat, epoch = load_heartbeat(project), latest_epoch(project)
    since = format_time(beat.time if beat else epoch.time if epoch else now)
    if not collecting:
        remedy = "Start `motepilot collect`. It will fetch the readings that the motes have logged."
        yield Concern("collector", "", since, "The collector is not running.", remedy)
    elif beat and now - beat.wall_time > _STALLED_MS:
        remedy = "See its log. The disk may be full, or another program may hold the database."
        yield Concern("collector", "", since, "The collector runs, but stores nothing.", remedy)
    epoch_ms = 1000 * (epoch.seconds if epoch else project.settings.epoch_s)
    patience = min(max(_BASE_EPOCHS * epoch_ms, _BASE_LEAST_MS), _BASE_MOST_MS)
    if beat and beat.base_silence > patience:
        remedy = (
            "Check its cable, and the collector's port. If it is broken, flash another with "
            "`motepilot flash --base --replace`."
        )
        yield Concern("base", "", format_time(beat.base_heard), "The base mote is silent.", remedy)


def _disk(project: Project, settings: AlertSettings, raised: bool, now: int) -> Iterator[Concern]:
    total_mb, _, free_mb = (size / 1e6 for size in shutil.disk_usage(project.path))
    least_mb = settings.disk_free_mb
    if least_mb is None:
        least_mb = min(_DISK_FREE_MB, _DISK_FREE_SHARE * total_mb)
    if free_mb < least_mb * (_DISK_CLEARS_AT if raised else 1):
        message = f"The disk is filling up: {free_mb:,.0f} MB are free."
        remedy = "Make room, or move the project. After `motepilot thin` it grows more slowly."
        yield Concern("disk", "", format_time(now), message, remedy)


def _unreadable_rules(
    project: Project, error: InputError, announced: dict[tuple[ConcernKind, str], Concern], now: int
) -> list[Concern]:
    """A rule that cannot be read has not cleared."""
    cause, _, remedy = (
        str(error).replace(str(project.path / RULES_FILE), RULES_FILE).partition("\n")
    )
    fault = Concern("rule", RULES_FILE, format_time(now), f"No rule is checked. {cause}", remedy)
    return [fault, *(c for c in announced.values() if c.kind == "rule" and c.key != fault.key)]


def _noted(project: Project, motes: Sequence[MoteReview]) -> Iterator[Concern]:
    needed = {review.mote.id: review for review in motes if review.needed}
    for concern in noted_concerns(project):
        if concern.mote is None:
            yield concern
        elif concern.mote in needed:
            needed[concern.mote].remarks.append("a stuck sensor")
            yield concern


def _unknown_command(project: Project, motes: Sequence[MoteReview]) -> Iterator[Concern]:
    stored = current_command(project)
    newer = [
        review.status.time
        for review in motes
        if review.status and review.status.version > (stored.version if stored else 0)
    ]
    if newer and (stored is None or stored.sent):
        message = "The motes obey a plan that was pushed after this copy of the project was made."
        remedy = "Push the plan that you want, or `motepilot push --pilot`."
        yield Concern("command", "", format_time(min(newer)), message, remedy)


def _clock(project: Project) -> Iterator[Concern]:
    step, epoch = load_step(project), latest_epoch(project)
    confirmed = step and step.epochs >= CONFIRMING_EPOCHS
    if step and epoch and confirmed and epoch.time - step.since >= _SLOW_CLOCK_MS:
        message = f"This computer's clock is {lasting(-step.offset)} behind the motes' time."
        remedy = "Check its time service (NTP). For a day, readings are dated by the motes' time."
        yield Concern("clock", "", format_time(step.since), message, remedy)
