"""An objective that a user wrote, against brute force."""

from functools import cache

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.planning import Constraints, Radio, Tuning, field_objective, place, schedule
from tests.planning import twins
from tests.planning.scheduling.test_lifetime import ENERGY

pytestmark = pytest.mark.slow


class Watched:
    """Rooms that `needed` sensors see. With more than one, it is not submodular."""

    def __init__(self, seed, size, needed=1, **promises):
        rng = np.random.default_rng(seed)
        self.size, self.needed = size, needed
        self.sees, self.weights = rng.random((size, 30)) < 0.25, rng.random(30)
        self.value = cache(self._value)
        vars(self).update(promises)

    def _value(self, sensors):
        assert sensors == tuple(sorted(set(map(int, sensors))))
        return self.weights @ (self.sees[list(sensors)].sum(axis=0) >= self.needed)


def most(objective, count):
    return max(map(objective.value, twins.subsets(range(objective.size), [count])))


@pytest.mark.parametrize("needed", [1, 2])
def test_a_small_placement_is_optimal_whatever_the_objective(needed):
    objective, (_, costs) = Watched(0, 8, needed), twins.instance(0, 8)

    found = place(objective, costs, budget=9)

    fitting = (each for each in twins.subsets(range(8)) if twins.spanning_cost(costs, each) <= 9)
    assert found.value == found.bound == pytest.approx(max(map(objective.value, fitting)))
    assert (found.optimal, found.information) == (True, 0)


@pytest.mark.parametrize("promises", [{}, {"submodular": True}, {"monotone": True}])
def test_a_search_has_a_bound_only_if_a_promise_makes_one_valid(promises, monkeypatch):
    monkeypatch.setattr("motepilot.planning._placement.exact._QUICK_WORK", 0)
    objective = Watched(1, 18, **promises)

    found = place(objective, sensors=4, tuning=Tuning(effort=0.2))

    assert found.value == pytest.approx(most(objective, 4))
    assert found.value <= found.bound < 2 * found.value if promises else found.bound is None


@pytest.mark.parametrize("goal", [{"quota": 0.7}, {"budget": 12}, {"sensors": 5, "max_motes": 6}])
def test_a_larger_one_keeps_the_constraints_and_is_no_worse_than_greedy(goal):
    objective, (_, costs) = Watched(2, 24, submodular=True), twins.instance(2, 24)
    asked = {"positions": twins.positions(2, 24), "constraints": Constraints(spacing=0.1)}

    found, greedy = (
        place(objective, costs, method=method, tuning=Tuning(effort=0.1), **asked, **options)
        for method, options in (("best", goal), ("greedy", goal | {"max_motes": None}))
    )

    assert twins.admissible(found.sensors, **asked)
    twins.assert_tree(found.edges, {*found.sensors, *found.relays})
    assert found.value == objective.value(found.sensors)
    if "quota" in goal:
        assert found.bound <= found.cost < greedy.cost
    elif "budget" in goal:
        assert found.bound >= found.value > greedy.value
    else:
        assert len(found.sensors) == 5 >= len(found.edges)


def test_its_own_gains_are_used_and_change_nothing():
    plain, quick = Watched(3, 40), Watched(3, 40)
    quick.gains = lambda sensors, at: (
        quick.sees[at] @ (quick.weights * ~quick.sees[list(sensors)].any(axis=0))
    )

    first, second = (place(each, sensors=6, method="greedy") for each in (plain, quick))

    assert first == second
    assert quick.value.cache_info().misses < 5 < 200 < plain.value.cache_info().misses


@pytest.mark.parametrize("promises", [{}, {"submodular": True}])
def test_a_schedule_is_that_of_the_built_in_objective(promises, monkeypatch):
    monkeypatch.setattr("motepilot.planning._scheduling.tabu._STEPS_PER_SENSOR", 20)
    covariance, costs = twins.instance(4, 18)
    own = Watched(0, 18, **promises)
    own.value = cache(field_objective(covariance).value)

    found = schedule(own, slots=2, sensors=6)

    built_in = schedule(covariance, slots=2, sensors=6, objective="information")
    assert found.minimum == pytest.approx(built_in.minimum, rel=0.01)
    assert found.bound >= built_in.minimum if promises else found.bound is None
    if promises:
        routed = schedule(own, slots=2, sensors=4, radio=Radio(costs, ENERGY))
        assert routed.minimum >= routed.quality * (1 - 1e-9)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"value": lambda sensors: 1.0}, {}, "1 for no sensors"),
        ({"value": lambda sensors: -len(sensors)}, {}, r"gives -2.0 for \(0, 1\)"),
        ({"value": lambda sensors: np.nan if sensors else 0}, {}, "gives nan"),
        ({"size": None}, {}, "size is None"),
        ({}, {"method": "lazy-greedy"}, "never rise"),
        ({}, {"method": "entropy"}, "needs a covariance"),
    ],
)
def test_a_faulty_objective_is_explained(change, options, message):
    objective = Watched(0, 6)
    vars(objective).update(change)

    with pytest.raises(InputError, match=message):
        place(objective, sensors=2, **options)
