"""A proven limit on what any plan can achieve, from a linear program.

Its variables are x, how far each site senses; r, how far it is the top of an unrooted tree; and
the value. The value stays under the objective's ceilings, and the cost is at least
shares @ (x - r). Every real plan is a feasible point, whether or not the objective is monotone.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from motepilot.planning.arrays import Floats
from motepilot.planning.ceilings import Ceiling
from motepilot.planning.exact import MOST_SITES, exact
from motepilot.planning.network import minimum_spanning
from motepilot.planning.problem import Problem

# Relative; above the tolerances of the solver, so that they cannot carry a bound too far.
_MARGIN = 1e-6
# Ceilings are taken strictly inside the unit cube.
_INSET = 1e-4
_INFEASIBLE = 2


def proven_bound(problem: Problem) -> float | None:
    """Return a floor under the cost for a quota, and otherwise a ceiling over the value.

    It is infinite if the quota cannot be met, and None if the solver fails.
    """
    if len(problem.sites) > MOST_SITES:
        return relaxed_bound(problem)
    optimum = exact(problem)
    return np.inf if optimum is None else problem.goal.figure_of(optimum)


def relaxed_bound(problem: Problem) -> float | None:
    """Solve the program again and again, with new ceilings near its earlier solutions."""
    size = problem.objective.matrices.shape[1]
    shares = cost_shares(problem)
    near = np.zeros(size)
    near[problem.sites] = 0.25 if problem.goal.count is None else problem.goal.count / len(shares)
    ceilings: list[Ceiling] = []
    bound = None
    # Each round factorises (n, n) matrices, so large instances get fewer.
    for done in range(int(np.clip(2400 // size, 2, 20))):
        ceilings += problem.objective.ceilings(np.clip(near, _INSET, 1 - _INSET))
        solution = _solve(problem, shares, ceilings)
        if solution is None:
            break
        bound, sensing = solution
        near[problem.sites] += (sensing - near[problem.sites]) / (done / 2 + 2.5)
    return bound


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


def _solve(
    problem: Problem, shares: Floats, ceilings: list[Ceiling]
) -> tuple[float, Floats] | None:
    goal, size = problem.goal, len(shares)
    # The solver's tolerances are absolute, so value and cost are brought to the order of 1.
    value_unit = float(problem.objective.values(problem.sites[:, np.newaxis]).max()) or 1.0
    cost_unit = float(np.median(shares)) or 1.0
    ones, zeros = np.ones(size), np.zeros(size)
    cost = np.r_[shares, -shares, 0] / cost_unit
    value = np.r_[zeros, zeros, 1]
    sensors = np.r_[ones, zeros, 0]
    limits = [
        (np.r_[-slopes[problem.sites] / value_unit, zeros, 1], offset / value_unit)
        for offset, slopes in ceilings
    ]
    limits.append((np.r_[zeros, ones, 0], float(problem.base is None)))
    limits += [(sensors, goal.count or problem.max_motes), (-sensors, -(goal.count or 1))]
    if goal.quota is not None:
        limits.append((-value, _MARGIN - goal.least_value / value_unit * (1 - _MARGIN)))
    if np.isfinite(goal.most_cost):
        limits.append((cost, goal.most_cost / cost_unit))
    top_senses = sparse.eye_array(size, 2 * size + 1, k=size) - sparse.eye_array(size, 2 * size + 1)
    result = milp(
        -value if goal.quota is None else cost,
        constraints=[
            LinearConstraint([row for row, _ in limits], ub=[limit for _, limit in limits]),
            LinearConstraint(top_senses, ub=0),
        ],
        bounds=Bounds(np.r_[zeros, zeros, -np.inf], np.r_[ones, ones, np.inf]),
    )
    if result.status == _INFEASIBLE and goal.quota is not None:
        return np.inf, ones
    if result.x is None or result.fun is None or not result.success:
        return None
    floor = result.fun - _MARGIN * (1 + abs(result.fun))
    bound = -floor * value_unit if goal.quota is None else max(floor, 0.0) * cost_unit
    return float(bound), result.x[:size]
