"""A proven limit on what any plan can achieve, from a linear program.

Its variables are x, how far each site senses; r, how far it is the top of an unrooted tree; and
the value. The value stays under the objective's ceilings, and the cost is at least
shares @ (x - r) + prices @ x. Every real plan is a feasible point, whether or not the objective is
monotone.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from motepilot.planning.arrays import Flags, Floats
from motepilot.planning.ceilings import Ceiling
from motepilot.planning.exact import exact, is_small
from motepilot.planning.network import minimum_spanning
from motepilot.planning.problem import Plan, Problem

#: Relative; above the tolerances of the solver, so that they cannot carry a bound too far.
MARGIN = 1e-6
# Ceilings are taken strictly inside the unit cube.
_INSET = 1e-4
_INFEASIBLE = 2


def proven_bound(problem: Problem, plan: Plan | None) -> float | None:
    """Return a floor under the cost for a quota, and otherwise a ceiling over the value.

    It is infinite if the goal cannot be met, and None if the solver fails. `plan` is only a hint.
    """
    if not is_small(problem):
        return relaxed_bound(problem, plan)
    optimum = exact(problem)
    return problem.goal.hopeless if optimum is None else problem.goal.figure_of(optimum)


def relaxed_bound(problem: Problem, plan: Plan | None = None) -> float | None:
    program = Relaxation(problem)
    if plan is not None:
        program.ceilings += online_ceilings(problem, plan.sensors)
    # Each round factorises (n, n) matrices, so large instances get fewer.
    return program.tighten(int(np.clip(2400 // problem.objective.size, 2, 20)))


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
    """The program for one problem. Ceilings may be added between solutions."""

    def __init__(self, problem: Problem) -> None:
        self.ceilings: list[Ceiling] = []
        self._problem = problem
        goal, sites = problem.goal, problem.sites
        shares, prices = cost_shares(problem), problem.network.prices[sites]
        ones, zeros = np.ones(len(sites)), np.zeros(len(sites))
        # The solver's tolerances are absolute, so value and cost are brought to the order of 1.
        self._value_unit = float(problem.objective.values(sites[:, np.newaxis]).max()) or 1.0
        self._cost_unit = float(np.median(shares + prices)) or 1.0
        self._cost = np.r_[shares + prices, -shares, 0] / self._cost_unit
        self._value = np.r_[zeros, zeros, 1]
        sensors = np.r_[ones, zeros, 0]
        self._rows = [
            (np.r_[zeros, ones, 0], float(problem.base is None)),
            (sensors, goal.count or len(sites)),
            (-sensors, -(goal.count or 1)),
            (
                np.r_[sites != problem.base, zeros, 0],
                problem.max_motes - (problem.base is not None),
            ),
        ]
        if goal.quota is not None:
            least = goal.least_value / self._value_unit
            self._rows.append((-self._value, MARGIN - least * (1 - MARGIN)))
        if np.isfinite(goal.most_cost):
            self._rows.append((self._cost, goal.most_cost / self._cost_unit))
        senses, tops = (sparse.eye_array(len(sites), len(sensors), k=k) for k in (0, len(sites)))
        rows, limits = problem.limits.inequalities(sites)
        self._fixed = LinearConstraint(
            sparse.vstack([tops - senses, rows @ senses]), ub=np.r_[zeros, limits]
        )

    def exclude(self, sensing: Flags) -> None:
        """Rule out one set of sensors."""
        row = np.r_[np.where(sensing, 1.0, -1.0), np.zeros(len(sensing) + 1)]
        self._rows.append((row, sensing.sum() - 1))

    def tighten(self, rounds: int) -> float | None:
        """Solve again and again, with new ceilings near the earlier solutions."""
        problem, bound = self._problem, None
        count, sites = problem.goal.count, problem.sites
        near = np.zeros(problem.objective.size)
        near[sites] = 0.25 if count is None else count / len(sites)
        for done in range(rounds):
            self.ceilings += problem.objective.ceilings(np.clip(near, _INSET, 1 - _INSET))
            if (solution := self.solve()) is None:
                break
            bound, sensing = solution
            near[sites] += (sensing - near[sites]) / (done / 2 + 2.5)
            if problem.deadline.passed:
                break
        return bound

    def solve(self, *, integral: bool = False) -> tuple[float, Floats] | None:
        """Return the bound and how far each site senses; None if the solver gives up."""
        problem, unit = self._problem, self._value_unit
        goal, size = problem.goal, len(problem.sites)
        rows = self._rows + [
            (np.r_[-slopes[problem.sites] / unit, np.zeros(size), 1], offset / unit)
            for offset, slopes in self.ceilings
        ]
        result = milp(
            -self._value if goal.quota is None else self._cost,
            constraints=[
                LinearConstraint([row for row, _ in rows], ub=[limit for _, limit in rows]),
                self._fixed,
            ],
            integrality=(np.arange(2 * size + 1) < size) * int(integral),
            bounds=Bounds(np.r_[np.zeros(2 * size), -np.inf], np.r_[np.ones(2 * size), np.inf]),
            options={"mip_rel_gap": 0, "time_limit": problem.deadline.left} if integral else {},
        )
        if result.status == _INFEASIBLE:
            return goal.hopeless, np.ones(size)
        if result.x is None or result.fun is None or not result.success:
            return None
        floor = result.fun - MARGIN * (1 + abs(result.fun))
        bound = -floor * unit if goal.quota is None else max(floor, 0.0) * self._cost_unit
        return float(bound), result.x[:size]
