"""The one routine by which planners connect given sites, through relays where that is cheaper."""

from collections.abc import Iterable

import numpy as np

from motepilot.planning.arrays import Floats
from motepilot.planning.network import Network, Spanning, Tree, junctions, minimum_spanning

# A change must save this share of the cost, so that rounding cannot make the search circle.
_IMPROVEMENT = 1 - 1e-12
_MOST_ENDS_FOR_SINGLE_JUNCTIONS = 300


def steiner_tree(
    network: Network,
    terminals: Iterable[int],
    *,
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
        points = junctions(tree.edges).difference(ends)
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
    return junctions(network.tree_within(nodes, ends).edges)
