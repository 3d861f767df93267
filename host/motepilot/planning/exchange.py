"""The exchange algorithm of optimal design, for a given number of sensors."""

import numpy as np

from motepilot.planning.greedy import greedy_connect
from motepilot.planning.problem import ROUNDING, Plan, Problem, Report


def exchange(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    """From the greedy choice, move one sensor at a time to the best site, while that helps.

    Guarantee: no worse than greedy and, unless time runs out, no single move improves it.
    """
    start = greedy_connect(problem, rng, report)
    if start is None:
        return None
    sensors, value = set(start.sensors), start.value
    improving = True
    while improving and not problem.deadline.passed:
        improving = False
        for leaving in sorted(sensors.difference(problem.limits.required.tolist())):
            rest = sorted(sensors - {leaving})
            candidates = problem.limits.open_to(rest, problem.sites)
            gains = problem.objective.selection_of(rest).gains(candidates)
            moved = {*rest, int(candidates[gains.argmax()])}
            if (new_value := problem.objective.value(moved)) > value * (1 + ROUNDING):
                sensors, value, improving = moved, new_value, True
    return problem.connect(sensors)
