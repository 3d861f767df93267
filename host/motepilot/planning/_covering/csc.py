"""The paper's two methods: MIN-CSC for a full cover (section 3), and Budgeted-CSC (section 4)."""

import heapq
import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from motepilot.errors import InputError, JobError
from motepilot.planning._core.arrays import Floats, Indices
from motepilot.planning._core.program import Program
from motepilot.planning._core.search import Search
from motepilot.planning._covering.bounds import SLACK
from motepilot.planning._covering.exact import programmed
from motepilot.planning._covering.instance import Found, Instance, Matrix, identity, members
from motepilot.planning._covering.local_search import grown

_MOST_FLOWS = 500_000
# The Steiner solver keeps a distance for each pair of sites.
_MOST_SITES_REJOINED = 400


def min_csc(instance: Instance, search: Search) -> Found:
    """Round the flow LP of each root, and keep the smallest cover; the least LP gives the bound.

    Roots for which there is no time are left out, and then nothing is proven.
    Guarantee: O(C^2) times the fewest sensors, where C is the sensing over the radio radius.
    """
    if (flows := instance.links.nnz * len(instance.weights)) > _MOST_FLOWS:
        raise InputError(
            f"Method min-csc would need {flows:,} flows, one for each target and direction of a "
            f"link, and stops at {_MOST_FLOWS:,}. Use best."
        )
    tried = search.parallel([partial(_from_root, instance, at) for at in instance.roots.tolist()])
    if not (covers := [found for found in tried if found]):
        raise JobError("Method min-csc did not solve its LP in time. Allow it more, or use best.")
    floor = min(found.bound if found else 1 for found in tried)
    return Found(min((found.sites for found in covers), key=len), floor)


def grid(instance: Instance) -> tuple[Indices, float]:
    """Return each site's cell, by its coordinates, and the side at which a cell is a clique."""
    corner = instance.positions.min(axis=0)
    side = instance.radio_radius / math.sqrt(instance.positions.shape[1])
    return np.floor((instance.positions - corner) / side).astype(np.intp), side


def flow_lp(
    instance: Instance, groups: Matrix, root: int, search: Search
) -> tuple[float, Floats] | None:
    """Solve Lp-flow for groups without the root: its value, and (groups, sites) net inflows."""
    count, size, arcs = groups.shape[0], instance.size, instance.links.nnz
    (tails, heads), (group, member), program = instance.arcs, groups.nonzero(), Program()
    # Each arc's capacity, its flow for each group, and what each member of a group absorbs.
    for name, width in (("capacity", arcs), ("flow", count * arcs), ("absorbed", groups.nnz)):
        program.add(name, width, 0, np.inf)
    capacity = sparse.kron(np.ones((count, 1)), identity(arcs), "csr")
    program.require(high=0, flow=identity(count * arcs), capacity=-capacity)
    inflow = sparse.kron(identity(count), (identity(size)[heads] - identity(size)[tails]).T, "csr")
    net = np.tile(-1.0 * (np.arange(size) == root), count)
    program.require(
        net, net, flow=inflow, absorbed=-identity(count * size)[group * size + member].T
    )
    values, floor, solved = program.minimise(search.left, capacity=1)
    if not solved:
        return None
    return floor, Matrix((values["absorbed"], (group, member)), shape=(count, size)).toarray()


def _from_root(instance: Instance, root: int, search: Search) -> Found | None:
    groups = instance.groups[~instance.covers(np.array([root]))]
    if not groups.shape[0]:
        return Found(np.array([root]), 1)
    if search.expired or not (solution := flow_lp(instance, groups, root, search)):
        return None

    # Step 1: each target picks the cell that takes most of its flow. Those sites hit all groups.
    cell = np.unique(grid(instance)[0], axis=0, return_inverse=True)[1].ravel()
    picked = np.array([np.bincount(cell, flows).argmax() for flows in solution[1]])
    (group, member), hitting = groups.nonzero(), Program()
    usable = np.unique(member[cell[member] == picked[group]])
    hitting.add("taken", len(usable))
    hitting.require(1, taken=groups[:, usable])
    values = hitting.minimise(search.left, ["taken"], taken=1).values
    hitters = usable[values["taken"] > 0.5] if values else usable

    # Step 2: a tree joins one site of each picked cell, which all others in that cell can hear.
    tree = instance.steiner_tree({cell[site]: site for site in (*usable, *hitters, root)}.values())
    return Found(np.union1d(hitters, tree), math.ceil(solution[0] * (1 - 10 * SLACK)) + 1)


def budgeted_csc(
    instance: Instance, core: Indices, budget: int, search: Search, exact: bool = False
) -> Indices:
    """For each group of cells, make profits additive, find a rich tree, and cut out its best part.

    `core` joins the required sites within the budget.
    Guarantee: (1 - 1/e) / 8 of the optimum over the number of groups (Theorem 2), with `exact`
    quota trees and no core.
    """
    covers = []
    for sites in search.rounds(cell_groups(instance)):
        profits = greedy_profits(instance, sites)
        tree = quota_tree(instance, profits, core, budget, search, exact)
        covers.append(best_subtree(instance, tree, profits, core, budget))
    return max(covers, key=instance.value)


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
    instance: Instance, profits: Floats, core: Indices, budget: int, search: Search, exact: bool
) -> Indices:
    """Return at most 4 budgets of connected sites; if `exact`, as rich as any 2 budgets are.

    The tree grows greedily, and again for as long as the Steiner solver saves relays.
    """
    earners = np.flatnonzero(profits)
    own_target = identity(instance.size, bool)[:, earners]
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
        return programmed(additive, 2 * budget, Found(tree, profits.sum()), search).sites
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
