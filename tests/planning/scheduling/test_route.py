"""Trees for given sensors, against trying every tree."""

import networkx as nx
import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.planning import Constraints, Radio, place, route
from tests.planning import twins
from tests.planning.scheduling.test_lifetime import ENERGY, round_trips, trees_to_the_base

pytestmark = pytest.mark.slow


def costs_of(graph):
    return nx.to_numpy_array(graph, sorted(graph), nonedge=np.inf)


@pytest.mark.parametrize("seed", range(6))
def test_it_finds_the_longest_life_of_any_tree(seed):
    _, costs = twins.instance(seed, 6)
    sensors, parked = {2, 3, 4, 5}, {2, 5} if seed % 2 else set()
    rates = np.random.default_rng(seed).choice([1, 0.3, 1 / 30], 6) if seed > 1 else 1.0
    radio = Radio(costs, ENERGY, worst_round_trip=1e9)

    found = route([sensors], radio, rates=rates, parked=parked, resilience=0)

    def is_valid(tree):
        carried = (child for child, parent in tree.items() if parent in parked)
        return sensors <= set(tree) and parked.issuperset(carried)

    def days(tree):
        return ENERGY.days(
            max(ENERGY.currents(round_trips(costs), [sensors], [tree], rates).values())
        )

    [tree] = map(dict, found.edges)
    longest = max(map(days, filter(is_valid, trees_to_the_base(6))))
    assert is_valid(tree)
    assert found.lifetime_days == pytest.approx(days(tree))
    assert found.lifetime_days == pytest.approx(longest, rel=0.005)
    assert found.most_days >= longest
    assert found.relays == tuple(sorted(set(tree) - sensors))
    assert found.depth == nx.dag_longest_path_length(nx.DiGraph(found.edges[0]))


def test_a_rate_scales_the_readings_and_not_the_reports():
    [current] = ENERGY.currents({(1, 0): 2}, [[1]], [[(1, 0)]], rates=0.2).values()

    load = 0.5 + 0.2 * 0.5
    assert current == pytest.approx(0.05 + 2 * 0.002 + 0.02 + (0.003 + 0.002 * load) * 2)


def test_it_outlives_the_cheapest_tree_and_is_shallower():
    along = np.arange(12.0)
    costs = 1 + (np.abs(along[:, None] - along) / 9) ** 2
    rules = Constraints(required=range(1, 12))

    cheapest = place(np.eye(12) + 1, costs, sensors=11, base=0, constraints=rules, energy=ENERGY)
    lasting = route([range(1, 12)], Radio(costs, ENERGY))

    currents = ENERGY.currents(round_trips(costs), [range(1, 12)], [cheapest.edges])
    assert (cheapest.depth, cheapest.lifetime_days) == (11, ENERGY.days(currents[1]))
    assert lasting.depth <= 3
    assert lasting.lifetime_days > 1.3 * cheapest.lifetime_days


def test_a_spare_relay_is_added_only_where_it_is_cheap_and_allowed():
    diamond = costs_of(nx.Graph([(0, 1), (0, 2), (1, 3), (2, 3), (3, 4)]))

    safe = route([[3]], Radio(diamond, ENERGY))

    assert (safe.relays, safe.weak_points, len(safe.edges[0])) == ((1, 2), (), 3)
    for radio, options in (
        ({}, {"resilience": 0.001}),
        ({"max_motes": 3}, {}),
        ({}, {"forbidden": [2]}),
    ):
        lean = route([[3]], Radio(diamond, ENERGY, **radio), **options)
        assert len(lean.relays) == 1
        assert lean.weak_points == lean.relays
    assert route([[4]], Radio(diamond, ENERGY)).weak_points == (3,)


def test_slots_share_the_work_among_the_relays():
    diamond = costs_of(nx.Graph([(0, 1), (0, 2), (1, 3), (2, 3), (1, 4), (2, 4)]))

    found = route([[3], [4]], Radio(diamond, ENERGY), resilience=0)

    assert {edges[0][0] for edges in found.edges} == {1, 2}


def test_the_base_alone_needs_no_battery():
    found = route([[0]], Radio(np.ones((3, 3)), ENERGY))

    assert (found.edges, found.depth, found.lifetime_days) == (((),), 0, np.inf)


@pytest.mark.parametrize(
    ("slots", "options", "radio", "cause"),
    [
        ([[]], {}, {}, "no sensors"),
        ([[9]], {}, {}, "from 0 to 3"),
        ([[3]], {"forbidden": [2], "names": "abcd"}, {}, 'Site "d" must sense, but no links'),
        ([[2, 3]], {"parked": [2]}, {}, "Site 3 must sense, but no links"),
        ([[3]], {}, {"max_motes": 3}, "only 3 motes"),
        ([[3]], {"rates": -1}, {}, "among the rates"),
        ([[3]], {"resilience": 1}, {}, "resilience is 1"),
    ],
)
def test_an_impossible_request_is_explained(slots, options, radio, cause):
    with pytest.raises(InputError, match=cause):
        route(slots, Radio(costs_of(nx.path_graph(4)), ENERGY, **radio), **options)
