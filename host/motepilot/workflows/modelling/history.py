"""The stored readings that an estimate for some period rests on."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from motepilot.store import Project
from motepilot.store.survey import Span, site_spans
from motepilot.workflows.layout import Layout
from motepilot.workflows.modelling._silence import silent_since_last
from motepilot.workflows.network.sampling import held_readings
from motepilot.workflows.series import load_epochs

# The filter forgets all but the drift in days, so a bounded lead-in serves for the whole past.
_LEAD_IN_MS = 14 * 86_400_000
_FEWEST_LEAD_IN_EPOCHS, _MOST_LEAD_IN_EPOCHS = 100, 3000

Period = tuple[int | None, int | None]


@dataclass(frozen=True)
class SensorReadings:
    """As an estimator takes them: (times, sensors), with NaN for a gap."""

    sensors: tuple[str, ...]
    times: NDArray[np.int64]
    values: NDArray[np.float64]
    bounds: NDArray[np.float64]
    """Above 0 where a mote that reports on change sent nothing: it read within so much."""
    warnings: tuple[str, ...]

    @property
    def seconds(self) -> NDArray[np.float64]:
        return self.times / 1000

    def rows_in(self, since: int | None, until: int | None) -> NDArray[np.intp]:
        first = 0 if since is None else self.times.searchsorted(since)
        return np.arange(
            first, len(self.times) if until is None else self.times.searchsorted(until)
        )

    def at(self, times: NDArray[np.int64], sites: Sequence[str]) -> NDArray[np.float64]:
        """The values at any rising times and any sites."""
        values = np.full((len(times), len(sites)), np.nan)
        rows = self.values[np.isin(self.times, times)]
        for column, site in enumerate(sites):
            if site in self.sensors:
                values[np.isin(times, self.times), column] = rows[:, self.sensors.index(site)]
        return values

    def heard_in(self, rows: NDArray[np.intp]) -> set[str]:
        heard = np.isfinite(self.values[rows]).any(axis=0)
        return {self.sensors[sensor] for sensor in np.flatnonzero(heard)}


@dataclass(frozen=True)
class SensorHistory:
    """One channel at the sites whose readings are to be used."""

    project: Project
    channel: str
    layout: Layout
    spans: dict[str, Span]
    """Of those sites that have a reading at all."""

    @classmethod
    def of(
        cls, project: Project, channel: str, layout: Layout, using: Sequence[str] | None
    ) -> Self:
        chosen = sorted(layout.indices(layout.names if using is None else using, "--using"))
        spans = site_spans(project, channel)
        names = [layout.names[site] for site in chosen]
        return cls(project, channel, layout, {name: spans[name] for name in names if name in spans})

    @property
    def epoch_ms(self) -> int:
        intervals = [span.interval for span in self.spans.values() if span.interval]
        return int(np.median(intervals or [1]))

    @property
    def lead_in_ms(self) -> int:
        least, most = _FEWEST_LEAD_IN_EPOCHS * self.epoch_ms, _MOST_LEAD_IN_EPOCHS * self.epoch_ms
        return min(max(_LEAD_IN_MS, least), most)

    def around(
        self, since: int | None, until: int | None, *, ahead: bool = False
    ) -> SensorReadings:
        """The period and its lead-in; with `ahead`, as much again after it."""
        start = None if since is None else since - self.lead_in_ms
        end = until + self.lead_in_ms if ahead and until is not None else until
        return self.during([(start, end)])

    def during(self, periods: Sequence[Period]) -> SensorReadings:
        """The periods come in order. A site that fell silent before them adds its last reading."""
        sensors, start = tuple(self.spans), periods[0][0]
        if not sensors:
            return SensorReadings((), np.empty(0, np.int64), np.empty((0, 0)), np.empty((0, 0)), ())
        lasts = {s.last for s in self.spans.values() if start is not None and s.last < start}
        rows = self.layout.rows[self.layout.indices(sensors, "the sites")]
        with self.project.snapshot():
            parts = [
                load_epochs(self.project, self.channel, rows, *period)
                for period in (*((last, last + 1) for last in sorted(lasts)), *periods)
            ]
            held = [held_readings(self.project, self.channel, *period) for period in periods]
            held.append(
                silent_since_last(self.project, self.channel, self.spans, start, periods[-1][1])
            )
        times = np.unique(np.concatenate([p.times for p in parts] + [each.time for each in held]))
        values, bounds = (
            np.full((len(times), len(sensors)), np.nan),
            np.zeros((len(times), len(sensors))),
        )
        columns = {site: column for column, site in enumerate(sensors)}
        for each in held:
            column = np.array([columns.get(site, -1) for site in each.site], dtype=np.intp)
            cells = times.searchsorted(each.time)[column >= 0], column[column >= 0]
            values[cells], bounds[cells] = each.value[column >= 0], each.bound[column >= 0]
        for part in parts:
            row, column = np.nonzero(np.isfinite(part.values))
            cells = times.searchsorted(part.times)[row], column
            values[cells], bounds[cells] = part.values[row, column], 0
        warnings = next((part.warnings for part in reversed(parts) if part.warnings), ())
        return SensorReadings(sensors, times, values, bounds, warnings)
