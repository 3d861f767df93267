"""Several channels, weighted sites, failing sensors, doubtful models and spare links."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.planning import OBJECTIVES, Constraints, Robustness, place
from motepilot.planning._objectives.choosing import checked_objective
from motepilot.planning._objectives.robust import (
    MOST_SCENARIOS,
    failure_scenarios,
    neighbouring_models,
)
from tests.planning import twins

FIRST, SECOND = (twins.instance(seed, 9)[0] for seed in (1, 2))


def assert_optimal(placement, value, size=9):
    sets = twins.subsets(range(size), [len(placement.sensors)])
    assert (placement.value, value(placement.sensors)) == pytest.approx([max(map(value, sets))] * 2)


def expected_information(covariance, sensors, failure):
    """Exactly, for sensors that fail independently."""
    return sum(
        (1 - failure) ** len(left)
        * failure ** (len(sensors) - len(left))
        * twins.information(covariance, left)
        for left in twins.subsets(sensors)
    )


def test_the_information_of_channels_adds_up():
    placement = place([FIRST, SECOND], sensors=3)

    assert_optimal(
        placement, lambda at: twins.information(FIRST, at) + twins.information(SECOND, at)
    )
    assert placement.information == pytest.approx(placement.value)


def test_channels_count_by_the_share_of_their_variance_whatever_their_units():
    def shares(sensors):
        return [twins.variance(each, sensors) / each.diagonal().mean() for each in (FIRST, SECOND)]

    placement = place([FIRST, 1e6 * SECOND], sensors=3, objective="variance")

    assert_optimal(placement, lambda sensors: np.mean(shares(sensors)))


def test_important_sites_count_for_more():
    importance = np.array([0, 0, 0, 1, 1, 1, 1, 9, 9])

    def explained(sensors):
        cross = FIRST[list(sensors)]
        each = (cross * np.linalg.solve(cross[:, list(sensors)], cross)).sum(axis=0)
        return np.average(each, weights=importance)

    assert_optimal(place(FIRST, sensors=2, objective="variance", importance=importance), explained)


def test_alternative_models_are_averaged():
    placement = place(FIRST, sensors=3, robustness=Robustness(alternatives=[SECOND]))

    assert_optimal(
        placement, lambda at: np.mean([twins.information(c, at) for c in (FIRST, SECOND)])
    )
    assert placement.information == pytest.approx(twins.information(FIRST, placement.sensors))


def test_uncertainty_adds_a_shorter_range_a_longer_one_and_noise():
    line = np.arange(30.0)[:, None]
    covariance = 4 * np.exp(-np.abs(line - line.T) / 3)

    models = [each[0] for each in neighbouring_models(covariance[None], 0.5)]
    placement = place(covariance, sensors=2, robustness=Robustness(uncertainty=0.5))

    shorter, longer, noisier = (each[15, [16, 24]] / covariance[15, [16, 24]] for each in models)
    assert shorter[1] < shorter[0] < 1 < longer[0] < longer[1]
    assert noisier == pytest.approx([0.75, 0.75])
    each = [twins.information(model, placement.sensors) for model in (covariance, *models)]
    assert placement.value == pytest.approx(np.mean(each))


def test_rare_failures_on_few_sites_are_the_papers_scenarios():
    def expected(sensors):
        without = sum(twins.information(FIRST, set(sensors) - {site}) for site in range(9))
        return (1 - 9 * 0.1) * twins.information(FIRST, sensors) + 0.1 * without

    assert_optimal(place(FIRST, sensors=4, robustness=Robustness(failure=0.1)), expected)


@pytest.mark.parametrize("failure", [0.01, 0.1, 0.3, 0.7])
def test_each_site_fails_as_often_as_asked(failure):
    probabilities, working = failure_scenarios(twins.instance(0, 40)[0][None], failure)

    assert len(probabilities) <= MOST_SCENARIOS + 1
    assert probabilities.min() >= 0
    assert probabilities.sum() == pytest.approx(1)
    assert probabilities @ ~working == pytest.approx(np.full(40, failure))


def test_robust_plans_are_worth_more_on_average_when_sensors_fail_independently():
    ratios = []
    for seed in range(5):
        covariance, _ = twins.instance(seed, 14)

        plain = place(covariance, sensors=6)
        robust = place(covariance, sensors=6, robustness=Robustness(failure=0.3))

        truly = [expected_information(covariance, each.sensors, 0.3) for each in (plain, robust)]
        assert robust.value == pytest.approx(truly[1], rel=0.06)
        ratios.append(truly[1] / truly[0])
    assert np.mean(ratios) > 1.01


@pytest.mark.parametrize("name", OBJECTIVES)
def test_a_plan_for_failing_sensors_has_a_bound(name):
    covariance, _ = twins.instance(0, 20)
    robustness = Robustness(failure=0.3)

    found = place(covariance, sensors=8, objective=name, method="greedy", robustness=robustness)

    assert found.value < found.bound < 2 * found.value


@pytest.mark.parametrize("name", OBJECTIVES)
def test_gains_and_ceilings_of_a_compound_objective(name):
    importance = np.arange(9) if name == "variance" else None
    robustness = Robustness(failure=0.3, uncertainty=0.2)
    objective = checked_objective(np.array([FIRST, SECOND]), name, importance, robustness)[0]

    gains = objective.selection_of([1, 4]).gains(np.array([0, 7]))
    ceilings = objective.ceilings(np.linspace(0.1, 0.8, 9))

    after = objective.values(np.array([[1, 4, 0], [1, 4, 7]]))
    assert gains == pytest.approx(after - objective.value([1, 4]))
    for size in range(1, 10):
        sets = np.array(list(twins.subsets(range(9), [size])))
        lowest = np.min([offset + slopes[sets].sum(axis=1) for offset, slopes in ceilings], axis=0)
        assert (objective.values(sets) <= lowest + 1e-9).all()


@settings(max_examples=60)
@given(
    twins.seeds,
    st.sampled_from([0.45, 0.6, np.inf]),
    st.sampled_from([{"quota": 0.4}, {"budget": 12}, {"budget": 30, "max_motes": 5}]),
    st.sampled_from([None, 0]),
)
def test_with_spare_links_no_one_mote_cuts_a_sensor_off(seed, reach, goal, base):
    covariance, costs = twins.instance(seed, 11, reach=reach)
    try:
        placement = place(
            covariance, costs, base=base, robustness=Robustness(spare_links=True), **goal
        )
    except InputError:
        assert "quota" in goal
        assert reach < np.inf
        return

    graph = nx.Graph([*placement.edges, *placement.spare_edges])
    graph.add_nodes_from(placement.sensors)
    twins.assert_tree(placement.edges, {*placement.sensors, *placement.relays, base} - {None})
    assert len(graph.edges) == len(placement.edges) + len(placement.spare_edges)
    assert len(graph) == len(placement.edges) + 1 <= goal.get("max_motes", 11)
    assert all(np.isfinite(costs[edge]) for edge in graph.edges)
    assert placement.cost == pytest.approx(sum(max(costs[e], costs.T[e]) for e in placement.edges))
    assert placement.cost <= goal.get("budget", np.inf) + 1e-9
    for failed in set(graph) - {base} if len(graph) > 1 else ():
        assert nx.is_connected(nx.restricted_view(graph, [failed], []))


def test_a_ring_is_closed_by_spare_relays_and_a_chain_is_refused():
    ring = nx.to_numpy_array(nx.cycle_graph(6), nonedge=np.inf)
    chain = nx.to_numpy_array(nx.path_graph(6), nonedge=np.inf)
    asked = {"constraints": Constraints(required=[2]), "robustness": Robustness(spare_links=True)}

    placement = place(np.eye(6) + 1, ring, sensors=1, base=0, **asked)

    assert (placement.relays, placement.cost, len(placement.spare_edges)) == ((1, 3, 4, 5), 5, 1)
    with pytest.raises(InputError, match="cannot reach the base whichever other mote fails"):
        place(np.eye(6) + 1, chain, sensors=1, base=0, **asked)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"importance": np.ones(9)}, "Use the objective variance"),
        ({"importance": np.zeros(9), "objective": "variance"}, "importance is 0"),
        ({"robustness": Robustness(failure=1)}, "failure is 1"),
        ({"robustness": Robustness(uncertainty=-0.1)}, "uncertainty is -0.1"),
        ({"robustness": Robustness(alternatives=[np.eye(3)])}, "other sites or channels"),
        ({"robustness": Robustness(spare_links=True)}, "need link costs"),
    ],
)
def test_bad_options_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        place(FIRST, sensors=2, **options)
