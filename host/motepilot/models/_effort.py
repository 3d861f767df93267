"""How a fit uses the machine: its workers and their threads."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeVar

from joblib import Parallel, delayed
from threadpoolctl import ThreadpoolController

_Result = TypeVar("_Result")


def run_all(tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """The results of independent tasks, from the workers that `joblib.parallel_config` names."""
    if len(tasks) < 2:
        return [on_one_thread(task) for task in tasks]
    return list(Parallel()(delayed(on_one_thread)(task) for task in tasks))


def on_one_thread(task: Callable[[], _Result]) -> _Result:
    """BLAS rounds by how it splits its work, and a model must not depend on who fitted it."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        return task()


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()
