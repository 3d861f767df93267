"""Progress of several jobs at once: a bar each on a terminal, a line per stage anywhere else."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from motepilot.cli.output import note, printable

Update = Callable[[str, str, float | None], None]
"""Takes a job's name, its stage and, if known, how much is finished. Any thread may call it."""


@contextmanager
def bars() -> Iterator[Update]:
    if not sys.stderr.isatty():
        yield _lines()
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TextColumn("{task.fields[stage]}", markup=False),
    )
    tasks: dict[str, TaskID] = {}
    console = Console(stderr=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as display:

        def update(job: str, stage: str, fraction: float | None) -> None:
            if job not in tasks:
                tasks[job] = display.add_task(printable(job), total=1.0, stage=stage)
            display.update(tasks[job], completed=fraction, stage=stage)

        yield update


def _lines() -> Update:
    stages: dict[str, str] = {}
    lock = threading.Lock()

    def update(job: str, stage: str, fraction: float | None) -> None:
        with lock:
            if stages.get(job) != stage:
                note(f"{job}: {stage}")
            stages[job] = stage

    return update
