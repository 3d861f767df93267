"""A plan's strategy, and the readings that it brings, as the models take it."""

from itertools import pairwise
from statistics import median

import numpy as np
from numpy.typing import NDArray

from motepilot.models import Sending
from motepilot.store import Plan, Project
from motepilot.store.network.epochs import epochs_after, latest_epoch
from motepilot.workflows.layout import Layout
from motepilot.workflows.series import load_epochs

_RECENT_EPOCHS = 16
_CLOCK_ERROR = 0.05


def sending_of(project: Project, plan: Plan, layout: Layout, channel: str) -> Sending:
    """Who sends `channel` when. A plan that names no epoch keeps the network's.

    If no network has run either, an epoch is one step of the readings.
    """
    epoch_s = plan.epoch_s or plan.request.get("epoch_s")
    if epoch_s is None and (epoch := latest_epoch(project)):
        epoch_s = epoch.seconds
    return sending_at(plan, layout, channel, epoch_s and epoch_s * clock_rate(project))


def sending_at(plan: Plan, layout: Layout, channel: str, epoch_s: float | None) -> Sending:
    """The same for an epoch of this length by the clock of the stored readings."""

    def rows(sites: tuple[str, ...]) -> list[int]:
        return layout.indices(sites, f"plan {plan.name}")

    if plan.slots:
        slots = [rows(slot.sensors) for slot in plan.slots]
        return Sending.turns(slots, shift=plan.shift_epochs, epoch_s=epoch_s)
    sensors = rows(plan.sensors)
    if plan.check_up_epochs:
        parked = rows(plan.parked)
        return Sending.check_ups(sensors, parked, every=plan.check_up_epochs, epoch_s=epoch_s)
    if not plan.heartbeat_epochs:
        return Sending.fixed(sensors, epoch_s=epoch_s)
    if channel not in plan.thresholds:  # only the heartbeat is sure to bring it
        return Sending.check_ups([], sensors, every=plan.heartbeat_epochs, epoch_s=epoch_s)
    return Sending.on_change(
        sensors,
        threshold=plan.thresholds[channel],
        heartbeat=plan.heartbeat_epochs,
        epoch_s=epoch_s,
    )


def readings_at(
    project: Project, channel: str, layout: Layout, times: NDArray[np.int64]
) -> NDArray[np.float64]:
    """(times, sites), with NaN where nothing is stored."""
    series = load_epochs(project, channel, layout.rows, int(times[0]), int(times[-1]) + 1)
    readings = np.full((len(times), len(layout.names)), np.nan)
    readings[np.isin(times, series.times)] = series.values[np.isin(series.times, times)]
    return readings


def clock_rate(project: Project) -> float:
    """Seconds of stored time in a second of the motes' time.

    It is 1, except where a rig replays a trace: there an epoch stands for a step of the trace.
    """
    rates = [
        (later.time - epoch.time) / (1000 * epoch.seconds * (later.number - epoch.number))
        for epoch, later in pairwise(epochs_after(project, -1, _RECENT_EPOCHS))
        if later.run == epoch.run and later.number > epoch.number
    ]
    rate = median(rates or [1.0])
    return 1.0 if abs(rate - 1) < _CLOCK_ERROR else rate
