"""Each named method against a slow statement of its rule, or against brute force."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.planning import OBJECTIVES, Constraints, Tuning, place
from motepilot.planning._core.search import Search
from motepilot.planning._objectives.linear_bounds import online_bounds
from motepilot.planning._placement.bounds import integer_program
from motepilot.planning._placement.pspiel import pspiel
from tests.planning import twins

pytestmark = pytest.mark.slow


def picked(size, count, merit):
    """The greedy choice by `merit`, a function of the sensors so far and a candidate."""
    chosen = []
    for _ in range(count):
        left = [site for site in range(size) if site not in chosen]
        chosen.append(max(left, key=lambda site: merit(chosen, site)))
    return tuple(sorted(chosen))


def variance_given(covariance, site, given):
    rows = [*given, site]
    return 1 / np.linalg.inv(covariance[np.ix_(rows, rows)])[-1, -1]


def most_value(covariance, count, objective="information"):
    sets = twins.subsets(range(len(covariance)), [count])
    return max(twins.VALUE[objective](covariance, each) for each in sets)


@pytest.mark.parametrize("objective", ["information", "entropy"])
def test_lazy_greedy_picks_the_same_from_fewer_evaluations(objective):
    covariance, _ = twins.instance(1, 60)

    plain, lazy = (
        place(covariance, sensors=15, method=method, objective=objective)
        for method in ("greedy", "lazy-greedy")
    )

    assert lazy.sensors == plain.sensors
    assert plain.evaluations == sum(range(46, 61))
    assert 60 + 14 <= lazy.evaluations < plain.evaluations * 0.6


@settings(max_examples=10)
@given(twins.seeds, st.sampled_from([0.0, 0.1, 0.4]))
def test_local_kernels_follow_algorithm_3(seed, cutoff):
    covariance, _ = twins.instance(seed, 12)
    spread = np.sqrt(covariance.diagonal())
    near = np.abs(covariance / np.outer(spread, spread)) > cutoff

    def gain(chosen, site):
        around = set(np.flatnonzero(near[site])) - {site}
        sensing, rest = around & set(chosen), around - set(chosen)
        return variance_given(covariance, site, sensing) / variance_given(covariance, site, rest)

    tuning = Tuning(kernel_cutoff=cutoff)
    placement = place(covariance, sensors=3, method="local-kernels", tuning=tuning)

    expected = twins.information(covariance, picked(12, 3, gain))
    # Two sites that neighbour only each other tie, so the sets may differ by such a swap.
    assert placement.value == pytest.approx(expected, rel=0.1 if cutoff > 0.3 else 1e-9)


@settings(max_examples=10)
@given(twins.seeds)
def test_cost_benefit_beats_every_set_of_three_and_meets_its_guarantee(seed):
    covariance, _ = twins.instance(seed, 10)
    prices = np.random.default_rng(seed).uniform(0.5, 4, 10)
    affordable = [each for each in twins.subsets(range(10)) if prices[list(each)].sum() <= 8]
    values = {each: twins.entropy(covariance, each) for each in affordable}

    rules = Constraints(prices=prices)
    placement = place(
        covariance, budget=8, method="cost-benefit", objective="entropy", constraints=rules
    )

    assert placement.value == pytest.approx(values[placement.sensors])
    assert placement.value >= max(value for each, value in values.items() if len(each) <= 3) - 1e-9
    assert placement.value >= (1 - 1 / math.e) * max(values.values())


def test_cost_benefit_prefers_many_cheap_sites_to_the_best_one():
    covariance = np.diag([100.0, *[4.0] * 6, 1.0])
    rules = Constraints(prices=[6, *[1] * 7])

    cheap, greedy = (
        place(covariance, budget=6, method=method, objective="entropy", constraints=rules)
        for method in ("cost-benefit", "greedy")
    )

    assert (cheap.sensors, greedy.sensors) == ((1, 2, 3, 4, 5, 6), (0,))


@settings(max_examples=10)
@given(twins.seeds, st.sampled_from(OBJECTIVES[:2]))
def test_no_single_move_improves_an_exchange(seed, objective):
    covariance, _ = twins.instance(seed, 14)

    placement = place(covariance, sensors=5, method="exchange", objective=objective)

    sensors = set(placement.sensors)
    moved = (sensors - {old} | {new} for old in sensors for new in set(range(14)) - sensors)
    assert max(twins.VALUE[objective](covariance, each) for each in moved) <= placement.value + 1e-9


@pytest.mark.parametrize("method", ["exhaustive", "best"])
@pytest.mark.parametrize("objective", OBJECTIVES[:2])
def test_enumeration_proves_the_optimum_of_20_sites(method, objective):
    covariance, _ = twins.instance(3, 20)

    placement = place(covariance, sensors=3, method=method, objective=objective)

    assert placement.value == pytest.approx(most_value(covariance, 3, objective))
    assert placement.optimal


@pytest.mark.parametrize(("objective", "size"), [("information", 13), ("variance", 8)])
def test_the_integer_program_proves_the_optimum_by_itself(objective, size):
    covariance, _ = twins.instance(3, size, noise=0.2)
    problem = twins.problem_of(covariance, None, sensors=3, objective=objective)

    plan = integer_program(problem, Search.of())

    assert plan.value == pytest.approx(most_value(covariance, 3, objective))
    assert plan.optimal


def test_the_integer_program_is_exact_where_information_falls():
    covariance, _ = twins.instance(5, 9)

    placement = place(covariance, sensors=7, method="integer-program")

    assert placement.value == pytest.approx(most_value(covariance, 7))
    assert most_value(covariance, 7) < most_value(covariance, 4)


@settings(max_examples=15)
@given(twins.seeds, st.sets(st.integers(0, 6), min_size=1), st.sampled_from([(), (7,)]))
def test_an_online_bound_lies_above_every_set_and_touches_its_own(seed, sensors, forbidden):
    covariance, _ = twins.instance(seed, 8)
    problem = twins.problem_of(covariance, None, sensors=2, forbidden=forbidden)

    [(offset, slopes)] = online_bounds(problem.objective, problem.sites, [sorted(sensors)])

    for each in map(list, twins.subsets(problem.sites)):
        assert twins.information(covariance, each) <= offset + slopes[each].sum() + 1e-8
    touching = offset + slopes[list(sensors)].sum()
    assert touching == pytest.approx(twins.information(covariance, sensors), abs=1e-8)


def test_topping_up_improves_pspiel_where_distant_sites_are_correlated(public_data):
    covariance, costs = (
        np.loadtxt(public_data / "placement" / "intel" / f"{name}.csv.gz", delimiter=",")
        for name in ("covariance", "costs")
    )
    problem = twins.problem_of(covariance, costs, quota=0.9)

    plain, topped = (pspiel(problem, Search.of(), 30, top_up=top_up) for top_up in (False, True))

    assert twins.information(covariance, topped.sensors) >= problem.goal.least_value
    assert topped.tree.cost < plain.tree.cost


def test_the_entropy_baseline_takes_the_most_uncertain_site():
    covariance, _ = twins.instance(2, 14)

    placement = place(covariance, sensors=5, method="entropy")

    assert placement.sensors == picked(
        14, 5, lambda given, at: variance_given(covariance, at, given)
    )


def test_discs_cover_greedily_and_then_again():
    line = np.arange(9.0)[:, None]
    asked = {"method": "discs", "positions": line, "tuning": Tuning(disc_radius=1)}

    assert place(np.eye(9) + 1, sensors=3, **asked).sensors == (1, 4, 7)
    assert place(np.eye(9) + 1, sensors=5, **asked).sensors == (1, 2, 4, 5, 7)


@pytest.mark.parametrize(
    ("method", "size_of"),
    [
        ("a-optimal", np.trace),
        ("d-optimal", np.linalg.det),
        ("e-optimal", lambda error: np.linalg.norm(error, 2)),
    ],
)
def test_classical_designs_shrink_the_error_of_the_linear_model(method, size_of):
    covariance, _ = twins.instance(6, 14)
    components, variances, _ = np.linalg.svd(covariance)
    design, prior, noise = components[:, :7], np.diag(variances[:7]), variances[7:].mean()

    def merit(chosen, site):
        rows = design[[*chosen, site]]
        readings = rows @ prior @ rows.T + noise * np.eye(len(rows))
        return -size_of(prior - prior @ rows.T @ np.linalg.solve(readings, rows @ prior))

    assert place(covariance, sensors=6, method=method).sensors == picked(14, 6, merit)


def test_random_placements_follow_the_seed_and_reach_every_allowed_site():
    def drawn(seed):
        return place(np.eye(6) + 1, sensors=2, method="random", forbidden=[3], seed=seed).sensors

    assert drawn(1) == drawn(1)
    assert {site for seed in range(20) for site in drawn(seed)} == {0, 1, 2, 4, 5}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "exchange", "quota": 0.5}, "number of sensors fixed"),
        ({"method": "lazy-greedy", "sensors": 2, "objective": "variance"}, "never rise"),
        ({"method": "exhaustive", "quota": 0.5}, "every plan on 40 sites"),
        ({"method": "exhaustive", "sensors": 20}, "every plan on 40 sites"),
        ({"method": "integer-program", "quota": 0.5}, "does not plan trees"),
        ({"method": "discs", "sensors": 2}, "positions"),
        ({"sensors": 2, "tuning": Tuning(disc_radius=0)}, "disc_radius is 0"),
    ],
)
def test_a_method_says_what_it_cannot_do(options, message):
    with pytest.raises(InputError, match=message):
        place(*twins.instance(0, 40), **options)


@pytest.mark.parametrize("most_to_anneal", [0, 1000])
def test_no_admissible_move_improves_the_default_for_a_count(monkeypatch, most_to_anneal):
    monkeypatch.setattr(
        "motepilot.planning._placement.methods._MOST_SITES_TO_ANNEAL_A_COUNT", most_to_anneal
    )
    positions = np.random.default_rng(0).uniform(0, 30, (60, 2))
    apart = np.linalg.norm(positions[:, None] - positions, axis=2)
    covariance, rules = (
        np.exp(-apart / 10) + 0.05 * np.eye(60),
        Constraints(required=[3], spacing=6),
    )

    found = place(covariance, sensors=9, positions=positions, constraints=rules, forbidden=[5])

    def admissible(sensors):
        near = apart[np.ix_(sensors, sensors)] < 6
        return 3 in sensors and 5 not in sensors and near.sum() == 9

    moves = [[*set(found.sensors) - {out}, into] for out in found.sensors for into in range(60)]
    assert admissible(found.sensors)
    best = max(twins.information(covariance, each) for each in moves if admissible(each))
    assert best == pytest.approx(found.value)
