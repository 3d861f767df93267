"""Independent runs of the local search, on whichever workers joblib has been given."""

import time
from dataclasses import replace

import numpy as np

from motepilot.planning.deadline import Deadline
from motepilot.planning.problem import Report
from motepilot.planning.scheduling.search import improved
from motepilot.planning.scheduling.task import Slots, Task


def best_of_restarts(task: Task, start: Slots, rng: np.random.Generator, report: Report) -> Slots:
    """The first run is the same however many follow, so more restarts never do worse."""
    if task.restarts == 1:
        return improved(task, start, rng, report)
    from joblib import Parallel, delayed

    # A deadline's own clock means nothing on another machine.
    end = time.time() + task.deadline.left
    generators = [rng, *rng.spawn(task.restarts - 1)]
    runs = (delayed(_run)(task, start, each, end) for each in generators)
    found: list[Slots] = []
    for slots in Parallel(return_as="generator")(runs):
        found.append(slots)
        report(len(found) / task.restarts)
    return max(found, key=task.score)


def _run(task: Task, start: Slots, rng: np.random.Generator, end: float) -> Slots:
    hurried = replace(task, deadline=Deadline.after(end - time.time()))
    return start if hurried.deadline.passed else improved(hurried, start, rng, lambda _: None)
