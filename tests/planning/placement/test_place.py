import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.planning import OBJECTIVES, place
from tests.planning import twins
from tests.planning.twins import TREE_METHODS as METHODS

pytestmark = pytest.mark.slow

COVARIANCE, COSTS = twins.instance(0, 10)


def changed(matrix, at, entry):
    copy = matrix.copy()
    copy[at] = entry
    return copy


def place_soundly(covariance, costs, **options):
    placement = place(covariance, costs, **options)
    twins.assert_sound(placement, covariance, costs, **options)
    return placement


@pytest.mark.parametrize(
    ("objective", "goal", "given_that"),
    [
        ("information", {"quota": 0.7}, {}),
        ("information", {"budget": 12.0}, {"base": 3, "forbidden": (0, 5)}),
        ("variance", {"quota": 0.7}, {"base": 3, "forbidden": (0, 5)}),
    ],
)
def test_every_method_is_sound_and_none_beats_best(objective, goal, given_that):
    covariance, costs = twins.instance(1, 22, reach=0.5)

    best, *named = (
        place_soundly(covariance, costs, method=method, objective=objective, **goal, **given_that)
        for method in METHODS
    )

    assert [each.method for each in (best, *named)] == list(METHODS)
    if "quota" in goal:
        assert best.bound <= best.cost <= min(each.cost for each in named)
    else:
        assert best.bound >= best.value >= max(each.value for each in named)


@settings(max_examples=40)
@given(
    twins.seeds,
    st.integers(1, 11),
    st.sampled_from(METHODS[1:]),
    st.sampled_from(OBJECTIVES),
    st.sampled_from([{"quota": 1.0}, {"quota": 0.5}, {"budget": 0}, {"budget": 9}]),
    st.sampled_from([None, 0]),
)
def test_named_methods_always_meet_a_feasible_goal(seed, size, method, objective, goal, base):
    place_soundly(
        *twins.instance(seed, size), method=method, objective=objective, base=base, **goal
    )


@pytest.mark.parametrize("costs", [None, COSTS])
def test_greedy_takes_the_first_of_the_greedy_order(costs):
    placement = place_soundly(COVARIANCE, costs, sensors=4, method="greedy")

    assert set(placement.sensors) == set(twins.greedy(COVARIANCE)[0][:4])


def test_without_costs_a_quota_takes_the_fewest_sensors():
    covariance, _ = twins.instance(4, 18)

    placement = place_soundly(covariance, None, quota_nats=4.0)

    fewer = twins.subsets(range(18), [len(placement.sensors) - 1])
    assert max(twins.information(covariance, each) for each in fewer) < 4.0
    assert placement.bound is None


@pytest.mark.parametrize("goal", [{"quota": 0.6}, {"budget": 40.0}, {"sensors": 5}])
def test_best_plans_within_the_box_where_a_named_method_refuses(goal):
    covariance, costs = twins.instance(2, 24, reach=0.4)

    place_soundly(covariance, costs, base=0, max_motes=6, **goal)

    with pytest.raises(InputError, match=r"needs \d+ motes, and there are only 6"):
        place(covariance, costs, base=0, max_motes=6, method="greedy-connect", **goal)


@pytest.mark.parametrize("method", METHODS)
def test_disconnected_sites_give_the_best_group_or_the_bases(method):
    costs = changed(changed(COSTS, np.s_[:2, 2:], np.inf), np.s_[9, :9], np.inf)

    assert set(place_soundly(COVARIANCE, costs, budget=99, method=method).sensors) <= {*range(2, 9)}
    assert place_soundly(COVARIANCE, costs, budget=99, base=9, method=method).sensors == (9,)
    with pytest.raises(InputError, match="only 2 of the 10 allowed sites can reach the base"):
        place(COVARIANCE, costs, quota=0.99, base=0, method=method)


@pytest.mark.parametrize("method", METHODS)
def test_coinciding_sites_with_links_that_cost_nothing(method):
    points = np.repeat([(0, 0), (0, 0), (1e-9, 0), (5, 5)], 5, axis=0)
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    covariance = np.exp(-apart / 5) + 0.01 * np.eye(len(points))

    place_soundly(covariance, apart, quota=0.9, method=method)
    place_soundly(covariance, 0 * apart, budget=0, method=method)


@pytest.mark.parametrize("method", METHODS)
def test_independent_sites_need_one_sensor(method):
    placement = place_soundly(np.eye(18), np.ones((18, 18)), quota=0.5, method=method)

    assert (len(placement.sensors), placement.cost, placement.optimal) == (1, 0, True)


@pytest.mark.parametrize("method", ["best", "greedy"])
def test_few_samples_and_forbidden_sites(method):
    covariance = np.cov(np.random.default_rng(0).normal(size=(10, 3))) + 0.01 * np.eye(10)

    place_soundly(covariance, None, sensors=5, forbidden=(1, 3, 5, 7), method=method)

    with pytest.raises(InputError, match="7 sensors: there are only 6 allowed sites"):
        place(covariance, sensors=7, forbidden=(1, 3, 5, 7), method=method)


def test_units_do_not_change_the_result():
    covariance, costs = twins.instance(3, 20)

    plain = place(covariance, costs, quota=0.8, objective="variance")
    scaled = place(covariance * 1e-12, costs * 1e9, quota=0.8, objective="variance")

    assert scaled.sensors == plain.sensors
    assert (scaled.cost, scaled.bound) == pytest.approx((plain.cost * 1e9, plain.bound * 1e9), 1e-3)


def test_a_run_repeats_reports_progress_and_leaves_its_input_alone():
    covariance, costs = twins.instance(6, 20)
    calls = []

    first = place(covariance, costs, budget=10, seed=7, progress=lambda *call: calls.append(call))

    assert first == place(covariance, costs, budget=10, seed=7)
    assert len(calls) > 10
    assert calls == sorted(set(calls))
    assert calls[-1] == (100, 100)
    np.testing.assert_array_equal((covariance, costs), twins.instance(6, 20))


def test_only_the_search_imports_numba():
    script = """
import sys, numpy as np
from motepilot.planning import place
place(np.eye(20) + 1, np.ones((20, 20)), quota=0.5, method="pspiel")
place(np.eye(8) + 1, np.ones((8, 8)), quota=0.5)
sys.exit("numba" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quota": None}, "exactly one goal"),
        ({"budget": 3}, "exactly one goal"),
        ({"quota": 70}, "fraction above 0 and up to 1"),
        ({"quota": float("nan")}, "Give a number"),
        ({"quota": None, "quota_nats": 0}, "above 0"),
        ({"quota": None, "quota_nats": 99}, "greedy order peaks at"),
        ({"quota": None, "quota_nats": 1, "objective": "variance"}, "information only"),
        ({"quota": None, "budget": -1}, "0 or more"),
        ({"quota": None, "budget": 3, "costs": None}, "budget needs link costs"),
        ({"quota": None, "sensors": 2.5}, "whole number"),
        ({"quota": None, "sensors": 0}, "1 or more"),
        ({"quota": None, "sensors": 4, "max_motes": 3}, "only 3 motes"),
        ({"quota": None, "sensors": 2, "method": "pspiel"}, "quota or a budget"),
        ({"quota": None, "sensors": 2, "costs": COSTS * np.inf}, "only 1 of the 10"),
        ({"quota": 1, "max_motes": 1}, "bring more motes"),
        ({"method": "magic"}, "Choose from best, pspiel"),
        ({"method": "pspiel", "costs": None}, "needs link costs"),
        ({"objective": "magic"}, "Choose from information"),
        ({"base": -1}, "from 0 to 9"),
        ({"base": 2, "forbidden": [2]}, "site 2, is forbidden"),
        ({"forbidden": [10]}, "from 0 to 9"),
        ({"forbidden": np.ones(10, dtype=bool)}, "whole number"),
        ({"forbidden": range(10)}, "Every site is forbidden"),
        ({"seed": -1}, "seed is -1"),
        ({"covariance": COVARIANCE[:9]}, r"\(9, 10\)"),
        ({"covariance": [["a"]]}, "table of numbers"),
        ({"covariance": changed(COVARIANCE, (2, 3), np.nan)}, r"covariance\[2, 3\] is nan"),
        ({"covariance": changed(COVARIANCE, (2, 3), 9)}, r"\[2, 3\] is 9.*symmetric"),
        ({"covariance": changed(COVARIANCE, (4, 4), 0)}, r"\[4, 4\] is 0.*positive"),
        ({"covariance": [[1, 2], [2, 1]]}, "not positive definite"),
        ({"covariance": [[1, 0, 1], [0, 1, 0], [1, 0, 1]]}, "sites 0 and 2.*noise"),
        ({"costs": COSTS[:9, :9]}, "for 9 sites"),
        ({"costs": changed(COSTS, (1, 2), np.nan)}, r"costs\[1, 2\] is nan"),
        ({"costs": changed(COSTS, (1, 2), -1)}, r"costs\[1, 2\] is -1"),
    ],
)
def test_bad_requests_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        place(**{"covariance": COVARIANCE, "costs": COSTS, "quota": 0.5} | options)


def test_matches_the_reference_on_the_intel_lab(public_data):
    folder = public_data / "placement"
    reference = json.loads((folder / "reference.json").read_text())["intel"]
    covariance = np.loadtxt(folder / "intel" / "covariance.csv.gz", delimiter=",")
    costs = np.loadtxt(folder / "intel" / "costs.csv.gz", delimiter=",")

    peak = place(covariance, quota=1.0, method="greedy").information
    assert peak == pytest.approx(reference["max_information"], abs=1e-5)
    for case in reference["quotas"][3:]:
        placement = place_soundly(covariance, costs, quota_nats=case["quota_nats"])
        assert placement.cost <= case["best_known"] + 1e-3
