"""What to tell the user of readings that were not taken as they came."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import NDArray

from motepilot.formats import format_time
from motepilot.models import Estimate
from motepilot.wording import counted
from motepilot.workflows.modelling.history import SensorReadings

STUCK = "a sensor stuck at one value"
_Kind = Literal["event", "stuck"]


@dataclass(frozen=True)
class SensorFinding:
    """An "event" is far from what the other sites imply, and stands. "stuck" is set aside."""

    site: str
    kind: _Kind
    since: int
    until: int
    """The times of the first and the last such reading."""
    readings: int
    value: float
    """The last such reading; of an event, the one furthest from the site's usual value."""

    def describe(self, channel: str) -> str:
        when = f"from {format_time(self.since)} to {format_time(self.until)}"
        readings = counted(self.readings, "reading")
        if self.kind == "stuck":
            return (
                f"{channel}: the estimate left out {readings} at {self.site} {when}, for {STUCK} "
                f"({self.value:g}). Check that mote."
            )
        return (
            f"{channel}: {self.site} had {readings} far from what the other sites imply, {when}, "
            f"reaching {self.value:g}. Such a reading stands at its own site, and moves no other."
        )


def findings_in(
    field: Estimate, given: SensorReadings, rows: NDArray[np.intp]
) -> tuple[SensorFinding, ...]:
    """`field` was made for those `rows` of `given`."""
    found = []
    for kind, marks in zip(get_args(_Kind), (field.events, field.stuck), strict=True):
        for sensor in np.flatnonzero(marks.any(axis=0)):
            marked, series = rows[marks[:, sensor]], given.values[:, sensor]
            first, last = given.times[marked[[0, -1]]].tolist()
            furthest = np.abs(series[marked] - np.nanmedian(series)).argmax()
            value = float(series[marked[-1 if kind == "stuck" else furthest]])
            found.append(
                SensorFinding(given.sensors[sensor], kind, first, last, len(marked), value)
            )
    return tuple(found)


def left_out_warning(channel: str, user: str, cause: str, by_site: Mapping[str, int]) -> str:
    """Every site is named, however many: each has a mote that needs attention."""
    sites = ", ".join(sorted(by_site, key=by_site.__getitem__, reverse=True))
    return (
        f"{channel}: {user} left out {counted(sum(by_site.values()), 'reading')} "
        f"for {cause}, at these sites (most first): {sites}."
    )
