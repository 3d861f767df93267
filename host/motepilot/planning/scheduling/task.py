"""A scheduling problem as every method takes it, and the rules that a schedule keeps."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from motepilot.planning.arrays import Flags, Indices
from motepilot.planning.deadline import Deadline
from motepilot.planning.neighbours import Neighbours, Sensors
from motepilot.planning.objectives import Objective
from motepilot.planning.problem import Report

#: The sensors of each slot.
Slots = list[Sensors]


@dataclass(frozen=True, kw_only=True)
class Task:
    neighbours: Neighbours
    #: For each site, whether a sensor may stand there, and whether one must.
    allowed: Flags
    required: Flags
    slots: int
    #: The most sites with a sensor, and the most slots in which one is awake.
    sensors: int
    awake: int
    #: The weight of the worst slot in the score. The rest goes to all sensors on at once.
    trade_off: float
    deadline: Deadline
    #: How many independent local searches to run.
    restarts: int = 1
    #: A search may stop at this score.
    enough: float = np.inf

    @property
    def objective(self) -> Objective:
        return self.neighbours.objective

    @cached_property
    def sites(self) -> Indices:
        return np.flatnonzero(self.allowed)

    def score(self, slots: Slots) -> float:
        worst = min(map(self.neighbours.value, slots))
        if self.trade_off == 1:
            return worst
        return self.trade_off * worst + (1 - self.trade_off) * self.neighbours.value(union(slots))

    def uses(self, slots: Slots) -> Indices:
        """Return for each site the number of slots in which it is awake."""
        awake = np.array([site for sensors in slots for site in sensors], dtype=np.intp)
        return np.bincount(awake, minlength=self.objective.size)

    def open_sites(self, uses: Indices) -> Flags:
        """Return which sites may wake in one more slot. Required ones have a sensor set aside."""
        claimed = (uses > 0) | self.required
        return (uses < self.awake) & (self.allowed if claimed.sum() < self.sensors else claimed)


Method = Callable[[Task, np.random.Generator, Report], Slots]


def union(slots: Iterable[Sequence[int]]) -> Sensors:
    return tuple(sorted({site for sensors in slots for site in sensors}))
