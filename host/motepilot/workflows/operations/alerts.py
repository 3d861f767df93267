"""Each concern is announced once when it is raised, and once when it has cleared."""

import copy
import logging
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from motepilot.collector import WallClock
from motepilot.errors import InputError
from motepilot.store.operations.alert_files import (
    AlertState,
    Notification,
    load_alert_state,
    load_urls,
    save_alert_state,
)
from motepilot.store.operations.concerns import Concern
from motepilot.wording import counted, format_time
from motepilot.workflows.operations import delivery

_LOCK_FILE = "alerts.lock"
_RESTART_MS = 120_000  # a collector that is back within this time is not worth an alert
_RETRY_S = 60.0
_MOST_UNSENT = 200
_LONGEST_TITLE = 120

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class AlertChanges:
    raised: tuple[Concern, ...] = ()
    cleared: tuple[Concern, ...] = ()
    warnings: tuple[str, ...] = ()


class Alerts:
    """The collector and `status --check` share what has been announced, through a file."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._unsaved: AlertState | None = None
        self._retry_at: dict[str, float] = {}

    def update(self, concerns: Sequence[Concern], now: int | None = None) -> AlertChanges:
        """Announce how these differ from those announced before, and try again what has failed."""
        try:
            # Open to all, or one check by root would lock the collector out.
            with FileLock(self._folder / _LOCK_FILE, timeout=0, mode=0o666):
                return self._update(concerns, WallClock().now() if now is None else now)
        except Timeout:  # the other is announcing the same
            return AlertChanges()

    def _update(self, concerns: Sequence[Concern], now: int) -> AlertChanges:
        state = self._unsaved or load_alert_state(self._folder)
        saved = None if self._unsaved else copy.deepcopy(state)
        before, present = {c.key for c in state.raised}, {c.key for c in concerns}
        raised = [c for c in concerns if c.key not in before and _is_due(c, now)]
        cleared = [c for c in state.raised if c.key not in present]
        state.raised = [c for c in state.raised if c.key in present] + raised

        urls, name = load_urls(self._folder), self._folder.resolve().name
        for group, are_new in ((cleared, False), (raised, True)):
            if group and urls:
                state.unsent.append(_notification(name, group, are_new, urls))
        del state.unsent[:-_MOST_UNSENT]
        if state != saved:  # before sending, so that a crash meanwhile loses no alert
            self._save(state)
        warnings = self._deliver(state, urls)
        return AlertChanges(tuple(raised), tuple(cleared), tuple(warnings))

    def _deliver(self, state: AlertState, urls: Sequence[str]) -> list[str]:
        """In order for each destination. One that fails holds up no other."""
        warnings = []
        for number, url in enumerate(urls, start=1):
            name = delivery.digest(url)
            for notification in [each for each in state.unsent if name in each.owed_to]:
                if time.monotonic() < self._retry_at.get(name, 0):
                    break
                if delivery.send(url, notification):
                    notification.owed_to.remove(name)
                    self._save(state)
                else:
                    self._retry_at[name] = time.monotonic() + _RETRY_S
                    where = delivery.describe(number, url)
                    warnings.append(f"{where} did not take an alert, which is kept for later.")
        known = set(map(delivery.digest, urls))
        if (owed := [n for n in state.unsent if known & set(n.owed_to)]) != state.unsent:
            state.unsent = owed
            self._save(state)
        return warnings

    def _save(self, state: AlertState) -> None:
        """A full disk must neither stop an alert nor repeat it."""
        try:
            save_alert_state(self._folder, state)
            self._unsaved = None
        except OSError as error:
            _log.debug("The alerts' state stays in memory: %s.", error.strerror)
            self._unsaved = state


def announce(folder: Path, concerns: Sequence[Concern]) -> Sequence[str]:
    """For a check from outside the collector. Returns warnings."""
    try:
        return Alerts(folder).update(concerns).warnings if load_urls(folder) else ()
    except OSError as error:
        return [f"no alert can be sent: {error.filename}: {error.strerror}."]


def announce_failure(folder: Path, error: InputError) -> Sequence[str]:
    """A project that cannot even be opened is a concern too, and clears no other."""
    cause, _, remedy = str(error).partition("\n")
    since = format_time(WallClock().now() - _RESTART_MS)
    failure = Concern("collector", "project", since, f"The project fails: {cause}", remedy)
    others = [each for each in load_alert_state(folder).raised if each.key != failure.key]
    return announce(folder, [failure, *others])


def send_test(folder: Path) -> dict[str, bool]:
    """By destination, whether it took a test alert."""
    if not (urls := load_urls(folder)):
        raise InputError(
            f"{folder}: alerts have nowhere to go.\nAdd a place with `motepilot alerts notify`."
        )
    title = f"{folder.resolve().name}: this is a test"
    test = Notification(title, "Motepilot's alerts will arrive here.", False, [])
    numbered = enumerate(urls, start=1)
    return {delivery.describe(number, url): delivery.send(url, test) for number, url in numbered}


def spelt_out(concern: Concern) -> str:
    return f"{concern.message} Since {_minute(concern.since)}. {concern.remedy}"


def _is_due(concern: Concern, now: int) -> bool:
    lasted = now - 1000 * datetime.fromisoformat(concern.since).timestamp()
    return concern.kind != "collector" or not 0 <= lasted < _RESTART_MS


def _notification(
    project: str, concerns: Sequence[Concern], raised: bool, urls: Sequence[str]
) -> Notification:
    """Those of one moment go together: a dead relay may silence fifty motes."""
    subject = concerns[0].message if len(concerns) == 1 else counted(len(concerns), "concern")
    if raised:
        title, lines = f"{project}: {subject}", [spelt_out(each) for each in concerns]
    else:
        title = f"{project}, cleared: {subject}"
        lines = [f"Cleared: {each.message} It began {_minute(each.since)}." for each in concerns]
    owed_to = [delivery.digest(url) for url in urls]
    return Notification(title[:_LONGEST_TITLE], "\n\n".join(lines), raised, owed_to)


def _minute(time: str) -> str:
    return f"{datetime.fromisoformat(time):%Y-%m-%d %H:%M} UTC"
