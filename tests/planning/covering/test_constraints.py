"""Existing sensors, spacing, regions, prices and motes in a cover, against brute force."""

import time

import numpy as np
import pytest

from motepilot.errors import InputError, JobError
from motepilot.planning import Constraints, Region, cover
from motepilot.planning._core.program import Program
from motepilot.planning._covering import csc
from tests.planning import twins
from tests.planning.covering.twins import small_case

pytestmark = pytest.mark.slow

LINE = [(x, 0) for x in range(24)]
ENDS = {"targets": [(0, 0), (23, 0)], "sensing_radius": 1, "radio_radius": 2}


def every_cover(case, rules):
    """(weight seen, motes, price) of each connected set, with the best sensors among its sites."""
    prices = np.zeros(len(case.sites)) if rules.prices is None else rules.prices.copy()
    prices[list(rules.existing)] = 0
    seen = {
        frozenset(sensors): case.weights @ case.seen_by(sensors).any(axis=0)
        for sensors in twins.subsets(range(len(case.sites)))
        if twins.admissible(sensors, case.sites, rules)
    }
    for motes in case.connected_sets:
        sites = set(np.flatnonzero(motes))
        if weights := [weight for sensors, weight in seen.items() if sensors <= sites]:
            yield max(weights), len(sites), prices @ motes


@pytest.mark.parametrize("seed", range(24))
def test_the_cover_is_that_of_brute_force(seed):
    case = small_case(seed, most_sites=8)
    prices = np.random.default_rng(seed).integers(1, 9, len(case.sites)) if seed % 3 == 0 else None
    budget, existing = 3 if seed % 3 == 1 else None, [3][: seed % 2]
    limits = {"spacing": 2.5, "regions": [Region([0, 1, 2], 1)]} if seed % 4 else {}
    rules = Constraints(existing=existing, prices=prices, **limits)
    covers = [it for it in every_cover(case, rules) if it[1] <= (budget or 99) + len(existing)]
    most = max(weight for weight, _, _ in covers)

    found = case.plan(budget=budget, partial=True, constraints=rules)

    assert twins.admissible(found.sensors, case.sites, rules)
    twins.assert_tree(found.edges, {*found.sensors, *found.relays})
    assert all(case.heard_by(edge).all() for edge in found.edges)
    assert found.covered == pytest.approx(case.weights @ case.seen_by(found.sensors).any(axis=0))
    assert found.covered == pytest.approx(most)
    assert found.optimal
    richest = [each for each in covers if each[0] >= most * (1 - 1e-9)]
    if prices is not None:
        assert found.price == found.bound == min(price for _, _, price in richest)
    elif budget is None:
        assert len(found.edges) + 1 == found.bound == min(motes for _, motes, _ in richest)


def test_motes_that_may_not_sense_still_relay_among_many_sites():
    found = cover(LINE, constraints=Constraints(spacing=10), **ENDS)

    assert not found.missed
    assert twins.admissible(found.sensors, LINE, Constraints(spacing=10))
    assert found.bound <= len(found.sensors) + len(found.relays) == 12


@pytest.mark.parametrize(
    ("rules", "options", "message"),
    [
        ({"spacing": 30}, {}, "keeps to the constraints"),
        ({"spacing": 3}, {"method": "min-csc"}, "knows no spacing"),
        ({"prices": 2}, {"budget": 3}, "prices do not bear on it"),
        ({}, {"max_motes": 11}, "needs 12 motes"),
    ],
)
def test_what_cannot_be_kept_is_explained(rules, options, message):
    with pytest.raises(InputError, match=message):
        cover(LINE, constraints=Constraints(**rules), **ENDS, **options)


def test_no_solver_is_given_a_time_limit_by_default(monkeypatch):
    limits, minimise = [], Program.minimise

    def noting(program, seconds, *arguments, **aim):
        limits.append(seconds)
        return minimise(program, seconds, *arguments, **aim)

    monkeypatch.setattr(Program, "minimise", noting)
    monkeypatch.setattr("motepilot.planning._covering.methods._FEW_SENSORS", 0)  # No branching.

    for seed in range(4):
        small_case(seed, 30).plan(budget=4)

    assert set(limits) == {np.inf}


def test_min_csc_stops_between_roots_when_time_is_up(monkeypatch):
    now, solve, solved = [0.0], csc.flow_lp, []

    def slowly(*arguments):
        solved.append(solve(*arguments))
        now[0] += 100
        return solved[-1]

    monkeypatch.setattr(csc, "flow_lp", slowly)
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    found = cover(LINE, method="min-csc", time_limit=50, **ENDS)

    assert (len(solved), found.missed, found.bound) == (1, (), 1)
    monkeypatch.undo()
    assert cover(LINE, method="min-csc", **ENDS).bound == 12
    with pytest.raises(JobError, match="in time"):
        cover(LINE, method="min-csc", time_limit=1e-9, **ENDS)
