"""Each method and the bound against brute force."""

from functools import cache

import numpy as np
import pytest

from motepilot.planning._core.search import Search
from motepilot.planning._scheduling import espass, tabu
from motepilot.planning._scheduling.bounds import online_bound
from motepilot.planning._scheduling.methods import METHOD_NAMED, searched
from tests.planning.scheduling.cases import Case, awkward_case, plain_case

pytestmark = pytest.mark.slow

SLACK = 1e-9
PLAIN = [plain_case(seed) for seed in range(200)]
AWKWARD = [awkward_case(seed) for seed in range(100)]
# The theorems are for monotone submodular objectives.
COVERED = [case for case in PLAIN if case.kind in ("coverage", "detection")]


def run(method, case, **changes):
    method = METHOD_NAMED.get(method, method)
    return method(case.task(**changes), Search.of())


@pytest.fixture
def brief_search(monkeypatch):
    monkeypatch.setattr(tabu, "_STEPS_PER_SENSOR", 4)


def test_the_default_is_optimal_on_small_cases():
    for case in PLAIN + AWKWARD:
        found = case.schedule()
        assert case.is_valid(found.slots), case
        assert found.values == pytest.approx(list(map(case.value, found.slots)), abs=SLACK)
        assert found.score == found.bound == pytest.approx(case.optimum, abs=SLACK), case
        assert found.optimal


@pytest.mark.usefixtures("brief_search")
@pytest.mark.parametrize("cases", [PLAIN[:100], AWKWARD], ids=["plain", "awkward"])
def test_even_a_brief_search_reaches_99_percent(cases):
    shares = []
    for case in cases:
        slots = run(searched, case)
        assert case.is_valid(slots), case
        shares.append(case.score(slots) / case.optimum if case.optimum > SLACK else 1.0)
    assert np.mean(shares) >= 0.99


def test_espass_reaches_a_sixth_of_the_best_worst_slot():
    for case in PLAIN:
        assert case.score(run("espass", case)) >= case.optimum / 6 * (1 - espass.TOLERANCE), case


def test_a_trial_upholds_every_guess_up_to_the_optimum():
    for case in COVERED:
        for guess in case.optimum * np.array([0.3, 1 - SLACK]):
            slots, upheld = espass.espass_trial(case.task(), guess)
            assert upheld, case
            assert case.score(slots) >= guess / 6, case


def test_gaps_reaches_half_of_the_best_mean():
    for case in COVERED:
        most = max(case.figures(slots)[1] for slots in case.schedules)
        assert case.figures(run("gaps", case))[1] >= most / 2, case


@pytest.mark.parametrize("weight", [0.1, 0.6])
def test_the_multicriterion_methods_keep_their_shares(weight):
    for case in COVERED[:50]:
        best = np.array([case.figures(slots) for slots in case.schedules])
        for method, mix, share in (
            ("mcspass", [weight, 0, 1 - weight], 1 / 8),
            ("mcgaps", [0, weight, 1 - weight], 1 / 2),
        ):
            found = case.figures(run(method, case, trade_off=weight))
            assert np.dot(found, mix) >= share * (best @ mix).max(), case


@pytest.mark.parametrize("method", sorted(METHOD_NAMED.keys() - {"best", "exhaustive"}))
def test_every_method_keeps_the_rules(method):
    for case in AWKWARD[:40]:
        assert case.is_valid(run(method, case)), case


def test_the_linear_bound_is_never_below_the_optimum(monkeypatch):
    monkeypatch.setattr("motepilot.planning._scheduling.bounds._MOST_ROUNDS", 2)
    ratios = []
    for case in PLAIN[:100] + AWKWARD:
        bound = online_bound(case.task(), run("gbps", case), Search.of())
        assert bound >= case.optimum - SLACK, case
        ratios.append(bound / max(case.optimum, SLACK))
    assert np.median(ratios) < 1.25


@cache
def with_slots(seed, slots):
    case = PLAIN[seed]
    return Case(case.kind, case.matrix, case.options | {"slots": slots})


@pytest.mark.parametrize("seed", range(8))
def test_the_longest_lifetime_is_that_of_brute_force(seed):
    case = PLAIN[seed]
    quality = 0.9 * case.optimum
    counts = range(1, case.options["sensors"] + 1)
    most = max(slots for slots in counts if with_slots(seed, slots).optimum >= quality)

    found = case.schedule(slots=None, quality=quality)

    assert len(found.slots) == found.most_slots == found.lifetime == most
    assert found.minimum >= found.quality == quality
