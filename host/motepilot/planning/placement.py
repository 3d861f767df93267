"""`place`: checks a request, hands each connected group of sites to a planner, reports the best."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.planning.best import best
from motepilot.planning.bounds import proven_bound
from motepilot.planning.distance_weighted import distance_weighted
from motepilot.planning.greedy import greedy_connect
from motepilot.planning.problem import ROUNDING, Plan, Problem, Report, part_of
from motepilot.planning.pspiel import pspiel
from motepilot.planning.request import Request, checked_request

_PROGRESS_STEPS = 100


@dataclass(frozen=True)
class Placement:
    """Where motes stand. Sites are indices into the covariance."""

    sensors: tuple[int, ...]
    #: The other sites of the tree. The base is never among them.
    relays: tuple[int, ...]
    #: (child, parent), towards the base if there is one. Empty without costs.
    edges: tuple[tuple[int, int], ...]
    #: I(A; V minus A) in nats, whatever the objective.
    information: float
    value: float
    cost: float | None
    #: No plan for the quota is cheaper; no plan for the budget or sensor count has more value.
    bound: float | None
    optimal: bool
    method: str


@dataclass(frozen=True)
class _Method:
    planner: Callable[[Problem, np.random.Generator, Report], Plan | None]
    needs_costs: bool
    takes_count: bool


_METHODS = {
    "best": _Method(best, needs_costs=False, takes_count=True),
    "pspiel": _Method(pspiel, needs_costs=True, takes_count=False),
    "greedy": _Method(greedy_connect, needs_costs=False, takes_count=True),
    "greedy-connect": _Method(greedy_connect, needs_costs=True, takes_count=True),
    "distance-weighted": _Method(distance_weighted, needs_costs=True, takes_count=False),
}
METHODS = tuple(_METHODS)


def place(
    covariance: ArrayLike,
    costs: ArrayLike | None = None,
    *,
    quota: float | None = None,
    quota_nats: float | None = None,
    budget: float | None = None,
    sensors: int | None = None,
    method: str = "best",
    objective: str = "information",
    base: int | None = None,
    forbidden: Iterable[int] = (),
    max_motes: int | None = None,
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Placement:
    """Choose sensors, relays and a tree. The same arguments always give the same placement.

    `covariance` is (n, n), noise included. `costs` is (n, n) expected transmissions, inf for no
    link; a link costs its worse direction. Give exactly one goal:

    - `quota`: the least cost for this fraction of the peak of the greedy order over the sites
      that are not forbidden; without costs, the fewest motes;
    - `quota_nats`: the same for an amount of information;
    - `budget`: the most value for this cost;
    - `sensors`: the most value from exactly this many sensors, then connected.

    The tree holds `base`, avoids `forbidden`, whose sites are still predicted, and has at most
    `max_motes` sites, the base included. `progress` is called with (done, total).
    Raises InputError for unusable input, and for a request that no plan was found to meet.
    """
    chosen = _method(method, has_costs=costs is not None, has_count=sensors is not None)
    request = checked_request(
        covariance,
        costs,
        quota=quota,
        quota_nats=quota_nats,
        budget=budget,
        sensors=sensors,
        objective=objective,
        base=base,
        forbidden=forbidden,
        max_motes=max_motes,
        seed=seed,
    )
    report = _reporter(progress)
    problems = request.problems()
    plans = []
    for done, problem in enumerate(problems):
        part = part_of(report, 0.95 * done / len(problems), 0.95 * (done + 1) / len(problems))
        plans.append(chosen.planner(problem, np.random.default_rng(request.seed), part))
    winner = _winner(request, method, plans)
    bound, optimal = _certificate(request, winner, list(zip(problems, plans, strict=True)))
    report(1.0)
    root = winner.sensors[0] if request.base is None else request.base
    return Placement(
        sensors=winner.sensors,
        relays=tuple(sorted(winner.tree.nodes - {root, *winner.sensors})),
        edges=winner.tree.edges_towards(root) if request.has_costs else (),
        information=request.information.value(winner.sensors),
        value=winner.value,
        cost=winner.tree.cost if request.has_costs else None,
        bound=bound if request.has_costs or request.goal.quota is None else None,
        optimal=optimal,
        method=method,
    )


def _method(name: str, *, has_costs: bool, has_count: bool) -> _Method:
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    method = _METHODS[name]
    if method.needs_costs and not has_costs:
        raise InputError(f"Method {name} needs link costs. Give them, or use best or greedy.")
    if has_count and not method.takes_count:
        raise InputError(
            f"Method {name} trades value against cost, so it cannot aim at a number of sensors. "
            "Give it a quota or a budget, or use best or greedy-connect."
        )
    return method


def _reporter(progress: Callable[[int, int], object] | None) -> Report:
    shown = -1

    def report(share: float) -> None:
        nonlocal shown
        done = int(share * _PROGRESS_STEPS)
        if progress is not None and done > shown:
            shown = done
            progress(done, _PROGRESS_STEPS)

    return report


def _winner(request: Request, method: str, plans: list[Plan | None]) -> Plan:
    found = [plan for plan in plans if plan is not None]
    if not found:
        raise InputError(request.why_unmet(method))
    winner = request.goal.best_of(p for p in found if len(p.tree.nodes) <= request.max_motes)
    if winner is None:
        raise InputError(
            f"The plan of method {method} needs {min(len(plan.tree.nodes) for plan in found)} "
            f"motes, and there are only {request.max_motes}. Use method best, which plans within "
            "that limit, or ask for less."
        )
    return winner


def _certificate(
    request: Request, winner: Plan, outcomes: list[tuple[Problem, Plan | None]]
) -> tuple[float | None, bool]:
    """Return the bound over all groups of sites, and whether the winner attains it."""
    achieved = request.goal.figure_of(winner)
    bounds = [achieved]
    for problem, plan in outcomes:
        if plan is None or not plan.optimal:
            bound = proven_bound(problem)
            if bound is None:
                return None, False
            bounds.append(bound)
    overall = max(bounds) if request.goal.quota is None else min(bounds)
    return overall, math.isclose(overall, achieved, rel_tol=ROUNDING)
