"""Linear and integer programs with named blocks of variables, solved by the HiGHS inside SciPy."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from motepilot.planning._core.arrays import Floats, Indices

#: Relative; above the tolerances of the solver, so that they cannot carry a bound too far.
MARGIN = 1e-6
_INFEASIBLE = 2


class Answer(NamedTuple):
    #: By block. Empty if no solution was found.
    values: dict[str, Floats]
    #: Under the minimum: inf if there is no solution, and -inf if nothing is known.
    floor: float
    solved: bool


class Program:
    """Variables and rows may be added between solutions."""

    def __init__(self) -> None:
        self._blocks: dict[str, Indices] = {}
        self._ranges = np.empty((2, 0))
        self._entries: list[tuple[Any, Any, Any]] = []
        self._limits = np.empty((2, 0))

    def add(self, name: str, count: int, low: ArrayLike = 0.0, high: ArrayLike = 1.0) -> None:
        self._blocks[name] = self._ranges.shape[1] + np.arange(count)
        self._ranges = np.c_[self._ranges, [np.full(count, low), np.full(count, high)]]

    def require(self, low: ArrayLike = -np.inf, high: ArrayLike = np.inf, **terms: Any) -> None:
        """Add rows: the sum of each matrix times its block lies from `low` to `high`."""
        for name, term in terms.items():
            part = sparse.coo_array(term if np.ndim(term) == 2 else np.atleast_2d(term))
            rows, height = part.row + self._limits.shape[1], part.shape[0]
            self._entries.append((part.data.astype(float), rows, self._blocks[name][part.col]))
        self._limits = np.c_[self._limits, [np.full(height, low), np.full(height, high)]]

    def minimise(
        self,
        seconds: float,
        integral: Iterable[str] = (),
        nodes: int | None = None,
        **aim: ArrayLike,
    ) -> Answer:
        """Give up after so many `seconds`, or `nodes` of branch and bound."""
        costs, whole = np.zeros(self._ranges.shape[1]), np.zeros(self._ranges.shape[1], np.intp)
        for name, cost in aim.items():
            costs[self._blocks[name]] = cost
        for name in integral:
            whole[self._blocks[name]] = 1
        data, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        where = rows.astype(np.int32), columns.astype(np.int32)
        matrix = sparse.csc_array((data, where), shape=(self._limits.shape[1], len(costs)))
        options: Any = {"mip_rel_gap": 0, "time_limit": seconds, "node_limit": nodes}
        rules, ranges = LinearConstraint(matrix, *self._limits), Bounds(*self._ranges)
        result = milp(costs, constraints=rules, integrality=whole, bounds=ranges, options=options)
        if result.x is None:
            return Answer({}, np.inf if result.status == _INFEASIBLE else -np.inf, solved=False)
        floor = result.fun if result.success else result.mip_dual_bound
        values = {name: result.x[block] for name, block in self._blocks.items()}
        return Answer(values, -np.inf if floor is None else float(floor), result.success)
