"""The methods by name, what each can be asked, and the default that combines them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.problem import Planner, Problem, Solution
from motepilot.planning._core.search import Search
from motepilot.planning._graph.network import Network
from motepilot.planning._objectives.detection import Detection
from motepilot.planning._objectives.gaussian import Gaussian
from motepilot.planning._placement import greedy
from motepilot.planning._placement.bounds import integer_program
from motepilot.planning._placement.by_gains import cost_benefit, exchange, regrown
from motepilot.planning._placement.detectors import best_by_price, best_choice
from motepilot.planning._placement.distance_weighted import distance_weighted
from motepilot.planning._placement.exact import MOST_SITES, exact, exhaustive, is_small
from motepilot.planning._placement.greedy import greedy_ascent, greedy_connect
from motepilot.planning._placement.pspiel import pspiel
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


def best(problem: Problem, search: Search) -> Solution | None:
    """Return the optimum of a small problem, and else a plan no worse than its starts."""
    # Unless there is a tree to plan, a `Detection` has a faster way to the optimum.
    if isinstance(problem.objective, Detection):
        small = problem.has_links and len(problem.sites) <= MOST_SITES
    else:
        small = is_small(problem)
    if small:
        return exact(problem)
    return (searched if problem.objective.layers() else _searched_by_gains)(problem, search)


@one_blas_thread()
def searched(problem: Problem, search: Search) -> Solution | None:
    """Anneal without the mote limit, and again within it if the result has too many."""
    if not (starts := _starts(problem, search.part(0, 0.25))):
        return None
    middle = 0.7 if problem.max_motes < len(problem.sites) else 1.0
    stage, objective = search.part(0.25, middle), problem.objective
    if problem.goal.sensors is None or not isinstance(objective, Gaussian):
        plan = _annealed(problem, starts, stage, direct=False)
    else:  # For a number of sensors the tree does not matter, so exchanges can go by value alone.
        plan = exchange(problem, stage, starts[0])
        most_sites = _MOST_SITES_TO_ANNEAL_A_COUNT * max(search.tuning.effort, 1)
        if plan and (len(problem.sites) <= most_sites or not objective.submodular):
            plan = _annealed(problem, [plan], stage.part(0, 0.9), direct=False)
            plan = exchange(problem, stage, plan)
    if plan is None:
        return None
    slow = search.expired or len(plan.sensors) > _MOST_SENSORS_FOR_RESTARTS
    restarts = 0 if slow or not problem.has_links else _STEINER_RESTARTS
    rewired = problem.connect(plan.sensors, plan.tree.nodes, restarts)
    plan = rewired if rewired.tree.cost < plan.tree.cost else plan
    if problem.fits(plan):
        return plan
    return _annealed(problem, [plan, *starts], search.part(middle, 1), direct=True)


def _annealed(
    problem: Problem, starts: list[Solution], search: Search, direct: bool
) -> Solution | None:
    if search.expired:
        return problem.goal.best_of(filter(problem.fits if direct else None, starts))
    from motepilot.planning._placement.annealing.runs import annealed  # Numba is slow to load.

    return annealed(problem, starts, search, direct)


def _starts(problem: Problem, search: Search) -> list[Solution]:
    """The quick planners come first, so that a short time limit still gets a good plan."""
    size, effort, count = len(problem.sites), min(search.tuning.effort, 1.0), problem.goal.sensors
    plans = [greedy_connect(problem, search)]
    if count is None:
        seeds = int(np.clip(effort * _SEEDS_EFFORT / size, 1, _MOST_SEEDS))
        plans.append(cost_benefit(problem, search.part(0, 0.5), seeds))
    if count is None and not (problem.limits.any or problem.network.prices.any()):
        if size <= _MOST_SITES_FOR_PSPIEL and not search.expired:
            rounds = max(int(effort * _PSPIEL_EFFORT / max(size, 60)), 2)
            plans.append(pspiel(problem, search.part(0.5, 0.85), rounds))
        if size <= _MOST_SITES_FOR_ALL_STARTS * effort and not search.expired:
            plans.append(distance_weighted(problem, search.part(0.85, 1)))
    if found := [plan for plan in plans if plan]:
        return found
    # Where greedy choices miss the goal, the search may still reach it from admissible sensors.
    if count is None:
        return [problem.connect(greedy_ascent(problem.objective, problem.sites, problem.limits))]
    sensors = problem.limits.fullest(problem.sites)[0][:count]
    return [problem.connect(sensors)] if len(sensors) == count else []


def _searched_by_gains(problem: Problem, search: Search) -> Solution | None:
    """For an objective that annealing cannot take. A `Detection` is solved exactly if it can be."""
    detection = isinstance(problem.objective, Detection)
    if problem.goal.sensors is None:
        first = cost_benefit(problem, search.part(0, 0.25), _MOST_SEEDS)
        start = problem.goal.best_of(filter(problem.fits, [first, greedy_connect(problem, search)]))
        finish = best_by_price if detection and not problem.has_links else regrown
        return finish(problem, start, search.part(0.25, 1))
    if detection:
        plan = best_choice(problem, search)
    else:
        unlimited = replace(problem, network=Network(None, np.ones(problem.objective.size)))
        plan = regrown(unlimited, exchange(unlimited, search), search.part(0, 0.8))
        plan = plan and exchange(unlimited, search, plan)
    if plan is None:
        return None
    tree = problem.connect(plan.sensors, restarts=_STEINER_RESTARTS * problem.has_links).tree
    if len(tree.nodes) <= problem.max_motes:
        return replace(plan, tree=tree)
    smaller = regrown(problem, None, search)
    return smaller and replace(smaller, bound=plan.bound)


# What a method may need of a problem, and the refusal if that is lacking.
_NEEDS: dict[str, tuple[Callable[[Problem], object], str]] = {
    "costs": (lambda it: not it.network.free, "needs link costs. Give them, or use best or greedy"),
    "cost-goal": (
        lambda it: not it.goal.sensors,
        "needs a quota or a budget. Give one, or use best",
    ),
    "count": (lambda it: it.goal.sensors, "keeps the number of sensors fixed. Ask it for one"),
    "submodular": (lambda it: it.objective.submodular, "needs gains that never rise. Use greedy"),
    "field": (lambda it: len(it.channels), "needs a covariance. Use best or greedy"),
    "positions": (lambda it: it.positions is not None, "needs the sites' positions. Give them"),
    "no-limits": (
        lambda it: not it.limits.any,
        "knows no required or existing sensors, spacing or regions. Use best",
    ),
}
_METHODS: dict[str, tuple[Planner, str]] = {
    "best": (best, ""),
    "pspiel": (pspiel, "costs cost-goal no-limits"),
    "pspiel-topped-up": (partial(pspiel, top_up=True), "costs cost-goal no-limits"),
    "greedy": (greedy_connect, ""),
    "greedy-connect": (greedy_connect, "costs"),
    "distance-weighted": (distance_weighted, "costs cost-goal no-limits"),
    "lazy-greedy": (partial(greedy_connect, lazy=True), "submodular"),
    "local-kernels": (greedy.local_kernels, "field"),
    "cost-benefit": (cost_benefit, "cost-goal"),
    "exchange": (exchange, "count"),
    "exhaustive": (exhaustive, ""),
    "integer-program": (integer_program, ""),
    "entropy": (greedy.most_uncertain, "field"),
    "discs": (greedy.discs, "positions"),
    **{name: (partial(greedy.classical_design, name), "field") for name in greedy.CRITERIA},
    "random": (greedy.at_random, ""),
}
METHODS = tuple(_METHODS)


def planner_for(name: str, problem: Problem) -> Planner:
    """Return the named planner, or explain why it cannot serve the problem."""
    planner, needs = _METHODS[checked.choice("method", name, _METHODS)]
    for is_met, fault in map(_NEEDS.__getitem__, needs.split()):
        if not is_met(problem):
            raise InputError(f"Method {name} {fault}.")
    return planner
