"""Running the collector."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from motepilot.collector import Collector
from motepilot.store import Project
from motepilot.workflows.progress import Progress, silent
from motepilot.workflows.wording import counted

_POLL_S = 0.05


@dataclass(frozen=True)
class Collection:
    motes: int
    readings: int
    link_reports: int
    duplicates: int
    bad_frames: int
    warnings: tuple[str, ...]


def collect(
    project: Project,
    port: str,
    *,
    seconds: float | None = None,
    should_stop: Callable[[], bool] = lambda: False,
    progress: Progress = silent,
) -> Collection:
    """Store what the base mote sends, and send it commands, for so long or until told to stop."""
    with Collector(project, port) as collector:
        started, counts = time.monotonic(), collector.counts
        while True:
            elapsed = time.monotonic() - started
            collector.poll()
            if should_stop() or (seconds is not None and elapsed >= seconds):
                break
            stage = f"Collecting from {counted(len(counts.motes), 'mote')}"
            progress(stage, elapsed / seconds if seconds else None)
            time.sleep(_POLL_S)
    warnings = []
    if collector.tick is None:
        warnings.append(
            f"no base mote spoke on {port}. Check that it was flashed with --base; "
            "it speaks every 4 s, from 4 s after a reset."
        )
    return Collection(
        len(counts.motes),
        counts.readings,
        counts.link_reports,
        counts.duplicates,
        counts.bad_frames,
        tuple(warnings),
    )
