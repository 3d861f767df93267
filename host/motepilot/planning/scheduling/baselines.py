"""Placing first and scheduling afterwards, each stage optimised or random. No guarantees.

Paper: Krause, Rajagopal, Gupta and Guestrin, "Simultaneous Placement and Scheduling of Sensors",
section 6.1, which calls these OP/OS, OP/RS, RP/OS and RP/RS.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from motepilot.planning.arrays import Flags
from motepilot.planning.neighbours import NOBODY, changed
from motepilot.planning.problem import Report
from motepilot.planning.scheduling.task import Method, Slots, Task

_Placer = Callable[[Task, np.random.Generator], Flags]


def in_stages(placer: _Placer, scheduler: Method) -> Method:
    def method(task: Task, rng: np.random.Generator, report: Report) -> Slots:
        return scheduler(replace(task, allowed=placer(task, rng)), rng, report)

    return method


def greedy_placement(task: Task, rng: np.random.Generator) -> Flags:
    placed = task.required.copy()
    while placed.sum() < task.sensors:
        gains = task.neighbours.gains(tuple(np.flatnonzero(placed).tolist()))
        placed[task.sites[gains[task.sites].argmax()]] = True
    return placed


def random_placement(task: Task, rng: np.random.Generator) -> Flags:
    placed = task.required.copy()
    others = np.flatnonzero(task.allowed & ~placed)
    placed[rng.choice(others, task.sensors - placed.sum(), replace=False)] = True
    return placed


def random_schedule(task: Task, rng: np.random.Generator, report: Report) -> Slots:
    """Shuffle the sensors and deal them round the slots, so that their sizes are even."""
    slots: Slots = [()] * task.slots
    for turn, site in enumerate(rng.permutation(task.sites).repeat(task.awake).tolist()):
        slots[turn % task.slots] = changed(slots[turn % task.slots], NOBODY, site)
    return slots
