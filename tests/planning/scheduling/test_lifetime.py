"""Sites, slots and trees together, against trying every schedule with every tree."""

from functools import cache
from itertools import product

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

from motepilot.errors import InputError
from motepilot.planning import Energy, Radio, schedule
from motepilot.planning._objectives.gaussian import VarianceReduction
from tests.planning import twins

pytestmark = pytest.mark.slow

ENERGY = Energy(
    resting=0.01,
    awake=0.05,
    sensing=0.02,
    per_beacon=0.002,
    per_try=0.003,
    sending=0.002,
    receiving=0.004,
    relay_load=0.5,
    charge_mah=2400,
)


def round_trips(costs):
    return costs * costs.T


@cache
def trees_to_the_base(size):
    """Every way to give some of the sites a parent so that all of those reach site 0."""
    trees = []
    for choice in product([None, *range(size)], repeat=size - 1):
        tree = {site: parent for site, parent in enumerate(choice, 1) if parent is not None}
        graph = nx.DiGraph(list(tree.items()))
        if set(tree.values()) <= {0, *tree} and nx.is_directed_acyclic_graph(graph):
            trees.append(tree)
    return trees


def longest_by_brute_force(covariance, costs, quality):
    size, value, least = len(costs), VarianceReduction(covariance).value, np.inf
    for slot_of in product(range(3), repeat=size):
        slots = [{site for site in range(size) if slot_of[site] == slot} for slot in range(2)]
        if not all(slots) or min(slots[0]) > min(slots[1]) or min(map(value, slots)) < quality:
            continue
        options = [
            [
                tree
                for tree in trees_to_the_base(size)
                if set(tree) - set(tree.values()) <= sensors <= {0, *tree}
            ]
            for sensors in slots
        ]
        for trees in product(*options):
            currents = ENERGY.currents(round_trips(costs), slots, trees)
            least = min(least, max(currents.values()))
    return ENERGY.days(least)


def test_currents_add_up_as_by_hand():
    trips = np.array([[1, 2, 9], [2, 1, 3], [9, 3, 1.0]])

    currents = ENERGY.currents(trips, [[2], [1]], [{2: 1, 1: 0}, {1: 0}])

    far = 0.05 + 3 * 0.002 + 0.02 + (0.003 + 0.002) * 3
    relaying = 0.05 + 3 * 0.002 + (0.003 + 1.5 * 0.002) * 2 + 0.004 * 3
    sensing = 0.05 + 2 * 0.002 + 0.02 + (0.003 + 0.002) * 2
    assert currents == pytest.approx({2: (far + 0.01) / 2, 1: (relaying + sensing) / 2})


@pytest.mark.parametrize("seed", range(4))
def test_the_search_finds_the_longest_life_of_a_tiny_case(seed):
    covariance, costs = twins.instance(seed, 5)
    quality = 0.9 * schedule(covariance, slots=2, sensors=5).minimum
    radio = Radio(costs, ENERGY, worst_round_trip=1e9)

    found = schedule(covariance, slots=2, sensors=5, quality=quality, radio=radio)

    longest = longest_by_brute_force(covariance, costs, quality)
    assert found.trees.lifetime_days == pytest.approx(longest, rel=0.005)
    assert found.trees.most_days >= longest * (1 - 1e-9)


@settings(max_examples=4)
@given(twins.seeds)
def test_every_slot_is_good_enough_and_reaches_the_base_within_the_rules(seed):
    covariance, costs = twins.instance(seed, 12)
    rules = {"sensors": 6, "forbidden": [3], "required": [5]}

    found = schedule(covariance, quota=0.3, radio=Radio(costs, ENERGY, max_motes=8), **rules)

    trees = [dict(edges) for edges in found.trees.edges]
    for sensors, tree in zip(found.slots, trees, strict=True):
        graph = nx.Graph([*tree.items()])
        graph.add_nodes_from([0, *sensors])
        assert nx.is_tree(graph)
        assert VarianceReduction(covariance).value(sensors) >= found.quality * (1 - 1e-9)
    motes = {0}.union(*trees)
    assert 3 not in motes
    assert len(motes) <= 8
    assert 5 in found.sensors
    assert sum(map(len, found.slots)) == len(found.sensors) <= 6
    highest = max(ENERGY.currents(round_trips(costs), found.slots, trees).values())
    assert found.trees.lifetime_days == pytest.approx(2400 / highest / 24)


def test_choosing_together_outlives_giving_trees_to_a_finished_schedule():
    covariance, costs = twins.instance(1, 30)
    request = {"slots": 3, "sensors": 12, "radio": Radio(costs, ENERGY)}

    staged = schedule(covariance, method="espass", **request)
    joint = schedule(covariance, quality=staged.minimum, **request)

    assert joint.minimum >= staged.minimum * (1 - 1e-9)
    assert joint.trees.lifetime_days > 1.1 * staged.trees.lifetime_days


@pytest.mark.parametrize(
    ("rules", "radio", "cause"),
    [
        ({"required": [5]}, {}, "no links lead from it"),
        ({"forbidden": [0]}, {}, "base, site 0, is forbidden"),
        ({"quality": 1e6}, {}, "1e.06"),
        ({}, {"max_motes": 1}, "only 1 motes"),
        ({}, {"energy": ENERGY._replace(awake=-1)}, "energy is impossible"),
    ],
)
def test_an_impossible_request_is_explained(rules, radio, cause):
    covariance, costs = twins.instance(0, 6)
    costs[5] = np.inf

    with pytest.raises(InputError, match=cause):
        schedule(
            covariance,
            slots=2,
            sensors=4,
            radio=Radio(costs, **{"energy": ENERGY} | radio),
            **rules,
        )
