"""A floor under the cost of a Steiner tree.

Paper: Wong, "A Dual Ascent Approach for Steiner Tree Problems on a Directed Graph".
"""

import heapq
from collections.abc import Collection

import numpy as np

from motepilot.planning.arrays import Flags
from motepilot.planning.network import Network


def dual_ascent(network: Network, terminals: Collection[int], root: int) -> tuple[float, Flags]:
    """Return the floor, and the (n, n) links that it pays for in full, which join the terminals.

    Directed away from the root, any tree enters each set of sites that holds a terminal but not
    the root. Such sets are charged in turn, the one with the fewest ways in first, and no arc is
    charged more than it costs in all; so the charges sum to no more than any tree costs.
    """
    unpaid = network.links + network.prices[:, np.newaxis]  # [head, tail]
    floor = float(network.prices[root])
    insides = {end: np.arange(len(unpaid)) == end for end in terminals if end != root}
    waiting = [(0, end) for end in sorted(insides)]
    while waiting:
        _, end = heapq.heappop(waiting)
        inside = newest = insides[end]
        while (newest := (unpaid[newest] == 0).any(axis=0) & ~inside).any():
            inside |= newest
        # A set that holds another waiting terminal is served when that one is.
        if inside[root] or any(inside[other] for _, other in waiting):
            continue
        cut = np.ix_(inside, ~inside)
        entering = unpaid[cut]
        ways = int(np.isfinite(entering).sum())
        if not waiting or ways <= waiting[0][0]:
            floor += float(entering.min())
            unpaid[cut] = entering - entering.min()
        heapq.heappush(waiting, (ways, end))
    return floor, (unpaid == 0) | (unpaid.T == 0)
