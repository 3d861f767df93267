"""Greedy by gain per cost, for sites with different prices.

Paper: Krause, Singh and Guestrin, "Near-Optimal Sensor Placements in Gaussian Processes",
section 4.3.
"""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from motepilot.planning.problem import Plan, Problem, Report

_LARGEST_SEED = 3
# Seeds times sites. It lets through every seed of up to 26 sites.
_EFFORT = 80_000
# The runs' costs are estimates from above, so the best few are connected and compared.
_FINALISTS = 8


def cost_benefit(
    problem: Problem, rng: np.random.Generator, report: Report, most_seeds: int | None = None
) -> Plan | None:
    """From each set of up to three sites, add the affordable site with most gain per cost.

    A site costs its price and its path to the nearest site chosen.
    Guarantee: for a budget on prices alone, with no limits, at most 26 sites and a monotone
    submodular objective, 1 - 1/e of the best value. More sites get fewer seeds, the smallest first.
    """
    goal, runs = problem.goal, []
    seeds = list(islice(_seeds(problem), most_seeds or max(_EFFORT // len(problem.sites), 2)))
    for done, seed in enumerate(seeds, start=1):
        sensors, value, cost = grown(problem, seed)
        if sensors and value >= goal.least_value and cost <= goal.most_cost:
            runs.append((-value if goal.quota is None else cost, tuple(sorted(sensors))))
        report(done / len(seeds))
        if runs and problem.deadline.passed:
            break
    return goal.best_of(problem.connect(sensors) for _, sensors in sorted(set(runs))[:_FINALISTS])


def _seeds(problem: Problem) -> Iterator[list[int]]:
    required = problem.limits.required.tolist()
    free = problem.limits.open_to(required, problem.sites)
    by_gain = free[np.argsort(-problem.objective.selection_of(required).gains(free))].tolist()
    for size in range(_LARGEST_SEED + 1):
        for extra in combinations(by_gain, size):
            if problem.limits.admit(np.array([[*required, *extra]], dtype=np.intp))[0]:
                yield [*required, *extra]


def grown(problem: Problem, seed: list[int]) -> tuple[list[int], float, float]:
    """Return the sensors that one run ends with, their value, and a cost that is not too low."""
    goal, prices, selection = problem.goal, problem.network.prices, problem.objective.selection()
    gaps = None if problem.base is None else problem.distances[problem.base]
    sensors: list[int] = []
    value = cost = 0.0
    while True:
        seeding = len(sensors) < len(seed)
        outlay = prices if gaps is None else prices + gaps
        if seeding:
            candidates = np.array([seed[len(sensors)]])
        else:
            candidates = problem.limits.open_to(sensors, problem.sites)
            candidates = candidates[cost + outlay[candidates] <= goal.most_cost]
            if not len(candidates) or (sensors and value >= goal.enough):
                break
        gains = selection.gains(candidates)
        best = int((gains / np.maximum(outlay[candidates], 1e-30)).argmax())
        if sensors and not seeding and gains[best] <= 0:
            break
        site = int(candidates[best])
        sensors.append(site)
        selection.add(site)
        value, cost = value + gains[best], cost + outlay[site]
        gaps = np.minimum(problem.distances[site], np.inf if gaps is None else gaps)
    return sensors, value, cost
