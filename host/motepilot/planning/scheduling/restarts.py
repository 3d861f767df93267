"""Independent runs of a search, on whichever workers joblib has been given."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from motepilot.planning.deadline import Deadline
from motepilot.planning.problem import Report
from motepilot.planning.scheduling.task import Task
from motepilot.resources import one_blas_thread

_Found = TypeVar("_Found")
_Search = Callable[[Task, np.random.Generator, Report], _Found]


@one_blas_thread()
def restarted(
    search: _Search[_Found], task: Task, rng: np.random.Generator, report: Report
) -> list[_Found]:
    """The first run is the same however many follow, so more restarts never do worse."""
    if task.restarts == 1:
        return [search(task, rng, report)]
    from joblib import Parallel, delayed

    # A deadline's own clock means nothing on another machine.
    end = time.time() + task.deadline.left
    generators = [rng, *rng.spawn(task.restarts - 1)]
    runs = (delayed(_run)(search, task, each, end) for each in generators)
    found: list[_Found] = []
    for result in Parallel(return_as="generator")(runs):
        found.append(result)
        report(len(found) / task.restarts)
    return found


@one_blas_thread()
def _run(search: _Search[_Found], task: Task, rng: np.random.Generator, end: float) -> _Found:
    return search(replace(task, deadline=Deadline.after(end - time.time())), rng, lambda _: None)
