"""The part of a collector's work that needs the models: estimates, stuck sensors and the promise.

The collector runs this module as a process of its own, so that it stays small and is never held
up. The two meet only in the database.
"""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice, takewhile
from pathlib import Path

import numpy as np

from motepilot.errors import InputError
from motepilot.models import Estimate, Estimator, EstimatorState
from motepilot.store import DatabaseUnavailableError, Project
from motepilot.store.models import field_path, fitted_channels, state_path
from motepilot.store.network.assignments import standing
from motepilot.store.network.epochs import Epoch, epochs_after
from motepilot.store.operations.concerns import Concern, note_concerns, noted_concerns
from motepilot.store.operations.estimates import (
    SiteValue,
    StoredEstimate,
    save_estimates,
    values_backwards,
)
from motepilot.wording import format_time
from motepilot.workflows.fitted import load_field
from motepilot.workflows.goals.promise import promise_status
from motepilot.workflows.layout import Layout, load_layout
from motepilot.workflows.modelling.history import SensorHistory

_LAG_EPOCHS = 8  # by which readings are still on their way
_MOST_EPOCHS = 1000
_SAVE_EVERY_EPOCHS = 32
_PROMISE_EVERY_EPOCHS = 16
_POLL_S = 1.0
_REST_FACTOR = 3
_NICENESS = 10
_DIGITS = 6


class LiveEstimator:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._tracks: dict[str, _Track] = {}
        self._reached: Epoch | None = None
        self._promise_checked: Epoch | None = None
        self._promise_wavers = False

    def step(self) -> None:
        """Catch up with the epochs that have passed."""
        project = self._project
        recent = epochs_after(project, -1, _LAG_EPOCHS + 1)
        if len(recent) <= _LAG_EPOCHS or (epoch := recent[0]) == self._reached:
            return
        faults = []
        for channel in set(fitted_channels(project)) - {"voltage"}:
            try:
                self._track(channel).advance(epoch.time)
            except ValueError as error:  # bad input, or a model that the algebra fails on
                self._tracks.pop(channel, None)
                faults.append(_fault(project, channel, error, epoch.time))
        note_concerns(project, "estimator", faults)
        note_concerns(project, "stuck", list(self._stuck()))
        last = self._promise_checked
        if last is None or not 0 <= epoch.number - last.number < _PROMISE_EVERY_EPOCHS:
            self._check_promise(epoch.time)
            self._promise_checked = epoch
        self._reached = epoch

    def save(self) -> None:
        for track in self._tracks.values():
            track.save()

    def _track(self, channel: str) -> "_Track":
        """A new fit, a new site or a move needs a new estimator."""
        project = self._project
        layout, occupied = load_layout(project), set(standing(project).values())
        sensors = [name for name in layout.names if name in occupied]
        fitted = field_path(project, channel).stat().st_mtime_ns
        basis = fitted, layout.names, layout.positions.tobytes(), sensors
        if channel not in self._tracks or self._tracks[channel].basis != basis:
            self._tracks[channel] = _Track(project, channel, layout, sensors, basis)
        return self._tracks[channel]

    def _stuck(self) -> Iterator[Concern]:
        """After a restart, a sensor stays as stuck as it was until its next reading."""
        project, tracks = self._project, sorted(self._tracks.items())
        before = {each.mote: each for each in noted_concerns(project) if each.kind == "stuck"}
        for mote, site in standing(project).items():
            verdicts = {name: track.stuck[site] for name, track in tracks if site in track.stuck}
            runs = {name: _last_run(project, site, name) for name in verdicts if verdicts[name]}
            if runs:
                values = " and ".join(f"{name} at {run.value:g}" for name, run in runs.items())
                message = f"Mote {mote} at {site} has a stuck sensor: {values}."
                remedy = "Restart it. If that does not help, swap it with `motepilot replace`."
                since = format_time(min(run.time for run in runs.values()))
                yield Concern("stuck", str(mote), since, message, remedy, mote, site)
            elif not verdicts and mote in before and before[mote].site == site:
                yield before[mote]

    def _check_promise(self, now: int) -> None:
        """An error near the limit crosses it often, so it takes two checks in a row to clear."""
        promise = promise_status(self._project)
        raised = any(each.kind == "promise" for each in noted_concerns(self._project))
        if promise and promise.repeat_pilot:
            finding, _, advice = promise.summary.rpartition(". ")
            if promise.holds is not False:
                finding = "The plan's promise has expired"
            concern = Concern("promise", "", format_time(now), f"{finding}.", advice)
            note_concerns(self._project, "promise", [concern])
            self._promise_wavers = False
        elif raised and promise and promise.holds and not self._promise_wavers:
            self._promise_wavers = True
        else:
            note_concerns(self._project, "promise", [])


class _Track:
    """One channel's estimator, which runs on from its saved state if that fits."""

    def __init__(
        self, project: Project, channel: str, layout: Layout, sensors: list[str], basis: object
    ) -> None:
        self.basis = basis
        self.stuck: dict[str, bool] = {}
        """By site, as of its last reading."""
        self._project, self._channel, self._layout = project, channel, layout
        self._sensors, self._rows = sensors, layout.indices(sensors, "the motes' sites")
        self._unsaved = 0
        fitted = load_field(project, channel, layout), layout.positions, self._rows
        self._estimator = Estimator(*fitted)
        with suppress(InputError):
            state = EstimatorState.load(state_path(project, channel))
            if state.time <= epochs_after(project, -1, 1)[0].time / 1000:
                self._estimator = Estimator(*fitted, state=state)

    def advance(self, until: int) -> None:
        reached = self._estimator.state.time
        is_new = not np.isfinite(reached)
        epochs = epochs_after(self._project, -1 if is_new else round(1000 * reached), _MOST_EPOCHS)
        times = np.array([epoch.time for epoch in epochs if epoch.time <= until], np.int64)
        if not len(times):
            return
        history = SensorHistory.of(self._project, self._channel, self._layout, self._sensors)
        given = history.during([(int(times[0]), int(times[-1]) + 1)])
        values = given.at(times, self._sensors)
        bounds = np.nan_to_num(replace(given, values=given.bounds).at(times, self._sensors))
        estimate = self._estimator.filter(values, times / 1000, bounds=bounds)

        sent = np.isfinite(values) & (bounds == 0)
        for column in np.flatnonzero(sent.any(axis=0)):
            self.stuck[self._sensors[column]] = bool(estimate.stuck[sent[:, column], column][-1])
        unread = np.ones(estimate.mean.shape, bool)
        unread[:, self._rows] = ~sent
        if is_new:  # it has only been learning from the past
            unread[:-1] = False
        found = (
            (self._layout.names[site], _stored(int(times[row]), estimate, row, site))
            for row, site in zip(*unread.nonzero(), strict=True)
        )
        save_estimates(self._project, self._channel, found)
        self._unsaved += len(times)
        if self._unsaved >= _SAVE_EVERY_EPOCHS:
            self.save()

    def save(self) -> None:
        if self._unsaved:
            with suppress(InputError):  # on a full disk the next start only has more to read
                self._estimator.state.save(state_path(self._project, self._channel))
                self._unsaved = 0


def _last_run(project: Project, site: str, channel: str) -> SiteValue:
    """The first of the readings that all equal the latest."""
    readings = (each for each in values_backwards(project, site, channel) if each.sd is None)
    latest = next(readings)
    same = takewhile(lambda each: each.value == latest.value, islice(readings, _MOST_EPOCHS))
    return [latest, *same][-1]


def _stored(time: int, estimate: Estimate, row: int, site: int) -> StoredEstimate:
    mean, sd = (float(f"{each[row, site]:.{_DIGITS}g}") for each in (estimate.mean, estimate.sd))
    return StoredEstimate(time, mean, sd)


def _fault(project: Project, channel: str, error: ValueError, now: int) -> Concern:
    cause, _, remedy = str(error).replace(str(project.path), "the project").partition("\n")
    message = f"No site's {channel} is being estimated: {cause}"
    return Concern("estimator", channel, format_time(now), message, remedy or "Fit it again.")


def main(folder: Path) -> None:
    """Runs until standard input is closed, as it is however the collector ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the collector
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    waiting = threading.Thread(target=os.read, args=(sys.stdin.fileno(), 1), daemon=True)
    waiting.start()
    with Project.open(folder) as project:
        estimator = LiveEstimator(project)
        while waiting.is_alive():
            started = time.process_time()
            with suppress(DatabaseUnavailableError):
                estimator.step()
            waiting.join(max(_POLL_S, _REST_FACTOR * (time.process_time() - started)))
        estimator.save()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
