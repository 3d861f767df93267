"""Planners that put the sites in an order, and connect as much of it as the goal asks for.

Paper: Krause, Singh and Guestrin, "Near-Optimal Sensor Placements in Gaussian Processes".
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from motepilot.planning.arrays import Indices
from motepilot.planning.limits import Limits
from motepilot.planning.objectives import Objective, Selection
from motepilot.planning.problem import Plan, Problem, Report


class Greedy:
    """Picks the candidate that gains most; ties go to the earliest (Algorithm 1)."""

    def __init__(self, selection: Selection) -> None:
        self.selection = selection
        self.evaluations = 0

    def pick(self, candidates: Indices) -> tuple[int, float]:
        gains = self.selection.gains(candidates)
        self.evaluations += len(candidates)
        return int(candidates[gains.argmax()]), float(gains.max())

    def order(
        self, candidates: Indices, limits: Limits | None = None
    ) -> Iterator[tuple[int, float]]:
        """Yield each next site with its gain: the required ones, then those that may join them."""
        chosen = [] if limits is None else limits.required.tolist()
        for site in chosen:
            yield self.pick(np.array([site]))
            self.selection.add(site)
        while True:
            if limits is not None:
                candidates = limits.open_to(chosen, candidates)
            if not len(candidates):
                return
            site, gain = self.pick(candidates)
            yield site, gain
            chosen.append(site)
            candidates = candidates[candidates != site]
            self.selection.add(site)


class LazyGreedy(Greedy):
    """Evaluates a site only when its last gain tops the list (Algorithm 2).

    Its picks are those of `Greedy` if gains never rise, as with a submodular objective.
    """

    def __init__(self, selection: Selection, size: int) -> None:
        super().__init__(selection)
        self._last_gains = np.full(size, np.inf)

    def pick(self, candidates: Indices) -> tuple[int, float]:
        current = set()
        while (site := int(candidates[self._last_gains[candidates].argmax()])) not in current:
            _, self._last_gains[site] = super().pick(np.array([site]))
            current.add(site)
        return site, float(self._last_gains[site])


def greedy_order(
    objective: Objective, candidates: Indices, limits: Limits | None = None
) -> Iterator[tuple[int, float]]:
    return Greedy(objective.selection()).order(candidates, limits)


def greedy_ascent(
    objective: Objective, candidates: Indices, enough: float = np.inf, limits: Limits | None = None
) -> dict[int, float]:
    """Return the gain of each site in greedy order, up to the peak or until they add to `enough`.

    The required sites, or else the first, are always there, even if they gain nothing.
    """
    return _ascent(objective, greedy_order(objective, candidates, limits), enough, limits)


def greedy_connect(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    """Choose sensors greedily with no regard to cost, then connect them.

    Guarantee: none on cost. For a count with no limits, 1 - 1/e of the best value, provided that
    the objective is submodular and monotone on sets of up to twice that size.
    """
    return _ascending_plan(problem, Greedy(problem.objective.selection()))


def lazy_greedy(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    """The plan of `greedy_connect` from fewer evaluations, if the objective is submodular."""
    objective = problem.objective
    return _ascending_plan(problem, LazyGreedy(objective.selection(), objective.size))


def plan_by_proxy(problem: Problem, picker: Greedy) -> Plan | None:
    """Order the sites by another measure than the objective, which only says where to stop."""
    order = (site for site, _ in picker.order(problem.sites, problem.limits))
    if problem.goal.count is not None:
        return _connected_prefix(problem, list(islice(order, problem.goal.count)), picker)
    fewest = max(len(problem.limits.required), 1)
    selection, sensors, values = problem.objective.selection(), [], [0.0]
    for site in order:
        sensors.append(site)
        values.append(values[-1] + float(selection.gains(np.array([site]))[0]))
        if len(sensors) >= fewest and values[-1] >= problem.goal.enough:
            break
        selection.add(site)
    peak = fewest + int(np.argmax(values[fewest:]))
    return _connected_prefix(problem, sensors[:peak], picker)


def _ascent(
    objective: Objective, order: Iterable[tuple[int, float]], enough: float, limits: Limits | None
) -> dict[int, float]:
    fewest = 1 if limits is None else max(len(limits.required), 1)
    gains: dict[int, float] = {}
    total = 0.0
    for site, gain in order:
        if len(gains) >= fewest and gain <= 0:
            break
        gains[site] = gain
        total += gain
        # The running total is cheap, but it is the value that must not fall short.
        if len(gains) >= fewest and total >= enough and objective.value(gains) >= enough:
            break
    return gains


def _ascending_plan(problem: Problem, picker: Greedy) -> Plan | None:
    goal, order = problem.goal, picker.order(problem.sites, problem.limits)
    if goal.count is None:
        sensors = list(_ascent(problem.objective, order, goal.enough, problem.limits))
    else:
        sensors = [site for site, _ in islice(order, goal.count)]
    return _connected_prefix(problem, sensors, picker)


def _connected_prefix(problem: Problem, sensors: list[int], picker: Greedy) -> Plan | None:
    """For a budget, bisection finds a prefix that fits while the next does not."""
    goal = problem.goal
    if goal.budget is not None:
        fitting = bisect_left(
            range(1, len(sensors) + 1),
            True,
            key=lambda count: problem.connect(sensors[:count]).tree.cost > goal.most_cost,
        )
        sensors = sensors[: max(fitting, len(problem.limits.required), 1)]
    return goal.best_of([replace(problem.connect(sensors), evaluations=picker.evaluations)])
