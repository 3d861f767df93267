"""Larger covers, regions and odd requests."""

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from joblib import parallel_config

from motepilot.errors import InputError
from motepilot.planning import UncoverableError, cover
from tests.planning.covering.twins import Case

pytestmark = pytest.mark.slow

LINE = [(x, 0) for x in range(10)]
POINTS = st.lists(st.tuples(st.integers(0, 4), st.integers(0, 3)), min_size=1, max_size=8)


@pytest.fixture(scope="module")
def field():
    rng = np.random.default_rng(0)
    return Case(rng.uniform(0, 40, (320, 2)), rng.uniform(0, 40, (500, 2)), np.ones(500), 6, 5)


def test_a_larger_cover_is_the_same_on_any_workers_and_beats_the_paper(field):
    found = field.plan(budget=12)
    field.check(found)
    assert field.plan(budget=12, method="budgeted-csc").covered < found.covered <= found.bound
    with parallel_config("threading", n_jobs=2):
        assert field.plan(budget=12).sensors == found.sensors


@pytest.mark.parametrize("budget", [None, 12])
def test_with_no_time_there_is_still_a_cover(field, budget):
    found = field.plan(budget=budget, time_limit=1e-9)
    field.check(found)
    assert len(found.sensors) == 12 if budget else not found.missed


@settings(max_examples=40)
@given(POINTS, POINTS, st.sampled_from([1, 2**0.5, 2, 100]), st.sampled_from([None, 1, 2, 50]))
def test_points_may_coincide_and_lie_on_circles(sites, targets, radio, budget):
    targets = np.array([sites[0], *targets])
    case = Case(np.array(sites), targets, np.ones(len(targets)), 1, radio)
    found = case.plan(budget=budget, partial=True)
    case.check(found)
    assert found.covered == case.optimum(budget)[0]
    assert budget or len(found.sensors) == case.optimum()[1]


def test_a_region_with_a_hole_is_covered_and_the_hole_is_not_paid_for():
    sites = np.indices((7, 7)).reshape(2, -1).T * 2.0
    ring = shapely.box(0, 0, 12, 12) - shapely.box(1, 1, 11, 11)
    found = cover(sites, region=ring, sensing_radius=2.5, radio_radius=4, method="local-search")
    discs = shapely.buffer(shapely.points(sites[list(found.sensors)]), 2.5, quad_segs=256)
    assert (ring - shapely.union_all(discs)).area < 1e-9
    assert not shapely.union_all(discs).contains(shapely.Point(6, 6))
    assert found.covered == found.total == pytest.approx(44)


def test_relays_join_distant_targets_and_a_large_budget_is_not_spent():
    for budget in (None, 9):
        found = cover(
            LINE, targets=[(2, 0), (8, 0)], sensing_radius=0.5, radio_radius=2, budget=budget
        )
        assert found.sensors == (2, 4, 6, 8)


def test_targets_out_of_sight_are_told_from_those_cut_off():
    with pytest.raises(UncoverableError) as raised:
        cover(
            [(0, 0), (1, 0), (50, 0)],
            targets=[(0, 0), (20, 0), (1, 0), (50, 0), (99, 0)],
            weights=[1, 1, 1, 1, 0],
            sensing_radius=0.5,
            radio_radius=2,
        )
    assert (raised.value.unseen.tolist(), raised.value.cut_off.tolist()) == ([1], [3])


def test_a_tiny_weight_must_still_be_covered():
    sites, targets = [(-1, 0), (1, 0), (2, 0)], [(0, 0), (3, 0)]
    found = cover(sites, targets=targets, weights=[1e20, 1], sensing_radius=1, radio_radius=1)
    assert found.sensors == (1, 2)


@pytest.mark.parametrize("method", ["best", "budgeted-csc"])
def test_a_base_far_from_all_targets_covers_nothing(method):
    radii = {"sensing_radius": 1, "radio_radius": 1}
    found = cover(LINE, targets=[(9, 0)], base=0, budget=3, method=method, **radii)
    assert (found.sensors, found.covered, found.bound) == ((0,), 0, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"radio_radius": 0}, "radio radius"),
        ({"sensing_radius": np.nan}, "sensing radius"),
        ({"budget": 0}, "budget"),
        ({"method": "magic"}, "no method"),
        ({"method": "min-csc", "budget": 2}, "Drop the budget"),
        ({"method": "budgeted-csc"}, "needs a budget"),
        ({"weights": 0}, "Every weight is 0"),
        ({"base": 1, "forbidden": [1]}, "forbidden"),
        ({"required": [0, 9], "budget": 3}, "the budget is 3"),
        ({"targets": [(0, 50)], "budget": 3}, "same units"),
    ],
)
def test_a_bad_request_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        cover(LINE, **{"targets": [(0, 0)], "sensing_radius": 1, "radio_radius": 1} | change)
