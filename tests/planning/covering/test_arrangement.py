import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.planning import coverage

YARD = shapely.Polygon([(0, 0), (6, 0), (6, 4), (3, 6), (0, 4)], [[(2, 2), (4, 2), (4, 3), (2, 3)]])


def area_covered(found, sites):
    return found.weights[found.matrix[sites].sum(axis=0) > 0].sum()


def test_two_discs_have_the_areas_of_the_textbook():
    found = coverage([(0, 0), (1, 0)], 1, region=shapely.box(-5, -5, 5, 5))
    lens = 2 * np.pi / 3 - np.sqrt(3) / 2
    areas = dict(zip(map(tuple, found.matrix.T.toarray()), found.weights, strict=True))
    expected = {(1, 1): lens, (1, 0): np.pi - lens, (0, 1): np.pi - lens}
    assert areas == pytest.approx(expected | {(0, 0): 100 - 2 * np.pi + lens}, rel=1e-13)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.tuples(st.integers(-1, 7), st.integers(-1, 7)), min_size=1, max_size=9),
    st.sampled_from([0.5, 1, 2**0.5, 2, 2.5, 5**0.5, 20]),
    st.sampled_from([0, 1e-15, 1e-9, 0.4]),
)
def test_areas_agree_with_shapely_where_discs_touch_and_coincide(grid, radius, jitter):
    centres = grid + np.random.default_rng(0).normal(0, jitter, (len(grid), 2))
    found = coverage(centres, radius, region=YARD)
    assert found.weights.sum() == pytest.approx(YARD.area, rel=1e-9)
    discs = shapely.buffer(shapely.points(centres), radius, quad_segs=128)
    for step in (1, 2, 3):
        sites = np.arange(0, len(grid), step)
        expected = (shapely.union_all(discs[sites]) & YARD).area
        assert area_covered(found, sites) == pytest.approx(expected, rel=2e-4, abs=1e-3)


@pytest.mark.parametrize("origin", [0, 5_000_000.1])
@pytest.mark.parametrize(("shrink", "has_gap"), [(1, False), (1 - 1e-4, True)])
def test_discs_that_just_meet_leave_no_gap(origin, shrink, has_gap):
    centres = origin + 0.3 * np.indices((6, 6)).reshape(2, -1).T
    region = shapely.box(*centres[0], *centres[-1])
    found = coverage(centres, shrink * 0.3 / np.sqrt(2), region=region)
    assert (found.matrix.sum(axis=0) == 0).any() == has_gap


def test_a_later_polygon_overrules_an_earlier():
    boxes = [shapely.box(0, 0, 2, 1), shapely.box(1, 0, 3, 1)]
    assert coverage([(0, 0)], 9, region=boxes).weights.sum() == pytest.approx(3)
    assert coverage([(0, 0)], 9, region=boxes, weights=[1, 5]).weights.sum() == pytest.approx(11)


def test_a_point_on_the_circle_or_at_the_centre_is_seen():
    found = coverage([(0.1, 0)], 0.3, targets=[(0.4, 0), (0.1, 0), (0.401, 0)])
    assert found.matrix.toarray().tolist() == [[True, True, False]]


@pytest.mark.parametrize(
    "what",
    [{}, {"region": shapely.Point(0, 0)}, {"targets": [(0, np.nan)]}, {"targets": []}],
    ids=["nothing", "point", "nan", "empty"],
)
def test_what_cannot_be_covered_is_refused(what):
    with pytest.raises(InputError):
        coverage([(0, 0)], 1, **what)
