"""A spacing and regions' limits in a schedule, against brute force."""

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.planning import SCHEDULE_METHODS, Constraints, Radio, Region, schedule
from motepilot.planning._core.search import Search
from motepilot.planning._scheduling import tabu
from motepilot.planning._scheduling.methods import searched
from tests.planning import twins
from tests.planning.scheduling.cases import awkward_case, plain_case
from tests.planning.scheduling.test_lifetime import ENERGY

pytestmark = pytest.mark.slow


def limited(case, seed):
    size, required = len(case.matrix), case.options.pop("required", [])[:1]
    rules = Constraints(required=required, spacing=0.2, regions=[Region([0, 1, 2], 1 + seed % 2)])
    case.options |= {"positions": twins.positions(seed, size), "constraints": rules}
    return case


CASES = [limited(make(seed), seed) for seed in range(20) for make in (plain_case, awkward_case)]


def test_the_default_is_optimal():
    for case in CASES:
        found = case.schedule()

        assert case.is_valid(found.slots), case
        assert found.score == found.bound == pytest.approx(case.optimum, abs=1e-9), case


def test_the_search_alone_is_near_the_optimum(monkeypatch):
    monkeypatch.setattr(tabu, "_STEPS_PER_SENSOR", 20)
    shares = []
    for case in CASES:
        slots = searched(case.task(), Search.of())

        assert case.is_valid(slots), case
        shares.append(case.score(slots) / case.optimum if case.optimum > 1e-9 else 1.0)
    assert np.mean(shares) >= 0.95


@pytest.mark.parametrize("method", sorted(set(SCHEDULE_METHODS) - {"best"}))
def test_every_method_keeps_to_them(method):
    for case in CASES[:10]:
        assert case.is_valid(case.schedule(method=method).slots), case


@pytest.mark.parametrize("seed", range(2))
def test_sensors_that_move_for_the_batteries_keep_to_them(seed, monkeypatch):
    monkeypatch.setattr("motepilot.planning._scheduling.lifetime.annealing._STEPS_PER_SENSOR", 9999)
    covariance, costs = twins.instance(seed, 14)
    near_the_base = np.argsort(costs[0])[:5]
    rules = Constraints(spacing=0.25, regions=[Region(near_the_base, 1)])
    asked = {"positions": twins.positions(seed, 14), "constraints": rules}
    request = {"slots": 2, "sensors": 4, "quota": 0.2, "radio": Radio(costs, ENERGY)}

    free, found = schedule(covariance, **request), schedule(covariance, **request, **asked)

    assert not twins.admissible(free.sensors, **asked)
    assert twins.admissible(found.sensors, **asked)
    assert found.minimum >= found.quality * (1 - 1e-9)


def test_prices_are_refused_with_the_reason():
    with pytest.raises(InputError, match="no budget or cost for prices"):
        schedule(np.eye(4) + 1, slots=2, sensors=2, constraints=Constraints(prices=1))
