"""Progress on standard error: a live bar on a terminal, an occasional line anywhere else."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

from motepilot.cli.output import note, printable

_SECONDS_BETWEEN_LINES = 5.0


class Update(Protocol):
    def __call__(self, stage: str, fraction: float | None = None, /) -> None:
        """Say what is being done and, if it is known, how much of it (0 to 1) is finished."""


@contextmanager
def progress(stage: str) -> Iterator[Update]:
    """Show `stage` while the block runs, and yield the function that moves the display on."""
    if sys.stderr.isatty():
        with _bar(stage) as update:
            yield update
    else:
        lines = _Lines()
        lines(stage)
        yield lines


@contextmanager
def _bar(stage: str) -> Iterator[Update]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
    )
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        bar.add_task(printable(stage), total=None)
        [task] = bar.tasks

        def update(stage: str, fraction: float | None = None, /) -> None:
            task.total = None if fraction is None else 1.0
            task.finished_time = None  # one stage's end must not stop the clock
            bar.update(task.id, description=printable(stage), completed=fraction or 0.0)

        yield update


class _Lines:
    """Prints each new stage, and now and then how far a long one has come."""

    def __init__(self) -> None:
        self._stage = ""
        self._printed_at = 0.0

    def __call__(self, stage: str, fraction: float | None = None, /) -> None:
        now = time.monotonic()
        if stage != self._stage:
            note(f"{stage}...")
        elif fraction is not None and now - self._printed_at >= _SECONDS_BETWEEN_LINES:
            note(f"{stage}: {fraction:.0%}")
        else:
            return
        self._stage, self._printed_at = stage, now
