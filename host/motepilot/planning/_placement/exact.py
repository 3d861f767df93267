"""The optimum of a small instance, by trying every set of sensors."""

import math
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from motepilot.errors import InputError
from motepilot.planning._core.arrays import Flags, Floats
from motepilot.planning._core.problem import Problem, Solution
from motepilot.planning._core.search import Search

MOST_SITES = 16
# Sets times their sensors squared: what is valued in a fraction of a second, and in a minute or so.
_QUICK_WORK, _MOST_WORK = 1e6, 1e9
_BATCH_WORK = 1_000_000


def is_small(problem: Problem) -> bool:
    """Say whether `exact` is quick."""
    return len(problem.sites) <= MOST_SITES or _enumeration_work(problem) <= _QUICK_WORK


def exact(problem: Problem) -> Solution | None:
    """Return an optimal plan of a small problem, or None if there is none."""
    return exhaustive(problem, Search.of())


def exhaustive(problem: Problem, search: Search) -> Solution | None:
    """Return the optimum or, if time runs out, the best of the sets that were tried."""
    if len(problem.sites) <= MOST_SITES:
        return _by_tables(problem)
    if (work := _enumeration_work(problem)) > _MOST_WORK:
        raise InputError(
            f"Method exhaustive cannot try every plan on {len(problem.sites)} sites. It takes up "
            f"to {MOST_SITES}, or more for a few sensors with no limit on motes. Use method best."
        )
    # The goal is a number of sensors, whose tree does not bear on the choice.
    required, count = problem.limits.required.tolist(), problem.goal.sensors or 1
    free = np.setdiff1d(problem.sites, required).tolist()
    sets = ([*required, *extra] for extra in combinations(free, count - len(required)))
    best, record, done = None, -np.inf, 0
    while batch := list(islice(sets, _BATCH_WORK // count**2 + 1)):
        if best is not None and search.expired:
            return problem.connect(best)
        rows = np.array(batch, dtype=np.intp)
        values = np.where(problem.limits.admit(rows), problem.objective.values(rows), -np.inf)
        if values.max() > record:
            best, record = rows[values.argmax()], values.max()
        search.report((done := done + rows.size * count) / work)
    return None if best is None else replace(problem.connect(best), optimal=True)


def _enumeration_work(problem: Problem) -> float:
    count, required = problem.goal.sensors, len(problem.limits.required)
    if count is None or problem.max_motes < len(problem.sites):
        return math.inf
    return math.comb(len(problem.sites) - required, count - required) * count**2


def _by_tables(problem: Problem) -> Solution | None:
    """Subset number s holds site i if bit i is set."""
    sites, goal = problem.sites, problem.goal
    holds = (np.arange(1 << len(sites))[:, np.newaxis] >> np.arange(len(sites)) & 1).astype(bool)
    sizes = holds.sum(axis=1)
    costs = _spanning_costs(problem.network.links[np.ix_(sites, sites)], holds)
    costs += holds @ problem.network.prices[sites]
    costs[sizes > problem.max_motes] = np.inf
    if problem.base is not None:
        costs[~holds[:, sites == problem.base].ravel()] = np.inf
    trees = np.arange(len(costs))  # For each subset, the cheapest tree that holds it.
    for site in range(len(sites)):
        without = np.flatnonzero(~holds[:, site])
        own, other = trees[without], trees[without | 1 << site]
        trees[without] = np.where(costs[other] < costs[own], other, own)
    costs = costs[trees]

    allowed = np.isfinite(costs) & (costs <= goal.most_cost)
    allowed &= sizes > 0 if goal.sensors is None else sizes == goal.sensors
    values = np.zeros(len(holds))
    for size in np.unique(sizes[allowed]):
        subsets = np.flatnonzero(allowed & (sizes == size))
        members = sites[np.nonzero(holds[subsets])[1].reshape(-1, size)]
        allowed[subsets] = admitted = problem.limits.admit(members)
        values[subsets[admitted]] = problem.objective.values(members[admitted])
    options = np.flatnonzero(allowed & (values >= goal.least_value))
    if not len(options):
        return None
    keys = (costs, -values) if goal.quota is None else (-values, costs)
    best = options[np.lexsort([key[options] for key in keys])[0]]
    plan = problem.connect_within(sites[holds[best]], sites[holds[trees[best]]].tolist())
    return replace(plan, optimal=True)


def _spanning_costs(links: Floats, holds: Flags) -> Floats:
    """Every tree is a smaller tree and a leaf, which hangs on its nearest member."""
    nearest = np.full((1, len(links)), np.inf)
    for row in links:
        nearest = np.vstack([nearest, np.minimum(nearest, row)])
    sizes = holds.sum(axis=1)
    costs = np.where(sizes == 1, 0.0, np.inf)
    for size in range(2, len(links) + 1):
        for leaf in range(len(links)):
            subsets = np.flatnonzero((sizes == size) & holds[:, leaf])
            rest = subsets ^ (1 << leaf)
            costs[subsets] = np.minimum(costs[subsets], costs[rest] + nearest[rest, leaf])
    return costs
