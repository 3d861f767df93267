"""The exact integer program, by constraint generation.

Paper: Krause, Singh and Guestrin, "Near-Optimal Sensor Placements in Gaussian Processes", section
4.5. Its constraints hold only for a monotone objective; these hold for any.
"""

from dataclasses import replace

import numpy as np

from motepilot.errors import InputError
from motepilot.planning.bounds import MARGIN, Relaxation, online_ceilings
from motepilot.planning.greedy import greedy_connect
from motepilot.planning.problem import Plan, Problem, Report

# Without a time limit the program stops here, and returns its best plan and its bound.
_MOST_ROUNDS = 100
_FRACTIONAL_ROUNDS = 12
# How far from a set's corner its tangent is taken. Nearer is tighter there, but steeper.
_INSET = 0.02


def integer_program(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    """Maximise under ceilings; value the solution, add ceilings there, rule it out, and repeat.

    Guarantee: a plan marked optimal is so within the solver's relative tolerance of 1e-6.
    """
    goal = problem.goal
    if goal.count is None and problem.has_links:
        raise InputError(
            "Method integer-program does not plan trees. Ask it for a number of sensors, give "
            "prices and no link costs, or use best."
        )
    best = greedy_connect(problem, rng, report)
    program = Relaxation(problem)
    bound = program.tighten(_FRACTIONAL_ROUNDS)
    rounds = 0
    while not problem.deadline.passed and (rounds < _MOST_ROUNDS or problem.deadline.left < np.inf):
        rounds += 1
        solution = program.solve(integral=True)
        if solution is None:
            break
        bound, sensing = solution
        if np.isinf(bound):  # Every set has been valued or ruled out.
            return best and replace(best, optimal=True)
        sensors = problem.sites[sensing > 0.5].tolist()
        best = goal.best_of([best, problem.connect(sensors)])
        if best is not None and _attains(problem, best, bound):
            return replace(best, optimal=True)
        near = np.full(problem.objective.size, _INSET)
        near[sensors] = 1 - _INSET
        program.ceilings += problem.objective.ceilings(near)[:1] + online_ceilings(problem, sensors)
        program.exclude(sensing > 0.5)
        report(min(rounds / _MOST_ROUNDS, 1))
    return best and replace(best, bound=bound)


def _attains(problem: Problem, plan: Plan, bound: float) -> bool:
    if problem.goal.quota is None:
        return bound <= plan.value * (1 + 4 * MARGIN)
    return bound >= plan.tree.cost * (1 - 4 * MARGIN)
