"""`place` and `connect`: they state a problem, run a method, and say how good the result is."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import ROUNDING, Edges
from motepilot.planning._core.constraints import Constraints
from motepilot.planning._core.problem import Displayed, Goal, Planner, Problem, Solution, stated
from motepilot.planning._core.search import Search, Tuning
from motepilot.planning._graph.biconnect import protectable_groups, protected
from motepilot.planning._graph.network import depth_of, towards
from motepilot.planning._graph.steiner import bounded_tree
from motepilot.planning._objectives.choosing import checked_objective
from motepilot.planning._objectives.detection import Detection
from motepilot.planning._objectives.objective import Objective
from motepilot.planning._objectives.robust import Robustness
from motepilot.planning._placement.bounds import proven_bound
from motepilot.planning._placement.greedy import greedy_ascent
from motepilot.planning._placement.infeasibility import why_unmet
from motepilot.planning._placement.methods import planner_for
from motepilot.planning._scheduling.lifetime.radio import Energy
from motepilot.planning._sites.shortlist import Shortlist
from motepilot.progress import Counts, from_counts

# Of the time and of the progress shown. The rest is the bound's.
_PLANNING_SHARE = 0.85
_ATTEMPTS_WITH_SPARES = 12


@dataclass(frozen=True)
class Placement(Displayed):
    """Where motes stand. Sites are indices into the covariance."""

    sensors: tuple[int, ...]
    #: The other sites of the tree. The base is never among them.
    relays: tuple[int, ...]
    #: (child, parent), towards the base if there is one. Empty without costs.
    edges: Edges
    #: I(A; V minus A) in nats, whatever the objective; summed over the channels.
    #: 0 for an objective that is no field.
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
    spare_edges: Edges = ()
    #: How many gains a greedy method computed.
    evaluations: int | None = None
    #: The most hops from a mote to the tree's root.
    depth: int | None = None
    #: Until the first battery dies, given `energy`, costs and a base. Infinite for the base alone.
    lifetime_days: float | None = None


@dataclass(frozen=True)
class Connection(Displayed):
    relays: tuple[int, ...]
    #: (child, parent), towards the base, or else towards the lowest of the sensors.
    edges: Edges
    cost: float
    #: No tree that joins the sensors and the base is cheaper.
    bound: float
    optimal: bool


def place(
    covariance: ArrayLike | Shortlist | Objective,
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
    energy: Energy | None = None,
    tuning: Tuning | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Counts | None = None,
) -> Placement:
    """Choose sensors, relays and a tree. With no time limit, equal arguments give equal results.

    `covariance` is (n, n), noise included, or (channels, n, n), or a `Shortlist` of very many
    sites, or an `Objective` such as a `Detection`. `costs` is (n, n) expected transmissions,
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
    search = Search.of(seed, time_limit, from_counts(progress), tuning)
    if sum(goal is not None for goal in (quota, quota_nats, budget, sensors)) != 1:
        raise InputError("Give exactly one goal: quota, quota_nats, budget or sensors.")
    linked, priced = costs is not None, constraints is not None and constraints.prices is not None
    function, information = checked_objective(covariance, objective, importance, robustness, linked)
    problem = stated(function, costs, constraints, base, forbidden, max_motes, positions, names)
    if (spare_links := robustness is not None and robustness.spare_links) and not linked:
        raise InputError("Spare links need link costs. Give them.")
    if sensors is not None:
        goal = problem.counting(sensors)
    elif quota is not None:
        share = checked.number("quota", quota, "quota")
        goal = Goal(share * function.value(greedy_ascent(function, problem.sites, problem.limits)))
    elif quota_nats is not None and objective == "information" and information:
        goal = Goal(checked.number("quota_nats", quota_nats, "positive"))
    elif quota_nats is not None:
        raise InputError("Nats measure information only. Give the quota as a fraction.")
    elif linked or priced:
        goal = Goal(budget=checked.number("budget", budget, "amount"))
    else:
        raise InputError("A budget needs link costs or prices. Give them, or a number of sensors.")
    problem = replace(problem, goal=goal, channels=(information or problem).channels)

    # What is proven for a shortlist need not hold for the sites that it leaves out.
    plan = solved(problem, method, search, spare_links, not isinstance(covariance, Shortlist))
    network, tree, base = problem.network, plan.tree, problem.base
    root = plan.sensors[0] if base is None else base
    edges, days = towards(root, tree.edges) if linked else (), None
    if energy is not None and costs is not None and base is not None:
        ways = np.asarray(costs)
        trips = {edge: max(ways[edge], 1) * max(ways[edge[::-1]], 1) for edge in edges}
        days = energy.days(max(energy.currents(trips, [plan.sensors], [edges]).values(), default=0))
    search.report(1.0)
    return Placement(
        sensors=plan.sensors,
        relays=tuple(sorted(tree.nodes - {root, *plan.sensors})),
        edges=edges,
        information=information.value(plan.sensors) if information else 0.0,
        value=plan.value,
        cost=math.fsum(network.links[edge] for edge in edges) if linked else None,
        bound=plan.bound if linked or priced or goal.quota is None else None,
        optimal=plan.optimal,
        method=method,
        price=math.fsum(network.prices[list(tree.nodes)]) if priced else None,
        spare_edges=plan.spares,
        evaluations=None if method == "best" else plan.evaluations,
        depth=depth_of(edges) if linked else None,
        lifetime_days=days,
    )


def connect(
    costs: ArrayLike,
    sensors: Iterable[int],
    *,
    base: int | None = None,
    forbidden: Iterable[int] = (),
    names: Sequence[str] | None = None,
    seed: int = 0,
) -> Connection:
    """Join `sensors` and `base` by a cheap tree, through any sites that are not `forbidden`.

    `costs` is as for `place`, and `names` are the sites' in messages.
    Algorithm: dual ascent from a few roots. Each gives a bound, and a sparse graph whose own tree
    is a start for the Steiner search.
    Guarantee: at most twice the optimum, and `bound` says how near it is in this case.
    """
    links = checked.costs(costs)
    if not (ends := checked.sites("A sensor", sensors, len(links))):
        raise InputError("There are no sensors to connect. Name at least one.")
    nothing, rules = Detection(np.empty((len(links), 0))), Constraints(required=ends)
    problem = stated(nothing, links, rules, base, forbidden, names=names)
    network, named = problem.network, problem.named
    root, ends = ends[0] if problem.base is None else problem.base, sorted(problem.terminals(ends))
    if apart := [end for end in ends if network.distances[root, end] == np.inf]:
        raise InputError(
            f"No chain of links leads from site {named(apart[0])} to site {named(root)}. "
            "Add sites between them, or leave it out."
        )
    tree, bound = bounded_tree(network, ends, checked.integer("seed", seed, 0))
    relays = tuple(sorted(tree.nodes.difference(ends)))
    return Connection(relays, towards(root, tree.edges), tree.cost, bound, bound == tree.cost)


def solved(
    whole: Problem, method: str, search: Search, spare_links: bool = False, bounded: bool = True
) -> Solution:
    """Run the method on each connected group of sites. Return the best plan, bounded over all."""
    goal, limits, network, base = whole.goal, whole.limits, whole.network, whole.base
    planner = planner_for(method, whole)
    if spare_links:
        planner = partial(_protected, planner)
        groups = protectable_groups(network, whole.sites, base)
    else:
        groups = [each for each in network.components(whole.sites) if base is None or base in each]
    outlay = network.prices + (0 if base is None else network.distances[base])
    problems = [
        replace(whole, sites=sites)
        for sites in (group[outlay[group] <= goal.most_cost] for group in groups)
        if len(sites) >= (goal.sensors or 1) and np.isin(limits.required, sites).all()
        if len(limits.required) or len(limits.open_to((), sites))
    ]
    stages = search.part(0, _PLANNING_SHARE).shared(problems)
    plans = [planner(problem, stage.afresh()) for problem, stage in stages]
    if (winner := goal.best_of(filter(whole.fits, plans))) is None:
        raise InputError(why_unmet(whole, groups, method, plans, spare_links))

    bounds = [goal.figure_of(winner)]
    for problem, plan in zip(problems, plans, strict=True):
        if not (bounded and plan and plan.optimal):
            bound = plan.bound if plan and bounded else None
            if bound is None and bounded and search.tuning.prove:
                bound = proven_bound(problem, plan, search)
            if bound is None:
                return replace(winner, bound=None, optimal=False)
            bounds.append(bound)
    overall = max(bounds) if goal.quota is None else min(bounds)
    return replace(
        winner, bound=overall, optimal=math.isclose(overall, bounds[0], rel_tol=ROUNDING)
    )


def _protected(planner: Planner, problem: Problem, search: Search) -> Solution | None:
    """Add spare links to the planner's plan, and ask it for less if they do not fit."""
    goal, asked = problem.goal, problem
    for attempt in range(_ATTEMPTS_WITH_SPARES):
        if not (plan := planner(asked, search.part(1 - 0.5**attempt, 1 - 0.5 ** (attempt + 1)))):
            return None
        ends, choices = problem.terminals(plan.sensors), []
        for relays in (True, False):
            if found := protected(problem.network, plan.tree, ends, problem.base, relays=relays):
                choices.append(safe := replace(plan, tree=found[0], spares=found[1]))
                if goal.is_met_by(safe) and problem.fits(safe):
                    unchanged = safe.tree.nodes == plan.tree.nodes and asked is problem
                    return safe if unchanged else replace(safe, optimal=False, bound=None)
        if not choices:
            return None
        if (tree := choices[0].tree).cost > goal.most_cost:
            budget = plan.tree.cost * min(goal.most_cost / tree.cost, 0.97)
            asked = replace(asked, goal=Goal(budget=budget))
        else:
            fitting = len(plan.tree.nodes) * problem.max_motes // len(tree.nodes)
            asked = replace(asked, max_motes=max(fitting, goal.sensors or 1))
    return None
