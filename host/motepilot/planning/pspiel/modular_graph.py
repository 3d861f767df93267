"""Greedy chains and the modular approximation graph (sections 6.2 and 6.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.greedy import greedy_ascent
from motepilot.planning.network import minimum_spanning
from motepilot.planning.problem import Problem


@dataclass(frozen=True)
class Chain:
    """A cluster's sites in greedy order, with the total reward and cost down to each of them."""

    sites: list[int]
    rewards: Floats
    costs: Floats


@dataclass(frozen=True)
class ModularGraph:
    """Chains that hang from a complete core on their first sites.

    `core` holds the distances between those. The base, if any, is its last node, with no chain.
    """

    chains: Sequence[Chain]
    core: Floats

    @property
    def rooted(self) -> bool:
        return len(self.core) > len(self.chains)

    def marked(self, depths: Sequence[int]) -> list[int]:
        """Return the sites of the subtree that takes `depths[i]` nodes of chain i."""
        taken = zip(self.chains, depths, strict=True)
        return [site for chain, depth in taken for site in chain.sites[:depth]]


def greedy_chain(problem: Problem, cluster: Indices) -> Chain:
    """Order a cluster greedily; an edge costs what its site adds to the spanning tree, or 0.

    The chain ends where more sites cannot help: at its peak, at the quota, or at twice the
    budget, since a spanning tree costs at most twice a Steiner tree.
    """
    gains = greedy_ascent(problem.objective, cluster, problem.goal.enough)
    sites = list(gains)
    spanning_costs = [0.0]
    for length in range(2, len(sites) + 1):
        cost = minimum_spanning(problem.distances, sites[:length]).cost
        if cost > 2 * problem.goal.most_cost:
            break
        spanning_costs.append(cost)
    costs = np.maximum(np.diff(spanning_costs, prepend=0.0), 0.0).cumsum()
    return Chain(sites[: len(costs)], np.cumsum(list(gains.values()))[: len(costs)], costs)


def modular_graph(problem: Problem, chains: Sequence[Chain]) -> ModularGraph:
    heads = [chain.sites[0] for chain in chains]
    if problem.base is not None:
        heads.append(problem.base)
    return ModularGraph(chains, problem.distances[np.ix_(heads, heads)])
