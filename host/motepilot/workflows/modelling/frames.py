"""The field at a few times, at the sites and at any other points, for maps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from motepilot.models import Estimator
from motepilot.store import Project
from motepilot.workflows.fitted import load_field
from motepilot.workflows.layout import load_layout
from motepilot.workflows.modelling.history import Period, SensorHistory

Floats = NDArray[np.float64]

_MOST_EPOCHS = 3000  # among the frames, besides the lead-in of one


@dataclass(frozen=True)
class FieldFrames:
    times: NDArray[np.int64]
    """For each time asked for, the nearest epoch. Empty if there is no reading to use."""
    sites: tuple[str, ...]
    mean: Floats
    """(times, sites), as is `sd`."""
    sd: Floats
    point_mean: Floats
    """(times, points), as is `point_sd`."""
    point_sd: Floats
    sensors: tuple[str, ...]
    readings: Floats
    """(times, sensors): those of each time itself; NaN if a sensor was silent."""


def field_frames(
    project: Project,
    channel: str,
    times: NDArray[np.int64],
    points: Floats,
    *,
    using: Sequence[str] | None = None,
    rough: bool = False,
) -> FieldFrames:
    """What `predict` gives from the first of the rising `times` on; also at (p, 2 or 3) points.

    If the times span very many epochs, only the last has its whole lead-in, and each other a short
    one. The work is then the same for a year as for a month. A `rough` answer skips the lead-in: it
    is quick, and at a site with no reading it knows less than `predict`.
    """
    layout = load_layout(project)
    model, history = (
        load_field(project, channel, layout),
        SensorHistory.of(project, channel, layout, using),
    )
    given = history.during(_periods(history, times.tolist(), rough) if len(times) else [(0, 0)])
    middles = (given.times[1:] + given.times[:-1]) // 2
    rows = np.unique(middles.searchsorted(times))[: len(given.times)]
    sensors, count = layout.indices(given.sensors, "the sites"), len(layout.names)
    estimator = Estimator(model, np.vstack([layout.positions, points]), sensors)
    field = estimator.filter(given.values, given.seconds, bounds=given.bounds, at=rows)
    return FieldFrames(
        given.times[rows],
        layout.names,
        field.mean[:, :count],
        field.sd[:, :count],
        field.mean[:, count:],
        field.sd[:, count:],
        given.sensors,
        given.values[rows],
    )


def _periods(history: SensorHistory, times: list[int], rough: bool) -> list[Period]:
    epoch, lead_in = history.epoch_ms, history.lead_in_ms
    end = times[-1] + epoch // 2 + 1
    if rough:
        return [(time - epoch // 2, time + epoch // 2 + 1) for time in times]
    if times[-1] - times[0] <= _MOST_EPOCHS * epoch:
        return [(times[0] - lead_in, end)]
    short, last = _MOST_EPOCHS // len(times) * epoch, times[-1] - lead_in
    earlier = [(time - short, min(time + epoch // 2 + 1, last)) for time in times if time < last]
    return [*earlier, (last, end)]
