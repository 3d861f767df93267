"""`connect`: the cheapest relays for given sensors, and how far from the optimum they can be."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.planning.arrays import Floats, checked_costs, checked_integer, checked_sites
from motepilot.planning.conditions import checked_naming
from motepilot.planning.dual_ascent import dual_ascent
from motepilot.planning.network import Network, Tree, junctions
from motepilot.planning.problem import ROUNDING
from motepilot.planning.steiner import steiner_tree

_ROOTS = 6
_RESTARTS = 4


@dataclass(frozen=True)
class Connection:
    relays: tuple[int, ...]
    #: (child, parent), towards the base, or else towards the lowest of the sensors.
    edges: tuple[tuple[int, int], ...]
    cost: float
    #: No tree that joins the sensors and the base is cheaper.
    bound: float
    optimal: bool


def connect(
    costs: ArrayLike,
    sensors: Iterable[int],
    *,
    base: int | None = None,
    forbidden: Iterable[int] = (),
    names: Sequence[str] | None = None,
    seed: int = 0,
) -> Connection:
    """Join `sensors` and `base` by a cheap tree, through any sites that are not `forbidden`.

    `costs` is as for `place`, and `names` are the sites' in messages.
    Algorithm: dual ascent from a few roots. Each gives a bound, and a sparse graph whose own tree
    is a start for the Steiner search.
    Guarantee: at most twice the optimum, and `bound` says how near it is in this case.
    """
    links = checked_costs(costs)
    size, named = len(links), checked_naming(names, len(links))
    ends = checked_sites("A sensor", sensors, size)
    if not ends:
        raise InputError("There are no sensors to connect. Name at least one.")
    root = ends[0] if base is None else checked_integer("base", base, 0, size - 1)
    ends = sorted({root, *ends})
    closed = checked_sites("A forbidden site", forbidden, size)
    if both := set(ends) & set(closed):
        raise InputError(f"Site {named(min(both))} must be joined, and is forbidden. Choose one.")
    links[closed, :] = links[:, closed] = np.inf
    network = Network(links)
    if apart := [end for end in ends if network.distances[root, end] == np.inf]:
        raise InputError(
            f"No chain of links leads from site {named(apart[0])} to site {named(root)}. "
            "Add sites between them, or leave it out."
        )
    tree, bound = _tree_and_bound(network, ends, checked_integer("seed", seed, 0))
    optimal = _attains(tree, bound)
    return Connection(
        relays=tuple(sorted(tree.nodes.difference(ends))),
        edges=tree.edges_towards(root),
        cost=tree.cost,
        bound=tree.cost if optimal else bound,
        optimal=optimal,
    )


def _tree_and_bound(network: Network, ends: list[int], seed: int) -> tuple[Tree, float]:
    best, bound = steiner_tree(network, ends), 0.0
    for root in np.random.default_rng(seed).permutation(ends)[:_ROOTS].tolist():
        floor, paid = dual_ascent(network, ends, root)
        bound = max(bound, floor)
        if not _attains(best, bound):
            start = _junctions_within(np.where(paid, network.links, np.inf), ends)
            best = min(best, steiner_tree(network, ends, via=start), key=lambda tree: tree.cost)
        if _attains(best, bound):
            return best, bound
    via = junctions(best.edges)
    polished = steiner_tree(network, ends, via=via, restarts=_RESTARTS, seed=seed)
    return min(best, polished, key=lambda tree: tree.cost), bound


def _junctions_within(links: Floats, ends: list[int]) -> set[int]:
    return junctions(steiner_tree(Network(links), ends).edges)


def _attains(tree: Tree, bound: float) -> bool:
    return tree.cost <= bound or math.isclose(tree.cost, bound, rel_tol=ROUNDING)
