"""The communication graph: its links, shortest paths and spanning trees."""

import math
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from motepilot.planning._core.arrays import Edges, Flags, Floats, Indices, tiles

_FEW_SITES = 200
_NEAR_SITES = 24


class Tree(NamedTuple):
    nodes: frozenset[int]
    edges: Edges
    #: Of its links and its motes.
    cost: float


def towards(root: int, edges: Iterable[tuple[int, int]]) -> Edges:
    """Return a tree's edges as (child, parent), each parent's own edge before its children's."""
    graph: nx.Graph[int] = nx.Graph(sorted(edges))
    graph.add_node(root)
    return tuple((child, parent) for parent, child in nx.bfs_edges(graph, root))


def depth_of(edges: Edges) -> int:
    """Return the most hops to the root, for edges in the order that `towards` gives."""
    hops: dict[int, int] = {}
    for child, parent in edges:
        hops[child] = hops.get(parent, 0) + 1
    return max(hops.values(), default=0)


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
    """Symmetric (n, n) link costs, infinite where there is no link, and a price for each site."""

    def __init__(self, links: Floats | None, prices: Floats | None = None) -> None:
        #: Whether every site reaches every other at no cost. It then holds no matrix.
        self.free = links is None
        self.prices = np.zeros(len(np.asarray(links))) if prices is None else prices
        self.links = np.broadcast_to(0.0, self.prices.shape * 2) if links is None else links

    def __reduce_ex__(self, protocol: Any) -> Any:
        return (Network, (None, self.prices)) if self.free else super().__reduce_ex__(protocol)

    @property
    def distances(self) -> Floats:
        """Each counts the links of a shortest path and the prices of the sites between its ends."""
        return self._paths[0]

    @cached_property
    def _paths(self) -> tuple[Floats, NDArray[np.int32]]:
        """The distances, and at [start, end] the site before `end`: Dijkstra's, from every site."""
        links, prices, size = self.links, self.prices, len(self.prices)
        if self.free or (size > _FEW_SITES and _no_detour_pays(links)):
            return links, np.broadcast_to(np.arange(size, dtype=np.int32)[:, None], links.shape)
        used = np.isfinite(links) if size <= _FEW_SITES else _unbeaten(links, prices)
        tails, heads = (ends.astype(np.int32) for ends in np.nonzero(used))
        graph = sparse.csr_array((links[used] + prices[heads], (tails, heads)), shape=links.shape)
        distances, previous = csgraph.dijkstra(graph, return_predecessors=True)
        distances -= prices
        for rows, columns in tiles(size):  # Sums in the two directions may differ by rounding.
            shorter = np.minimum(distances[rows, columns], distances[columns, rows].T).clip(0)
            distances[rows, columns], distances[columns, rows] = shorter, shorter.T
        return distances, previous

    def components(self, sites: Indices) -> list[Indices]:
        """Split `sites` into the groups that can reach each other, by their lowest site."""
        groups = []
        while len(sites):
            reached = np.isfinite(self.distances[sites[0], sites])
            groups.append(sites[reached])
            sites = sites[~reached]
        return groups

    def path(self, start: int, end: int) -> list[int]:
        """Return the sites on a shortest path, from `end` back to `start`."""
        sites = [end]
        while sites[-1] != start:
            sites.append(int(self._paths[1][start, sites[-1]]))
        return sites

    def tree_within(self, nodes: Iterable[int], terminals: Collection[int]) -> Tree:
        """Span connected `nodes` by direct links, and cut the branches that hold no terminal."""
        root, needed, edges = min(terminals), set(terminals), []
        spanning = minimum_spanning(self.links, [root, *sorted(set(nodes) - {root})])
        for node, parent in zip(spanning.nodes[:0:-1], spanning.parents[:0:-1], strict=True):
            if node in needed:
                needed.add(int(parent))
                edges.append((int(node), int(parent)))
        return self.tree_of(needed, edges)

    def tree_of(self, nodes: Iterable[int], edges: Iterable[tuple[int, int]]) -> Tree:
        sites, pairs = frozenset(nodes), tuple(edges)
        cost = math.fsum([*(self.links[pair] for pair in pairs), *self.prices[list(sites)]])
        return Tree(sites, pairs, cost)


def _unbeaten(links: Floats, prices: Floats) -> Flags:
    """Mark the links that no two hops undercut by way of either end's nearest sites.

    Radio links grow dear so fast with distance that few are left.
    """
    kept = np.empty(links.shape, dtype=bool)
    for site, row in enumerate(links):
        near = np.argpartition(row, _NEAR_SITES)[:_NEAR_SITES]
        detours = links[near]
        detours += (row[near] + prices[near])[:, np.newaxis]
        kept[site] = (row <= detours.min(axis=0)) & np.isfinite(row)
    return np.asarray(kept & kept.T)


def _no_detour_pays(links: Floats) -> bool:
    """A detour takes at least one link at each end."""
    others = ~np.eye(len(links), dtype=bool)
    cheapest = links.min(axis=1, where=others, initial=np.inf)
    return not links.diagonal().any() and all(
        (links[rows, columns] <= cheapest[rows, np.newaxis] + cheapest[columns]).all()
        for rows, columns in tiles(len(links))
    )
