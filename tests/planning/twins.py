"""Random instances, and slow obvious versions of what the planners compute."""

import math
from itertools import combinations
from unittest.mock import patch

import networkx as nx
import numpy as np
import pytest
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.planning import place
from motepilot.planning._placement import place as placing

TREE_METHODS = ("best", "pspiel", "greedy", "greedy-connect", "distance-weighted", "cost-benefit")

seeds = st.integers(0, 10**6)


def positions(seed, size):
    """Those of `instance`."""
    return np.random.default_rng(seed).random((size, 2))


def instance(seed, size, *, reach=np.inf, noise=None):
    """A nonstationary field and asymmetric links, none longer than `reach`, in a unit square."""
    rng = np.random.default_rng(seed)
    points = rng.random((size, 2))
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    spread = rng.uniform(0.5, 2, size)
    field = np.exp(-((apart / rng.uniform(0.15, 0.7)) ** rng.choice([1, 2])))
    noise = noise or 10 ** rng.uniform(-3, -0.5)
    costs = 1 + 30 * apart**2 * rng.uniform(0.5, 1.5, apart.shape)
    costs[apart > reach] = np.inf
    return field * np.outer(spread, spread) + noise * np.eye(size), costs


def problem_of(covariance, costs, **options):
    """The problem that `place` would pose for the largest connected group of sites."""
    problems = []
    noting = patch.object(placing, "planner_for", lambda *_: lambda it, _: problems.append(it))
    with noting, pytest.raises(InputError):  # It notes each problem, and finds no plan.
        place(covariance, costs, **options)
    return max(problems, key=lambda problem: len(problem.sites))


def admissible(sensors, positions, constraints):
    if constraints is None:
        return True
    existing = set(constraints.existing)
    return (
        {*constraints.required, *existing} <= set(sensors)
        and all(
            math.dist(positions[a], positions[b]) >= constraints.spacing * 0.9999
            for a, b in combinations(sensors, 2)
            if not {a, b} <= existing
        )
        and all(len({*sensors} & {*each.sites}) <= each.most for each in constraints.regions)
    )


def subsets(items, sizes=None):
    items = list(items)
    return (
        each for size in sizes or range(1, len(items) + 1) for each in combinations(items, size)
    )


def _before_and_after(covariance, sensors):
    sensors = list(sensors)
    rest = [site for site in range(len(covariance)) if site not in sensors]
    before, cross = covariance[np.ix_(rest, rest)], covariance[np.ix_(rest, sensors)]
    return before, before - cross @ np.linalg.solve(covariance[np.ix_(sensors, sensors)], cross.T)


def information(covariance, sensors):
    before, after = _before_and_after(covariance, sensors)
    return (np.linalg.slogdet(before)[1] - np.linalg.slogdet(after)[1]) / 2


def variance(covariance, sensors):
    _, after = _before_and_after(covariance, sensors)
    return (np.trace(covariance) - np.trace(after)) / len(covariance)


def entropy(covariance, sensors):
    sites = range(len(covariance))
    least = min(_before_and_after(covariance, set(sites) - {site})[1].item() for site in sites)
    block = covariance[np.ix_(list(sensors), list(sensors))]
    return (np.linalg.slogdet(block)[1] - len(block) * np.log(least)) / 2


VALUE = {"information": information, "variance": variance, "entropy": entropy}


def greedy(covariance, objective="information", forbidden=()):
    """Every allowed site in greedy order, and the value of each prefix."""
    order, values = [], []
    while left := sorted(set(range(len(covariance))) - {*order, *forbidden}):
        order.append(max(left, key=lambda site: VALUE[objective](covariance, [*order, site])))
        values.append(VALUE[objective](covariance, order))
    return order, values


def spanning_cost(costs, nodes):
    """By Kruskal's algorithm; infinite if the nodes are not connected."""
    groups, total = nx.utils.UnionFind(), 0.0
    for cost, a, b in sorted(
        (max(costs[a, b], costs[b, a]), a, b) for a, b in combinations(nodes, 2)
    ):
        if groups[a] != groups[b]:
            groups.union(a, b)
            total += cost
    return total


def every_plan(
    covariance, costs, *, objective="information", base=None, forbidden=(), max_motes=99
):
    """(sensor count, value, least cost) for each set of sensors that can be connected."""
    cheapest = {}
    for nodes in subsets(set(range(len(costs))) - set(forbidden)):
        if len(nodes) <= max_motes and (base is None or base in nodes):
            cost = spanning_cost(costs, nodes)
            for sensors in subsets(nodes) if cost < math.inf else ():
                cheapest[sensors] = min(cost, cheapest.get(sensors, math.inf))
    return [
        (len(each), VALUE[objective](covariance, each), cost) for each, cost in cheapest.items()
    ]


def optimum(plans, *, least_value=None, budget=math.inf, sensors=None):
    """The least cost for `least_value`, otherwise the most value; None if nothing qualifies."""
    if least_value is not None:
        return min((cost for _, value, cost in plans if value >= least_value - 1e-9), default=None)
    fitting = (value for count, value, cost in plans if cost <= budget and sensors in (None, count))
    return max(fitting, default=None)


def assert_tree(edges, nodes):
    graph = nx.MultiGraph(list(edges))
    graph.add_nodes_from(nodes)
    assert set(graph) == set(nodes)
    assert nx.is_tree(graph)


def assert_sound(placement, covariance, costs, **options):
    """Recompute every figure of a placement, and check it against all that was asked."""
    objective, base = options.get("objective", "information"), options.get("base")
    forbidden, sensors = options.get("forbidden", ()), placement.sensors
    standing = [*sensors, *placement.relays]
    nodes = {*standing, base} - {None}
    assert len(set(standing)) == len(standing)
    assert all(type(site) is int for site in [*standing, *sum(placement.edges, ())])
    assert base not in placement.relays
    assert not nodes & set(forbidden)
    assert len(nodes) <= options.get("max_motes", math.inf)
    assert len(sensors) == options.get("sensors", len(sensors)) > 0
    assert placement.information == pytest.approx(information(covariance, sensors), abs=1e-6)
    assert placement.value == pytest.approx(VALUE[objective](covariance, sensors), abs=1e-6)
    assert placement.information >= options.get("quota_nats", 0) - 1e-9
    if "quota" in options:
        peak = max(greedy(covariance, objective, forbidden)[1])
        assert placement.value >= options["quota"] * peak - 1e-6
    if costs is None:
        assert (placement.cost, placement.edges, placement.relays) == (None, (), ())
        return
    assert_tree(placement.edges, nodes)
    cost = sum(max(costs[a, b], costs[b, a]) for a, b in placement.edges)
    assert placement.cost == pytest.approx(cost)
    assert math.isfinite(cost)
    assert cost <= options.get("budget", math.inf) + 1e-9
    assert set(placement.relays) <= {parent for _, parent in placement.edges}
    if base is not None:
        assert sorted(child for child, _ in placement.edges) == sorted(nodes - {base})
