"""The default planner: exact where that is quick, otherwise the papers' methods improved."""

import numpy as np

from motepilot.planning.distance_weighted import distance_weighted
from motepilot.planning.exact import MOST_SITES, exact
from motepilot.planning.greedy import greedy_ascent, greedy_connect
from motepilot.planning.problem import Plan, Problem, Report, part_of
from motepilot.planning.pspiel import pspiel

# On more sites than this, the slow starts would take time that the search uses better.
_MOST_SITES_FOR_ALL_STARTS = 150
_SHORT_PSPIEL_ROUNDS = 4
_STEINER_RESTARTS = 4


def best(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    """Return the optimum of up to 16 sites; on more, a plan no worse than any of its starts."""
    if len(problem.sites) <= MOST_SITES:
        return exact(problem)
    return searched(problem, rng, report)


def searched(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    """Search without the mote limit, and again within it if the result has too many."""
    # Imported here, since no other planner should have to wait for Numba.
    from motepilot.planning.search import local_search

    starts = _starts(problem, rng, part_of(report, 0.0, 0.2))
    middle = 0.6 if problem.max_motes < len(problem.sites) else 1.0
    plan = local_search(problem, starts, rng, part_of(report, 0.2, middle), direct=False)
    if plan is None:
        return None
    rewired = problem.connect(plan.sensors, via=plan.tree.nodes, restarts=_STEINER_RESTARTS)
    plan = rewired if rewired.tree.cost < plan.tree.cost else plan
    if len(plan.tree.nodes) <= problem.max_motes:
        return plan
    return local_search(problem, [plan, *starts], rng, part_of(report, middle, 1.0), direct=True)


def _starts(problem: Problem, rng: np.random.Generator, report: Report) -> list[Plan]:
    if problem.goal.count is not None:
        plans = []
    elif len(problem.sites) <= _MOST_SITES_FOR_ALL_STARTS:
        plans = [
            pspiel(problem, rng, part_of(report, 0.0, 0.7)),
            distance_weighted(problem, rng, part_of(report, 0.7, 1.0)),
        ]
    else:
        plans = [pspiel(problem, rng, report, _SHORT_PSPIEL_ROUNDS)]
    plans.append(greedy_connect(problem, rng, report))
    found = [plan for plan in plans if plan is not None]
    # A quota above the greedy peak may still be within the reach of the search.
    return found or [problem.connect(greedy_ascent(problem.objective, problem.sites))]
