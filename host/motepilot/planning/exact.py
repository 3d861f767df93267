"""The optimum of a small instance, by tables over all subsets of its sites."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.problem import Plan, Problem

MOST_SITES = 16


def exact(problem: Problem) -> Plan | None:
    """Return an optimal plan, or None if there is none. Subset number s holds site i if bit i."""
    sites, goal = problem.sites, problem.goal
    holds = (np.arange(1 << len(sites))[:, np.newaxis] >> np.arange(len(sites)) & 1).astype(bool)
    sizes = holds.sum(axis=1)
    costs = _spanning_costs(problem.network.links[np.ix_(sites, sites)], holds)
    costs[sizes > problem.max_motes] = np.inf
    if problem.base is not None:
        costs[~holds[:, sites == problem.base].ravel()] = np.inf
    trees = _cheapest_supersets(costs, holds)
    costs = costs[trees]

    allowed = np.isfinite(costs) & (costs <= goal.most_cost)
    allowed &= sizes > 0 if goal.count is None else sizes == goal.count
    values = np.zeros(len(holds))
    for size in np.unique(sizes[allowed]):
        subsets = allowed & (sizes == size)
        members = np.nonzero(holds[subsets])[1].reshape(-1, size)
        values[subsets] = problem.objective.values(sites[members])
    options = np.flatnonzero(allowed & (values >= goal.least_value))
    if not len(options):
        return None
    keys = (costs, -values) if goal.quota is None else (-values, costs)
    best = options[np.lexsort([key[options] for key in keys])[0]]
    plan = problem.connect_within(sites[holds[best]], sites[holds[trees[best]]].tolist())
    return replace(plan, optimal=True)


def _spanning_costs(links: Floats, holds: NDArray[np.bool_]) -> Floats:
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


def _cheapest_supersets(costs: Floats, holds: NDArray[np.bool_]) -> Indices:
    cheapest = np.arange(len(costs))
    for site in range(holds.shape[1]):
        without = np.flatnonzero(~holds[:, site])
        own, other = cheapest[without], cheapest[without | 1 << site]
        cheapest[without] = np.where(costs[other] < costs[own], other, own)
    return cheapest
