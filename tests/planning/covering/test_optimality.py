"""Every method and every bound beside brute force."""

import math

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.planning import UncoverableError
from tests.planning.covering.twins import small_case

pytestmark = pytest.mark.slow

CASES = [small_case(seed) for seed in range(200)]


def budget_of(index):
    return 1 + index % 6


def is_coverable(case):
    return case.optimum()[0] >= case.weights.sum() * (1 - 1e-12)


def test_the_default_finds_and_proves_the_fewest_sensors():
    for case in filter(is_coverable, CASES):
        found = case.plan()
        case.check(found)
        assert not found.missed
        assert len(found.sensors) == found.bound == case.optimum()[1]
        assert found.optimal


def test_the_default_finds_and_proves_the_most_for_a_budget():
    for index, case in enumerate(CASES):
        found = case.plan(budget=budget_of(index))
        case.check(found)
        assert len(found.sensors) <= budget_of(index)
        assert found.covered == found.bound == pytest.approx(case.optimum(budget_of(index))[0])
        assert found.optimal


def test_what_no_component_covers_is_refused_or_covered_in_part():
    split = [case for case in CASES if not is_coverable(case)]
    assert 40 < len(split) < 120
    for case in split:
        with pytest.raises(UncoverableError):
            case.plan()
        found = case.plan(partial=True)
        case.check(found)
        assert (found.covered, len(found.sensors)) == pytest.approx(case.optimum())


def test_local_search_alone_is_near_the_optimum_and_its_bounds_hold():
    shares = []
    for index, case in enumerate(CASES[:60]):
        found = case.plan(budget=budget_of(index), method="local-search")
        most = case.optimum(budget_of(index))[0]
        assert found.bound >= most * (1 - 1e-9)
        shares.append(found.covered / most)
        if is_coverable(case):
            found = case.plan(method="local-search")
            assert found.bound <= case.optimum()[1]
            shares.append(case.optimum()[1] / len(found.sensors))
    assert np.mean(shares) >= 0.99


def test_min_csc_keeps_its_guarantee():
    """The paper hides its constant in O(C^2). Twice the optimum is less than any reading of it."""
    for case in filter(is_coverable, CASES):
        found = case.plan(method="min-csc")
        case.check(found)
        assert not found.missed
        assert found.bound <= case.optimum()[1] <= len(found.sensors) <= 2 * case.optimum()[1]


def test_budgeted_csc_keeps_its_guarantee():
    for index, case in enumerate(CASES):
        found = case.plan(budget=budget_of(index), method="budgeted-csc")
        case.check(found)
        most = case.optimum(budget_of(index))[0]
        k = math.ceil(2 * math.sqrt(2) * case.sensing / case.radio + 1)
        assert len(found.sensors) <= budget_of(index)
        assert found.covered >= (1 - 1 / math.e) / (8 * k**2) * most
        assert found.bound >= most * (1 - 1e-9)


@pytest.mark.parametrize("method", ["best", "exact", "min-csc", "budgeted-csc"])
def test_required_and_forbidden_sites_are_kept_to(method):
    planned = 0
    for index, case in enumerate(CASES[:24]):
        budgets = {"min-csc": None, "budgeted-csc": 4}
        budget = budgets.get(method, (None, 3, 5)[index % 3])
        required = [0, 1][: 1 + index % 2]
        rules = {"base": 0, "required": required[1:], "forbidden": [2], "partial": True}
        optimum = case.optimum(budget, required, [2])
        if optimum is None or not case.optimum(None, required, [2])[0]:
            with pytest.raises(InputError):
                case.plan(budget=budget, method=method, **rules)
            continue
        found = case.plan(budget=budget, method=method, **rules)
        planned += 1
        case.check(found)
        assert set(required) <= set(found.sensors) - {2}
        assert 2 not in found.sensors
        assert not found.edges or found.edges[0][1] == 0
        assert found.bound >= optimum[0] * (1 - 1e-9) if budget else found.bound <= optimum[1]
        if method in ("best", "exact"):
            assert found.covered == pytest.approx(optimum[0])
            assert budget or len(found.sensors) == optimum[1]
    assert planned > 12
