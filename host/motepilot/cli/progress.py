"""Progress on standard error: live bars on a terminal, an occasional line anywhere else."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial

from motepilot.cli.output import note, printable
from motepilot.progress import Progress

Display = Callable[[str, str, float | None], None]
"""With a job's name as its first argument, it is that job's `Progress`. Any thread may call it."""

_SECONDS_BETWEEN_LINES = 5.0


@contextmanager
def progress(stage: str) -> Iterator[Progress]:
    """Show `stage` while the block runs, and yield the function that moves the display on."""
    with display() as show:
        show("", stage, None)
        yield partial(show, "")


def display() -> AbstractContextManager[Display]:
    """For any number of jobs that run side by side."""
    return _bars() if sys.stderr.isatty() else nullcontext(_Lines())


def _label(job: str, stage: str) -> str:
    return printable(f"{job}: {stage}" if job else stage)


@contextmanager
def _bars() -> Iterator[Display]:
    from rich import progress as rich
    from rich.console import Console

    columns = (
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.TaskProgressColumn(),
        rich.TimeElapsedColumn(),
    )
    console, tasks = Console(stderr=True), dict[str, rich.TaskID]()
    with rich.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bars:

        def show(job: str, stage: str, fraction: float | None) -> None:
            if job not in tasks:
                tasks[job] = bars.add_task("")
            task = bars.tasks[tasks[job]]
            task.total = None if fraction is None else 1.0
            task.finished_time = None  # one stage's end must not stop the clock
            bars.update(task.id, description=_label(job, stage), completed=fraction or 0.0)

        yield show


class _Lines:
    """Prints each new stage, and now and then how far a long one has come."""

    def __init__(self) -> None:
        self._printed: dict[str, tuple[str, float]] = {}
        self._lock = threading.Lock()

    def __call__(self, job: str, stage: str, fraction: float | None) -> None:
        now = time.monotonic()
        with self._lock:
            last_stage, printed_at = self._printed.get(job, ("", 0.0))
            if stage != last_stage:
                note(f"{_label(job, stage)}...")
            elif fraction is not None and now - printed_at >= _SECONDS_BETWEEN_LINES:
                note(f"{_label(job, stage)}: {fraction:.0%}")
            else:
                return
            self._printed[job] = stage, now
