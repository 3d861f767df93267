"""Searches that ask an objective only for gains: growing by gain per cost, and exchanging.

Paper: Krause, Singh and Guestrin, "Near-Optimal Sensor Placements in Gaussian Processes", 4.3.
"""

import math
from collections.abc import Callable
from itertools import combinations, islice

import numpy as np

from motepilot.planning._core.arrays import NOBODY, ROUNDING, Floats, Sensors, changed
from motepilot.planning._core.problem import Problem, Solution
from motepilot.planning._core.search import Search
from motepilot.planning._objectives.swap_table import SwapTable
from motepilot.planning._placement.greedy import greedy_connect
from motepilot.resources import one_blas_thread

_LARGEST_SEED = 3
# Seeds times sites. It lets through every seed of up to 26 sites.
_EFFORT = 80_000
# The runs' costs are estimates from above, so the best few are connected and compared.
_FINALISTS = 8
_ROUNDS, _MOST_DROPPED = 400, 4
# After this many rounds the search starts afresh, from a random site.
_ROUNDS_A_START = 50
# The spread of the logarithm by which each site's gain per cost is blurred.
_NOISE = 0.4


def cost_benefit(problem: Problem, search: Search, most_seeds: int = 0) -> Solution | None:
    """From each set of up to three sites, add the affordable site with most gain per cost.

    A site costs its price and its path to the nearest site chosen.
    Guarantee: for a budget on prices alone, with no limits, at most 26 sites and a monotone
    submodular objective, 1 - 1/e of the best value. More sites get fewer seeds, the smallest first.
    """
    goal, limits = problem.goal, problem.limits
    required, runs = problem.limits.required.tolist(), []
    free = limits.open_to(required, problem.sites)
    by_gain = free[np.argsort(-problem.objective.selection_of(required).gains(free))].tolist()
    extras = (extra for size in range(_LARGEST_SEED + 1) for extra in combinations(by_gain, size))
    seeds = ([*required, *each] for each in extras)
    seeds = (seed for seed in seeds if limits.admit(np.array([seed], dtype=np.intp))[0])
    for seed in search.rounds(
        [*islice(seeds, most_seeds or max(_EFFORT // len(problem.sites), 2))]
    ):
        sensors, value, cost = grown(problem, seed)
        if sensors and value >= goal.least_value and cost <= goal.most_cost:
            runs.append((-value if goal.quota is None else cost, tuple(sorted(sensors))))
    return goal.best_of(problem.connect(sensors) for _, sensors in sorted(set(runs))[:_FINALISTS])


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


def regrown(problem: Problem, start: Solution | None, search: Search) -> Solution | None:
    """Drop a few sensors and grow again, many times. The result is no worse than `start`."""
    goal, required, rng = problem.goal, problem.limits.required.tolist(), search.rng
    best = current = start
    for done in search.rounds(range(1, math.ceil(_ROUNDS * search.tuning.effort) + 1)):
        if current is None:
            opening = rng.permutation(problem.limits.open_to(required, problem.sites))[:1]
            kept = [*required, *opening[: int(len(required) != goal.sensors)].tolist()]
        else:
            movable = rng.permutation(np.setdiff1d(current.sensors, required))
            kept = [*required, *movable[rng.integers(1, _MOST_DROPPED + 1) :].tolist()]
        current = goal.best_of([_regrown(problem, kept, rng), current])
        best = goal.best_of([best, current])
        current = current if done % _ROUNDS_A_START else None
    return best


def _regrown(problem: Problem, sensors: list[int], rng: np.random.Generator) -> Solution | None:
    """Add the site with most gain per cost, where a relay costs nothing, while the goal allows."""
    goal, network = problem.goal, problem.network
    tree = problem.connect(sensors).tree if problem.terminals(sensors) else network.tree_of((), ())
    nodes, cost, value = sorted(tree.nodes), tree.cost, problem.objective.value(sensors)
    selection = problem.objective.selection_of(sensors)
    blur = rng.lognormal(0, _NOISE, problem.objective.size)
    while len(sensors) != goal.sensors and not (sensors and value >= goal.enough):
        outlay = network.prices + (problem.distances[nodes].min(axis=0) if nodes else 0.0)
        outlay[nodes] = 0.0
        candidates = problem.limits.open_to(sensors, problem.sites)
        candidates = candidates[cost + outlay[candidates] <= goal.most_cost]
        gains = selection.gains(candidates)
        merit = np.minimum(gains, goal.enough - value) * blur[candidates]
        for at in np.lexsort((outlay[candidates], -merit / (outlay[candidates] + 1e-30))):
            site = int(candidates[at])
            nearest = nodes[int(problem.distances[site, nodes].argmin())] if nodes else site
            larger = sorted({*nodes, *network.path(nearest, site)})
            if len(larger) <= problem.max_motes and (gains[at] > 0 or goal.sensors or not sensors):
                break
        else:
            break
        sensors, nodes = [*sensors, site], larger
        cost, value = cost + outlay[site], value + gains[at]
        selection.add(site)
    plans = [problem.connect_within(sensors, nodes), problem.connect(sensors)] if sensors else []
    return goal.best_of(filter(problem.fits, plans))


@one_blas_thread()
def exchange(problem: Problem, search: Search, start: Solution | None = None) -> Solution | None:
    """From `start` or the greedy choice, move single sensors to the best sites, while that helps.

    Guarantee: no worse than the start and, unless time runs out, no single move improves it.
    """
    if not (start := start or greedy_connect(problem, search)):
        return None
    sensors = exchanged(problem, start.sensors, SwapTable(problem.objective).table, search)
    return start if sensors == start.sensors else problem.connect(sensors)


def exchanged(
    problem: Problem, sensors: Sensors, table: Callable[[Sensors], Floats], search: Search
) -> Sensors:
    """One `table` offers each sensor a move. Most lie far apart, and still help after others."""
    limits, value, before = problem.limits, problem.objective.value(sensors), None
    while sensors != before and not search.expired:
        values = np.where(limits.swaps(sensors, problem.sites), table(sensors), -np.inf)
        before, bar = sensors, value * (1 + ROUNDING)
        offers = zip(values.max(axis=1), sensors, values.argmax(axis=1).tolist(), strict=False)
        for offer, leaving, joining in sorted(offers, reverse=True):
            rest = changed(sensors, leaving, NOBODY)
            if offer > bar and len(limits.open_to(rest, np.array([joining]))):
                moved = changed(rest, NOBODY, joining)
                if (new_value := problem.objective.value(moved)) > value * (1 + ROUNDING):
                    sensors, value = moved, new_value
    return sensors
