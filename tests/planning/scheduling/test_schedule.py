"""The parts of `schedule`, and tasks too large to enumerate."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from joblib import parallel_config
from scipy.optimize import linprog

from motepilot.errors import InputError
from motepilot.planning import Detection, schedule
from motepilot.planning._core.arrays import NOBODY, changed
from motepilot.planning._core.problem import stated
from motepilot.planning._core.search import Search
from motepilot.planning._objectives.choosing import checked_objective
from motepilot.planning._objectives.objective import UserFunction
from motepilot.planning._objectives.swap_table import SwapTable
from motepilot.planning._scheduling import bounds, espass, tabu
from motepilot.planning._scheduling.task import Task
from tests.planning import twins
from tests.planning.scheduling.cases import KINDS, Case, random_matrix

pytestmark = pytest.mark.slow

COVARIANCE, _ = twins.instance(5, 40)


@pytest.fixture(autouse=True)
def brief_search(monkeypatch):
    monkeypatch.setattr(tabu, "_STEPS_PER_SENSOR", 8)
    monkeypatch.setattr(bounds, "_MOST_ROUNDS", 2)


@given(st.sampled_from(KINDS), twins.seeds, st.sets(st.integers(0, 5)))
def test_tables_hold_the_value_of_every_neighbour(kind, seed, chosen):
    case, sensors = Case(kind, random_matrix(kind, seed, 6), {}), tuple(sorted(chosen))
    expected = np.array(
        [
            [
                -np.inf if joining in sensors else case.value(changed(sensors, leaving, joining))
                for joining in [*range(6), NOBODY]
            ]
            for leaving in [*sensors, NOBODY]
        ]
    )
    for neighbours in (SwapTable(case.objective), SwapTable(UserFunction(case.objective))):
        assert neighbours.table(sensors) == pytest.approx(expected, abs=1e-7)
        assert neighbours.additions(sensors) == pytest.approx(expected[NOBODY], abs=1e-7)


def test_tables_weigh_channels_and_sites():
    channels = [twins.instance(seed, 7)[0] for seed in (1, 2)]
    objective = checked_objective(channels, "variance", np.arange(7))[0]
    slow = SwapTable(UserFunction(objective)).table((1, 4))
    assert SwapTable(objective).table((1, 4)) == pytest.approx(slow)


def test_reallocation_fills_the_slot_that_gaps_left_empty():
    task = Task.of(stated(Detection(np.eye(12))), slots=3, sensors=12)
    slots = espass.reallocated(task, [tuple(range(12)), (), ()], range(3), bar=2)
    assert slots == [tuple(range(4, 12)), (0, 1), (2, 3)]


def test_gaps_makes_the_best_addition_each_time():
    slots = [(), (), ()]
    for _ in range(7):
        free = set(range(12)).difference(*slots)
        before = [twins.variance(COVARIANCE[:12, :12], each) if each else 0 for each in slots]
        _, at, site = max(
            (twins.variance(COVARIANCE[:12, :12], [*slots[at], site]) - before[at], at, site)
            for at in range(3)
            for site in free
        )
        slots[at] = changed(slots[at], NOBODY, site)
    found = schedule(COVARIANCE[:12, :12], slots=3, sensors=7, method="gaps")
    assert list(found.slots) == sorted(slots)


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_is_as_tight_as_the_papers_program(seed, monkeypatch):
    monkeypatch.setattr(bounds, "_SITES_AT_ONCE", 2)
    case = Case("detection", random_matrix("detection", seed, 70), {"slots": 3, "sensors": 6})
    slots = case.schedule(method="gaps").slots
    gains = np.zeros((3, 3, 70))
    for at, sensors in enumerate(slots):
        gains[at, at] = [case.value((*sensors, site)) - case.value(sensors) for site in range(70)]
    rows = np.block(
        [
            [-gains.reshape(3, -1), np.ones((3, 1))],
            [np.tile(np.eye(70), 3), np.zeros((70, 1))],
            [np.ones(210), 0],
        ]
    )
    paper = -linprog([0] * 210 + [-1], rows, [*map(case.value, slots), *[1] * 70, 6]).fun

    assert (
        case.schedule().minimum
        <= bounds.online_bound(case.task(), slots, Search.of())
        <= paper + 1e-6
    )


@pytest.mark.parametrize("objective", ["variance", "information"])
def test_the_default_beats_espass_which_beats_chance(objective):
    best, paper, chance = (
        schedule(COVARIANCE, slots=3, sensors=12, method=method, objective=objective)
        for method in ("best", "espass", "random")
    )
    assert best.bound > best.minimum > paper.minimum > chance.minimum
    assert not best.optimal
    value = getattr(twins, objective)
    assert best.values == pytest.approx([value(COVARIANCE, sensors) for sensors in best.slots])


def test_stage_wise_schedules_the_greedy_placement():
    order = []
    for _ in range(9):
        others = set(range(40)) - set(order)
        order.append(max(others, key=lambda site: twins.variance(COVARIANCE, [*order, site])))
    for method in ("stage-wise", "random-schedule"):
        assert schedule(COVARIANCE, slots=3, sensors=9, method=method).sensors == (*sorted(order),)


def test_the_trade_off_moves_from_the_worst_slot_to_all_at_once():
    dense, scheduled = (schedule(COVARIANCE, slots=3, sensors=9, trade_off=w) for w in (0.05, 1))
    assert dense.together > scheduled.together
    assert dense.minimum < scheduled.minimum


def test_sensors_that_stand_are_scheduled_and_others_added():
    standing = range(0, 39, 3)
    assert schedule(COVARIANCE, slots=3, existing=standing).sensors == tuple(standing)
    more = schedule(COVARIANCE, slots=3, existing=standing, sensors=2).sensors
    assert len(more) == 15
    assert set(more) > set(standing)


def test_waking_twice_in_five_slots_lasts_two_and_a_half_times_as_long():
    once, twice = (schedule(COVARIANCE, slots=5, sensors=10, awake=awake) for awake in (1, 2))
    assert (once.lifetime, twice.lifetime) == (5, 2.5)
    assert len(twice.sensors) == 10
    assert twice.minimum > once.minimum


def test_a_quota_is_a_share_of_all_the_variance():
    found = schedule(COVARIANCE, quota=0.6, sensors=16)
    assert found.minimum >= found.quality == pytest.approx(0.6 * COVARIANCE.diagonal().mean())
    assert 1 < len(found.slots) <= found.most_slots < 16


def test_restarts_give_one_result_on_any_workers(monkeypatch):
    monkeypatch.undo()
    options = {"slots": 3, "sensors": 5, "restarts": 2}
    here = schedule(COVARIANCE, **options)
    with parallel_config("loky", n_jobs=2):
        assert schedule(COVARIANCE, **options) == here
    assert here.minimum >= schedule(COVARIANCE, slots=3, sensors=5).minimum


@pytest.mark.parametrize("restarts", [1, 2])
def test_with_no_time_there_is_still_a_schedule(restarts):
    found = schedule(COVARIANCE, slots=3, sensors=12, time_limit=1e-9, restarts=restarts)
    assert found.slots == schedule(COVARIANCE, slots=3, sensors=12, method="gbps").slots
    assert found.bound > found.minimum


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_the_unit_of_the_readings_changes_nothing(unit):
    plain, scaled = (schedule(COVARIANCE * each, slots=3, sensors=9) for each in (1, unit))
    assert scaled.slots == plain.slots
    assert scaled.bound / unit == pytest.approx(plain.bound, rel=1e-3)


@pytest.mark.parametrize("objective", ["variance", "information"])
def test_coinciding_sites_and_too_few_samples_give_finite_values(objective):
    readings = np.random.default_rng(0).normal(size=(3, 15)).repeat(2, axis=1)
    covariance = np.cov(readings.T) + 1e-6 * np.eye(30)
    found = schedule(covariance, slots=3, sensors=12, objective=objective)
    assert 0 < found.minimum <= found.bound < np.inf


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"slots": None}, "exactly one goal"),
        ({"sensors": None}, "number of sensors"),
        ({"sensors": 2}, "2 sensors cannot fill 3 slots"),
        ({"forbidden": range(35)}, "only 5 allowed sites"),
        ({"forbidden": [1], "required": [1]}, "must sense, and is forbidden"),
        ({"required": range(7)}, "7 sites are required"),
        ({"awake": 4}, "awake in 4 of 3"),
        ({"trade_off": np.nan}, "trade_off"),
        ({"time_limit": 0}, "time_limit"),
        ({"method": "magic"}, "no method 'magic'"),
        ({"method": "exhaustive"}, "cannot try every schedule"),
        ({"slots": None, "quota": 1.5}, "fraction above 0"),
        ({"slots": None, "quota": 1}, "No schedule was found"),
        ({"slots": None, "quality": 1, "trade_off": 0.5}, "needs a number of slots"),
    ],
)
def test_unusable_requests_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        schedule(COVARIANCE, **{"slots": 3, "sensors": 6} | options)
