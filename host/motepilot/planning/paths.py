"""Shortest paths between all sites, searched over only the links that can lie on one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from motepilot.planning.arrays import Flags, Floats, tiles

_FEW_SITES = 200
_NEAR_SITES = 24


class Paths(NamedTuple):
    #: The links of a shortest path, and the prices of the sites between its ends.
    distances: Floats
    #: [start, end] is the site before `end` on the path.
    previous: NDArray[np.int32]


def single_hops(links: Floats) -> Paths:
    """The paths where no detour is shorter than a link."""
    starts = np.arange(len(links), dtype=np.int32)[:, np.newaxis]
    return Paths(links, np.broadcast_to(starts, links.shape))


def shortest_paths(links: Floats, prices: Floats) -> Paths:
    """Run Dijkstra's algorithm from every site. The result is exact."""
    size = len(links)
    if size <= _FEW_SITES:
        paths = _searched(links, prices, np.isfinite(links))
    elif _no_detour_pays(links):
        return single_hops(links)
    else:
        paths = _searched(links, prices, _unbeaten(links, prices))
    distances = paths.distances
    for rows, columns in tiles(size):  # Sums in the two directions may differ by rounding.
        shorter = np.minimum(distances[rows, columns], distances[columns, rows].T)
        distances[rows, columns], distances[columns, rows] = shorter, shorter.T
    return paths


def _searched(links: Floats, prices: Floats, used: Flags) -> Paths:
    tails, heads = (ends.astype(np.int32) for ends in np.nonzero(used))
    graph = sparse.csr_array((links[used] + prices[heads], (tails, heads)), shape=links.shape)
    distances, previous = csgraph.dijkstra(graph, return_predecessors=True)
    distances -= prices
    return Paths(np.maximum(distances, 0.0, out=distances), previous)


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
