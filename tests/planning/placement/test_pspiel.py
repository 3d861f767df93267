from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.planning import place
from motepilot.planning._core.search import Search
from motepilot.planning._placement.pspiel import (
    EXACT_CHAINS,
    MOST_SUBTREES,
    Chain,
    ModularGraph,
    budget_mst,
    greedy_chain,
    modular_graph,
    padded_decomposition,
    quota_mst,
    random_partition,
    sample_localities,
    subtree_frontier,
    transferred_plans,
)
from tests.planning import twins


def scattered(rng, size):
    points = rng.random((size, 2))
    return np.linalg.norm(points[:, None] - points, axis=2)


def random_graph(seed, chains, longest, rooted):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, longest + 1, chains)
    made = [
        Chain(list(range(n)), rng.random(n).cumsum(), np.r_[0, rng.random(n - 1).cumsum() / 3])
        for n in lengths
    ]
    return ModularGraph(made, scattered(rng, chains + rooted))


def cost_and_reward(graph, depths):
    taken = [(graph.chains[at], depth - 1) for at, depth in enumerate(depths) if depth]
    core = [*np.flatnonzero(depths), *range(len(graph.chains), len(graph.core))]
    cost = twins.spanning_cost(graph.core, core) + sum(chain.costs[at] for chain, at in taken)
    return cost, sum(chain.rewards[at] for chain, at in taken)


def every_subtree(graph):
    choices = product(*(range(len(chain.sites) + 1) for chain in graph.chains))
    return np.array([cost_and_reward(graph, depths) for depths in choices if any(depths)]).T


@settings(max_examples=25)
@given(twins.seeds, st.floats(0.01, 2))
def test_no_cluster_of_a_partition_is_wider_than_asked(seed, diameter):
    rng = np.random.default_rng(seed)
    distances = scattered(rng, 60)

    labels = random_partition(distances, diameter, rng)

    assert distances[labels[:, None] == labels].max() <= diameter


@settings(max_examples=25)
@given(twins.seeds, st.floats(0.01, 2))
def test_half_the_nodes_are_kept_in_clusters_more_than_r_apart(seed, r):
    rng = np.random.default_rng(seed)
    distances = scattered(rng, 60)

    clusters = padded_decomposition(distances, r, rng)

    assert len(set(np.concatenate(clusters))) == sum(map(len, clusters)) >= 30
    assert all(distances[np.ix_(a, b)].min() > r for a, b in combinations(clusters, 2))


def test_two_rooms_become_two_clusters():
    along = np.r_[np.linspace(0, 1, 5), np.linspace(50, 51, 5)]

    clusters = padded_decomposition(abs(along[:, None] - along), 1.0, np.random.default_rng(0))

    assert all(len({site // 5 for site in cluster}) == 1 for cluster in clusters)
    assert all(len(cluster) == 5 for cluster in clusters)


def test_a_chain_is_the_greedy_order_with_spanning_tree_increments():
    covariance, costs = twins.instance(1, 14)
    problem = twins.problem_of(covariance, costs, budget=np.inf, base=13)
    order, values = twins.greedy(covariance, forbidden=range(6, 14))

    chain = greedy_chain(problem, np.arange(6))
    graph = modular_graph(problem, [chain])

    length = np.argmax(values) + 1
    spanning = [twins.spanning_cost(problem.distances, order[: at + 1]) for at in range(length)]
    assert chain.sites == order[:length]
    assert chain.rewards == pytest.approx(values[:length])
    assert np.diff(chain.costs) == pytest.approx(np.maximum(np.diff(spanning), 0))
    assert graph.rooted
    assert graph.core[0, 1] == problem.distances[order[0], 13]


@settings(max_examples=25)
@given(twins.seeds, st.integers(1, 5), st.booleans(), st.floats(0.01, 1.1))
def test_quota_and_budget_trees_are_optimal_on_few_chains(seed, chains, rooted, share):
    graph = random_graph(seed, chains, 3, rooted)
    costs, rewards = every_subtree(graph)
    quota, budget = (share * 0.9999 * figures.max() for figures in (rewards, costs))

    frontier = subtree_frontier(graph)
    cheapest, richest = quota_mst(frontier, quota), budget_mst(frontier, budget)

    assert (cheapest is None) == (rewards.max() < quota)
    assert (richest is None) == (costs.min() > budget)
    if cheapest is not None:
        cost, reward = cost_and_reward(graph, frontier.depths[cheapest])
        assert reward >= quota
        assert cost == pytest.approx(costs[rewards >= quota].min())
    if richest is not None:
        cost, reward = cost_and_reward(graph, frontier.depths[richest])
        assert cost <= budget
        assert reward == pytest.approx(rewards[costs <= budget].max())


@pytest.mark.parametrize("rooted", [False, True])
def test_on_many_chains_the_trees_are_real_and_close_to_optimal(rooted):
    ratios = []
    for seed in range(4):
        graph = random_graph(seed, EXACT_CHAINS + 1, 2, rooted)
        costs, rewards = every_subtree(graph)
        frontier = subtree_frontier(graph)
        for quota in rewards.max() * np.array([0.4, 0.6, 0.8, 0.999]):
            row = quota_mst(frontier, quota)
            cost, reward = cost_and_reward(graph, frontier.depths[row])
            assert reward == pytest.approx(frontier.rewards[row])
            assert cost <= frontier.costs[row] + 1e-12
            ratios.append(cost / costs[rewards >= quota].min())
    assert np.mean(ratios) < 1.1


def test_thinning_loses_no_more_reward_than_stated():
    rng = np.random.default_rng(0)
    # With reward equal to cost nothing is dominated, so the lists outgrow their limit.
    steps = [np.r_[0, rng.random(29).cumsum()] for _ in range(2)]
    graph = ModularGraph([Chain(list(range(30)), at, at) for at in steps], np.zeros((2, 2)))
    costs, rewards = every_subtree(graph)

    frontier = subtree_frontier(graph)

    assert len(frontier.costs) < len(set(costs))
    for budget in np.linspace(0, costs.max(), 50):
        lost = rewards[costs <= budget].max() - frontier.rewards[budget_mst(frontier, budget)]
        assert lost <= 3 * rewards.max() / MOST_SUBTREES


def test_transfer_connects_the_marked_sites_through_relays():
    covariance, _ = twins.instance(0, 5)
    line = np.where(abs(np.arange(5)[:, None] - np.arange(5)) == 1, 1.0, np.inf)
    problem = twins.problem_of(covariance, line, quota_nats=twins.information(covariance, [0, 4]))
    graph = modular_graph(problem, [greedy_chain(problem, np.array([end])) for end in (0, 4)])

    (plan,) = transferred_plans(problem, graph, Search.of(), None, top_up=False)

    assert (plan.sensors, plan.tree.nodes, plan.tree.cost) == ((0, 4), set(range(5)), 4)


def test_localities_span_the_distances_and_include_the_diameter():
    distances = np.array([[0, 1, 1000.0], [1, 0, 1000], [1000, 1000, 0]])

    samples = sample_localities(distances, 31, np.random.default_rng(0))

    assert samples[0] == 1000
    assert np.histogram(samples[1:], [1, 10, 100, 1000])[0].tolist() == [10, 10, 10]


def test_pspiel_beats_greedy_connect_at_a_middling_quota():
    instances = [twins.instance(seed, 40) for seed in range(3)]

    ours, theirs = (
        sum(place(*each, quota=0.5, method=method).cost for each in instances)
        for method in ("pspiel", "greedy-connect")
    )

    assert ours < 0.9 * theirs
