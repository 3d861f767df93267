"""Local search over trees for a monotone objective: drop a few sensors, and grow again."""

from collections.abc import Sequence

import numpy as np

from motepilot.planning.problem import Plan, Problem, Report

_ROUNDS, _MOST_DROPPED = 400, 4
# After this many rounds the search starts afresh, from a random site.
_ROUNDS_A_START = 50
# The spread of the logarithm by which each site's gain per cost is blurred.
_NOISE = 0.4


def regrown(
    problem: Problem, starts: Sequence[Plan], rng: np.random.Generator, report: Report
) -> Plan | None:
    """Return the best plan found that meets the goal; it is no worse than any of `starts`."""
    goal, required = problem.goal, problem.limits.required.tolist()
    best = current = goal.best_of(starts)
    for done in range(1, _ROUNDS + 1):
        if current is None:
            opening = rng.permutation(problem.limits.open_to(required, problem.sites))[:1]
            kept = [*required, *opening[: int(len(required) != goal.count)].tolist()]
        else:
            movable = rng.permutation(np.setdiff1d(current.sensors, required))
            kept = [*required, *movable[rng.integers(1, _MOST_DROPPED + 1) :].tolist()]
        current = goal.best_of([_grown(problem, kept, rng), current])
        best = goal.best_of([best, current])
        if done % _ROUNDS_A_START == 0:
            current = None
        report(done / _ROUNDS)
        if best is not None and problem.deadline.passed:
            break
    return best


def _grown(problem: Problem, sensors: list[int], rng: np.random.Generator) -> Plan | None:
    """Add the site with most gain per cost, where a relay costs nothing, while the goal allows."""
    goal, network = problem.goal, problem.network
    terminals = problem.terminals(sensors)
    tree = problem.connect(sensors).tree if terminals else network.tree_of((), ())
    nodes, cost, value = sorted(tree.nodes), tree.cost, problem.objective.value(sensors)
    selection = problem.objective.selection_of(sensors)
    blur = rng.lognormal(0, _NOISE, problem.objective.size)
    while len(sensors) != goal.count and not (sensors and value >= goal.enough):
        outlay = network.prices + (problem.distances[nodes].min(axis=0) if nodes else 0.0)
        outlay[nodes] = 0.0
        candidates = problem.limits.open_to(sensors, problem.sites)
        candidates = candidates[cost + outlay[candidates] <= goal.most_cost]
        gains = selection.gains(candidates)
        merit = np.minimum(gains, goal.enough - value) * blur[candidates]
        for at in np.lexsort((outlay[candidates], -merit / (outlay[candidates] + 1e-30))):
            site = int(candidates[at])
            nearest = nodes[int(problem.distances[site, nodes].argmin())] if nodes else site
            larger = sorted({*nodes, *network.path(nearest, site)})
            if len(larger) <= problem.max_motes and (gains[at] > 0 or goal.count or not sensors):
                break
        else:
            break
        sensors, nodes = [*sensors, site], larger
        cost, value = cost + outlay[site], value + gains[at]
        selection.add(site)
    if not sensors:
        return None
    plans = [problem.connect_within(sensors, nodes), problem.connect(sensors)]
    return goal.best_of(plan for plan in plans if len(plan.tree.nodes) <= problem.max_motes)
