"""The communication graph: its links, shortest paths and spanning trees."""

import math
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.paths import shortest_paths, single_hops


@dataclass(frozen=True)
class Tree:
    nodes: frozenset[int]
    edges: tuple[tuple[int, int], ...]
    #: Of its links and its motes.
    cost: float

    def edges_towards(self, root: int) -> tuple[tuple[int, int], ...]:
        """Return the edges as (child, parent), each parent's own edge before its children's."""
        graph: nx.Graph[int] = nx.Graph(sorted(self.edges))
        graph.add_node(root)
        return tuple((child, parent) for parent, child in nx.bfs_edges(graph, root))


class Spanning(NamedTuple):
    """A minimum spanning tree, each node after its parent. The root is its own, at length 0."""

    nodes: Indices
    parents: Indices
    lengths: Floats

    @property
    def cost(self) -> float:
        return float(self.lengths.sum())


def minimum_spanning(weights: Floats, nodes: Iterable[int]) -> Spanning:
    """Run Prim's algorithm from the first of `nodes`; the cost is infinite if they are apart."""
    members = np.fromiter(nodes, dtype=np.intp)
    # Rows are read one at a time: a copy for thousands of nodes would be the peak of memory.
    gaps, reached = np.full(len(members), np.inf), np.zeros(len(members))
    order, parents, nearest = np.zeros((3, len(members)), dtype=np.intp)
    lengths, newest = np.zeros(len(members)), 0
    for step in range(1, len(members)):
        gaps[newest] = reached[newest] = np.inf
        row = weights[members[newest]][members] + reached
        nearest[row < gaps] = newest
        np.minimum(gaps, row, out=gaps)
        newest = int(gaps.argmin())
        if gaps[newest] == np.inf:
            return Spanning(members, members, np.full(len(members), np.inf))
        order[step], parents[step], lengths[step] = newest, nearest[newest], gaps[newest]
    return Spanning(members[order], members[parents], lengths)


class Network:
    """Symmetric (n, n) link costs, infinite where there is no link, and a price for each site.

    A distance counts the links of a shortest path and the prices of the sites between its ends.
    """

    #: Whether every site reaches every other at no cost.
    free = False

    def __init__(self, links: Floats, prices: Floats | None = None) -> None:
        self.links = links
        self.prices = np.zeros(len(links)) if prices is None else prices
        paths = single_hops(links) if self.free else shortest_paths(links, self.prices)
        self.distances, self._previous = paths

    def components(self, sites: Indices) -> list[Indices]:
        """Split `sites` into the groups that can reach each other, by their lowest site."""
        groups, left = [], np.sort(sites)
        while len(left):
            reached = np.isfinite(self.distances[left[0], left])
            groups.append(left[reached])
            left = left[~reached]
        return groups

    def path(self, start: int, end: int) -> list[int]:
        """Return the sites on a shortest path, from `end` back to `start`."""
        sites = [end]
        while sites[-1] != start:
            sites.append(int(self._previous[start, sites[-1]]))
        return sites

    def tree_within(self, nodes: Iterable[int], terminals: Collection[int]) -> Tree:
        """Span connected `nodes` by direct links, and cut the branches that hold no terminal."""
        root = min(terminals)
        spanning = minimum_spanning(self.links, [root, *sorted(set(nodes) - {root})])
        needed = set(terminals)
        edges = []
        for node, parent in zip(spanning.nodes[:0:-1], spanning.parents[:0:-1], strict=True):
            if node in needed:
                needed.add(int(parent))
                edges.append((int(node), int(parent)))
        return self.tree_of(needed, edges)

    def tree_of(self, nodes: Iterable[int], edges: Iterable[tuple[int, int]]) -> Tree:
        sites, pairs = frozenset(nodes), tuple(edges)
        cost = math.fsum([*(self.links[pair] for pair in pairs), *self.prices[list(sites)]])
        return Tree(sites, pairs, cost)


class FreeNetwork(Network):
    """For a request without link costs. It holds no matrix."""

    free = True

    def __init__(self, prices: Floats) -> None:
        super().__init__(np.broadcast_to(0.0, (len(prices), len(prices))), prices)


def junctions(edges: Iterable[tuple[int, int]]) -> set[int]:
    """Return the nodes at which three or more edges meet."""
    degrees = Counter(node for edge in edges for node in edge)
    return {node for node, degree in degrees.items() if degree >= 3}
