"""Spare links and relays, so that no one mote but the base can cut a sensor off."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from scipy.sparse import csgraph

from motepilot.planning.arrays import Indices
from motepilot.planning.network import Network
from motepilot.planning.problem import Plan, Planner, Problem, Report, part_of

_ATTEMPTS = 12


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


def with_spare_links(planner: Planner) -> Planner:
    """Return a planner that protects `planner`'s plan, asking for less if the spares do not fit."""

    def protecting(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
        goal, asked = problem.goal, problem
        for attempt in range(_ATTEMPTS):
            plan = planner(asked, rng, part_of(report, 1 - 0.5**attempt, 1 - 0.5 ** (attempt + 1)))
            if plan is None:
                return None
            choices = [protected(problem, plan, sites) for sites in (None, plan.tree.nodes)]
            for safe in choices:
                if safe and goal.is_met_by(safe) and len(safe.tree.nodes) <= problem.max_motes:
                    if safe.tree.nodes == plan.tree.nodes and asked is problem:
                        return safe
                    return replace(safe, optimal=False, bound=None)
            if (safe := choices[0]) is None:
                return None
            if safe.tree.cost > goal.most_cost:
                budget = plan.tree.cost * min(goal.most_cost / safe.tree.cost, 0.97)
                asked = replace(asked, goal=replace(goal, budget=budget))
            else:
                fitting = len(plan.tree.nodes) * problem.max_motes // len(safe.tree.nodes)
                asked = replace(asked, max_motes=max(fitting, goal.count or 1))
        return None

    return protecting


def protected(problem: Problem, plan: Plan, within: Collection[int] | None = None) -> Plan | None:
    """Bypass each weak point by the cheapest path, then drop the paths that others make needless.

    The result's tree is the cheapest within the links so gathered, and the rest are its spares.
    Guarantee: the protection, not the least cost.
    """
    network, terminals = problem.network, problem.terminals(plan.sensors)
    graph: nx.Graph[int] = nx.Graph(plan.tree.edges)
    graph.add_nodes_from(terminals)
    while weak := _weak_points(graph, problem.base):
        if not (path := _bypass(network, graph, min(weak), within)):
            return None
        nx.add_path(graph, path)
    added = [edge for edge in graph.edges if not {edge, edge[::-1]} & {*plan.tree.edges}]
    for edge in sorted(added, key=lambda edge: -network.links[edge]):
        thinner = graph.copy()
        thinner.remove_edges_from([edge])
        while loose := [at for at, degree in thinner.degree if degree < 2 and at not in terminals]:
            thinner.remove_nodes_from(loose)
        if not _weak_points(thinner, problem.base):
            graph = thinner
    nx.set_edge_attributes(graph, {edge: network.links[edge] for edge in graph.edges}, "weight")
    spanning = nx.minimum_spanning_tree(graph)
    spares = tuple(sorted(edge for edge in graph.edges if not spanning.has_edge(*edge)))
    return replace(plan, tree=network.tree_of(graph.nodes, spanning.edges), spares=spares)


def _weak_points(graph: "nx.Graph[int]", base: int | None) -> set[int]:
    return {site for site in nx.articulation_points(graph) if site != base}


def _bypass(
    network: Network, graph: "nx.Graph[int]", weak: int, within: Collection[int] | None
) -> list[int]:
    """Return the cheapest path around `weak` from one of the parts that it joins to another."""
    part = min(nx.connected_components(nx.restricted_view(graph, [weak], [])), key=len)
    others = sorted(set(graph) - part - {weak})
    tolls = network.prices.copy() if within is None else np.full(len(network.links), math.inf)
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
