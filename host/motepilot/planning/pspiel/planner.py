"""The outer loop of pSPIEL: sampling r and Q, and transferring trees back (sections 6.5, 6.6)."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from motepilot.planning.arrays import Floats
from motepilot.planning.cost_benefit import grown
from motepilot.planning.problem import Plan, Problem, Report
from motepilot.planning.pspiel.decomposition import padded_decomposition
from motepilot.planning.pspiel.modular_graph import Chain, ModularGraph, greedy_chain, modular_graph
from motepilot.planning.pspiel.modular_trees import budget_mst, quota_mst, subtree_frontier

# Decompositions times sites: a round takes longer on more sites, so those get fewer.
_EFFORT = 12_000
_FEWEST_ROUNDS, _MOST_ROUNDS = 24, 160


def pspiel(
    problem: Problem,
    rng: np.random.Generator,
    report: Report,
    rounds: int | None = None,
    *,
    top_up: bool = False,
) -> Plan | None:
    """Return the best plan from `rounds` padded decompositions, each with its own locality r.

    Guarantee: the plan meets the quota or budget. The paper's Theorem 1 also needs a monotone
    (r, gamma)-local objective and a constant-factor tree in the modular graph; see `modular_trees`.
    `top_up` is a step of the authors' toolbox that the paper lacks: sensors that meet the quota in
    the modular graph but not in truth get more by gain per distance.
    """

    @cache
    def chain_of(cluster: tuple[int, ...]) -> Chain:
        return greedy_chain(problem, np.array(cluster))

    distances = problem.distances[np.ix_(problem.sites, problem.sites)]
    if rounds is None:
        size = len(problem.sites)
        rounds = max(_FEWEST_ROUNDS, min(_EFFORT // size, 3 * size, _MOST_ROUNDS))
    best = None
    for done, r in enumerate(sample_localities(distances, rounds, rng), start=1):
        clusters = padded_decomposition(distances, r, rng)
        graph = modular_graph(problem, [chain_of(tuple(problem.sites[at])) for at in clusters])
        plans = transferred_plans(problem, graph, rng, best, top_up=top_up)
        best = problem.goal.best_of([best, *plans])
        report(done / rounds)
        if problem.deadline.passed:
            break
    return best


def sample_localities(distances: Floats, rounds: int, rng: np.random.Generator) -> list[float]:
    """Draw r up to the diameter, evenly on a log scale, since link costs span many decades.

    The diameter itself comes first. It leaves one cluster and strips no site, so that whatever
    quota the greedy order reaches is met.
    """
    positive = distances[distances > 0]
    if not len(positive):
        return [1.0]
    shortest, diameter = positive.min(), positive.max()
    shares = (np.arange(rounds - 1) + rng.random(rounds - 1)) / max(rounds - 1, 1)
    return [diameter, *(shortest * (diameter / shortest) ** shares)]


def transferred_plans(
    problem: Problem,
    graph: ModularGraph,
    rng: np.random.Generator,
    rival: Plan | None,
    *,
    top_up: bool = False,
) -> Iterator[Plan]:
    """Solve the modular graph for sampled quotas or budgets, and connect the marked sites.

    Rewards and costs there only approximate the real ones, so each sample is drawn from the range
    that the real figures of the earlier ones leave open.
    """
    goal = problem.goal
    frontier = subtree_frontier(graph)
    if top_up:
        row = (
            budget_mst(frontier, goal.most_cost)
            if goal.quota is None
            else quota_mst(frontier, goal.quota)
        )
        if row is not None:
            yield problem.connect(grown(problem, graph.marked(frontier.depths[row]))[0])
    low, high = 0, len(frontier.costs) - 1
    cheapest = None
    while low <= high:
        if goal.quota is None:
            row = budget_mst(frontier, rng.uniform(frontier.costs[low], frontier.costs[high]))
        else:
            row = quota_mst(frontier, rng.uniform(frontier.rewards[low], frontier.rewards[high]))
        row = low if row is None else min(max(row, low), high)
        sensors = graph.marked(frontier.depths[row])
        value = problem.objective.value(sensors)
        if goal.quota is not None:
            go_lower = value >= goal.least_value
            cheapest = sensors if go_lower else cheapest
        elif rival is not None and value <= rival.value:
            go_lower = False
        else:
            plan = problem.connect(sensors)
            go_lower = not goal.is_met_by(plan)
            yield plan
        low, high = (low, row - 1) if go_lower else (row + 1, high)
    if cheapest is not None:
        yield problem.connect(cheapest)
