"""Shortest paths between all sites, searched over only the links that can lie on one."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from motepilot.planning.arrays import Flags, Floats, tiles

_FEW_SITES = 200
# Links per site in the first search, and the factor on that for each further search.
_FIRST_LINKS, _GROWTH = 24, 4
_ROWS_AT_ONCE = 256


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
    """Run Dijkstra's algorithm on each site's cheapest links, and again while another is shorter.

    The result is exact. Radio links grow dear so fast with distance that one search often does.
    """
    size = len(links)
    if size <= _FEW_SITES:
        paths = _searched(links, prices, np.isfinite(links))
    elif _no_detour_pays(links):
        return single_hops(links)
    else:
        used, count = np.zeros(links.shape, dtype=bool), _FIRST_LINKS
        paths = single_hops(np.broadcast_to(np.inf, links.shape))
        while _mark_shortcuts(links, paths.distances, used, count):
            used |= used.T
            del paths  # Two at once would be the peak of memory.
            paths, count = _searched(links, prices, used), count * _GROWTH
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


def _mark_shortcuts(links: Floats, distances: Floats, used: Flags, count: int) -> bool:
    """Mark each site's `count` cheapest links that beat a path. Say whether there were any."""
    before, last = np.count_nonzero(used), min(count, len(links) - 1)
    for start in range(0, len(links), _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        costs = np.where((links[rows] < distances[rows]) & ~used[rows], links[rows], np.inf)
        cheapest = np.argpartition(costs, last)[:, : last + 1]
        at = np.arange(len(costs))[:, np.newaxis], cheapest
        used[rows][at] |= np.isfinite(costs[at])
    return bool(np.count_nonzero(used) > before)


def _no_detour_pays(links: Floats) -> bool:
    """A detour takes at least one link at each end."""
    others = ~np.eye(len(links), dtype=bool)
    cheapest = links.min(axis=1, where=others, initial=np.inf)
    return not links.diagonal().any() and all(
        (links[rows, columns] <= cheapest[rows, np.newaxis] + cheapest[columns]).all()
        for rows, columns in tiles(len(links))
    )
