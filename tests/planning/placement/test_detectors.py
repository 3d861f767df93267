from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from motepilot.formats.impacts import read_impacts
from motepilot.planning import Constraints, Detection
from motepilot.planning._core.constraints import Limits
from motepilot.planning._core.problem import Goal, stated
from motepilot.planning._core.search import Search
from motepilot.planning._placement.by_gains import exchanged
from motepilot.planning._placement.detectors import _swap_table, benders, best_choice

pytestmark = pytest.mark.slow

NONE = np.empty(0, dtype=int)


def random_savings(rng, sites=11, scenarios=30):
    """Coverage, whole minutes, or amounts that differ by orders of magnitude."""
    seen = rng.random((sites, scenarios)) < rng.uniform(0.05, 0.5)
    amounts = rng.random(seen.shape) * 10 ** rng.uniform(-3, 3, scenarios)
    return seen * [1.0, rng.integers(5, 9, seen.shape), amounts][rng.integers(3)]


def random_limits(rng, sites):
    conflicts = np.triu(rng.random((sites, sites)) < 0.15, 1)
    required = rng.choice(sites, rng.integers(2))
    return Limits(required, conflicts | conflicts.T, rng.random((1, sites)) < 0.4, np.array([2]))


def problem_of(savings, goal, limits=None, prices=None):
    problem = stated(Detection(savings), None, Constraints(prices=prices))
    return replace(problem, goal=goal, limits=limits or problem.limits)


def chosen(savings, count, limits=None, time_limit=None):
    problem = problem_of(savings, Goal(sensors=count), limits)
    return best_choice(problem, Search.of(time_limit=time_limit))


def saved(savings, sensors):
    return savings[list(sensors)].max(axis=0).sum()


def textbook_optimum(savings, count):
    """The p-median program, with a variable for each site and scenario that it detects."""
    table = sparse.coo_array(savings)
    (sites, scenarios), pairs = table.shape, table.nnz
    of_site = sparse.eye_array(sites, format="csr")[table.row]
    of_scenario = sparse.eye_array(scenarios, format="csr")[table.col].T
    rows = sparse.block_array(
        [[-of_site, sparse.eye_array(pairs)], [None, of_scenario], [np.ones((1, sites)), None]]
    )
    result = milp(
        np.r_[np.zeros(sites), -table.data],
        constraints=LinearConstraint(rows, ub=np.r_[np.zeros(pairs), np.ones(scenarios), count]),
        integrality=np.arange(sites + pairs) < sites,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return -result.fun


@pytest.mark.parametrize("limited", [False, True])
def test_the_choice_is_that_of_brute_force(limited):
    rng = np.random.default_rng(1)
    for _ in range(60):
        savings, count = random_savings(rng), int(rng.integers(1, 7))
        limits = random_limits(rng, 11) if limited else None
        sets = np.array(list(combinations(range(11), count)))
        sets = sets[limits.admit(sets)] if limited else sets

        choice = chosen(savings, count, limits)

        if not len(sets):
            assert choice is None
            continue
        assert list(choice.sensors) in sets.tolist()
        best = savings[sets].max(axis=1).sum(axis=1).max()
        assert saved(savings, choice.sensors) == pytest.approx(best, rel=1e-9)
        assert choice.optimal
        assert choice.bound == choice.value == pytest.approx(best, rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_gap_that_the_relaxation_leaves_is_closed(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    savings = (rng.random((24, 90)) < 0.15) * rng.uniform(0.8, 1, (24, 90))
    best = textbook_optimum(savings, 5)

    exact = chosen(savings, 5)
    monkeypatch.setattr("motepilot.planning._placement.detectors.MOST_ENTRIES", 0)
    rough = chosen(savings, 5)

    assert rough.value <= best + 1e-9 < rough.bound
    assert not rough.optimal
    assert exact.optimal
    assert exact.value == pytest.approx(best)


def test_the_program_alone_meets_each_goal_as_brute_force_does():
    rng = np.random.default_rng(2)
    sets = [list(each) for size in range(1, 9) for each in combinations(range(8), size)]
    for _ in range(12):
        savings, prices = random_savings(rng, 8, 20), rng.uniform(1, 3, 8)
        values = np.array([saved(savings, each) for each in sets])
        outlays = np.array([prices[each].sum() for each in sets])
        found = []
        for goal in (Goal(sensors=3), Goal(budget=5.0), Goal(quota=0.9 * values.max())):
            problem = problem_of(savings, goal, prices=prices)
            choices, _, proven = benders(problem, NONE, np.arange(8), [], Search.of())
            assert proven
            found.append(sets.index(list(choices[-1])))

        assert values[found[0]] == pytest.approx(values[[len(s) == 3 for s in sets]].max())
        assert values[found[1]] == pytest.approx(values[outlays <= 5].max())
        assert outlays[found[2]] == pytest.approx(outlays[values >= 0.9 * values.max()].min())


def test_no_single_move_improves_on_the_swaps():
    rng = np.random.default_rng(3)
    for _ in range(20):
        savings = random_savings(rng)
        problem = problem_of(savings, Goal(sensors=4))
        detection, sites = problem.objective, problem.sites
        table = partial(_swap_table, detection, detection.entries(sites), sites)
        sensors = set(exchanged(problem, (0, 1, 2, 3), table, Search.of()))
        moves = (sensors - {old} | {new} for old in sensors for new in range(11))
        assert len(sensors) == 4
        assert max(saved(savings, each) for each in moves) == pytest.approx(saved(savings, sensors))


def test_with_no_time_there_is_still_a_choice_and_a_true_bound():
    savings = random_savings(np.random.default_rng(4), 30, 80)
    choice = chosen(savings, 4, time_limit=1e-9)
    assert len(choice.sensors) == 4
    assert choice.value - 1e-9 <= textbook_optimum(savings, 4) <= choice.bound + 1e-9


@pytest.mark.parametrize("savings", [np.zeros((3, 2)), np.ones((3, 1)), np.eye(3)])
def test_sensors_that_add_nothing_are_placed_all_the_same(savings):
    for count in (1, 2, 3):
        choice = chosen(savings, count)
        assert (len(set(choice.sensors)), choice.optimal) == (count, True)
    assert chosen(savings, 4) is None


@pytest.mark.parametrize("measure", ["td", "bio_pe"])
def test_five_sensors_on_net3_reach_the_optimum_of_the_integer_program(public_data, measure):
    file = read_impacts(public_data / "water" / f"Net3_quarterly_{measure}.impact")
    detection = Detection.from_impacts(file.scenario, file.site, file.impact, file.undetected)

    choice = chosen(detection.savings, 5)

    assert choice.optimal
    assert choice.value == pytest.approx(textbook_optimum(detection.savings, 5), rel=1e-9)
