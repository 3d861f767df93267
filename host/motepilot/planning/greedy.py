"""The greedy order, and the planner that connects a prefix of it."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import islice

import numpy as np

from motepilot.planning.arrays import Indices
from motepilot.planning.objectives import Objective
from motepilot.planning.problem import Plan, Problem, Report


def greedy_order(objective: Objective, candidates: Indices) -> Iterator[tuple[int, float]]:
    """Yield each next most valuable site with its gain; ties go to the earliest candidate.

    Paper: Krause, Singh and Guestrin, "Near-Optimal Sensor Placements in Gaussian Processes".
    """
    selection = objective.selection()
    while len(candidates):
        gains = selection.gains(candidates)
        site = int(candidates[gains.argmax()])
        yield site, float(gains.max())
        candidates = candidates[candidates != site]
        if len(candidates):
            selection.add(site)


def greedy_ascent(
    objective: Objective, candidates: Indices, enough: float = np.inf
) -> dict[int, float]:
    """Return the gain of each site in greedy order, up to the peak or until they add to `enough`.

    The first site is always there, even if it gains nothing.
    """
    gains: dict[int, float] = {}
    total = 0.0
    for site, gain in greedy_order(objective, candidates):
        if gains and gain <= 0:
            break
        gains[site] = gain
        total += gain
        # The running total is cheap, but it is the value that must not fall short.
        if total >= enough and objective.value(gains) >= enough:
            break
    return gains


def greedy_connect(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    """Choose sensors greedily with no regard to cost, then connect them.

    For a budget, bisection finds a prefix of the order that fits while the next does not.
    Guarantee: none on cost. For a count, 1 - 1/e of the best value, provided that the objective
    is submodular and monotone on sets of up to twice that size.
    """
    goal = problem.goal
    if goal.count is not None:
        order = greedy_order(problem.objective, problem.sites)
        return goal.best_of([problem.connect(site for site, _ in islice(order, goal.count))])
    sensors = list(greedy_ascent(problem.objective, problem.sites, goal.enough))
    if goal.budget is not None:
        fitting = bisect_left(
            range(1, len(sensors) + 1),
            True,
            key=lambda count: problem.connect(sensors[:count]).tree.cost > goal.most_cost,
        )
        sensors = sensors[: max(fitting, 1)]
    return goal.best_of([problem.connect(sensors)])
