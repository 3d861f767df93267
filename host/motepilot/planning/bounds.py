"""A proven limit on what any plan can achieve, from a linear program.

Its variables are x, how far each site senses; the value; the cost; and r, how far each site is the
top of an unrooted tree. The value stays under the objective's ceilings, and the cost is at least
shares @ (x - r) + prices @ x. Every real plan is a feasible point, whether or not the objective is
monotone.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from motepilot.planning.arrays import Flags, Floats
from motepilot.planning.ceilings import Ceiling
from motepilot.planning.exact import exact, is_small
from motepilot.planning.network import minimum_spanning
from motepilot.planning.objectives import MOST_SITES_FOR_TANGENTS
from motepilot.planning.parent_rows import parent_rows
from motepilot.planning.problem import Plan, Problem
from motepilot.resources import one_blas_thread

#: Relative; above the tolerances of the solver, so that they cannot carry a bound too far.
MARGIN = 1e-6
# Ceilings are taken strictly inside the unit cube.
_INSET = 1e-4
_INFEASIBLE = 2
_MOST_SITES_FOR_PARENTS = 500
# Even when time is up, a first bound is worth this much.
_LEAST_SECONDS = 0.2


@one_blas_thread()
def proven_bound(problem: Problem, plan: Plan | None) -> float | None:
    """Return a floor under the cost for a quota, and otherwise a ceiling over the value.

    It is infinite if the goal cannot be met, and None if the solver fails. `plan` is only a hint.
    """
    if not is_small(problem):
        return relaxed_bound(problem, plan)
    optimum = exact(problem)
    return problem.goal.hopeless if optimum is None else problem.goal.figure_of(optimum)


def relaxed_bound(problem: Problem, plan: Plan | None = None) -> float | None:
    goal, sites, size = problem.goal, problem.sites, problem.objective.size
    if size > MOST_SITES_FOR_TANGENTS and goal.count is not None:
        [(offset, slopes)] = problem.objective.ceilings(np.full(size, goal.count / size))
        return offset + float(np.sort(slopes[sites])[-goal.count :].sum()) * (1 + MARGIN)
    program = Relaxation(problem)
    if size > MOST_SITES_FOR_TANGENTS:
        return program.tighten(1)
    if plan is not None:
        program.ceilings += online_ceilings(problem, plan.sensors)
    # Each round factorises (n, n) matrices, so large instances get fewer.
    bound = program.tighten(int(np.clip(1400 // size, 2, 20)))
    has_tree = goal.count is None and len(sites) > 1 and problem.has_links
    if has_tree and len(sites) <= _MOST_SITES_FOR_PARENTS and not problem.deadline.passed:
        program.model_parents()
        tighter = program.tighten(min(_MOST_SITES_FOR_PARENTS // len(sites), 3))
        return bound if tighter is None else tighter
    return bound


def online_ceilings(problem: Problem, sensors: Sequence[int]) -> list[Ceiling]:
    """Return the online bound at `sensors`, if the objective is submodular.

    F(A) <= F(B) + the gains at B of A minus B - the least gains of B minus A. This is Proposition 8
    of Krause, Singh and Guestrin, with the last term, which is computed, for their assumed epsilon.
    """
    objective, chosen = problem.objective, list(sensors)
    if not objective.submodular:
        return []
    others = np.setdiff1d(problem.sites, chosen)
    slopes = np.zeros(objective.size)
    slopes[problem.sites] = objective.least_gains(problem.sites)
    slopes[others] = objective.selection_of(chosen).gains(others)
    return [Ceiling(objective.value(chosen) - slopes[chosen].sum(), slopes)]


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

    def __init__(self, problem: Problem) -> None:
        self.ceilings: list[Ceiling] = []
        self._problem = problem
        goal, sites, size = problem.goal, problem.sites, len(problem.sites)
        self._near = np.zeros(problem.objective.size)
        self._near[sites] = 0.25 if goal.count is None else goal.count / size
        shares, prices = cost_shares(problem), problem.network.prices[sites]
        # The solver's tolerances are absolute, so value and cost are brought to the order of 1.
        self._value_unit = float(problem.objective.values(sites[:, np.newaxis]).max()) or 1.0
        self._cost_unit = float(np.median(shares + prices)) or 1.0
        self._blocks: list[tuple[sparse.csr_array, Floats]] = []

        ones, zeros, rooted = np.ones(size), np.zeros(size), problem.base is not None
        self._add([ones, -ones], [goal.count or size, -(goal.count or 1)])
        self._add([sites != problem.base], [problem.max_motes - rooted])
        self._add(*problem.limits.inequalities(sites))
        self._add([np.r_[zeros, 0, 0, ones]], [float(not rooted)])
        each = sparse.eye_array(size, format="csr")
        self._add(sparse.hstack([-each, sparse.csr_array((size, 2)), each]), zeros)
        self._add([np.r_[shares + prices, 0, -self._cost_unit, -shares] / self._cost_unit], [0])

    def exclude(self, sensing: Flags) -> None:
        """Rule out one set of sensors."""
        self._add([np.where(sensing, 1.0, -1.0)], [sensing.sum() - 1])

    def model_parents(self) -> None:
        """Add `parent_rows`, which make each solution far slower."""
        rows, limits = parent_rows(self._problem, self._value_unit, self._cost_unit)
        size = len(self._problem.sites)
        tops = sparse.csr_array((len(limits), size))
        self._add(sparse.hstack([rows[:, : size + 2], tops, rows[:, size + 2 :]]), limits)

    def tighten(self, rounds: int) -> float | None:
        """Solve again and again, with new ceilings near the earlier solutions."""
        problem, near, bound = self._problem, self._near, None
        for done in range(rounds):
            self.ceilings += problem.objective.ceilings(np.clip(near, _INSET, 1 - _INSET))
            if (solution := self.solve()) is None:
                break
            bound, sensing = solution
            near[problem.sites] += (sensing - near[problem.sites]) / (done / 2 + 2.5)
            if problem.deadline.passed or np.isinf(bound):
                break
        return bound

    def solve(self, *, integral: bool = False) -> tuple[float, Floats] | None:
        """Return the bound and how far each site senses; None if the solver gives up."""
        problem, unit = self._problem, self._value_unit
        goal, size = problem.goal, len(problem.sites)
        under = [np.r_[-slopes[problem.sites] / unit, 1] for _, slopes in self.ceilings]
        offsets = np.array([offset / unit for offset, _ in self.ceilings])
        blocks = [*self._blocks, (sparse.csr_array(np.array(under)), offsets)]
        width = max(rows.shape[1] for rows, _ in blocks)
        widened = [
            LinearConstraint(
                sparse.csr_array(
                    (rows.data, rows.indices, rows.indptr), shape=(len(limits), width)
                ),
                ub=limits,
            )
            for rows, limits in blocks
        ]
        value, cost = size, size + 1
        aim, low, high = np.zeros(width), np.zeros(width), np.ones(width)
        low[value], high[value] = goal.least_value / unit * (1 - MARGIN) - MARGIN, np.inf
        high[cost] = goal.most_cost / self._cost_unit
        aim[[value, cost]] = (-1, 0) if goal.quota is None else (0, 1)
        result = milp(
            aim,
            constraints=widened,
            integrality=(np.arange(width) < size) * int(integral),
            bounds=Bounds(low, high),
            options={"mip_rel_gap": 0, "time_limit": max(problem.deadline.left, _LEAST_SECONDS)},
        )
        if result.status == _INFEASIBLE:
            return goal.hopeless, np.ones(size)
        if result.x is None or result.fun is None or not result.success:
            return None
        floor = result.fun - MARGIN * (1 + abs(result.fun))
        bound = -floor * unit if goal.quota is None else max(floor, 0.0) * self._cost_unit
        return float(bound), result.x[:size]

    def _add(self, rows: Any, limits: ArrayLike) -> None:
        """Require rows @ variables <= limits. The rows may leave off later variables."""
        matrix: Any = rows if sparse.issparse(rows) else np.array(rows, dtype=float)
        self._blocks.append((sparse.csr_array(matrix), np.asarray(limits, dtype=float)))
