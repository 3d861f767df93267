import numpy as np
import pytest
from hypothesis import given, settings

from motepilot.planning import OBJECTIVES
from motepilot.planning._objectives.choosing import OBJECTIVE_NAMED
from motepilot.planning._placement.greedy import Greedy, greedy_ascent
from tests.planning import twins

pytestmark = pytest.mark.parametrize("name", OBJECTIVES)


@settings(max_examples=15)
@given(twins.seeds)
def test_values_and_gains_match_the_definition(name, seed):
    covariance, _ = twins.instance(seed, 8)
    objective, value = OBJECTIVE_NAMED[name](covariance), twins.VALUE[name]
    order = np.random.default_rng(seed).permutation(8)
    selection = objective.selection()
    for count in range(8):
        chosen, rest = order[:count].tolist(), order[count:]
        gains = [value(covariance, [*chosen, site]) - value(covariance, chosen) for site in rest]
        assert objective.value(chosen) == pytest.approx(value(covariance, chosen), abs=1e-9)
        assert selection.gains(rest) == pytest.approx(gains, abs=1e-9)
        selection.add(rest[0])


@settings(max_examples=15)
@given(twins.seeds)
def test_greedy_order_and_its_peak(name, seed):
    covariance, _ = twins.instance(seed, 9)
    objective = OBJECTIVE_NAMED[name](covariance)
    order, values = twins.greedy(covariance, name)

    assert [site for site, _ in Greedy(objective.selection()).order(np.arange(9))][:7] == order[:7]
    ascent = list(greedy_ascent(objective, np.arange(9)))
    assert ascent == order[: len(ascent)]
    assert values[len(ascent) - 1] == pytest.approx(max(values))


@settings(max_examples=25)
@given(twins.seeds)
def test_no_set_rises_above_a_ceiling(name, seed):
    rng = np.random.default_rng(seed)
    # Unstructured, with negative correlations, so that variance reduction is not submodular.
    factors = rng.normal(size=(7, rng.integers(2, 9)))
    covariance = factors @ factors.T + 10 ** rng.uniform(-4, 0) * np.eye(7)
    near = np.clip(rng.beta(0.5, 0.5, 7), 1e-4, 1 - 1e-4)
    ceilings = OBJECTIVE_NAMED[name](covariance).ceilings(near)

    for sensors in map(list, twins.subsets(range(7))):
        lowest = min(offset + slopes[sensors].sum() for offset, slopes in ceilings)
        assert twins.VALUE[name](covariance, sensors) <= lowest + 1e-7


@settings(max_examples=5)
@given(twins.seeds)
def test_no_site_adds_less_than_its_least_gain(name, seed):
    covariance, _ = twins.instance(seed, 8)
    sites, value = np.arange(2, 7), twins.VALUE[name]

    floors = OBJECTIVE_NAMED[name](covariance).least_gains(sites)

    for site, floor in zip(sites, floors, strict=True):
        for rest in twins.subsets(set(sites) - {site}):
            assert value(covariance, [*rest, site]) - value(covariance, rest) >= floor - 1e-9


def test_a_ceiling_touches_the_set_that_it_is_taken_at(name):
    covariance, _ = twins.instance(3, 7, noise=0.2)
    near = np.where(np.arange(7) < 3, 1 - 1e-9, 1e-9)

    offset, slopes = OBJECTIVE_NAMED[name](covariance).ceilings(near)[0]

    assert offset + slopes[:3].sum() == pytest.approx(
        twins.VALUE[name](covariance, [0, 1, 2]), 1e-4
    )


def test_two_sites_by_hand(name):
    objective = OBJECTIVE_NAMED[name](np.array([[4.0, 1.2], [1.2, 1.0]]))  # Correlation 0.6.

    expected = {
        "information": (-np.log(0.8), 0),
        "variance": (4.36 / 2, 5 / 2),
        "entropy": (np.log(4 / 0.64) / 2,) * 2,
    }[name]

    assert (objective.value([0]), objective.value([0, 1])) == pytest.approx(expected)
