"""The exchange algorithm of optimal design, for a given number of sensors."""

import numpy as np

from motepilot.planning.greedy import greedy_connect
from motepilot.planning.neighbours import NOBODY, Neighbours, Sensors, changed, neighbours_for
from motepilot.planning.problem import ROUNDING, Plan, Problem, Report
from motepilot.resources import one_blas_thread


@one_blas_thread()
def exchange(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    """From the greedy choice, move one sensor at a time to the best site, while that helps.

    Guarantee: no worse than greedy and, unless time runs out, no single move improves it.
    """
    start = greedy_connect(problem, rng, report)
    return start and exchanged(problem, neighbours_for(problem.objective), start)


def exchanged(problem: Problem, neighbours: Neighbours, start: Plan) -> Plan:
    """Return `start` itself if no single move improves it."""
    sensors = start.sensors
    while not problem.deadline.passed:
        before, sensors = sensors, _swept(problem, neighbours, sensors)
        if sensors == before:
            break
    return start if sensors == start.sensors else problem.connect(sensors)


def _swept(problem: Problem, neighbours: Neighbours, sensors: Sensors) -> Sensors:
    """One table offers each sensor a move. Most lie far apart, and still help after others."""
    limits, value = problem.limits, problem.objective.value(sensors)
    offers = []
    for leaving, row in zip(sensors, neighbours.table(sensors), strict=False):
        if leaving not in limits.required:
            candidates = limits.open_to(changed(sensors, leaving, NOBODY), problem.sites)
            joining = int(candidates[row[candidates].argmax()])
            if row[joining] > value * (1 + ROUNDING):
                offers.append((row[joining], leaving, joining))
    for _, leaving, joining in sorted(offers, reverse=True):
        rest = changed(sensors, leaving, NOBODY)
        if len(limits.open_to(rest, np.array([joining]))):
            moved = changed(rest, NOBODY, joining)
            if (new_value := problem.objective.value(moved)) > value * (1 + ROUNDING):
                sensors, value = moved, new_value
    return sensors
