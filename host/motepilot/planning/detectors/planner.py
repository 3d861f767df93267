"""The default planner for a `Detection`: exact unless the goal bears on a tree's cost."""

from dataclasses import replace

import numpy as np

from motepilot.planning.arrays import Indices
from motepilot.planning.cost_benefit import cost_benefit
from motepilot.planning.detection import Detection
from motepilot.planning.detectors.choice import MOST_ENTRIES, best_choice
from motepilot.planning.detectors.program import Program
from motepilot.planning.detectors.regrowing import regrown
from motepilot.planning.exact import MOST_SITES, exact
from motepilot.planning.greedy import greedy_connect
from motepilot.planning.problem import Plan, Problem, Report, part_of

_SEEDS = 16
_STEINER_RESTARTS = 4


def best_detectors(
    detection: Detection, problem: Problem, rng: np.random.Generator, report: Report
) -> Plan | None:
    """`detection` is the problem's objective."""
    has_tree = problem.has_links
    if has_tree and len(problem.sites) <= MOST_SITES:
        return exact(problem)
    if problem.goal.count is not None:
        plan = _of_count(detection, problem, problem.goal.count, report)
        if plan is None or len(plan.tree.nodes) <= problem.max_motes:
            return plan
        smaller = regrown(problem, [], rng, report)
        return smaller and replace(smaller, bound=plan.bound)
    starts = [
        cost_benefit(problem.hurried(0.25), rng, part_of(report, 0.0, 0.2), _SEEDS),
        greedy_connect(problem, rng, report),
    ]
    found = [plan for plan in starts if plan and len(plan.tree.nodes) <= problem.max_motes]
    rest = part_of(report, 0.2, 1.0)
    if has_tree:
        return regrown(problem, found, rng, rest)
    return _by_price(detection, problem, problem.goal.best_of(found), rest)


def _of_count(detection: Detection, problem: Problem, count: int, report: Report) -> Plan | None:
    choice = best_choice(
        detection, count, problem.sites, problem.limits, deadline=problem.deadline, report=report
    )
    if choice is None:
        return None
    plan = problem.connect(choice.sensors, restarts=_STEINER_RESTARTS * problem.has_links)
    return replace(plan, bound=choice.bound, optimal=choice.optimal)


def _by_price(
    detection: Detection, problem: Problem, start: Plan | None, report: Report
) -> Plan | None:
    goal, prices = problem.goal, problem.network.prices
    if start and goal.quota and np.ptp(prices[problem.sites]) == 0 and not problem.limits.exclusive:
        return _fewest(detection, problem, start, report)
    if problem.deadline.left == np.inf and detection.savings.nnz > MOST_ENTRIES:
        return start
    taken = problem.limits.required
    free = np.setdiff1d(problem.sites, taken)
    program = Program(detection, goal, taken, free, problem.limits, prices)
    program.limit_motes(problem.max_motes, problem.base)
    hints = [detection.saved(np.array(start.sensors))] if start else []
    solved = program.solve(hints, problem.deadline)
    plans = [problem.connect(_needed(detection, each, taken)) for each in solved.choices]
    best = goal.best_of([start, *plans])
    proven = solved.proven and any(map(goal.is_met_by, plans[-1:]))
    return best and replace(best, bound=solved.bound, optimal=proven)


def _needed(detection: Detection, sensors: list[int], required: Indices) -> list[int]:
    """The solver may spend what is left of a budget on sensors that save nothing."""
    value = detection.value(sensors)
    for site in np.setdiff1d(sensors, required):
        rest = [other for other in sensors if other != site]
        if rest and detection.value(rest) >= value:
            sensors = rest
    return sensors


def _fewest(detection: Detection, problem: Problem, plan: Plan, report: Report) -> Plan:
    """At one price, take a sensor away for as long as the best choice meets the quota."""
    while len(plan.sensors) > max(len(problem.limits.required), 1):
        fewer = _of_count(detection, problem, len(plan.sensors) - 1, report)
        if fewer is None or not problem.goal.is_met_by(fewer):
            proven = fewer is not None and (fewer.bound or 0.0) < problem.goal.least_value
            return replace(plan, bound=None, optimal=proven)
        plan = fewer
    return replace(plan, bound=None, optimal=True)
