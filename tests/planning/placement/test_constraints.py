"""Required and existing sensors, spacing, regions and prices, against brute force."""

import math
import time
from itertools import count

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.planning import METHODS, Constraints, Region, place
from motepilot.planning._core.search import Search
from motepilot.planning._placement.bounds import relaxed_bound
from motepilot.planning._placement.exact import exact
from motepilot.planning._placement.methods import searched
from tests.planning import twins
from tests.planning.twins import admissible

pytestmark = pytest.mark.slow

constraints = st.builds(
    Constraints,
    required=st.sampled_from([(), (1,), (1, 5)]),
    existing=st.sampled_from([(), (), (2,)]),
    spacing=st.sampled_from([0.0, 0.15, 0.3]),
    regions=st.sampled_from(
        [(), [Region([0, 1, 3, 4], 1)], [Region([3, 6], 0), Region([0, 4], 1)]]
    ),
)
goals = st.sampled_from([{"quota_nats": 0.8}, {"quota_nats": 2}, {"budget": 14}, {"sensors": 3}])
others = st.fixed_dictionaries(
    {}, optional={"base": st.integers(0, 3), "max_motes": st.integers(4, 6)}
)


def posed(seed, size, rules, priced, reach=np.inf):
    covariance, costs = twins.instance(seed, size, reach=reach)
    prices = np.random.default_rng(seed).integers(0, 5, size) if priced else None
    rules = Constraints(**vars(rules) | {"prices": prices})
    return covariance, costs, {"positions": twins.positions(seed, size), "constraints": rules}


def price_of(nodes, constraints, base):
    paid = set(nodes) - {base, *constraints.existing}
    return 0 if constraints.prices is None else sum(constraints.prices[site] for site in paid)


def brute_force(covariance, costs, asked, goal, base=None, max_motes=99):
    rules, cheapest = asked["constraints"], {}
    allowed = {each for each in twins.subsets(range(len(costs))) if admissible(each, **asked)}
    for nodes in twins.subsets(range(len(costs))):
        if len(nodes) <= max_motes and base in (None, *nodes):
            cost = twins.spanning_cost(costs, nodes) + price_of(nodes, rules, base)
            for sensors in allowed.intersection(twins.subsets(nodes)) if cost < math.inf else ():
                cheapest[sensors] = min(cost, cheapest.get(sensors, math.inf))
    plans = [
        (len(each) - len(rules.existing), twins.information(covariance, each), cost)
        for each, cost in cheapest.items()
    ]
    if "quota_nats" in goal:
        return twins.optimum(plans, least_value=goal["quota_nats"])
    return twins.optimum(plans, **goal)


def figure_of_sound(placement, covariance, costs, asked, goal, **given_that):
    rules, base = asked["constraints"], given_that.get("base")
    total = {"sensors": goal["sensors"] + len(rules.existing)} if "sensors" in goal else {}
    twins.assert_sound(placement, covariance, costs, **goal | total, **given_that)
    assert admissible(placement.sensors, **asked)
    price = price_of([*placement.sensors, *placement.relays], rules, base)
    assert (placement.price or 0) == price
    assert (placement.cost or 0) + price <= goal.get("budget", math.inf) + 1e-9
    return (placement.cost or 0) + price if "quota_nats" in goal else placement.value


@settings(max_examples=60)
@given(twins.seeds, constraints, st.booleans(), goals, others, st.sampled_from([np.inf, 0.55]))
def test_best_and_the_bound_against_brute_force(seed, rules, priced, goal, given_that, reach):
    covariance, costs, asked = posed(seed, 8, rules, priced, reach)
    optimum = brute_force(covariance, costs, asked, goal, **given_that)
    if optimum is None:
        with pytest.raises(InputError):
            place(covariance, costs, **asked, **goal, **given_that)
        return

    placement = place(covariance, costs, **asked, **goal, **given_that)

    figure = figure_of_sound(placement, covariance, costs, asked, goal, **given_that)
    assert (figure, placement.bound) == pytest.approx((optimum, optimum))
    assert placement.optimal
    if reach == np.inf and seed % 2:
        bound = relaxed_bound(
            twins.problem_of(covariance, costs, **asked, **goal, **given_that), None, Search.of()
        )
        assert bound <= optimum if "quota_nats" in goal else bound >= optimum


@settings(max_examples=10)
@given(twins.seeds, constraints, st.booleans(), goals, others, st.sampled_from([np.inf, 0.55]))
def test_the_search_alone_finds_the_optimum(seed, rules, priced, goal, given_that, reach):
    covariance, costs, asked = posed(seed, 13, rules, priced, reach)
    try:
        place(covariance, costs, **asked, **goal, **given_that)
    except InputError:
        return
    problem = twins.problem_of(covariance, costs, **asked, **goal, **given_that)

    found = searched(problem, Search.of())

    assert admissible(found.sensors, **asked)
    assert len(found.tree.nodes) <= problem.max_motes
    assert problem.goal.figure_of(found) == pytest.approx(problem.goal.figure_of(exact(problem)))


@pytest.mark.parametrize(
    "method", sorted(set(METHODS) - {"pspiel", "pspiel-topped-up", "distance-weighted"})
)
def test_a_method_keeps_to_all_constraints_at_once(method):
    rules = Constraints(required=[1], existing=[2], spacing=0.1, regions=[Region([0, 3, 4, 5], 1)])
    covariance, costs, asked = posed(7, 12, rules, priced=True)
    goals = [{"sensors": 3}, {"quota_nats": 0.7}, {"budget": 30}]
    only = {"exchange": goals[:1], "integer-program": goals[:1], "cost-benefit": goals[1:]}

    for goal in only.get(method, goals):
        placement = place(covariance, costs, method=method, base=6, **asked, **goal)

        figure_of_sound(placement, covariance, costs, asked, goal, base=6)


@settings(max_examples=20)
@given(twins.seeds, constraints, goals)
def test_the_integer_program_finds_the_optimum_with_prices_alone(seed, rules, goal):
    covariance, costs, asked = posed(seed, 8, rules, priced=True)
    optimum = brute_force(covariance, 0 * costs, asked, goal)
    if optimum is None:
        with pytest.raises(InputError):
            place(covariance, method="integer-program", **asked, **goal)
        return

    placement = place(covariance, method="integer-program", **asked, **goal)

    assert figure_of_sound(placement, covariance, None, asked, goal) == pytest.approx(optimum)
    assert placement.optimal


def test_a_tight_spacing_is_met_where_greedy_choices_leave_no_room():
    line = np.arange(41.0)[:, None]
    covariance = np.exp(-np.abs(line - line.T) / 6) + 0.1 * np.eye(41)
    asked = {"positions": line, "constraints": Constraints(spacing=4)}

    assert place(covariance, sensors=11, **asked).sensors == tuple(range(0, 41, 4))
    with pytest.raises(InputError, match="greedy found no plan for 11 sensors"):
        place(covariance, sensors=11, method="greedy", **asked)
    with pytest.raises(InputError, match="room for at most 11"):
        place(covariance, sensors=12, **asked)


def test_existing_sensors_may_break_the_spacing_and_overfill_a_region():
    covariance, _ = twins.instance(0, 7)
    rules = Constraints(existing=[0, 1], spacing=2, regions=[Region([0, 1, 3], 1)], prices=7)

    placement = place(covariance, sensors=2, positions=np.arange(7)[:, None], constraints=rules)

    assert (placement.sensors, placement.price) == ((0, 1, 4, 6), 14)


@pytest.mark.parametrize("method", ["best", "pspiel", "cost-benefit"])
def test_when_time_runs_out_the_best_so_far_is_returned(method, monkeypatch):
    covariance, costs = twins.instance(4, 40)
    seconds = count()
    monkeypatch.setattr(time, "monotonic", lambda: next(seconds))  # A second for each look.

    placement = place(covariance, costs, quota_nats=5, method=method, time_limit=3)

    assert next(seconds) < 30
    twins.assert_sound(placement, covariance, costs, quota_nats=5)
    assert placement.bound <= placement.cost


@pytest.mark.parametrize(
    ("rules", "options", "message"),
    [
        ({"required": [1]}, {"forbidden": [1]}, 'Site "b" must sense, and is forbidden'),
        ({"required": [1, 2], "spacing": 9}, {}, 'Sites "b" and "c" must both sense, but are only'),
        ({"required": [1, 2], "regions": [Region([1, 2], 1, "hall")]}, {}, '"hall" may hold 1'),
        ({"required": [1, 2, 3, 4]}, {}, "4 sites are required"),
        ({"required": [1, 7]}, {"base": 0}, 'Site "h" must sense, but cannot reach the base'),
        ({"required": [1, 2]}, {"sensors": None, "budget": 0.5}, "must sense costs"),
        ({"required": [1, 2]}, {"sensors": None, "quota": 0.1, "max_motes": 1}, "only 1 motes"),
        ({"existing": [0, 1]}, {"sensors": 7}, "only 6 allowed sites beside the 2 that stand"),
        ({"regions": [Region(range(8), 2)]}, {}, "room for at most 2"),
        ({"regions": [Region(range(8), 0)]}, {}, "may hold no sensor"),
        ({"regions": [Region([9], 1)]}, {}, "A site of region 0 is 9"),
        ({"spacing": 1}, {"positions": None}, "needs the sites' positions"),
        ({"spacing": -1}, {}, "0 or more"),
        ({"prices": [1, 2]}, {}, "Give 1 or 8 numbers"),
        ({"prices": -1}, {}, "-1 among the prices"),
        ({"prices": 5}, {"sensors": None, "budget": 4}, "no plan within the budget of 4"),
        ({"spacing": 0.5}, {"sensors": None, "quota": 0.5, "method": "pspiel"}, "Use best"),
        ({}, {"time_limit": 0}, "above 0"),
        ({}, {"positions": np.zeros((3, 2))}, "one row for each of the 8 sites"),
    ],
)
def test_an_impossible_request_is_explained(rules, options, message):
    covariance, costs = twins.instance(0, 8)
    costs[7] = np.inf
    usual = {"sensors": 3, "positions": twins.positions(0, 8), "names": "abcdefgh"}

    with pytest.raises(InputError, match=message):
        place(covariance, costs, constraints=Constraints(**rules), **usual | options)
