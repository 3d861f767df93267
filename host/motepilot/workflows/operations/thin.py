"""Thinning old beacons to counts, so that they do not fill the disk."""

import time
from dataclasses import dataclass

from motepilot.progress import Progress, silent
from motepilot.store import Project
from motepilot.store.network.epochs import latest_epoch
from motepilot.store.operations.copies import database_bytes
from motepilot.store.operations.thinning import oldest_beacon, thin_oldest
from motepilot.wording import format_time

_DAY_MS = 86_400_000
_BUSY_S, _PAUSE_S = 1.0, 0.2


@dataclass(frozen=True)
class Thinned:
    before: str | None
    """None in a project that has never collected."""
    link_reports: int
    database_bytes: int
    free_bytes: int
    """The file keeps its size, and new rows fill this part of it first."""


def thin(project: Project, keep_days: float, *, progress: Progress = silent) -> Thinned:
    """Keep the single beacons of so many days before the latest epoch. A stop loses nothing."""
    epoch, first = latest_epoch(project), oldest_beacon(project)
    if epoch is None:
        return Thinned(None, 0, *database_bytes(project))
    before, total, paused = max(epoch.time - round(keep_days * _DAY_MS), 0), 0, time.monotonic()
    while first is not None and (reports := thin_oldest(project, before)) is not None:
        total += reports
        reached = min(oldest_beacon(project) or before, before)
        progress("Thinning beacons", (reached - first) / (before - first))
        if time.monotonic() - paused > _BUSY_S:
            time.sleep(_PAUSE_S)  # gives a running collector its turn at the database
            paused = time.monotonic()
    return Thinned(format_time(before), total, *database_bytes(project))
