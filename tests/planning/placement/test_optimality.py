"""The exact planner, the local search and the bounds against brute force."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.planning import OBJECTIVES, Constraints, place
from motepilot.planning._core.problem import Goal
from motepilot.planning._core.search import Search
from motepilot.planning._placement.bounds import Relaxation, cost_shares, relaxed_bound
from motepilot.planning._placement.exact import exact
from motepilot.planning._placement.methods import searched
from tests.planning import twins

pytestmark = pytest.mark.slow

goals = st.one_of(
    st.fixed_dictionaries({"quota": st.sampled_from([0.7, 0.3, 0.5, 0.9, 1.0])}),
    st.fixed_dictionaries({"budget": st.sampled_from([8.0, 0.0, 3.0, 15.0, 1000.0])}),
    st.fixed_dictionaries({"sensors": st.integers(1, 4)}),
)
conditions = st.fixed_dictionaries(
    {"objective": st.sampled_from(OBJECTIVES)},
    optional={
        "base": st.integers(0, 3),
        "forbidden": st.sets(st.integers(4, 6)),
        "max_motes": st.integers(4, 6),
    },
)
reaches = st.sampled_from([np.inf, 0.6, 0.4])


def linear_bound(problem):
    return relaxed_bound(problem, None, Search.of())


def brute_force(covariance, costs, goal, given_that):
    plans = twins.every_plan(covariance, costs, **given_that)
    if "quota" not in goal:
        return twins.optimum(plans, **goal)
    _, values = twins.greedy(covariance, given_that["objective"], given_that.get("forbidden", ()))
    return twins.optimum(plans, least_value=goal["quota"] * max(values))


@settings(max_examples=40)
@given(twins.seeds, reaches, goals, conditions)
def test_best_finds_the_optimum_or_rightly_refuses(seed, reach, goal, given_that):
    covariance, costs = twins.instance(seed, 8, reach=reach)
    optimum = brute_force(covariance, costs, goal, given_that)
    if optimum is None:
        with pytest.raises(InputError, match=r"found no plan|Cannot place"):
            place(covariance, costs, **goal, **given_that)
        return

    placement = place(covariance, costs, **goal, **given_that)

    twins.assert_sound(placement, covariance, costs, **goal, **given_that)
    assert (placement.cost if "quota" in goal else placement.value) == pytest.approx(optimum)
    assert placement.bound == pytest.approx(optimum)
    assert placement.optimal


@settings(max_examples=10)
@given(twins.seeds, st.sampled_from(twins.TREE_METHODS[1:]), st.sampled_from([0.4, 0.7, 1.0]))
def test_a_named_method_is_called_optimal_only_if_it_is(seed, method, quota):
    covariance, costs = twins.instance(seed, 7)
    optimum = brute_force(covariance, costs, {"quota": quota}, {"objective": "information"})

    placement = place(covariance, costs, quota=quota, method=method)

    assert placement.bound == pytest.approx(optimum)
    assert placement.optimal == (placement.cost == pytest.approx(optimum))


@settings(max_examples=20)
@given(twins.seeds, goals, conditions, st.sampled_from([None, 1e-6]))
def test_the_linear_program_never_cuts_off_the_optimum(seed, goal, given_that, noise):
    covariance, costs = twins.instance(seed, 8, noise=noise)
    optimum = brute_force(covariance, costs, goal, given_that)

    bound = linear_bound(twins.problem_of(covariance, costs, **goal, **given_that))

    if optimum is not None:
        assert bound <= optimum if "quota" in goal else bound >= optimum


@settings(max_examples=25)
@given(twins.seeds, st.integers(1, 6), st.sampled_from([None, 0]), reaches)
def test_the_parent_rows_admit_every_plan(seed, nearest, base, reach):
    """Their value and cost, at a given set of sensors, do not pass the true ones."""
    covariance, costs = twins.instance(seed, 8, reach=reach)
    rng = np.random.default_rng(seed)
    rules = Constraints(prices=rng.integers(0, 3, 8))
    problem = twins.problem_of(covariance, costs, quota=0.1, base=base, constraints=rules)
    assume((size := len(problem.sites)) > 1)
    for count in range(1, size + 1):
        plan = problem.connect(rng.choice(problem.sites, count, replace=False))
        relaxation = Relaxation(replace(problem, goal=Goal(quota=plan.value - 1e-7)), Search.of())
        with patch("motepilot.planning._placement.bounds._NEAREST", nearest):
            relaxation.model_parents()
        sensing = np.isin(problem.sites, plan.sensors)
        relaxation.program.require(sensing, sensing, sensing=np.eye(size))

        assert relaxation.solve()[0] <= plan.tree.cost


def test_the_parent_rows_tighten_the_bound():
    problem = twins.problem_of(*twins.instance(0, 14, noise=0.1), quota=0.6)

    assert linear_bound(problem) > 1.2 * Relaxation(problem, Search.of()).tighten(20)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_linear_program_is_not_vacuous(objective):
    covariance, costs = twins.instance(0, 14, noise=0.1)
    few = twins.problem_of(covariance, costs, sensors=3, objective=objective)
    most = twins.problem_of(covariance, costs, quota=0.95, base=0, objective=objective)

    assert linear_bound(few) < 1.4 * exact(few).value
    assert linear_bound(most) > 0.2 * exact(most).tree.cost


@settings(max_examples=10)
@given(twins.seeds)
def test_no_tree_costs_less_than_its_shares(seed):
    covariance, costs = twins.instance(seed, 8)
    shares = cost_shares(twins.problem_of(covariance, costs, quota=0.5, base=0))

    for nodes in map(list, twins.subsets(range(8))):
        excused = 0 if 0 in nodes else shares[nodes].max()
        assert twins.spanning_cost(costs, nodes) >= shares[nodes].sum() - excused - 1e-9


@settings(max_examples=6)
@given(twins.seeds, st.sampled_from([np.inf, 0.55]), goals, conditions)
def test_the_search_alone_finds_the_optimum_of_14_sites(seed, reach, goal, given_that):
    problem = twins.problem_of(*twins.instance(seed, 14, reach=reach), **goal, **given_that)

    found, optimum = searched(problem, Search.of()), exact(problem)

    assert (found is None) == (optimum is None)
    if found is not None:
        assert len(found.tree.nodes) <= problem.max_motes
        assert problem.goal.is_met_by(found)
        assert problem.goal.figure_of(found) == pytest.approx(problem.goal.figure_of(optimum))


@pytest.mark.parametrize("goal", [{"quota": 0.8}, {"budget": 12.0}])
def test_sixteen_allowed_sites_are_solved_exactly(goal):
    covariance, costs = twins.instance(5, 20)

    placement = place(covariance, costs, forbidden=range(4), **goal)

    twins.assert_sound(placement, covariance, costs, forbidden=range(4), **goal)
    assert placement.optimal
