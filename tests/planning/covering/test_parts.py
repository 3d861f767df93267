"""The steps of the methods, each beside an obvious twin."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from motepilot.planning._core.search import Search
from motepilot.planning._covering import bounds, csc, exact
from motepilot.planning._covering.instance import Found, Instance
from tests.planning.covering.twins import small_case

NEVER, NO_CORE = Search.of(), np.empty(0, dtype=np.intp)


def connected_cases(count, most_sites=13):
    cases = (small_case(seed, most_sites) for seed in range(1000, 2000))
    whole = (case for case in cases if case.connected_sets[-1].all())
    for case, _ in zip(whole, range(count), strict=False):
        size = len(case.sites)
        links = sparse.csr_array(case.heard_by(range(size)) & ~np.eye(size, dtype=bool))
        seen = sparse.csr_array(case.seen_by(range(size)))
        nobody = np.zeros(size, dtype=bool)
        yield (
            case,
            Instance(case.sites, case.sensing, case.radio, links, seen, case.weights, nobody),
        )


@pytest.mark.parametrize("solver", [exact.branched, exact.programmed])
def test_exact_solvers_reach_the_optimum_from_a_poor_start(solver):
    for case, instance in connected_cases(12):
        found = solver(instance.essential(), None, Found(np.arange(instance.size), 1), NEVER)
        assert len(found.sites) == found.bound == case.optimum()[1]
        assert instance.joins(found.sites)
        assert instance.covers(found.sites).all()
        found = solver(instance, 3, Found(np.array([0]), np.inf), NEVER)
        assert instance.joins(found.sites)
        assert [instance.value(found.sites), found.bound] == pytest.approx([case.optimum(3)[0]] * 2)


def test_branching_that_gives_up_proves_nothing(monkeypatch):
    monkeypatch.setattr(exact, "_EFFORT", 1)
    monkeypatch.setattr(exact, "_STAGES", 2)
    [(_, instance)] = connected_cases(1)
    assert exact.branched(instance, 3, Found(np.array([0]), 1e9), NEVER).bound == 1e9


def test_lagrangian_bounds_hold_whatever_they_aim_for_and_are_near():
    ratios = []
    for case, instance in connected_cases(40):
        floor = bounds.fewest_possible(instance.essential(), instance.size, NEVER)
        ceiling = bounds.most_possible(instance, 3, 0.8 * case.optimum(3)[0], NEVER)
        ratios += [floor / case.optimum()[1], case.optimum(3)[0] / ceiling]
    assert max(ratios) <= 1 + 1e-9
    assert np.mean(ratios) > 0.85


def test_the_flow_lp_equals_the_lp_with_every_cut_written_out():
    for _, instance in connected_cases(8, most_sites=8):
        groups = instance.groups[~instance.covers(np.array([0]))]
        if groups.shape[0]:
            sides = (np.arange(2**instance.size)[:, None] >> np.arange(instance.size) & 1) > 0
            sides = sides[sides[:, 0] & ~(sides @ groups.T.toarray()).all(axis=1)]
            tails, heads = instance.arcs
            cuts = 1.0 * (sides[:, tails] & ~sides[:, heads])
            expected = linprog(np.ones(len(tails)), -cuts, -np.ones(len(cuts))).fun
            value, inflows = csc.flow_lp(instance, groups, 0, NEVER)
            assert value == pytest.approx(expected)
            assert (inflows * groups.toarray()).sum(axis=1) == pytest.approx(1)


def test_a_cell_is_a_clique_and_cells_of_a_group_share_no_target():
    for case, instance in connected_cases(20):
        cells = csc.grid(instance)[0]
        together = (cells[:, None] == cells).all(axis=2)
        assert case.heard_by(range(instance.size))[together].all()
        groups = csc.cell_groups(instance)
        assert sorted(np.concatenate(groups)) == list(range(instance.size))
        for sites in groups:
            sharing = case.seen_by(sites) @ case.seen_by(sites).T
            assert together[np.ix_(sites, sites)][sharing].all()


def test_profits_are_the_gains_of_the_greedy_order():
    for case, instance in connected_cases(10):
        seen, left = case.seen_by(range(instance.size)), case.weights.copy()
        expected = np.zeros(instance.size)
        while left.any():
            gains = [left[row].sum() for row in seen]
            site = np.argmax(gains)
            expected[site], left[seen[site]] = gains[site], 0
        profits = csc.greedy_profits(instance, np.arange(instance.size))
        assert profits == pytest.approx(expected)


def test_an_exact_quota_tree_is_as_rich_as_any_two_budgets():
    for case, instance in connected_cases(8):
        profits = np.random.default_rng(0).exponential(size=instance.size) ** 3
        tree = csc.quota_tree(instance, profits, NO_CORE, 1, NEVER, exact=True)
        sets = case.connected_sets[case.connected_sets.sum(axis=1) <= 2]
        assert len(tree) <= 4
        assert instance.joins(tree)
        assert profits[tree].sum() >= (sets @ profits).max() * (1 - 1e-9)


@pytest.mark.parametrize("budget", [1, 2, 4, 6])
def test_the_dynamic_program_finds_the_richest_subtree(budget):
    for seed, (case, instance) in enumerate(connected_cases(8)):
        size = instance.size
        graph = nx.random_labeled_tree(size, seed=seed)
        hears = nx.to_numpy_array(graph, range(size), bool)
        case = replace(case)
        case.heard_by = lambda _, hears=hears: hears | np.eye(len(hears), dtype=bool)
        profits = np.random.default_rng(seed).random(size)
        on_tree = replace(instance, links=sparse.csr_array(hears))
        sites = csc.best_subtree(on_tree, np.arange(size), profits, NO_CORE, budget)
        sets = case.connected_sets[case.connected_sets.sum(axis=1) <= budget]
        assert nx.is_connected(graph.subgraph(sites))
        assert profits[sites].sum() == pytest.approx((sets @ profits).max())
