"""Connecting given sites, through relays where that is cheaper, and a floor under the cost."""

import heapq
from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np

from motepilot.planning._core.arrays import ROUNDING, Flags, Floats
from motepilot.planning._graph.network import Network, Spanning, Tree, minimum_spanning

# A change must save this share of the cost, so that rounding cannot make the search circle.
_IMPROVEMENT = 1 - 1e-12
_MOST_ENDS_FOR_SINGLE_JUNCTIONS = 300
_ROOTS = 6
_RESTARTS = 4


def steiner_tree(
    network: Network,
    terminals: Iterable[int],
    via: Iterable[int] = (),
    restarts: int = 0,
    seed: int = 0,
) -> Tree:
    """Return a cheap tree that holds `terminals`, which must be able to reach each other.

    Algorithm: the minimum spanning tree over shortest paths, improved by inserting the best
    junction while one helps. With `restarts`, junctions are also exchanged, and the search is
    repeated from that many randomised shortest-path trees.
    Guarantee: never dearer than the spanning tree over the terminals and `via`; with no `via`
    and no prices that is at most twice the optimum.
    """
    ends = sorted({int(site) for site in terminals})
    rng = np.random.default_rng(seed)
    starts = [set(via)]
    if len(ends) > 3:
        starts += [_grown_junctions(network, ends, rng) for _ in range(restarts)]
    trees = (_descend(network, ends, start, exchange=restarts > 0) for start in starts)
    return min(trees, key=lambda tree: tree.cost)


def bounded_tree(network: Network, ends: list[int], seed: int) -> tuple[Tree, float]:
    """Return a tree and a floor under any tree's cost, which is its own if it is proven optimal.

    Each of a few dual ascents gives a floor, and a sparse graph whose tree is a start.
    """
    best, bound = steiner_tree(network, ends), 0.0
    for root in np.random.default_rng(seed).permutation(ends)[:_ROOTS].tolist():
        floor, paid = dual_ascent(network, ends, root)
        bound = max(bound, floor)
        if best.cost > bound * (1 + ROUNDING):
            start = steiner_tree(Network(np.where(paid, network.links, np.inf)), ends)
            best = min(best, steiner_tree(network, ends, _junctions(start)), key=lambda t: t.cost)
        if best.cost <= bound * (1 + ROUNDING):
            return best, best.cost
    polished = steiner_tree(network, ends, _junctions(best), _RESTARTS, seed)
    best = min(best, polished, key=lambda tree: tree.cost)
    return best, bound if best.cost > bound * (1 + ROUNDING) else best.cost


def dual_ascent(network: Network, terminals: Collection[int], root: int) -> tuple[float, Flags]:
    """Return the floor, and the (n, n) links that it pays for in full, which join the terminals.

    Directed away from the root, any tree enters each set of sites that holds a terminal but not
    the root. Such sets are charged in turn, the one with the fewest ways in first, and no arc is
    charged more than it costs in all; so the charges sum to no more than any tree costs.
    Paper: Wong, "A Dual Ascent Approach for Steiner Tree Problems on a Directed Graph".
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


def costs_with_each_site(distances: Floats, spanning: Spanning) -> Floats:
    """Return, for every site, the cost of the minimum spanning tree with that site added.

    From the leaves up, each node keeps the cheaper of its edge and its best way to the new site,
    and hands the other to its parent as a way that the parent may use.
    """
    ways = dict(zip(spanning.nodes.tolist(), distances[spanning.nodes], strict=True))
    total = np.zeros(len(distances))
    for node, parent, length in zip(*(part[:0:-1].tolist() for part in spanning), strict=True):
        total += np.minimum(ways[node], length)
        ways[parent] = np.minimum(ways[parent], np.maximum(ways[node], length))
    return np.asarray(total + ways[int(spanning.nodes[0])])


def _descend(network: Network, ends: list[int], points: set[int], *, exchange: bool) -> Tree:
    tree = _expand(network, ends, points)
    while True:
        points = _junctions(tree).difference(ends)
        options = [points, *(points - {point} for point in sorted(points) if exchange)]
        for option in options:
            spanning = _span(network, ends, option)
            costs = costs_with_each_site(network.distances, spanning)
            costs += network.prices[spanning.nodes].sum()
            costs += np.where(np.isin(np.arange(len(costs)), spanning.nodes), 0.0, network.prices)
            if costs.min() < tree.cost * _IMPROVEMENT:
                tree = _with_junctions(network, ends, option, costs, tree.cost)
                break
        else:
            return tree


def _with_junctions(
    network: Network, ends: list[int], points: set[int], costs: Floats, rival: float
) -> Tree:
    """Add the site for which `costs` is least or, in a large tree, all that help in other parts."""
    if len(ends) > _MOST_ENDS_FOR_SINGLE_JUNCTIONS:
        nodes, claimed, added = np.array([*ends, *points]), set[int](), set[int]()
        for site in np.argsort(costs)[: np.count_nonzero(costs < rival * _IMPROVEMENT)].tolist():
            joined = nodes[np.argpartition(network.distances[site, nodes], 3)[:3]].tolist()
            if claimed.isdisjoint(joined):
                claimed.update(joined)
                added.add(site)
        if (tree := _expand(network, ends, points | added)).cost <= costs.min():
            return tree
    return _expand(network, ends, points | {int(costs.argmin())})


def _span(network: Network, ends: list[int], points: set[int]) -> Spanning:
    return minimum_spanning(network.distances, [*ends, *sorted(points.difference(ends))])


def _expand(network: Network, ends: list[int], points: set[int]) -> Tree:
    spanning = _span(network, ends, points)
    hops = zip(spanning.parents.tolist(), spanning.nodes.tolist(), strict=True)
    return network.tree_within({site for hop in hops for site in network.path(*hop)}, ends)


def _grown_junctions(network: Network, ends: list[int], rng: np.random.Generator) -> set[int]:
    """Grow a tree from a random terminal, each time by the path to one of the nearest others."""
    waiting = rng.permutation(ends).tolist()
    nodes = [waiting.pop()]
    gaps = network.distances[nodes[0]]
    while waiting:
        end = waiting.pop(int(np.argmin(gaps[waiting] * rng.uniform(1, 2, len(waiting)))))
        path = network.path(nodes[int(network.distances[end, nodes].argmin())], end)
        nodes += path
        gaps = np.minimum(gaps, network.distances[path].min(axis=0))
    return _junctions(network.tree_within(nodes, ends))


def _junctions(tree: Tree) -> set[int]:
    """Return the nodes at which three or more edges meet."""
    degrees = Counter(node for edge in tree.edges for node in edge)
    return {node for node, degree in degrees.items() if degree >= 3}
