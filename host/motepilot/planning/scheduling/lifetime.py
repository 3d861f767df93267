"""The most slots that each reach a required quality, by bisection over their number.

Paper: Krause, Rajagopal, Gupta and Guestrin, "Simultaneous Placement and Scheduling of Sensors",
section 2.3.
"""

import math
from bisect import bisect_left
from dataclasses import replace

import numpy as np

from motepilot.errors import InputError
from motepilot.planning.problem import ROUNDING, Report, part_of
from motepilot.planning.scheduling.bound import online_bound
from motepilot.planning.scheduling.exhaustive import exhaustive, is_tiny
from motepilot.planning.scheduling.task import Method, Slots, Task


def longest(task: Task, quality: float, method: Method, seed: int, report: Report) -> Slots:
    """Each trial stops once it reaches the quality; the winner is then run to its end."""
    enough = quality * (1 - ROUNDING)
    low, high = task.awake - 1, task.sensors * task.awake
    trials = math.ceil(math.log2(high - low + 1)) + 1
    reached: Slots = []

    def run(slots: int, done: int, enough: float) -> Slots:
        deadline = task.deadline.share(1 / (trials - done))
        trial = replace(task, slots=slots, enough=enough, deadline=deadline)
        part = part_of(report, done / trials, (done + 1) / trials)
        return method(trial, np.random.default_rng(seed), part)

    for done in range(trials - 1):
        middle = (low + high + 1) // 2
        if task.score(slots := run(middle, done, enough)) >= enough:
            low, reached = middle, slots
        else:
            high = middle - 1
        if low == high:
            break
    if not reached:
        raise InputError(
            f"No schedule was found that reaches {quality:.4g}: with {task.sensors} sensors that "
            f"never sleep, the best was {task.score(slots):.4g}. Ask for less, or for more sensors."
        )
    return max(run(low, trials - 1, np.inf), reached, key=task.score)


def most_slots(task: Task, quality: float, reached: Slots) -> int:
    """Return a proven limit on the number of slots: where k cannot be reached, no more can."""
    # Dropping a slot may leave a required sensor asleep for good, so none is required here.
    task = replace(task, required=np.zeros_like(task.required))

    def is_out_of_reach(slots: int) -> bool:
        longer = replace(task, slots=slots)
        if is_tiny(longer):
            optimum = exhaustive(longer, np.random.default_rng(0), lambda _: None)
            return longer.score(optimum) < quality * (1 - ROUNDING)
        bound = None if task.deadline.passed else online_bound(longer, reached)
        return bound is not None and bound < quality * (1 - ROUNDING)

    more = range(len(reached) + 1, task.sensors * task.awake + 1)
    return len(reached) + bisect_left(more, True, key=is_out_of_reach)
