"""Rows for the linear program that tie a plan's value to its tree.

Cheap links join sites that tell much the same. Direct the tree away from its root, and add up the
sensors' gains in that order: by submodularity, a sensor whose parent senses adds at most its gain
given that parent. So a plan must pay for long links or relays, or make do with less value.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from motepilot.planning.arrays import Flags, Floats, Indices
from motepilot.planning.problem import Problem

# Links per site that are modelled singly. Any other counts as the cheapest of those left out.
_NEAREST = 8


def parent_rows(
    problem: Problem, value_unit: float, cost_unit: float
) -> tuple[sparse.csr_array, Floats]:
    """Return A and b such that A [x, value, cost, more] <= b for every plan, with `more` in [0, 1].

    `more` says how far each site relays and, for each of its two roles, how far it is the root or
    hangs on an unmodelled link; then how far each arc is used, for each pair of its ends' roles;
    then how far each cluster of sites holds a mote.
    """
    sites, size = problem.sites, len(problem.sites)
    links = problem.network.links[np.ix_(sites, sites)] + np.diag(np.full(size, np.inf))
    modelled = np.zeros((size, size), dtype=bool)
    np.put_along_axis(modelled, np.argsort(links, axis=1)[:, :_NEAREST], True, axis=1)
    modelled = (modelled | modelled.T) & np.isfinite(links)
    far = np.tile(np.where(modelled, np.inf, links).min(axis=1), 2)
    alone = problem.objective.values(sites[:, np.newaxis])

    # A node is a site in a role: node i senses at site i, and node size + i relays there.
    tails, heads = np.nonzero(np.tile(modelled, (2, 2)))
    gains = np.r_[alone, np.zeros(size)][heads]
    both = (tails < size) & (heads < size)
    pairs = sites[np.column_stack([tails[both], heads[both]])]
    gains[both] = problem.objective.values(pairs) - alone[tails[both]]
    rooted = problem.base is not None
    may_root = np.tile(sites == problem.base, 2) if rooted else np.arange(2 * size) < size
    roots, loose = np.flatnonzero(may_root), np.flatnonzero(np.isfinite(far))

    # Each way for a node to be in the tree: as the root, on an unmodelled link, or on an arc.
    entered = np.r_[roots, loose, heads]
    first_arc = len(roots) + len(loose)
    worth = np.r_[np.r_[alone, np.zeros(size)][entered[:first_arc]], gains]
    cost = np.r_[np.zeros(len(roots)), far[loose], links[tails % size, heads % size]]
    cost += problem.network.prices[sites[entered % size]]
    ways = np.arange(len(entered))
    entering = _ones(entered, ways, (2 * size, len(ways)))
    is_root = 1.0 * (ways < len(roots))[np.newaxis]

    # A node is at one end of at most one arc to or from any other site.
    ends = np.r_[tails * size + heads % size, heads * size + tails % size]
    contacts, contact_of = np.unique(ends, return_inverse=True)
    touching = _ones(contact_of, np.tile(ways[first_arc:], 2), (len(contacts), len(ways)))
    own = _ones(np.arange(len(contacts)), contacts // size, (len(contacts), 2 * size))

    nodes, one = sparse.eye_array(2 * size, format="csr"), np.ones((1, 1))
    either = nodes[:size] + nodes[size:]
    # A cluster that holds a mote holds the root, or a link enters it.
    members, halves = _clusters(problem.distances[np.ix_(sites, sites)])
    crossing = members[:, entered % size]
    crossing[:, first_arc:] &= ~members[:, tails % size]
    clusters = sparse.eye_array(size - 1, format="csr")
    parts = _ones(np.arange(halves.size), halves.ravel(), (halves.size, 2 * size - 1))
    wholes = clusters[np.arange(halves.size) // 2]
    slack = 0.0 if problem.objective.submodular else np.inf
    blocks: list[tuple[Any, ...]] = [
        (-nodes, None, None, entering, None, 0.0),
        (nodes, None, None, -entering, None, 0.0),
        (-own, None, None, touching, None, 0.0),
        (either, None, None, None, None, 1.0),
        (None, None, None, is_root, None, 1.0),
        (None, None, None, -is_root, None, -1.0),
        (parts[:, :size] @ either, None, None, None, parts[:, size:] - wholes, 0.0),
        (None, None, None, -sparse.csr_array(crossing, dtype=float), clusters, 0.0),
        (None, one, None, -worth[np.newaxis] / value_unit, None, slack),
        (None, None, -one, cost[np.newaxis] / cost_unit, None, 0.0),
    ]
    rows = sparse.block_array([block[:-1] for block in blocks], format="csr")
    heights = [next(part for part in block if part is not None).shape[0] for block in blocks]
    order = np.r_[:size, 2 * size, 2 * size + 1, size : 2 * size, 2 * size + 2 : rows.shape[1]]
    return rows[:, order], np.repeat([block[-1] for block in blocks], heights)


def _clusters(distances: Floats) -> tuple[Flags, Indices]:
    """Return the sites of each cluster, and its two halves: site i is i, and cluster j is n + j."""
    halves = linkage(squareform(distances, checks=False), "average")[:, :2].astype(np.intp)
    members = list(np.eye(len(distances), dtype=bool))
    for first, second in halves:
        members.append(members[first] | members[second])
    return np.array(members[len(distances) :]), halves


def _ones(rows: Indices, columns: Indices, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
