import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.placement import read_steinlib
from motepilot.planning.network import Network, minimum_spanning
from motepilot.planning.steiner import costs_with_each_site, steiner_tree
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


@pytest.mark.parametrize("name", [f"b{number:02}" for number in range(1, 19)] + ["c07", "c11"])
def test_reaches_the_published_optimum(public_data, name):
    links, terminals, optimum = read_steinlib(public_data / "steinlib" / f"{name}.stp")

    tree = steiner_tree(Network(links), terminals, restarts=8)

    twins.assert_tree(tree.edges, tree.nodes)
    assert set(terminals) <= tree.nodes
    assert sum(links[edge] for edge in tree.edges) == optimum
