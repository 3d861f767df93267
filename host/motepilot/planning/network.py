"""The communication graph: its links, shortest paths and spanning trees."""

import math
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import networkx as nx
import numpy as np
from scipy.sparse import csgraph

from motepilot.planning.arrays import Floats, Indices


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
    among = weights[np.ix_(members, members)]
    waiting = among.copy()
    gaps = np.full(len(members), np.inf)
    order = np.zeros(len(members), dtype=np.intp)
    newest = 0
    for step in range(1, len(members)):
        waiting[:, newest] = gaps[newest] = np.inf
        np.minimum(gaps, waiting[newest], out=gaps)
        newest = int(gaps.argmin())
        if gaps[newest] == np.inf:
            return Spanning(members, members, np.full(len(members), np.inf))
        order[step] = newest
    to_earlier = np.where(np.tri(len(order), k=-1, dtype=bool), among[np.ix_(order, order)], np.inf)
    to_earlier[0, 0] = 0.0
    ordered = members[order]
    return Spanning(ordered, ordered[to_earlier.argmin(axis=1)], to_earlier.min(axis=1))


class Network:
    """Symmetric (n, n) link costs, infinite where there is no link, and a price for each site.

    A distance counts the links of a shortest path and the prices of the sites between its ends.
    """

    def __init__(self, links: Floats, prices: Floats | None = None) -> None:
        self.links = links
        self.prices = np.zeros(len(links)) if prices is None else prices
        # Spelled out, since SciPy otherwise takes a cost of 0 for a missing link.
        graph = csgraph.csgraph_from_dense(links + self.prices, null_value=np.inf)
        arrivals, self._previous = csgraph.dijkstra(graph, return_predecessors=True)
        distances = np.maximum(arrivals - self.prices, 0.0)
        self.distances: Floats = np.minimum(distances, distances.T)

    def components(self, sites: Indices) -> list[Indices]:
        """Split `sites` into the groups that can reach each other."""
        lowest_reached = np.isfinite(self.distances[sites]).argmax(axis=1)
        return [sites[lowest_reached == label] for label in np.unique(lowest_reached)]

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


def junctions(edges: Iterable[tuple[int, int]]) -> set[int]:
    """Return the nodes at which three or more edges meet."""
    degrees = Counter(node for edge in edges for node in edge)
    return {node for node, degree in degrees.items() if degree >= 3}
