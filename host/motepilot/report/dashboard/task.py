"""Long work in the background, which a page starts and then follows."""

import logging
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from motepilot.errors import InputError, JobError
from motepilot.progress import Progress

Work = Callable[[Progress], Sequence[str]]
"""Returns its warnings."""

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TaskState:
    stage: str | None = None
    """None unless it is running."""
    error: str | None = None
    warnings: Sequence[str] = ()


class BackgroundTask:
    """Runs at most once at a time."""

    def __init__(self) -> None:
        self.state = TaskState()
        self._starting = threading.Lock()

    @property
    def running(self) -> bool:
        return self.state.stage is not None

    def start(self, work: Work) -> None:
        with self._starting:
            if not self.running:
                self.state = TaskState("Starting")
                threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def _run(self, work: Work) -> None:
        def progress(stage: str, fraction: float | None) -> None:
            self.state = TaskState(stage)

        try:
            self.state = TaskState(warnings=work(progress))
        except (InputError, JobError, OSError) as error:
            self.state = TaskState(error=str(error))
        except Exception as error:  # noqa: BLE001 - the page must not wait for ever
            _log.exception("The dashboard's work has failed.")
            self.state = TaskState(error=f"an unexpected fault: {error!r}.")
