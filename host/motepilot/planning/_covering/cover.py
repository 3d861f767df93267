"""`cover`: states a problem, runs a method, and describes the cover that was found."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import ROUNDING, Edges, Indices
from motepilot.planning._core.constraints import Constraints, with_sites
from motepilot.planning._core.problem import Displayed, Goal, Problem, stated
from motepilot.planning._core.search import Search, Tuning
from motepilot.planning._covering.targets import Coverage, Shapes, checked_plane, coverage, within
from motepilot.planning._graph.network import Network
from motepilot.planning._objectives.choosing import require_room
from motepilot.planning._objectives.detection import Detection
from motepilot.planning._placement.place import solved
from motepilot.progress import Progress, silent

if TYPE_CHECKING:
    from motepilot.planning._covering.instance import Instance

COVER_METHODS = ("best", "local-search", "exact", "min-csc", "budgeted-csc")


@dataclass(frozen=True)
class Cover(Displayed):
    sensors: tuple[int, ...]
    """The sites with a mote, the base included, but for the `relays`."""
    edges: Edges
    """A tree as (child, parent), with the fewest hops to the base or else to the first sensor."""
    covered: float
    """The weight of the targets that the sensors see, or the area."""
    total: float
    bound: float
    """Under the fewest motes or the least price; with a budget, over the most that it covers."""
    optimal: bool
    missed: tuple[int, ...]
    """The targets that no sensor sees. Like the next, they index `targets`."""
    uncoverable: tuple[int, ...]
    """The targets that no allowed site sees."""
    targets: Coverage
    relays: tuple[int, ...] = ()
    """Only under a spacing or regions' limits: the motes that do not sense."""
    price: float | None = None


class UncoverableError(InputError):
    """No connected set of sites sees every target."""

    def __init__(self, targets: Coverage, unseen: Indices, cut_off: Indices) -> None:
        self.targets = targets
        #: The targets that no allowed site sees.
        self.unseen = unseen
        #: Those seen only by sites that cannot reach the best group of sites.
        self.cut_off = cut_off
        lost = np.r_[unseen, cut_off]
        x, y = targets.points[lost[0]]
        super().__init__(
            f"No connected cover sees all targets: {len(lost):,} would be left, the first at "
            f"({x:g}, {y:g}). Add sites, widen a radius, or pass partial=True."
        )


def cover(
    positions: ArrayLike,
    *,
    sensing_radius: float,
    radio_radius: float,
    targets: ArrayLike | None = None,
    region: "Shapes | None" = None,
    weights: ArrayLike | None = None,
    budget: int | None = None,
    partial: bool = False,
    base: int | None = None,
    required: Iterable[int] = (),
    forbidden: Iterable[int] = (),
    constraints: Constraints | None = None,
    max_motes: int | None = None,
    names: Sequence[str] | None = None,
    method: str = "best",
    tuning: Tuning | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Cover:
    """Choose the fewest connected sites that see all targets, or the `budget` that see most.

    `positions` is (n, 2), or (n, 3) with heights, which count for the radio alone. See `coverage`
    for `targets`, `region` and `weights`; a target of weight 0 need not be seen. If not all can
    be, a full cover raises UncoverableError, or with `partial` covers as much as possible.
    With prices a full cover is the cheapest. A budget does not count existing sensors.
    """
    # Numba is slow to load, and the rest of planning can do without it.
    from motepilot.planning._covering import bounds, instance, methods

    search, rules = Search.of(seed, time_limit, progress, tuning), with_sites(constraints, required)
    sites = checked_plane("positions", positions)
    radio = checked.number("The radio radius", radio_radius, "positive")
    seen = coverage(sites, sensing_radius, targets=targets, region=region, weights=weights)
    if not (wanted := seen.weights > 0).any():
        raise InputError("Every weight is 0, so there is nothing to cover. Give some a weight.")
    nothing, priced = Detection(np.empty((len(sites), 0))), rules.prices is not None
    problem = stated(nothing, None, rules, base, forbidden, max_motes, sites, names)
    general = priced or problem.limits.exclusive
    _check_method(method, budget, general, priced)
    budget = budget and min(budget + problem.limits.existing, problem.max_motes)

    links = sparse.csr_array(within(sites, sites, radio) > instance.identity(len(sites), bool))
    needed = np.isin(np.arange(len(sites)), [*problem.terminals(problem.limits.required)])
    sight = seen.matrix[:, wanted], seen.weights[wanted]
    whole = instance.Instance(sites, sensing_radius, radio, links, *sight, needed)
    parts = methods.usable(whole, problem.sites)

    def unseen_by(some: Indices) -> Indices:
        return np.flatnonzero(wanted)[~whole.covers(some)]

    uncoverable = unseen_by(problem.sites)
    if budget is None and not partial and len(lost := unseen_by(parts[0].sites)):
        raise UncoverableError(seen, uncoverable, np.setdiff1d(lost, uncoverable))
    if not parts[0].targets:
        raise InputError(
            "No site that may be used sees any target. Check that sites and targets are in the "
            "same units, or widen a radius."
        )
    if general:
        motes, chosen, bound, optimal = _placed(problem, whole, budget, partial, priced, search)
    elif budget is None:
        motes, bound = chosen, _ = methods.fewest(whole, parts, method, search)
        optimal = len(chosen) <= bound
    else:
        motes, bound = chosen, _ = methods.most(whole, parts, budget, method, search)
        optimal = bounds.attains(whole.value(chosen), bound)
    if len(motes) > problem.max_motes:
        raise InputError(f"The smallest cover found needs {len(motes)} motes. Allow that many.")
    root = 0 if base is None else int(np.searchsorted(motes, base))
    order, parents = csgraph.breadth_first_order(links[motes][:, motes].astype(float), root)
    return Cover(
        sensors=tuple(chosen.tolist()),
        edges=tuple((int(motes[child]), int(motes[parents[child]])) for child in order[1:]),
        covered=whole.value(chosen),
        total=float(whole.weights.sum()),
        bound=whole.value(chosen) if optimal and budget else bound,
        optimal=bool(optimal),
        missed=tuple(unseen_by(chosen).tolist()),
        uncoverable=tuple(uncoverable.tolist()),
        targets=seen,
        relays=tuple(np.setdiff1d(motes, chosen).tolist()),
        price=math.fsum(problem.network.prices[motes]) if priced else None,
    )


def _check_method(method: str, budget: int | None, general: bool, priced: bool) -> None:
    if checked.choice("method", method, COVER_METHODS) != "best" and general:
        raise InputError(f"Method {method} knows no spacing, regions or prices. Use best.")
    if budget is not None and checked.integer("The budget", budget, 1) and priced:
        raise InputError("The budget counts sensors, so prices do not bear on it. Drop either.")
    if method == "min-csc" and budget is not None:
        raise InputError("Method min-csc covers all targets. Drop the budget, or use budgeted-csc.")
    if method == "budgeted-csc" and budget is None:
        raise InputError("Method budgeted-csc needs a budget. Give one, or use min-csc.")


def _placed(
    problem: Problem,
    whole: "Instance",
    budget: int | None,
    partial: bool,
    priced: bool,
    search: Search,
) -> tuple[Indices, Indices, float, bool]:
    """Solve it as a placement whose links are free. Return motes, sensors, bound and optimality."""
    require_room(whole.size, 0, costs=True)
    allowed = np.isin(np.arange(whole.size), problem.sites)
    links = np.where(whole.links.toarray() & allowed & allowed[:, np.newaxis], 0.0, np.inf)
    np.fill_diagonal(links, 0.0)
    network = Network(links, problem.network.prices if priced else np.ones(whole.size))
    # In a full cover every target counts, however small its weight.
    objective = Detection(whole.seen, whole.weights if budget or partial else 1.0)
    problem = replace(problem, objective=objective, network=network)
    goal = Goal(objective.unwatched)
    try:
        if budget or partial:
            richest = replace(problem, goal=Goal(budget=budget or np.inf))
            plan = first = solved(richest, "best", search.part(0, 1 if budget else 0.5))
            goal = Goal(plan.value)
        if not budget:
            plan = solved(replace(problem, goal=goal), "best", search.part(0.5 * partial, 1))
    except InputError as error:
        raise InputError(
            "No cover was found that keeps to the constraints and the number of motes. Loosen "
            "them, or ask for a partial cover."
        ) from error
    motes = np.array(sorted(plan.tree.nodes))
    bound = plan.bound or (objective.unwatched if budget else 0.0)
    bound = bound if budget or priced else math.ceil(bound * (1 - ROUNDING))
    sensors = np.array(plan.sensors) if problem.limits.exclusive else motes
    return motes, sensors, bound, plan.optimal and (not partial or first.optimal)
