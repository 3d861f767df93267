"""The integer program of detection, by Benders cuts and HiGHS.

It has a variable for each site and one for each scenario, where the textbook's has one for each
pair. For any level, a scenario saves at most that level plus what each sensor saves beyond it.
Only the levels that solutions reach become rows.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.bounds import MARGIN
from motepilot.planning.deadline import Deadline
from motepilot.planning.detection import Detection
from motepilot.planning.limits import Limits
from motepilot.planning.problem import Goal

# Without a time limit, work is limited by counts, so that no answer depends on the machine.
_MOST_NODES, _MOST_ROUNDS = 1000, 20
_FRACTIONAL_ROUNDS = 8
_INFEASIBLE = 2
# HiGHS stops at an absolute gap of 1e-6, so the objective is made this large.
_OBJECTIVE_SIZE = 1e5


@dataclass(frozen=True)
class Solved:
    #: The solution of each round. Those before the last may miss a quota.
    choices: list[list[int]]
    #: Over the value, or for a quota under the price. None if there was no time for one.
    bound: float | None
    #: Whether the last choice is optimal or, if the bound is hopeless, that none is.
    proven: bool


class Program:
    """Chooses among `free` sites, beside those that are `taken`, for any goal on prices alone."""

    def __init__(
        self,
        detection: Detection,
        goal: Goal,
        taken: Indices,
        free: Indices,
        limits: Limits | None = None,
        prices: Floats | None = None,
    ) -> None:
        self._goal, self._sites, self._taken = goal, np.r_[taken, free], len(taken)
        self._floor = detection.saved(taken)
        owners, scenarios, savings = detection.entries(self._sites)
        beyond = np.maximum(savings - self._floor[scenarios], 0.0)
        shape = (len(self._sites), detection.scenarios)
        self._rest = Detection(sparse.csr_array((beyond, (owners, scenarios)), shape=shape))
        #: The most that each scenario can still save. Its variable is the share of that.
        self._tops = self._rest.saved(np.arange(len(self._sites)))
        self._prices = np.zeros(len(self._sites)) if prices is None else prices[self._sites]
        self._levels: list[Floats] = []
        self._rows = self._goal_rows(limits)
        self._add_cuts(np.zeros(detection.scenarios))

    def limit_motes(self, most: int, base: int | None) -> None:
        """The base is one of them, whether or not it senses."""
        others = np.r_[self._sites != base, np.zeros(len(self._tops))]
        self._rows.append(LinearConstraint(others, ub=most - (base is not None)))

    def solve(self, hints: Sequence[Floats], deadline: Deadline) -> Solved:
        """`hints` are what each scenario saves in choices that are likely to be near the best."""
        for levels in hints:
            self._add_cuts(np.maximum(levels - self._floor, 0.0))
        choices: list[list[int]] = []
        bound, integral, rounds = None, False, 0
        while not deadline.passed and (rounds < _MOST_ROUNDS or deadline.left < np.inf):
            rounds += 1
            result, found = self._run(integral, deadline)
            if result.status == _INFEASIBLE:
                return Solved(choices, self._goal.hopeless, proven=True)
            if found is not None:
                bound = found
            if result.x is None:
                break
            sensing, shares = np.split(result.x, [len(self._sites)])
            if whole := integral or np.abs(sensing - sensing.round()).max() < 1e-9:
                sensing = sensing.round()
                choices.append(sorted(self._sites[sensing > 0].tolist()))
            if not result.success:
                break
            exact = not self._add_cuts(self._rest.levels_at(sensing), (sensing, shares))
            if whole and exact:
                return Solved(choices, bound, proven=True)
            integral |= exact or rounds >= _FRACTIONAL_ROUNDS
        return Solved(choices, bound, proven=False)

    def _run(self, integral: bool, deadline: Deadline) -> tuple[Any, float | None]:
        sites, scenarios = len(self._sites), len(self._tops)
        for_value = self._goal.quota is None
        aim = np.r_[self._prices * (not for_value), -self._tops * for_value]
        unit = float(np.abs(aim).sum()) / _OBJECTIVE_SIZE or 1.0
        patience = {"node_limit": _MOST_NODES} if deadline.left == np.inf else {}
        options: Any = {"mip_rel_gap": 0, "time_limit": deadline.left, **patience}
        result = milp(
            aim / unit,
            constraints=self._rows,
            integrality=(np.arange(sites + scenarios) < sites) * int(integral),
            bounds=Bounds(1.0 * (np.arange(sites + scenarios) < self._taken), 1),
            options=options,
        )
        least = result.fun if result.success else result.mip_dual_bound
        if least is None or not np.isfinite(least):
            return result, None
        least = (least - MARGIN * abs(least)) * unit
        return result, float(self._floor.sum() - least if for_value else least)

    def _goal_rows(self, limits: Limits | None) -> list[LinearConstraint]:
        goal, sites = self._goal, len(self._sites)
        nothing = np.zeros(len(self._tops))
        counting = np.r_[np.ones(sites), nothing]
        rows = [LinearConstraint(counting, goal.count or 1, goal.count or sites)]
        if goal.budget is not None:
            unit = goal.budget / _OBJECTIVE_SIZE or 1.0
            outlay = np.r_[self._prices, nothing] / unit
            rows.append(LinearConstraint(outlay, ub=goal.most_cost / unit))
        if goal.quota is not None:
            unit = goal.quota / _OBJECTIVE_SIZE or 1.0
            lacking = (goal.least_value - self._floor.sum()) / unit
            rows.append(LinearConstraint(np.r_[np.zeros(sites), self._tops] / unit, lacking))
        if limits is not None and limits.exclusive:
            matrix, most = limits.inequalities(self._sites)
            parts = matrix.data, matrix.indices, matrix.indptr
            widened = sparse.csr_array(parts, shape=(len(most), len(counting)))
            rows.append(LinearConstraint(widened, ub=most))
        return rows

    def _add_cuts(self, levels: Floats, solution: tuple[Floats, Floats] | None = None) -> bool:
        """Add the cuts that are new and, given a solution, that it breaks. Say if there are any."""
        new = levels < self._tops
        for earlier in self._levels:
            new &= levels != earlier
        chosen = np.flatnonzero(new)
        rows = self._rest.ranked[chosen]
        tops, lengths = self._tops[chosen], np.diff(rows.indptr)
        beyond = np.maximum(rows.data - np.repeat(levels[chosen], lengths), 0.0)
        rows.data = beyond / np.repeat(tops, lengths)
        rows.eliminate_zeros()
        most = levels[chosen] / tops
        if solution is not None:
            broken = np.flatnonzero(solution[1][chosen] > most + rows @ solution[0] + 1e-10)
            chosen, rows, most = chosen[broken], rows[broken], most[broken]
        if len(chosen):
            own = sparse.eye_array(len(levels), format="csr")[chosen]
            self._rows.append(LinearConstraint(sparse.hstack([-rows, own], format="csr"), ub=most))
            self._levels.append(np.where(np.isin(np.arange(len(new)), chosen), levels, np.nan))
        return bool(len(chosen))
