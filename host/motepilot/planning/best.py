"""The default planner: exact where that is quick, otherwise the papers' methods improved."""

import numpy as np

from motepilot.planning.cost_benefit import cost_benefit
from motepilot.planning.detection import Detection
from motepilot.planning.detectors.planner import best_detectors
from motepilot.planning.distance_weighted import distance_weighted
from motepilot.planning.exact import exact, is_small
from motepilot.planning.exchange import exchanged
from motepilot.planning.greedy import greedy_ascent, greedy_connect
from motepilot.planning.neighbours import neighbours_for
from motepilot.planning.problem import Plan, Problem, Report, part_of
from motepilot.planning.pspiel import pspiel
from motepilot.resources import one_blas_thread

# On more sites than these, the slow starts would take time that the search uses better.
_MOST_SITES_FOR_ALL_STARTS, _MOST_SITES_FOR_PSPIEL = 150, 1000
# On more sites, annealing improves on exchanges for variance, and hardly for information.
_MOST_SITES_TO_ANNEAL_A_COUNT = 1000
# Times the sites: decompositions for pSPIEL, and seeds for cost-benefit.
_PSPIEL_EFFORT, _SEEDS_EFFORT = 1000, 800
_MOST_SEEDS = 16
_STEINER_RESTARTS = 4
_MOST_SENSORS_FOR_RESTARTS = 60


def best(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    """Return the optimum of a small problem, and else a plan no worse than its starts."""
    if isinstance(problem.objective, Detection):
        return best_detectors(problem.objective, problem, rng, report)
    if is_small(problem):
        return exact(problem)
    return searched(problem, rng, report)


def searched(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    """Search without the mote limit, and again within it if the result has too many."""
    starts = _starts(problem.hurried(0.25), rng, part_of(report, 0.0, 0.2))
    if not starts:
        return None
    middle = 0.6 if problem.max_motes < len(problem.sites) else 1.0
    plan = _unlimited(problem.hurried(middle), starts, rng, part_of(report, 0.2, middle))
    if plan is None:
        return None
    slow = problem.deadline.passed or len(plan.sensors) > _MOST_SENSORS_FOR_RESTARTS
    restarts = 0 if slow or not problem.has_links else _STEINER_RESTARTS
    rewired = problem.connect(plan.sensors, via=plan.tree.nodes, restarts=restarts)
    plan = rewired if rewired.tree.cost < plan.tree.cost else plan
    if len(plan.tree.nodes) <= problem.max_motes:
        return plan
    return _annealed(problem, [plan, *starts], rng, part_of(report, middle, 1.0), direct=True)


@one_blas_thread()
def _unlimited(
    problem: Problem, starts: list[Plan], rng: np.random.Generator, report: Report
) -> Plan | None:
    """For a number of sensors the tree does not matter, so exchanges can go by value alone."""
    if problem.goal.count is None or not problem.objective.layers().working.all():
        return _annealed(problem, starts, rng, report, direct=False)
    neighbours = neighbours_for(problem.objective)  # cubic in the sites, for variance
    first = exchanged(problem, neighbours, starts[0])
    most_sites = _MOST_SITES_TO_ANNEAL_A_COUNT * max(problem.tuning.effort, 1)
    if problem.objective.submodular and len(problem.sites) > most_sites:
        return first
    plan = _annealed(problem.hurried(0.9), [first], rng, report, direct=False)
    return plan and exchanged(problem, neighbours, plan)


def _annealed(
    problem: Problem, starts: list[Plan], rng: np.random.Generator, report: Report, *, direct: bool
) -> Plan | None:
    # Imported here, since no other planner should have to wait for Numba.
    from motepilot.planning.search import local_search

    return local_search(problem, starts, rng, report, direct=direct)


def _starts(problem: Problem, rng: np.random.Generator, report: Report) -> list[Plan]:
    """The quick planners come first, so that a short time limit still gets a good plan."""
    size, effort = len(problem.sites), min(problem.tuning.effort, 1.0)
    plans = [greedy_connect(problem, rng, report)]
    if problem.goal.count is None:
        seeds = int(np.clip(effort * _SEEDS_EFFORT / size, 1, _MOST_SEEDS))
        plans.append(cost_benefit(problem.hurried(0.5), rng, part_of(report, 0.0, 0.3), seeds))
    if problem.goal.count is None and not (problem.limits.any or problem.network.prices.any()):
        if size <= _MOST_SITES_FOR_PSPIEL and not problem.deadline.passed:
            rounds = max(int(effort * _PSPIEL_EFFORT / max(size, 60)), 2)
            plans.append(pspiel(problem.hurried(0.7), rng, part_of(report, 0.3, 0.8), rounds))
        if size <= _MOST_SITES_FOR_ALL_STARTS * effort and not problem.deadline.passed:
            plans.append(distance_weighted(problem, rng, part_of(report, 0.8, 1.0)))
    found = [plan for plan in plans if plan is not None]
    return found or _unfinished_start(problem)


def _unfinished_start(problem: Problem) -> list[Plan]:
    """Where greedy choices miss the goal, the search may still reach it from admissible sensors."""
    count, limits = problem.goal.count, problem.limits
    if count is None:
        return [problem.connect(greedy_ascent(problem.objective, problem.sites, limits=limits))]
    fullest, _ = limits.fullest(problem.sites)
    sensors = [*limits.required, *np.setdiff1d(fullest, limits.required)]
    return [problem.connect(sensors[:count])] if len(sensors) >= count else []
