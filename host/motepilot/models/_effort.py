"""How a fit uses the machine: its workers and their threads."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from joblib import Parallel, delayed

from motepilot.resources import one_blas_thread

_Result = TypeVar("_Result")


def run_all(tasks: Sequence[Callable[[], _Result]]) -> list[_Result]:
    """The results of independent tasks, from the workers that `joblib.parallel_config` names."""
    if len(tasks) < 2:
        return [on_one_thread(task) for task in tasks]
    return list(Parallel()(delayed(on_one_thread)(task) for task in tasks))


def on_one_thread(task: Callable[[], _Result]) -> _Result:
    with one_blas_thread():
        return task()
