"""A problem with time slots, and the rules that a schedule keeps."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import Flags, Indices, Sensors, union
from motepilot.planning._core.problem import Problem
from motepilot.planning._core.search import Search
from motepilot.planning._objectives.swap_table import SwapTable
from motepilot.resources import require_memory

#: The sensors of each slot.
Slots = list[Sensors]


@dataclass(frozen=True, kw_only=True)
class Task(Problem):
    """Its `sites` are where sensors may stand, and its goal is the most sites with one."""

    swaps: SwapTable
    slots: int
    #: The most slots in which a sensor is awake.
    awake: int
    #: The weight of the worst slot in the score. The rest goes to all sensors on at once.
    trade_off: float
    #: How many independent local searches to run.
    restarts: int
    #: A search may stop at this score.
    enough: float = np.inf

    @classmethod
    def of(
        cls,
        problem: Problem,
        sensors: int | None,
        slots: int | None,
        awake: int = 1,
        trade_off: float = 1.0,
        restarts: int = 1,
    ) -> Self:
        """Without `slots`, the task has as few as can be: every sensor is always awake."""
        limits, size = problem.limits, problem.objective.size
        if sensors is None and not limits.existing:
            raise InputError("Give the number of sensors to place, or those that already stand.")
        goal = problem.counting(sensors or 0, 0 if limits.existing else 1)
        count, awake = goal.sensors or 0, checked.integer("awake", awake, 1)
        slots = awake if slots is None else checked.integer("slots", slots, 1)
        if awake > slots:
            raise InputError(
                f"A sensor cannot be awake in {awake} of {slots} slots. Give more slots."
            )
        if count * awake < slots:
            raise InputError(
                f"{count} sensors cannot fill {slots} slots. Ask for more sensors or fewer slots, "
                "or let each be awake in more."
            )
        tables = 8 * size * (count * (awake + 8) + 4 * slots)  # With the temporaries of one.
        require_memory(tables, f"scheduling {count:,} sensors at {size:,} sites", "Ask for fewer.")
        sites = limits.required if count == len(limits.required) else problem.sites
        return cls(
            **vars(replace(problem, goal=goal, sites=sites)),
            swaps=SwapTable(problem.objective),
            slots=slots,
            awake=awake,
            trade_off=checked.number("trade_off", trade_off, "weight"),
            restarts=checked.integer("restarts", restarts, 1),
        )

    @property
    def sensors(self) -> int:
        return self.goal.sensors or 0

    @cached_property
    def allowed(self) -> Flags:
        return self.uses([self.sites.tolist()]) > 0

    @cached_property
    def required(self) -> Flags:
        return self.uses([self.limits.required.tolist()]) > 0

    def weighted(self, worst: Any, together: Any) -> Any:
        """Return the score. A weight of 0 must not turn the -inf of a barred move into NaN."""
        return max(self.trade_off, 1e-300) * worst + (1 - self.trade_off) * together

    def score(self, slots: Slots) -> float:
        together = self.swaps.value(union(slots)) if self.trade_off < 1 else 0.0
        return float(self.weighted(min(map(self.swaps.value, slots)), together))

    def uses(self, slots: Iterable[Sequence[int]]) -> Indices:
        """Return for each site the number of slots in which it is awake."""
        awake = np.array([site for sensors in slots for site in sensors], dtype=np.intp)
        return np.bincount(awake, minlength=self.objective.size)

    def open_sites(self, slots: Slots) -> Flags:
        """Return which sites may wake in one more slot. Required ones have a sensor set aside."""
        uses = self.uses(slots)
        claimed = (uses > 0) | self.required
        if claimed.sum() < self.sensors:
            claimed[self.limits.open_to(np.flatnonzero(claimed), self.sites)] = True
        return (uses < self.awake) & claimed


Method = Callable[[Task, Search], Slots]
