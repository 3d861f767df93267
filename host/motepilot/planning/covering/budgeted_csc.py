"""Budgeted-CSC: the most coverage from a number of connected sensors, by making profits additive.

Paper: Huang, Li and Shi, "Approximation Algorithms for the Connected Sensor Cover Problem",
section 4.
"""

import heapq
import math
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.covering import program
from motepilot.planning.covering.instance import Found, Instance, Matrix, members
from motepilot.planning.covering.min_csc import grid
from motepilot.planning.covering.search import grown
from motepilot.planning.deadline import Deadline

# The Steiner solver keeps a distance for each pair of sites.
_MOST_SITES_REJOINED = 400


def budgeted_csc(
    instance: Instance, core: Indices, budget: int, deadline: Deadline, *, exact: bool = False
) -> Indices:
    """For each group of cells, find a rich tree of 4 budgets and cut out its best part.

    `core` joins the required sites within the budget.
    Guarantee: `guaranteed_share` of the optimum, with `exact` quota trees and no core.
    """
    covers: list[Indices] = []
    for sites in cell_groups(instance):
        if not (covers and deadline.passed):
            profits = greedy_profits(instance, sites)
            tree = quota_tree(instance, profits, core, budget, deadline, exact=exact)
            covers.append(best_subtree(instance, tree, profits, core, budget))
    return max(covers, key=instance.value)


def guaranteed_share(instance: Instance) -> float:
    """Theorem 2, with the groups that hold a site in place of all k^2."""
    return (1 - 1 / math.e) / (8 * len(cell_groups(instance)))


def cell_groups(instance: Instance) -> list[Indices]:
    """Split the sites into k by k groups, in which no two cells see the same target."""
    cells, side = grid(instance)
    cells[:, :2] %= math.ceil(2 * instance.sensing_radius / side + 1)
    group = np.unique(cells, axis=0, return_inverse=True)[1].ravel()
    return [np.flatnonzero(group == each) for each in range(group.max() + 1)]


def greedy_profits(instance: Instance, sites: Indices) -> Floats:
    """Algorithm 1: each of `sites` earns what it adds when the greedy order reaches it."""
    profits, left = np.zeros(instance.size), instance.weights.copy()
    waiting = [(-math.inf, site) for site in sites.tolist()]
    while waiting:
        site = heapq.heappop(waiting)[1]
        targets = members(instance.seen, site)
        gain = float(left[targets].sum())
        if waiting and (-gain, site) > waiting[0]:
            heapq.heappush(waiting, (-gain, site))
        else:
            profits[site], left[targets] = gain, 0.0
    return profits


def quota_tree(
    instance: Instance,
    profits: Floats,
    core: Indices,
    budget: int,
    deadline: Deadline,
    *,
    exact: bool = False,
) -> Indices:
    """Return at most 4 budgets of connected sites; if `exact`, as rich as any 2 budgets are.

    The tree grows greedily, and again for as long as the Steiner solver saves relays.
    """
    earners = np.flatnonzero(profits)
    own_target = Matrix(sparse.identity(instance.size, dtype=bool))[:, earners]
    additive = replace(instance, seen=own_target, weights=profits[earners])
    start = core if len(core) else np.array([profits.argmax()])
    tree = grown(additive, start, 4 * budget, 4 * budget)
    while instance.size <= _MOST_SITES_REJOINED:
        rejoined = instance.steiner_tree(np.union1d(start, np.intersect1d(tree, earners)))
        if len(rejoined) >= len(tree):
            break
        regrown = grown(additive, rejoined, 4 * budget, 4 * budget)
        if additive.value(regrown) <= additive.value(tree):
            tree = rejoined
            break
        tree = regrown
    if exact and len(earners):
        found = Found(tree, profits.sum())
        return program.most(additive, 2 * budget, found, program.Limits(deadline)).sites
    return tree


def best_subtree(
    instance: Instance, tree: Indices, profits: Floats, core: Indices, budget: int
) -> Indices:
    """Return the richest subtree with `budget` sites that holds `core`, by dynamic programming."""
    in_core = np.isin(tree, core)
    links = instance.links[tree][:, tree].tocoo()
    # Links within the core are the cheapest, so that it is a subtree; a bonus then keeps it whole.
    lengths = np.where(in_core[links.row] & in_core[links.col], 1.0, 2.0)
    spanning = csgraph.minimum_spanning_tree(Matrix((lengths, (links.row, links.col)), links.shape))
    order, parents = csgraph.breadth_first_order(spanning, 0, directed=False)
    worth = profits[tree] / (profits.sum() or 1.0) + 2 * in_core
    budget = min(budget, len(tree))

    # richest[node][i] is the worth of the best subtree with `node` at its top and i more sites.
    richest = [np.array([each]) for each in worth]
    merges: list[list[tuple[int, Indices]]] = [[] for _ in tree]
    for child in order[:0:-1].tolist():
        parent = parents[child]
        richest[parent], taken = _merged(richest[parent], np.r_[0.0, richest[child]], budget)
        merges[parent].append((child, taken))

    tops = (node for node in range(len(tree)) if len(richest[node]) == budget)
    waiting, chosen = [(max(tops, key=lambda node: richest[node][-1]), budget - 1)], []
    while waiting:
        node, more = waiting.pop()
        chosen.append(node)
        for child, taken in reversed(merges[node]):
            if count := int(taken[more]):
                waiting.append((child, count - 1))
                more -= count
    return np.sort(tree[chosen])


def _merged(first: Floats, second: Floats, length: int) -> tuple[Floats, Indices]:
    """For each total below `length`, the most of first[total - i] + second[i], and that i."""
    most = np.full(len(first) + len(second) - 1, -np.inf)
    taken = np.zeros(len(most), dtype=np.intp)
    for offset, value in enumerate(first):
        better = np.flatnonzero(value + second > most[offset : offset + len(second)])
        most[offset + better], taken[offset + better] = value + second[better], better
    return most[:length], taken[:length]
