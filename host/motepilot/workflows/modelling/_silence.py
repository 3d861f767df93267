"""What the silence of a mote that reports on change says of the latest epochs."""

from collections.abc import Iterator, Mapping

import numpy as np

from motepilot.store import Project
from motepilot.store.network.commands import current_command
from motepilot.store.network.epochs import epochs_after
from motepilot.store.plans import plan_from
from motepilot.store.survey import Span, readings_from
from motepilot.workflows.network.sampling import HeldReadings


def silent_since_last(
    project: Project, channel: str, spans: Mapping[str, Span], since: int | None, until: int | None
) -> HeldReadings:
    """The epochs of the period that follow each site's last reading.

    No later reading vouches for them yet, so silence does, until the heartbeat is overdue.
    """
    found = [
        (time, site, value, bound)
        for time, site, value, bound in _silent(project, channel, spans)
        if (since is None or time >= since) and (until is None or time < until)
    ]
    times, sites, values, bounds = zip(*found, strict=True) if found else [()] * 4
    return HeldReadings(np.array(times, np.int64), sites, np.array(values), np.array(bounds))


def _silent(
    project: Project, channel: str, spans: Mapping[str, Span]
) -> Iterator[tuple[int, str, float, float]]:
    if (command := current_command(project)) is None or command.plan is None:
        return
    plan = plan_from(command.plan)
    if not plan.heartbeat_epochs or channel not in plan.thresholds:
        return
    epochs = [e.time for e in epochs_after(project, command.time, 2 * plan.heartbeat_epochs)]
    for site in plan.sensors:
        if site not in spans or not epochs or (last := spans[site].last) < epochs[0]:
            continue
        [[value]] = readings_from(project, channel, [site], [last], 1)
        silent = [time for time in epochs if time > last][: plan.heartbeat_epochs - 1]
        if np.isfinite(value):
            yield from ((time, site, value, plan.thresholds[channel]) for time in silent)
