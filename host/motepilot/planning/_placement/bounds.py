"""A proven limit on what any plan can achieve, and the exact integer program that follows from it.

The variables say how far each site senses, and how far it is the top of an unrooted tree. The value
stays under the objective's ceilings, and the cost is at least shares @ (sensing - top) + prices @
sensing. Every real plan is a feasible point, whether or not the objective is monotone.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from motepilot.errors import InputError
from motepilot.planning._core.arrays import Floats
from motepilot.planning._core.problem import Problem, Solution
from motepilot.planning._core.program import MARGIN
from motepilot.planning._core.search import Search
from motepilot.planning._graph.network import minimum_spanning
from motepilot.planning._objectives.gaussian import MOST_SITES_FOR_TANGENTS
from motepilot.planning._objectives.linear_bounds import INSET, online_bounds
from motepilot.planning._objectives.objective import LinearBound
from motepilot.planning._placement.exact import exact, is_small
from motepilot.planning._placement.greedy import greedy_connect
from motepilot.resources import one_blas_thread

_MOST_SITES_FOR_PARENTS = 500
# Even when time is up, a first bound is worth this much.
_LEAST_SECONDS = 0.2
# Without a time limit the program stops here, and returns its best plan and its bound.
_MOST_ROUNDS = 100
_FRACTIONAL_ROUNDS = 12
# How far from a set's corner its tangent is taken. Nearer is tighter there, but steeper.
_NEAR_A_CORNER = 0.02
# Links per site that are modelled singly. Any other counts as the cheapest of those left out.
_NEAREST = 8


@one_blas_thread()
def proven_bound(problem: Problem, plan: Solution | None, search: Search) -> float | None:
    """Return a floor under the cost for a quota, and otherwise a ceiling over the value.

    It is infinite if the goal cannot be met, and None if there is no proof. `plan` is only a hint.
    """
    if not is_small(problem):
        return relaxed_bound(problem, plan, search)
    optimum = exact(problem)
    return problem.goal.hopeless if optimum is None else problem.goal.figure_of(optimum)


def relaxed_bound(problem: Problem, plan: Solution | None, search: Search) -> float | None:
    objective, sites = problem.objective, problem.sites
    count, size = problem.goal.sensors, problem.objective.size
    if not (objective.submodular or objective.monotone):
        return None
    if size > MOST_SITES_FOR_TANGENTS and count is not None:
        ceilings = objective.ceilings(np.full(size, count / size))
        peaks = (
            at + np.sort(slopes[sites])[-count:].sum() * (1 + MARGIN) for at, slopes in ceilings
        )
        return float(min(peaks))
    relaxation = Relaxation(problem, search)
    if size > MOST_SITES_FOR_TANGENTS:
        return relaxation.tighten(1)
    relaxation.cap(online_bounds(objective, sites, [plan.sensors] if plan else []))
    # Each round factorises (n, n) matrices, so large instances get fewer.
    bound = relaxation.tighten(int(np.clip(1400 // size, 2, 20)))
    has_tree = count is None and 1 < len(sites) <= _MOST_SITES_FOR_PARENTS and problem.has_links
    if has_tree and not search.expired:
        relaxation.model_parents()
        tighter = relaxation.tighten(min(_MOST_SITES_FOR_PARENTS // len(sites), 3))
        return bound if tighter is None else tighter
    return bound


def integer_program(problem: Problem, search: Search) -> Solution | None:
    """Maximise under ceilings; value the solution, add ceilings there, rule it out, and repeat.

    Guarantee: a plan marked optimal is so within the solver's relative tolerance of 1e-6.
    Paper: Krause, Singh and Guestrin, "Near-Optimal Sensor Placements in Gaussian Processes",
    section 4.5. Its constraints hold only for a monotone objective; these hold for any.
    """
    goal, objective = problem.goal, problem.objective
    if goal.sensors is None and problem.has_links:
        raise InputError(
            "Method integer-program does not plan trees. Ask it for a number of sensors, give "
            "prices and no link costs, or use best."
        )
    best, relaxation = greedy_connect(problem, search), Relaxation(problem, search)
    bound = relaxation.tighten(_FRACTIONAL_ROUNDS)
    for _ in search.persist(_MOST_ROUNDS):
        if search.expired or (solution := relaxation.solve(["sensing"])) is None:
            break
        bound, chosen = solution[0], solution[1] > 0.5
        if np.isinf(bound):  # Every set has been valued or ruled out.
            return best and replace(best, optimal=True)
        sensors = problem.sites[chosen].tolist()
        if best := goal.best_of([best, problem.connect(sensors)]):
            gap = bound - best.value if goal.quota is None else best.tree.cost - bound
            if gap <= 4 * MARGIN * goal.figure_of(best):
                return replace(best, optimal=True)
        near = np.where(np.isin(range(objective.size), sensors), 1 - _NEAR_A_CORNER, _NEAR_A_CORNER)
        relaxation.cap(
            [*objective.ceilings(near)[:1], *online_bounds(objective, problem.sites, [sensors])]
        )
        relaxation.program.require(high=len(sensors) - 1, sensing=np.where(chosen, 1, -1))
    return best and replace(best, bound=bound)


def cost_shares(problem: Problem) -> Floats:
    """Charge each site its own edge in the minimum spanning tree of all sites (Bird's rule).

    A tree that holds the root costs at least its sites' shares: the other sites' edges complete
    it to a spanning tree, which is no cheaper than the minimum. Any other tree is completed with
    one edge more, that of its site which Prim's algorithm reached first.
    """
    root = int(problem.sites[0]) if problem.base is None else problem.base
    others = problem.sites[problem.sites != root]
    spanning = minimum_spanning(problem.distances, [root, *others])
    return spanning.lengths[np.argsort(spanning.nodes)]


class Relaxation:
    """The program for one problem. Ceilings and rows may be added between solutions."""

    def __init__(self, problem: Problem, search: Search) -> None:
        self._problem, self._search = problem, search
        goal, sites, size = problem.goal, problem.sites, len(problem.sites)
        self._near = np.zeros(problem.objective.size)
        self._near[sites] = 0.25 if goal.sensors is None else goal.sensors / size
        shares, prices = cost_shares(problem), problem.network.prices[sites]
        # The solver's tolerances are absolute, so value and cost are brought to the order of 1.
        self._value_unit = float(problem.objective.values(sites[:, np.newaxis]).max()) or 1.0
        self._cost_unit = unit = float(np.median(shares + prices)) or 1.0
        self.program = program = problem.program(sites)
        program.add("value", 1, goal.least_value / self._value_unit * (1 - MARGIN) - MARGIN, np.inf)
        program.add("cost", 1, 0, goal.most_cost / unit)
        program.add("top", size)
        program.require(high=problem.base is None, top=np.ones(size))
        program.require(high=0, top=sparse.eye_array(size), sensing=-sparse.eye_array(size))
        program.require(high=0, sensing=(shares + prices) / unit, top=-shares / unit, cost=-1)

    def cap(self, ceilings: Iterable[LinearBound]) -> None:
        sites, unit = self._problem.sites, self._value_unit
        for offset, slopes in ceilings:
            self.program.require(high=offset / unit, value=1, sensing=-slopes[sites] / unit)

    def tighten(self, rounds: int) -> float | None:
        """Solve again and again, with new ceilings near the earlier solutions."""
        problem, near, bound = self._problem, self._near, None
        for done in self._search.hurried(1).rounds(range(rounds)):
            self.cap(problem.objective.ceilings(np.clip(near, INSET, 1 - INSET)))
            if (solution := self.solve()) is None:
                break
            bound, sensing = solution
            near[problem.sites] += (sensing - near[problem.sites]) / (done / 2 + 2.5)
        return bound

    def solve(self, integral: Iterable[str] = ()) -> tuple[float, Floats] | None:
        """Return the bound and how far each site senses; None if the solver gives up."""
        goal, seconds = self._problem.goal, max(self._search.left, _LEAST_SECONDS)
        for_cost = int(goal.quota is not None)
        values, floor, solved = self.program.minimise(
            seconds, integral, value=for_cost - 1, cost=for_cost
        )
        if not solved:
            return (goal.hopeless, np.ones(len(self._problem.sites))) if floor == np.inf else None
        floor -= MARGIN * (1 + abs(floor))
        bound = max(floor, 0.0) * self._cost_unit if for_cost else -floor * self._value_unit
        return bound, values["sensing"]

    def model_parents(self) -> None:
        """Add rows that tie a plan's value to its tree. They make each solution far slower.

        Cheap links join sites that tell much the same. Direct the tree away from its root, and add
        up the sensors' gains in that order: by submodularity, a sensor whose parent senses adds at
        most its gain given that parent. So a plan must pay for long links or relays, or make do
        with less value.
        """
        problem, program = self._problem, self.program
        sites, size = problem.sites, len(problem.sites)
        links = problem.network.links[np.ix_(sites, sites)] + np.diag(np.full(size, np.inf))
        modelled = np.zeros((size, size), dtype=bool)
        np.put_along_axis(modelled, np.argsort(links, axis=1)[:, :_NEAREST], True, axis=1)
        modelled = (modelled | modelled.T) & np.isfinite(links)
        far = np.tile(np.where(modelled, np.inf, links).min(axis=1), 2)

        # A node is a site in a role: node i senses at site i, and node size + i relays there.
        alone = np.r_[problem.objective.values(sites[:, np.newaxis]), np.zeros(size)]
        tails, heads = np.nonzero(np.tile(modelled, (2, 2)))
        gains, both = alone[heads], (tails < size) & (heads < size)
        pairs = sites[np.column_stack([tails[both], heads[both]])]
        gains[both] = problem.objective.values(pairs) - alone[tails[both]]
        roots = np.flatnonzero(np.tile(sites == problem.base, 2))
        roots, loose = roots if len(roots) else np.arange(size), np.flatnonzero(np.isfinite(far))

        # Each way for a node to be in the tree: as the root, on an unmodelled link, or on an arc.
        entered, first_arc = np.r_[roots, loose, heads], len(roots) + len(loose)
        ways = sparse.eye_array(len(entered), format="csr")
        nodes = sparse.eye_array(2 * size, format="csr")
        program.add("relaying", size)
        program.add("way", len(entered))
        program.add("cluster", size - 1)

        def roles(rows: Any) -> dict[str, Any]:
            return {"sensing": rows[:, :size], "relaying": rows[:, size:]}

        program.require(0, 0, way=nodes[entered].T, **roles(-nodes))
        # A node is at one end of at most one arc to or from any other site.
        ends = np.r_[tails * size + heads % size, heads * size + tails % size]
        contacts, contact_of = np.unique(ends, return_inverse=True)
        touching = sparse.eye_array(len(contacts), format="csr")[contact_of].T
        touching = touching @ ways[np.tile(np.arange(first_arc, len(entered)), 2)]
        program.require(high=0, way=touching, **roles(-nodes[contacts // size]))
        program.require(high=1, **roles(nodes[:size] + nodes[size:]))
        program.require(1, 1, way=np.arange(len(entered)) < len(roots))

        # A cluster holds a mote if either half does. Then it holds the root, or a link enters it.
        distances = squareform(problem.distances[np.ix_(sites, sites)], checks=False)
        halves = linkage(distances, "average")[:, :2].astype(np.intp)
        members = list(np.eye(size, dtype=bool))
        for first, second in halves:  # Site i is i, and cluster j is size + j.
            members.append(members[first] | members[second])
        parts = nodes[halves.ravel()][:, :-1]
        wholes = nodes[np.arange(halves.size) // 2][:, : size - 1]
        held = parts[:, :size]
        program.require(high=0, sensing=held, relaying=held, cluster=parts[:, size:] - wholes)
        inside = np.array(members[size:])
        crossing = inside[:, entered % size]
        crossing[:, first_arc:] &= ~inside[:, tails % size]
        program.require(0, way=crossing, cluster=-sparse.eye_array(size - 1))

        cost = np.r_[np.zeros(len(roots)), far[loose], links[tails % size, heads % size]]
        cost += problem.network.prices[sites[entered % size]]
        program.require(high=0, way=cost / self._cost_unit, cost=-1)
        if problem.objective.submodular:
            worth = np.r_[alone[entered[:first_arc]], gains]
            program.require(high=0, value=1, way=-worth / self._value_unit)
