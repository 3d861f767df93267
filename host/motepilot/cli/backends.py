"""joblib backends that outlive a worker: the work of one that dies is done again by another.

Tasks are pure and carry their own seeds, so doing one twice changes no result.
"""

import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import suppress
from functools import partial
from typing import Any

from joblib.parallel import (
    AutoBatchingMixin,
    FallbackToBackend,
    LokyBackend,
    ParallelBackendBase,
    ThreadingBackend,
)

from motepilot.errors import JobError

__all__ = ["Cluster", "Cores"]

_ATTEMPTS = 4
_DYING = "a worker died each time that it took up one task, perhaps for lack of memory."

Batch = Callable[[], list[Any]]
Outcome = Future[list[Any]]


class Cores(LokyBackend):  # type: ignore[misc]
    """Processes on this machine, or threads for code that prefers them."""

    _workers: Any

    def configure(self, n_jobs: int, parallel: Any, prefer: str | None, **options: Any) -> Any:
        # joblib itself honours the hint only when no backend is named, and then with one thread.
        if prefer == "threads":
            raise FallbackToBackend(ThreadingBackend(nesting_level=self.nesting_level))
        self._start_pool = partial(super().configure, n_jobs, parallel, **options)
        self._restarting = threading.Lock()
        return self._start_pool()

    def submit(self, func: Batch, callback: Callable[[Outcome], None]) -> Outcome:
        outcome: Outcome = Future()
        outcome.add_done_callback(callback)
        # Not in a callback of the pool: that runs on the thread for which a restart waits.
        threading.Thread(target=self._settle, args=(func, outcome), daemon=True).start()
        return outcome

    def abort_everything(self, ensure_ready: bool = True) -> None:
        with self._restarting:
            super().abort_everything(ensure_ready=False)
        if ensure_ready:
            self._start_pool()

    def _settle(self, batch: Batch, outcome: Outcome) -> None:
        try:
            result = self._run(batch)
        except BaseException as error:  # noqa: BLE001 - joblib raises it in the caller's thread
            outcome.set_exception(error)
        else:
            outcome.set_result(result)

    def _run(self, batch: Batch) -> Any:
        for _ in range(_ATTEMPTS):
            pool = self._workers
            with suppress(BrokenExecutor):  # one death fails every batch in the pool
                return pool.submit(batch).result()
            with self._restarting:
                if self._workers is pool:
                    self._start_pool()
        raise JobError(f"{_DYING}\nUse fewer workers, with --jobs.")


class Cluster(AutoBatchingMixin, ParallelBackendBase):  # type: ignore[misc]
    """The workers of a Dask scheduler.

    joblib's own Dask backend leaves large arguments on a single worker, and hangs if that one dies.
    Here they travel with the task, so the scheduler can always hand it to another.
    """

    supports_retrieve_callback = True

    def __init__(self, client: Any) -> None:
        super().__init__()
        self._client = client
        self._executor = client.get_executor(pure=False)

    def effective_n_jobs(self, n_jobs: int) -> int:
        # joblib would take 1 to mean that the work is to stay in this process.
        return max(int(sum(self._client.nthreads().values())), 2)

    def submit(self, func: Batch, callback: Callable[[Outcome], None]) -> Outcome:
        outcome: Outcome = self._executor.submit(func)
        outcome.add_done_callback(callback)
        return outcome

    def retrieve_result_callback(self, out: Outcome) -> list[Any]:
        from distributed import KilledWorker

        try:
            return out.result()
        except KilledWorker as error:
            raise JobError(f"{_DYING}\nGive the cluster's workers more memory.") from error
        except CancelledError as error:
            raise JobError(
                "the Dask scheduler went away.\nStart it again, and repeat the command."
            ) from error

    def terminate(self) -> None:
        self.reset_batch_stats()
