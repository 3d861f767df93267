"""Long work whose result a page waits for, by asking for it again and again."""

import threading
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from dataclasses import dataclass, field

from motepilot.progress import CancelledError, Progress

_WAIT_S = 0.5
_OVERTAKEN_S, _ABANDONED_S = 1.5, 60.0
_MOST_KEPT = 8


@dataclass(frozen=True)
class Reply:
    result: object
    """None until the work is done."""
    stage: str | None
    fraction: float | None


@dataclass
class _Inquiry:
    outcome: Future[object] = field(default_factory=Future)
    stage: str | None = None
    fraction: float | None = None
    asked_at: float = field(default_factory=time.monotonic)


class Inquiries:
    """The latest few results are kept. Work that nobody asks for any more is cancelled."""

    def __init__(self) -> None:
        self._by_key: dict[Hashable, _Inquiry] = {}
        self._lock = threading.Lock()

    def ask(self, key: Hashable, work: Callable[[Progress], object]) -> Reply:
        """Start `work` unless that was done for this key. Its error is raised here, once."""
        with self._lock:
            if (inquiry := self._by_key.pop(key, None)) is None:
                inquiry = _Inquiry()
                threading.Thread(target=self._run, args=(inquiry, work), daemon=True).start()
            inquiry.asked_at = time.monotonic()
            self._by_key = dict([*self._by_key.items(), (key, inquiry)][-_MOST_KEPT:])
        if not wait([inquiry.outcome], _WAIT_S).done:
            return Reply(None, inquiry.stage, inquiry.fraction)
        if error := inquiry.outcome.exception():
            with self._lock:
                self._by_key.pop(key, None)
            if isinstance(error, CancelledError):
                return Reply(None, None, None)  # the next request starts it again
        return Reply(inquiry.outcome.result(), None, None)

    def _run(self, inquiry: _Inquiry, work: Callable[[Progress], object]) -> None:
        def progress(stage: str, fraction: float | None) -> None:
            with self._lock:
                is_latest = inquiry is next(reversed(self._by_key.values()), None)
            if time.monotonic() - inquiry.asked_at > (_ABANDONED_S if is_latest else _OVERTAKEN_S):
                raise CancelledError
            inquiry.stage, inquiry.fraction = stage, fraction

        try:
            inquiry.outcome.set_result(work(progress))
        except Exception as error:  # noqa: BLE001 - whoever asks next gets it
            inquiry.outcome.set_exception(error)
