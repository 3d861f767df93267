"""Quota-MST and Budget-MST on the modular approximation graph (section 6.4).

A subtree is a set of chains, joined through the core, and a depth in each. Given the set, the
depths are a multiple-choice knapsack, solved for all quotas and budgets at once by merging
lists of undominated (cost, reward) pairs.

Guarantee: with up to EXACT_CHAINS chains every set is tried, so the answers are optimal unless a
list outgrows MOST_SUBTREES and is thinned, which loses at most 1 / MOST_SUBTREES of the total
reward per merge. With more chains, sets grow by reward per cost from a few roots, and no ratio is
proven. The paper cites constant-factor algorithms for this step, which are not used here.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from motepilot.planning.arrays import Floats
from motepilot.planning.network import minimum_spanning
from motepilot.planning.pspiel.modular_graph import ModularGraph

EXACT_CHAINS = 7
MOST_SUBTREES = 256
_ROOTS = 4


@dataclass(frozen=True)
class Frontier:
    """Undominated subtrees by rising cost and reward; row i of `depths` describes subtree i."""

    costs: Floats
    rewards: Floats
    depths: NDArray[np.int16]


def quota_mst(frontier: Frontier, quota: float) -> int | None:
    """Return the row of the cheapest subtree whose reward reaches `quota`."""
    row = int(np.searchsorted(frontier.rewards, quota))
    return row if row < len(frontier.rewards) else None


def budget_mst(frontier: Frontier, budget: float) -> int | None:
    """Return the row of the most rewarding subtree whose cost is within `budget`."""
    row = int(np.searchsorted(frontier.costs, budget, side="right")) - 1
    return row if row >= 0 else None


def subtree_frontier(graph: ModularGraph) -> Frontier:
    """Return the best subtrees that hold at least one chain, and the base if there is one."""
    nothing = Frontier(np.zeros(1), np.zeros(1), np.zeros((1, len(graph.chains)), dtype=np.int16))
    if len(graph.chains) <= EXACT_CHAINS:
        parts = list(_every_set(graph, [], nothing))
    else:
        parts = [part for root in _roots(graph) for part in _grown_sets(graph, root, nothing)]
    costs = np.concatenate([part.costs for part in parts])
    rewards = np.concatenate([part.rewards for part in parts])
    origins = [(part, row) for part in parts for row in range(len(part.costs))]
    kept = _undominated(costs, rewards)
    depths = [part.depths[row] for part, row in (origins[index] for index in kept)]
    return Frontier(costs[kept], rewards[kept], np.array(depths))


def _every_set(graph: ModularGraph, chosen: list[int], so_far: Frontier) -> Iterator[Frontier]:
    base = [len(graph.chains)] if graph.rooted else []
    for chain in range(max(chosen, default=-1) + 1, len(graph.chains)):
        merged = _with_chain(graph, so_far, chain)
        core = minimum_spanning(graph.core, [*base, *chosen, chain])
        yield replace(merged, costs=merged.costs + core.cost)
        yield from _every_set(graph, [*chosen, chain], merged)


def _roots(graph: ModularGraph) -> list[int]:
    """Return the chains to grow from: the richest, and the one nearest to the base."""
    richest = np.argsort([-chain.rewards[-1] for chain in graph.chains], kind="stable")[:_ROOTS]
    if graph.rooted:
        richest[-1] = graph.core[-1, :-1].argmin()
    return list(dict.fromkeys(richest.tolist()))


def _grown_sets(graph: ModularGraph, root: int, so_far: Frontier) -> Iterator[Frontier]:
    """Attach one chain after another, each time that with the best reward per cost at any depth."""
    count = len(graph.chains)
    owners = np.repeat(np.arange(count), [len(chain.sites) for chain in graph.chains])
    rewards = np.concatenate([chain.rewards for chain in graph.chains])
    costs = np.concatenate([chain.costs for chain in graph.chains])
    gaps = graph.core[-1] if graph.rooted else graph.core[root]
    waiting = np.ones(count, dtype=bool)
    chain, core_cost = root, 0.0
    for _ in range(count):
        so_far = _with_chain(graph, so_far, chain)
        core_cost += gaps[chain]
        yield replace(so_far, costs=so_far.costs + core_cost)
        waiting[chain] = False
        gaps = np.minimum(gaps, graph.core[chain])
        density = rewards / np.maximum(costs + gaps[owners], 1e-30)
        chain = int(owners[np.where(waiting[owners], density, -np.inf).argmax()])


def _with_chain(graph: ModularGraph, so_far: Frontier, chain: int) -> Frontier:
    added = graph.chains[chain]
    costs = np.add.outer(so_far.costs, added.costs).ravel()
    rewards = np.add.outer(so_far.rewards, added.rewards).ravel()
    kept = _undominated(costs, rewards)
    if len(kept) > MOST_SUBTREES:
        levels = np.linspace(rewards[kept[0]], rewards[kept[-1]], MOST_SUBTREES + 1)
        kept = kept[np.unique(np.searchsorted(rewards[kept], levels))]
    rows, last_taken = np.divmod(kept, len(added.sites))
    depths = so_far.depths[rows]
    depths[:, chain] = last_taken + 1
    return Frontier(costs[kept], rewards[kept], depths)


def _undominated(costs: Floats, rewards: Floats) -> NDArray[np.intp]:
    order = np.lexsort((-rewards, costs))
    records = np.maximum.accumulate(rewards[order])
    return order[np.diff(records, prepend=-np.inf) > 0]
