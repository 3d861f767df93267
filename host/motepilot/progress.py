"""How long work says where it is, and how whoever watches it can stop it."""

from collections.abc import Callable

from motepilot.errors import JobError

Progress = Callable[[str, float | None], None]
"""Takes what is being done and, if it is known, how much of it (0 to 1) is finished.

To stop the work, it raises `CancelledError`. The work then undoes its changes, as for any error.
"""


class CancelledError(JobError):
    """Whoever watched the work has asked for it to stop."""

    def __init__(self, message: str = "cancelled.") -> None:
        super().__init__(message)


def silent(stage: str, fraction: float | None) -> None:
    """The default: nobody is watching."""


def part(progress: Progress, stage: str, start: float = 0.0, end: float = 1.0) -> Progress:
    """For a step that makes up the share from `start` to `end` of the caller's own `stage`."""

    def report(_step: str, fraction: float | None) -> None:
        progress(stage, start + (end - start) * (fraction or 0.0))

    return report


Counts = Callable[[int, int], object]
"""Takes the steps done and the steps in all. Some public functions report in this form."""


def from_counts(counts: Counts | None) -> Progress:
    """Adapt such a watcher. It hears of each further per cent once."""
    shown = -1

    def report(_stage: str, fraction: float | None) -> None:
        nonlocal shown
        if counts is not None and (done := int((fraction or 0.0) * 100)) > shown:
            shown = done
            counts(done, 100)

    return report


def as_counts(progress: Progress, stage: str) -> Counts:
    """The converse: announce `stage`, and watch a function that reports in counts."""
    progress(stage, None)
    return lambda done, total: progress(stage, done / total)
