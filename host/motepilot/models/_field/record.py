"""A bounded record of the pilot, from which a model learns how the field moves in time."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from motepilot.models._arrays import Floats
from motepilot.models._field.readings import Snapshots

_MOST_ROWS = 900
_FINEST_STEP_S = 300.0  # rooms change little in less, so more rows than that are only a cost
_RUNS = 6


@dataclass(frozen=True)
class PilotRecord:
    values: Floats  # (rows, pilot sites), transformed; NaN is a gap
    times: Floats
    end: float  # of the pilot, which may be later than the last row

    @classmethod
    def of(cls, readings: Snapshots) -> Self | None:
        """A long pilot is kept as a few unbroken runs, so that short-term changes still show."""
        if readings.times is None:
            return None
        # Motes that take turns leave every row narrow, and such a period is no pilot.
        rows = np.flatnonzero(readings.broad)
        rows = rows[np.diff(readings.times[rows], prepend=-np.inf) > 0]
        end = float(readings.times[rows[-1]])
        if len(rows) > _MOST_ROWS:
            step = usual_step(readings.times[rows])
            rows = rows[:: max(min(round(_FINEST_STEP_S / step), -(-len(rows) // _MOST_ROWS)), 1)]
        if len(rows) > _MOST_ROWS:
            length = _MOST_ROWS // _RUNS
            starts = np.linspace(0, len(rows) - length, _RUNS).astype(np.intp)
            rows = rows[(starts[:, None] + np.arange(length)).ravel()]
        return cls(readings.values[rows], readings.times[rows], end)

    @property
    def step(self) -> float:
        return usual_step(self.times)

    @property
    def span(self) -> float:
        """In seconds, with a step for the last row."""
        return self.end - float(self.times[0]) + self.step


def usual_step(times: Floats) -> float:
    """The median interval between times that differ; 1 if none do."""
    steps = np.diff(times)
    return float(np.median(steps[steps > 0])) if steps.any() else 1.0
