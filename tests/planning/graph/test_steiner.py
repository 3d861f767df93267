import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.planning import connect
from motepilot.planning._graph.network import Network, minimum_spanning
from motepilot.planning._graph.steiner import costs_with_each_site, dual_ascent, steiner_tree
from tests.planning import twins


def random_links(seed, size):
    """Connected, with missing links, ties and links that cost nothing."""
    rng = np.random.default_rng(seed)
    links = np.where(rng.random((size, size)) < 0.25, rng.integers(0, 9, (size, size)), np.inf)
    links[np.arange(1, size), rng.integers(np.arange(1, size))] = rng.integers(0, 20, size - 1)
    return np.minimum(links, links.T)


@settings(max_examples=40)
@given(twins.seeds, st.sets(st.integers(0, 9), min_size=1, max_size=6))
def test_against_every_choice_of_relays(seed, terminals):
    links = random_links(seed, 10)
    relays = twins.subsets(set(range(10)) - terminals, range(10))
    optimum = min(twins.spanning_cost(links, [*terminals, *each]) for each in relays)

    quick, thorough = (steiner_tree(Network(links), terminals, restarts=each) for each in (0, 8))

    for tree in (quick, thorough):
        twins.assert_tree(tree.edges, tree.nodes)
        assert terminals <= tree.nodes
        assert tree.cost == sum(links[edge] for edge in tree.edges)
    assert quick.cost <= 2 * optimum
    assert thorough.cost == optimum


@settings(max_examples=25)
@given(twins.seeds)
def test_spanning_trees_and_insertions_match_kruskal(seed):
    links = random_links(seed, 10)
    distances = Network(links).distances
    nodes = [4, 1, 7, 2, 8]

    inserted = costs_with_each_site(distances, minimum_spanning(distances, nodes))

    assert minimum_spanning(links, nodes).cost == twins.spanning_cost(links, nodes)
    assert inserted.tolist() == [twins.spanning_cost(distances, {*nodes, at}) for at in range(10)]


def test_a_junction_off_every_shortest_path_is_found():
    links = np.array([[0, 5, 5, 3], [5, 0, 5, 3], [5, 5, 0, 3], [3, 3, 3, 0]], dtype=float)

    assert steiner_tree(Network(links), [0, 1, 2]).cost == 9


@settings(max_examples=40)
@given(twins.seeds, st.sets(st.integers(0, 7), min_size=1, max_size=6), st.sampled_from([None, 8]))
def test_connect_and_its_bound_against_every_choice_of_relays(seed, sensors, base):
    links = random_links(seed, 10) * np.random.default_rng(seed).choice([1, 0.37])
    ends = {*sensors, base} - {None}
    relays = twins.subsets(set(range(10)) - ends, range(10))
    optimum = min(twins.spanning_cost(links, [*ends, *each]) for each in relays)

    found = connect(links, sensors, base=base)

    twins.assert_tree(found.edges, {*ends, *found.relays})
    assert base not in [child for child, _ in found.edges]
    assert (found.cost, sum(links[edge] for edge in found.edges)) == pytest.approx([optimum] * 2)
    for root in ends:
        assert optimum / 2 <= dual_ascent(Network(links), ends, root)[0] <= optimum + 1e-9


def test_a_tree_is_not_called_optimal_while_a_gap_is_left():
    rng = np.random.default_rng(0)
    links = np.full((40, 40), np.inf)
    links[:20, 20:] = np.where(rng.random((20, 20)) < 0.3, rng.uniform(1, 1.1, (20, 20)), np.inf)

    found = connect(np.minimum(links, links.T), range(20))

    assert 0.85 * found.cost < found.bound < found.cost
    assert not found.optimal


@pytest.mark.parametrize(
    ("sensors", "options", "message"),
    [
        ([], {}, "no sensors"),
        ([0, 3], {}, "from 0 to 2"),
        ([0, 2], {"forbidden": [2]}, "Site 2 must sense, and is forbidden"),
        ([0, 2], {"forbidden": [1], "names": "abc"}, 'from site "c" to site "a"'),
    ],
)
def test_connect_explains_what_it_cannot_join(sensors, options, message):
    with pytest.raises(InputError, match=message):
        connect([[0, 1, np.inf], [1, 0, 1], [np.inf, 1, 0]], sensors, **options)
