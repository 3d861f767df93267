"""`place --impact`, against trying every choice and against the integer program."""

import json
from itertools import combinations

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

from tests.cli.test_planning_commands import write_sites, write_table

NAMES, UNDETECTED = list("abcdefgh"), 100
HARM = np.random.default_rng(0).choice([5, 20, 45, 70, *[UNDETECTED] * 5], (12, 8))
ODDS = np.arange(1, 13) / 78


@pytest.fixture
def result(motepilot):
    rows = [(s, NAMES[n], HARM[s, n]) for s, n in np.argwhere(HARM < UNDETECTED)]
    rows += [(s, "", UNDETECTED) for s in range(12)]
    write_table("impacts.csv", "scenario,site,impact", rows)
    write_table("odds.csv", "scenario,probability", enumerate(ODDS))

    def run(words):
        outcome = motepilot("place", *words.split(), "--json")
        assert outcome.code == 0, outcome.err
        return json.loads(outcome.out)

    return run


def mean_impact(sites):
    return ODDS @ HARM[:, [NAMES.index(site) for site in sites]].min(axis=1)


def test_the_choice_is_the_best_of_all(result):
    found = result("--impact impacts.csv --scenarios odds.csv --sensors 3 --forbid a")

    least = min(map(mean_impact, combinations(NAMES[1:], 3)))
    assert found["mean_impact"] == pytest.approx(least) == mean_impact(found["sensors"])
    assert (found["optimal"], found["bound"]) == (True, pytest.approx(least))


def test_a_budget_buys_the_best_connected_detectors(result):
    write_sites(NAMES, [(at, 0) for at in range(8)])
    np.savetxt("costs.csv", np.subtract.outer(range(8), range(8)) ** 2, delimiter=",")

    found = result(
        "--impact impacts.csv --scenarios odds.csv --sites sites.csv --costs costs.csv --budget 2"
    )

    assert found["cost"] <= 2
    least = min(mean_impact(NAMES[at : at + 3]) for at in range(6))
    assert found["mean_impact"] == pytest.approx(least)


@pytest.mark.usefixtures("result")
@pytest.mark.parametrize("words", ["--method entropy", "--failure 0.1", "--spacing 3"])
def test_what_needs_a_field_or_positions_is_refused(motepilot, words):
    outcome = motepilot("place", "--impact", "impacts.csv", "--sensors", 2, *words.split())

    assert outcome.code == 2
    assert words.split()[0].lstrip("-") in outcome.err.lower()


def test_five_sensors_on_net3_reach_the_integer_programs_optimum(result, public_data):
    path = public_data / "water" / "Net3_quarterly_td.impact"
    scenario, node, _, harm = np.loadtxt(path, skiprows=2).T
    scenario, node = (np.unique(column, return_inverse=True)[1] for column in (scenario, node))
    rows, nodes = np.arange(len(harm)), node.max() + 1  # the first stands for no detection
    served = sparse.csr_array((np.ones(len(rows)), (scenario, nodes + rows)))
    needs = sparse.hstack([-sparse.eye_array(nodes).tocsr()[node], sparse.eye_array(len(rows))])
    is_site = np.arange(nodes + len(rows)) < nodes
    program = milp(
        np.r_[np.zeros(nodes), harm / served.shape[0]],
        constraints=[
            LinearConstraint(served, 1, 1),
            LinearConstraint(needs, ub=0),
            LinearConstraint(np.r_[0, is_site[1:]], ub=5),
        ],
        integrality=is_site,
        options={"mip_rel_gap": 0},
    )

    found = result(f"--impact {path} --sensors 5")

    assert found["optimal"]
    assert found["mean_impact"] == pytest.approx(program.fun)
