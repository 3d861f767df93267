"""A covering problem as sparse matrices, and the reductions that shrink it."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from motepilot.planning._core.arrays import Flags, Floats, Indices
from motepilot.planning._core.compiling import compiled
from motepilot.planning._graph.network import Network
from motepilot.planning._graph.steiner import steiner_tree

Matrix = sparse.csr_array

_TOTAL_WEIGHT = 2**48


class Found(NamedTuple):
    sites: Indices
    bound: float
    """Under the fewest sensors that cover all, or over the most that a budget covers."""


@dataclass(frozen=True)
class Instance:
    positions: Floats
    sensing_radius: float
    radio_radius: float
    links: Matrix
    """(sites, sites), symmetric, with nothing on the diagonal."""
    seen: Matrix
    """(sites, targets)"""
    weights: Floats
    required: Flags

    @property
    def size(self) -> int:
        return len(self.positions)

    @cached_property
    def groups(self) -> Matrix:
        """(targets, sites): for each target, the sites that see it."""
        return Matrix(self.seen.T)

    @property
    def arcs(self) -> tuple[Indices, Indices]:
        """The tails and heads of all links, in both directions and in order of their tails."""
        tails = np.repeat(np.arange(self.size), np.diff(self.links.indptr))
        return tails, self.links.indices.astype(np.intp)

    @property
    def roots(self) -> Indices:
        """Sites of which every full cover holds one: those of the target that the fewest see."""
        return members(self.groups, int(np.diff(self.groups.indptr).argmin()))

    @cached_property
    def whole_weights(self) -> Indices:
        """The weights scaled to whole numbers, whose sums do not drift."""
        shares = self.weights / (self.weights.sum() or 1.0)
        return np.asarray(np.ceil(shares * _TOTAL_WEIGHT), dtype=np.intp)

    def covers(self, sites: Indices) -> Flags:
        return np.bincount(self.seen[sites].indices, minlength=len(self.weights)) > 0

    def value(self, sites: Indices) -> float:
        return float(self.weights[self.covers(sites)].sum())

    def hops(self, sites: Indices) -> Floats:
        """Return each site's distance in links from the nearest of `sites`."""
        return np.asarray(csgraph.dijkstra(self.links, indices=sites, min_only=True))

    def joins(self, sites: Indices) -> bool:
        return bool(csgraph.connected_components(self.links[sites][:, sites])[0] == 1)

    def steiner_tree(self, terminals: Iterable[int]) -> Indices:
        """Return `terminals` and few relays that join them. It takes sites squared of memory."""
        return np.array(sorted(steiner_tree(self._network, terminals).nodes), dtype=np.intp)

    @cached_property
    def _network(self) -> Network:
        return Network(np.where(self.links.toarray(), 1.0, np.inf))

    def unseen_by_neighbours(self) -> Matrix:
        """Return (arcs, targets): what the tail of each arc sees and its head does not."""
        tails, heads = self.arcs
        return Matrix(self.seen[tails] > self.seen[heads])

    def among(self, sites: Indices) -> "Instance":
        """Keep these sites, and the targets that they see."""
        seen = self.seen[sites]
        targets, renumbered = np.unique(seen.indices, return_inverse=True)
        seen = Matrix((seen.data, renumbered, seen.indptr), shape=(len(sites), len(targets)))
        parts = self.links[sites][:, sites], seen, self.weights[targets], self.required[sites]
        return Instance(self.positions[sites], self.sensing_radius, self.radio_radius, *parts)

    def with_groups(self, groups: Matrix) -> "Instance":
        """Replace the targets by sets of sites, of equal weight."""
        return replace(self, seen=Matrix(groups.T), weights=np.ones(groups.shape[0]))

    def essential(self) -> "Instance":
        """Return an instance with the same full covers and as few targets as can be.

        Each required site becomes a target that it alone sees. A target goes if all who see some
        other target see it too.
        """
        alone = identity(self.size, bool)[np.flatnonzero(self.required)]
        groups = Matrix(sparse.vstack([alone, self.groups]))
        groups = groups[np.argsort(np.diff(groups.indptr), kind="stable")]
        return self.with_groups(groups[_minimal(*lists(groups), self.size)])


def identity(size: int, kind: type = float) -> Matrix:
    return Matrix(sparse.identity(size)).astype(kind)


def members(matrix: Matrix, row: int) -> Indices:
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]].astype(np.intp)


def lists(matrix: Matrix) -> tuple[Indices, Indices]:
    """Return where each row starts and the rows' columns, in one type for compiled code."""
    return matrix.indptr.astype(np.intp), matrix.indices.astype(np.intp)


@compiled
def _minimal(starts: Indices, sites: Indices, size: int) -> Flags:
    """Mark the groups, given from small to large, that hold no earlier group."""
    count = len(starts) - 1
    kept = np.zeros(count, dtype=np.bool_)
    # The kept groups are chained by their first site. Links count from 1, and 0 ends a chain.
    chain, following = np.zeros(size, dtype=np.intp), np.zeros(count, dtype=np.intp)
    last_in = np.zeros(size, dtype=np.intp)
    for group in range(count):
        for site in sites[starts[group] : starts[group + 1]]:
            last_in[site] = group + 1
        kept[group] = True
        for site in sites[starts[group] : starts[group + 1]]:
            link = chain[site]
            while link and kept[group]:
                at = starts[link - 1]
                while at < starts[link] and last_in[sites[at]] == group + 1:
                    at += 1
                kept[group] = at < starts[link]
                link = following[link - 1]
        if kept[group]:
            first = sites[starts[group]]
            following[group], chain[first] = chain[first], group + 1
    return kept
