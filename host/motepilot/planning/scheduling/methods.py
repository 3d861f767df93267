"""The scheduling methods by name."""

from dataclasses import replace

import numpy as np

from motepilot.planning.problem import Report, part_of
from motepilot.planning.scheduling.baselines import (
    greedy_placement,
    in_stages,
    random_placement,
    random_schedule,
)
from motepilot.planning.scheduling.espass import espass, mcspass
from motepilot.planning.scheduling.exhaustive import exhaustive, is_tiny
from motepilot.planning.scheduling.greedy import gaps, gbps, mcgaps, topped_up
from motepilot.planning.scheduling.restarts import restarted
from motepilot.planning.scheduling.search import improved
from motepilot.planning.scheduling.task import Method, Slots, Task

# Of the time and of the progress shown.
_START_SHARE = 0.25


def best(task: Task, rng: np.random.Generator, report: Report) -> Slots:
    """Guarantee: the optimum if the task is tiny, and otherwise that of `searched`."""
    return (exhaustive if is_tiny(task) else searched)(task, rng, report)


def searched(task: Task, rng: np.random.Generator, report: Report) -> Slots:
    """Improve eSPASS, or mcSPASS, by local search. Guarantee: theirs."""
    hurried = replace(task, deadline=task.deadline.share(_START_SHARE))
    starter = espass if task.trade_off == 1 else mcspass
    start = starter(hurried, rng, part_of(report, 0, _START_SHARE))

    def search(task: Task, rng: np.random.Generator, report: Report) -> Slots:
        return start if task.deadline.passed else improved(task, start, rng, report)

    slots = max(restarted(search, task, rng, part_of(report, _START_SHARE, 1)), key=task.score)
    return max(topped_up(task, slots), slots, key=task.score)


METHOD_NAMED: dict[str, Method] = {
    "best": best,
    "espass": espass,
    "mcspass": mcspass,
    "gaps": gaps,
    "mcgaps": mcgaps,
    "gbps": gbps,
    "exhaustive": exhaustive,
    "stage-wise": in_stages(greedy_placement, espass),
    "random-schedule": in_stages(greedy_placement, random_schedule),
    "random-placement": in_stages(random_placement, espass),
    "random": in_stages(random_placement, random_schedule),
}
METHODS = tuple(METHOD_NAMED)
