"""What the sensors at each site would read: steady values, or a recorded trace."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot_hil.emulator.library import SECOND, to_time
from motepilot_protocol.channels import SENSOR_CHANNELS
from motepilot_protocol.units import CHANNELS

ROOM_VALUES: Mapping[str, float] = {name: each.typical for name, each in SENSOR_CHANNELS.items()}
"""What a site reads until it is given values or a trace."""


class Trace:
    """Physical values by channel, each an array of (steps, sites). NaN is a failed read."""

    def __init__(self, sites: Sequence[str], values: Mapping[str, ArrayLike]) -> None:
        _check_channels(values)
        self.sites = tuple(sites)
        self.values = {name: np.array(table, dtype=np.float64) for name, table in values.items()}
        self._columns = {site: column for column, site in enumerate(self.sites)}
        if len(self._columns) < len(self.sites):
            raise InputError("The trace names a site twice. Give each site one column.")
        self.steps = max((len(table) for table in self.values.values() if table.ndim), default=0)
        for name, table in self.values.items():
            if table.shape != (self.steps, len(self.sites)):
                raise InputError(
                    f"The trace's {name} has shape {table.shape}. "
                    f"Give it {self.steps} steps by {len(self.sites)} sites."
                )

    def at(self, step: int, site: str) -> dict[str, float]:
        """The values of one step at one site; none outside the trace."""
        if site not in self._columns or not 0 <= step < self.steps:
            return {}
        return {name: table.item(step, self._columns[site]) for name, table in self.values.items()}


class Surroundings:
    """For each site the latest word holds, whether it was steady values or a trace."""

    def __init__(self) -> None:
        self._steady: dict[str, Mapping[str, float | None]] = {}
        self._trace: Trace | None = None
        self._start, self._step = 0, SECOND

    def set_values(self, site: str, values: Mapping[str, float | None]) -> None:
        _check_channels(values)
        self._steady[site] = {name: None if v is None else float(v) for name, v in values.items()}

    def replay(self, trace: Trace, start_s: float, step_s: float) -> None:
        step = to_time("step_s", step_s)
        if step == 0 or not math.isfinite(start_s):
            raise InputError("A replay needs a finite start_s, and a step_s above 0.")
        self._steady.clear()
        self._trace, self._start, self._step = trace, round(start_s * SECOND), step

    def values(self, site: str, time: int) -> Mapping[str, float | None]:
        if site in self._steady or self._trace is None:
            return self._steady.get(site, ROOM_VALUES)
        return self._trace.at((time - self._start) // self._step, site)

    def next_change(self, time: int) -> int | None:
        """The first time after `time` at which any value may change by itself."""
        step = max((time - self._start) // self._step + 1, 0)
        if self._trace is None or step > self._trace.steps:
            return None
        return self._start + step * self._step


def _check_channels(names: Iterable[str]) -> None:
    for name in names:
        if name not in CHANNELS:
            raise InputError(f"A mote has no channel {name!r}. Choose from {', '.join(CHANNELS)}.")
