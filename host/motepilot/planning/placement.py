"""`place`: checks a request, hands each connected group of sites to a planner, reports the best."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.planning.arrays import checked_number
from motepilot.planning.bounds import proven_bound
from motepilot.planning.deadline import Deadline
from motepilot.planning.detection import Detection
from motepilot.planning.methods import planner_for
from motepilot.planning.objectives import Information
from motepilot.planning.options import Constraints, Robustness, Tuning
from motepilot.planning.problem import ROUNDING, Plan, Problem, Report, part_of
from motepilot.planning.refusals import why_unmet
from motepilot.planning.request import Request, checked_request
from motepilot.planning.shortlisting import Shortlist
from motepilot.planning.spares import with_spare_links

_PROGRESS_STEPS = 100
# Of the time and of the progress shown. The rest is the bound's.
_PLANNING_SHARE = 0.85


@dataclass(frozen=True)
class Placement:
    """Where motes stand. Sites are indices into the covariance."""

    sensors: tuple[int, ...]
    #: The other sites of the tree. The base is never among them.
    relays: tuple[int, ...]
    #: (child, parent), towards the base if there is one. Empty without costs.
    edges: tuple[tuple[int, int], ...]
    #: I(A; V minus A) in nats, whatever the objective; summed over the channels.
    #: 0 for a `Detection`.
    information: float
    value: float
    #: Of the tree's links.
    cost: float | None
    #: No plan for the quota has less cost plus price; no plan for another goal has more value.
    bound: float | None
    optimal: bool
    method: str
    #: Of the motes, if there are prices.
    price: float | None = None
    #: Links that are not in the tree, for when a mote fails.
    spare_edges: tuple[tuple[int, int], ...] = ()
    #: How many gains a greedy method computed.
    evaluations: int | None = None


def place(
    covariance: ArrayLike | Shortlist | Detection,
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
    positions: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    importance: ArrayLike | None = None,
    constraints: Constraints | None = None,
    robustness: Robustness | None = None,
    tuning: Tuning | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[int, int], object] | None = None,
) -> Placement:
    """Choose sensors, relays and a tree. With no time limit, equal arguments give equal results.

    `covariance` is (n, n), noise included, or (channels, n, n), or a `Shortlist` of very many
    sites, or a `Detection`, which is its own objective. `costs` is (n, n) expected transmissions,
    inf for no link; a link costs its worse direction. Give exactly one goal:

    - `quota`: the least cost for this fraction of the peak of the greedy order over the sites
      that are not forbidden, within the constraints; without costs, the fewest motes;
    - `quota_nats`: the same for an amount of information;
    - `budget`: the most value for this cost;
    - `sensors`: the most value from exactly this many sensors, then connected.

    The tree holds `base`, avoids `forbidden`, whose sites are still predicted, and has at most
    `max_motes` sites, the base included. `importance` weights the sites in the objective variance.
    `positions` serve a spacing and the method discs, and `names` serve messages. After
    `time_limit` seconds the best plan so far is returned. `progress` is called with (done, total).
    Raises InputError for unusable input, and for a request that no plan was found to meet.
    """
    deadline = _deadline(time_limit)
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
        positions=positions,
        names=names,
        importance=importance,
        constraints=constraints,
        robustness=robustness,
        tuning=tuning,
    )
    planner = planner_for(method, request)
    if request.spare_links:
        planner = with_spare_links(planner)
    report = _reporter(progress)
    problems = [replace(problem, deadline=deadline) for problem in request.problems()]
    plans = []
    for done, problem in enumerate(problems):
        start, end = (_PLANNING_SHARE * at / len(problems) for at in (done, done + 1))
        hurried = problem.hurried(_PLANNING_SHARE / (len(problems) - done))
        rng = np.random.default_rng(request.seed)
        plans.append(planner(hurried, rng, part_of(report, start, end)))
    winner = _winner(request, method, plans)
    bound, optimal = None, False
    # What is proven for a shortlist need not hold for the sites that it leaves out.
    if not isinstance(covariance, Shortlist):
        bound, optimal = _certificate(request, winner, list(zip(problems, plans, strict=True)))
    report(1.0)
    return _placement(request, winner, method, bound, optimal=optimal)


def _placement(
    request: Request, plan: Plan, method: str, bound: float | None, *, optimal: bool
) -> Placement:
    network, tree, (channels, _, paired) = request.network, plan.tree, request.field
    root = plan.sensors[0] if request.base is None else request.base
    bounded = request.has_costs or request.has_prices or request.goal.quota is None
    return Placement(
        sensors=plan.sensors,
        relays=tuple(sorted(tree.nodes - {root, *plan.sensors})),
        edges=tree.edges_towards(root) if request.has_costs else (),
        information=Information(channels, paired=paired).value(plan.sensors),
        value=plan.value,
        cost=math.fsum(network.links[edge] for edge in tree.edges) if request.has_costs else None,
        bound=bound if bounded else None,
        optimal=optimal,
        method=method,
        price=math.fsum(network.prices[list(tree.nodes)]) if request.has_prices else None,
        spare_edges=plan.spares,
        evaluations=None if method == "best" else plan.evaluations,
    )


def _deadline(time_limit: float | None) -> Deadline:
    if time_limit is None:
        return Deadline()
    if checked_number("time_limit", time_limit) <= 0:
        raise InputError(f"time_limit is {time_limit}. Give a number of seconds above 0.")
    return Deadline.after(time_limit)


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
        raise InputError(why_unmet(request, method))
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
            bound = None if plan is None else plan.bound
            if bound is None and request.tuning.prove:
                bound = proven_bound(problem, plan)
            if bound is None:
                return None, False
            bounds.append(bound)
    overall = max(bounds) if request.goal.quota is None else min(bounds)
    return overall, math.isclose(overall, achieved, rel_tol=ROUNDING)
