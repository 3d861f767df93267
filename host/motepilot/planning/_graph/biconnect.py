"""Spare links and relays, so that no one mote but the base can cut a sensor off."""

import math
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csgraph

from motepilot.planning._core.arrays import Edges, Indices
from motepilot.planning._graph.network import Network, Tree


def protectable_groups(network: Network, sites: Indices, base: int | None) -> list[Indices]:
    """Return the groups of sites whose links survive the loss of any one site but the base."""
    pairs = np.argwhere(np.triu(np.isfinite(network.links), 1)).tolist()
    graph: nx.Graph[int] = nx.Graph((first, second) for first, second in pairs)
    blocks: list[set[Any]] = [set(block) for block in nx.biconnected_components(graph)]
    if base is not None:
        blocks = [{base}.union(*(block for block in blocks if base in block))]
    else:
        blocks += [{site} for site in sites.tolist() if site not in graph]
    return [np.array(sorted(block), dtype=np.intp) for block in blocks]


def protected(
    network: Network, tree: Tree, terminals: set[int], base: int | None, *, relays: bool
) -> tuple[Tree, Edges] | None:
    """Bypass each weak point by the cheapest path, then drop the paths that others make needless.

    Return the cheapest tree within the links so gathered, and the rest as its spares. New sites
    are used only with `relays`. Guarantee: the protection, not the least cost.
    """
    graph: nx.Graph[int] = nx.Graph(tree.edges)
    graph.add_nodes_from(terminals)
    while weak := weak_points(graph, base):
        if not (path := bypass(network, graph, min(weak), relays=relays)):
            return None
        nx.add_path(graph, path)
    added = [edge for edge in graph.edges if not {edge, edge[::-1]} & {*tree.edges}]
    for edge in sorted(added, key=lambda edge: -network.links[edge]):
        thinner = graph.copy()
        thinner.remove_edges_from([edge])
        while loose := [at for at, degree in thinner.degree if degree < 2 and at not in terminals]:
            thinner.remove_nodes_from(loose)
        if not weak_points(thinner, base):
            graph = thinner
    nx.set_edge_attributes(graph, {edge: network.links[edge] for edge in graph.edges}, "weight")
    spanning = nx.minimum_spanning_tree(graph)
    spares = tuple(sorted(edge for edge in graph.edges if not spanning.has_edge(*edge)))
    return network.tree_of(graph.nodes, spanning.edges), spares


def weak_points(graph: "nx.Graph[int]", base: int | None) -> set[int]:
    return {site for site in nx.articulation_points(graph) if site != base}


def bypass(network: Network, graph: "nx.Graph[int]", weak: int, *, relays: bool) -> list[int]:
    """Return the cheapest path around `weak` from one of the parts that it joins to another."""
    part = min(nx.connected_components(nx.restricted_view(graph, [weak], [])), key=len)
    others = sorted(set(graph) - part - {weak})
    tolls = network.prices.copy() if relays else np.full(len(network.links), math.inf)
    tolls[others], tolls[weak] = 0.0, math.inf
    weights = network.links + tolls
    weights[others] = math.inf  # A path ends where it first meets them.
    distances, previous, _ = csgraph.dijkstra(
        csgraph.csgraph_from_dense(weights, null_value=np.inf),
        indices=sorted(part),
        min_only=True,
        return_predecessors=True,
    )
    path = [others[int(distances[others].argmin())]]
    if distances[path[0]] == math.inf:
        return []
    while path[-1] not in part:
        path.append(int(previous[path[-1]]))
    return path
