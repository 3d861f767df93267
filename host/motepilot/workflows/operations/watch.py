"""Watches a running collector's project, from a thread and a database connection of its own."""

import logging
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from motepilot.collector import WallClock
from motepilot.store import DatabaseUnavailableError, Project
from motepilot.store.models import fitted_channels
from motepilot.store.network.health import start_of_last
from motepilot.store.network.recent import latest_readings
from motepilot.store.operations.concerns import Concern, note_concerns
from motepilot.store.operations.estimates import SiteValue, latest_estimates
from motepilot.store.readings import channel_ids
from motepilot.wording import format_time
from motepilot.workflows.network.status import NetworkStatus, network_status
from motepilot.workflows.operations.alerts import Alerts, spelt_out

_SHORTEST_REST_S, _LONGEST_REST_S, _REST_FACTOR = 1.0, 30.0, 200
_FRESH_EPOCHS = 32
_LAST_CHANCE_S = 1.0
_RESTART_S = 300.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Observation:
    time: int
    status: NetworkStatus
    values: dict[tuple[str, str], SiteValue]
    """By site and channel: the latest, if it is sound and still current."""
    sensing: frozenset[str]
    """The sites at which a mote senses."""


class Watch:
    """Its owner calls `check` every few seconds."""

    def __init__(
        self, project: Project, show: Callable[[Observation], None] = lambda _: None
    ) -> None:
        self._project, self._show, self._alerts = project, show, Alerts(project.path)
        self._is_first = True

    def check(self) -> None:
        seen = observe(self._project)
        self._show(seen)
        changes = self._alerts.update(seen.status.concerns)
        for concern in changes.cleared:
            _log.info("Cleared: %s", concern.message)
        for concern in seen.status.concerns if self._is_first else changes.raised:
            _log.warning("%s", spelt_out(concern))
        for warning in changes.warnings:
            _log.warning("%s", warning.capitalize())
        self._is_first = False


def observe(project: Project) -> Observation:
    with project.snapshot():
        status = network_status(project)
        sensing = [m for m in status.motes if m.site and m.role not in ("relay", "retired")]
        reporting = {mote.site for mote in sensing if mote.state == "reporting"}
        values = {}
        if not any(concern.kind in ("collector", "base") for concern in status.concerns):
            fresh = start_of_last(project, _FRESH_EPOCHS)
            estimates = latest_estimates(project).items()
            values = {key: SiteValue(*each) for key, each in estimates if each.time >= fresh}
        for channel, row in channel_ids(project).items():
            for site, latest in latest_readings(project, row).items():
                rival = values.get((site, channel))
                is_sound = site in reporting and latest.flag is None
                if (
                    is_sound
                    and latest.value is not None
                    and not (rival and rival.time > latest.time)
                ):
                    values[site, channel] = SiteValue(latest.time, latest.value, None)
    return Observation(WallClock().now(), status, values, frozenset(filter(None, reporting)))


@contextmanager
def watching(folder: Path, show: Callable[[Observation], None]) -> Iterator[None]:
    """Check health, send alerts and keep the estimator running, for as long as the block lasts."""
    stop, estimator = threading.Event(), _EstimatorProcess(folder.resolve())
    arguments = (folder.resolve(), show, estimator, stop)
    thread = threading.Thread(target=_keep_watch, args=arguments, name="watch", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(_LAST_CHANCE_S)  # an alert that is on its way is kept, and sent again
        estimator.close()


def _keep_watch(
    folder: Path,
    show: Callable[[Observation], None],
    estimator: "_EstimatorProcess",
    stop: threading.Event,
) -> None:
    failure = None
    while not stop.is_set():
        try:
            with Project.open(folder) as project:
                watch, last_cost_s = Watch(project, show), 0.0
                while not stop.is_set():
                    started = time.thread_time()
                    watch.check()
                    if fitted_channels(project) and not stop.is_set():
                        estimator.keep_running(project)
                    # A check that is dear only once, as when it sends an alert, delays no other.
                    cost_s = time.thread_time() - started
                    rest_s = _REST_FACTOR * min(cost_s, last_cost_s)
                    failure, last_cost_s = None, cost_s
                    stop.wait(min(max(rest_s, _SHORTEST_REST_S), _LONGEST_REST_S))
        except Exception as error:  # noqa: BLE001 (collecting goes on, and so must watching)
            if str(error) != failure:
                _log.warning("Health cannot be checked: %s", error)
            failure = str(error)
            stop.wait(_LONGEST_REST_S)


class _EstimatorProcess:
    def __init__(self, folder: Path) -> None:
        module = "motepilot.workflows.operations.estimating"
        self._command = [sys.executable, "-P", "-m", module, str(folder)]
        self._process: subprocess.Popen[bytes] | None = None
        self._start_at = 0.0

    def keep_running(self, project: Project) -> None:
        if self._process and (code := self._process.poll()) is not None:
            self.close()
            message = f"The estimator has ended with code {code}, so no site is being estimated."
            remedy = "It is started again every five minutes. The collector's log has the cause."
            ended = Concern("estimator", "", format_time(WallClock().now()), message, remedy)
            with suppress(DatabaseUnavailableError):  # its next run that works takes this back
                note_concerns(project, "estimator", [ended])
        if self._process is None and time.monotonic() >= self._start_at:
            self._start_at = time.monotonic() + _RESTART_S
            self._process = subprocess.Popen(self._command, stdin=subprocess.PIPE)

    def close(self) -> None:
        process, self._process = self._process, None
        if process:
            with suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=_LAST_CHANCE_S)  # closes its input
            process.kill()  # whatever it writes is written whole or not at all
            process.wait()
