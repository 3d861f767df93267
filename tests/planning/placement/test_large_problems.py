"""The fast paths for many sites, each against its slow twin."""

import subprocess
import sys

import numpy as np
import pytest
from joblib import parallel_config
from scipy.sparse import csgraph

from motepilot import resources
from motepilot.errors import InputError
from motepilot.planning import OBJECTIVES, Tuning, place
from motepilot.planning._graph.network import Network
from motepilot.planning._objectives.gaussian import Information
from motepilot.planning._placement.annealing import kernel
from motepilot.planning._placement.annealing.patches import Patch
from tests.planning import twins

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("reach", [0.08, 0.3, np.inf])
def test_paths_over_the_cheapest_links_are_those_over_all(reach):
    _, costs = twins.instance(1, 260, reach=reach)
    links = np.maximum(costs, costs.T)
    np.fill_diagonal(links, 0)

    found = Network(links).distances

    np.testing.assert_allclose(found, csgraph.floyd_warshall(np.nan_to_num(links, posinf=0)))


def test_the_inverse_by_tiles_is_the_inverse():
    covariance, _ = twins.instance(2, 450, noise=0.1)

    correlation, inverse = Information(covariance).matrices

    spread = np.sqrt(covariance.diagonal())
    np.testing.assert_allclose(correlation * np.outer(spread, spread), covariance)
    np.testing.assert_allclose(correlation @ inverse, np.eye(450), atol=1e-9)


def test_gains_stay_right_once_rows_are_prepared_ahead():
    information = Information(twins.instance(2, 420, noise=0.1)[0])
    *sensors, last = np.random.default_rng(0).permutation(420)[:330].tolist()

    [gain] = information.selection_of(sensors).gains(np.array([last]))

    assert gain == pytest.approx(information.value([*sensors, last]) - information.value(sensors))


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(3))
def test_a_patch_values_a_move_as_the_whole_plan_would(objective, seed):
    problem = twins.problem_of(*twins.instance(seed, 40), quota=0.5, objective=objective)
    roles = np.random.default_rng(seed).choice(3, 40, p=[0.5, 0.1, 0.4])
    free = np.sort(np.argsort(twins.positions(seed, 40)[:, 0])[:14])

    patch, inner = Patch.whole(problem, direct=False).narrowed(roles, free)

    def length(weights, roles):
        tree = kernel.Prim(*np.empty((2, len(roles)), np.intp), np.empty(len(roles)))
        return kernel.span(weights, roles, kernel.NOBODY, tree)[1]

    held = patch.rules.fixed_cost
    assert held + length(patch.rules.weights, inner) == pytest.approx(
        length(problem.distances, roles)
    )
    own = np.flatnonzero(inner[:14] == kernel.SENSOR)
    for site in own:
        kernel.sweep(patch.layers, site, kernel.NOBODY)
    joining = np.flatnonzero(inner[:14] != kernel.SENSOR)
    gains, unseen = np.empty(len(joining)), kernel.unseen_importance(patch.layers, inner)
    kernel.changes(patch.layers, unseen, own[0], joining, len(joining), gains)
    sensors, value = set(np.flatnonzero(roles == kernel.SENSOR)), problem.objective.value
    after = [value(sensors - {free[own[0]]} | {site}) for site in free[joining]]
    assert gains == pytest.approx(np.array(after) - value(sensors))


def test_a_plan_of_many_patches_is_the_same_on_any_workers_and_beats_its_start():
    covariance, costs = twins.instance(6, 170, noise=0.02)
    request = {"quota": 0.9, "tuning": Tuning(effort=0.1, prove=False)}

    alone = place(covariance, costs, **request)
    with parallel_config("threading", n_jobs=2):
        assert place(covariance, costs, **request) == alone

    assert alone.cost < place(covariance, costs, method="greedy-connect", **request).cost


def test_a_job_too_large_for_memory_is_refused_before_it_starts(monkeypatch):
    monkeypatch.setattr(resources, "_free_bytes", lambda: 10**5)

    with pytest.raises(InputError, match=r"planning 100 sites with link costs needs(?s:.*)fewer"):
        place(*twins.instance(0, 100), quota=0.5)


def test_a_second_process_compiles_nothing():
    place(*twins.instance(0, 20), quota=0.5)
    program = (
        "from motepilot.planning import place\n"
        "from motepilot.planning._placement.annealing.kernel import walk\n"
        "from tests.planning.twins import instance\n"
        "place(*instance(0, 20), quota=0.5)\n"
        "print(len(walk.stats.cache_hits), len(walk.stats.cache_misses))"
    )

    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "1 0\n"
