"""The value of every set that is one addition, drop or swap away from some sensors."""

from functools import lru_cache
from typing import Self

import numpy as np

from motepilot.planning._core.arrays import NOBODY, Floats, Indices, Sensors, changed
from motepilot.planning._objectives.detection import Detection
from motepilot.planning._objectives.gaussian import Gaussian
from motepilot.planning._objectives.objective import SetFunction

_CACHE_BYTES = 2**26
# A search often comes back to a recent slot, so this many tables are kept if they fit.
_SMALL_TABLES = 256
# A variance can round to this or below only at a sensor's own site, whose entry is discarded.
_TINY = 1e-100


class SwapTable:
    """Serves any objective, and a Gaussian one or a `Detection` fast."""

    def __init__(self, objective: SetFunction) -> None:
        self.objective = objective
        #: `additions(sensors)` is the last row of `table(sensors)`. Do not write to it.
        self.additions = lru_cache(_CACHE_BYTES // (8 * objective.size))(self._additions)
        self._small_table = lru_cache(_SMALL_TABLES)(self._rows)

    def __reduce__(self) -> tuple[type[Self], tuple[SetFunction]]:
        """A worker gets the objective alone, and builds its own cache."""
        return type(self), (self.objective,)

    def value(self, sensors: Sensors) -> float:
        return float(self.additions(sensors)[NOBODY])

    def gains(self, sensors: Sensors) -> Floats:
        """Return what each site would add: -inf for those that are there."""
        values = self.additions(sensors)
        return np.asarray(values[:NOBODY] - values[NOBODY])

    def table(self, sensors: Sensors) -> Floats:
        """Return the value when `sensors[row]` leaves and the site `column` joins.

        There is one more row and one more column, for NOBODY. The sensors' own columns are -inf.
        """
        if 8 * (len(sensors) + 1) * self.objective.size * _SMALL_TABLES <= _CACHE_BYTES:
            return self._small_table(sensors).copy()
        return self._rows(sensors)

    def work(self, sensors: int) -> float:
        """Return about how many arithmetic operations a table takes."""
        objective, entries = self.objective, sensors * self.objective.size
        if isinstance(objective, Detection):
            return 4.0 * objective.savings.nnz + 20 * entries
        if isinstance(objective, Gaussian):
            return len(objective.weights) * (sensors + 40) * entries / 2
        return 2e4 * entries  # Each is a call of Python code.

    def _additions(self, sensors: Sensors) -> Floats:
        return np.asarray(self._rows(sensors, drops=False)[NOBODY])

    def _rows(self, sensors: Sensors, drops: bool = True) -> Floats:
        objective, chosen = self.objective, np.array(sensors, dtype=np.intp)
        rows = np.zeros((len(chosen) * drops + 1, objective.size + 1))
        if isinstance(objective, Detection):
            from motepilot.planning._objectives.swap_kernel import detection_rows

            savings = [(m.indptr, m.indices, m.data) for m in (objective.savings, objective.ranked)]
            rows = detection_rows(savings[0], savings[1], chosen, drops)
        elif isinstance(objective, Gaussian):
            squares = getattr(objective, "squares", [None] * len(objective.weights))
            for weight, *terms in zip(objective.weights, objective.matrices, squares, strict=True):
                rows += weight * _gaussian_rows(terms[0], terms[1], chosen, drops)
        else:
            others = np.delete(np.arange(objective.size), chosen)
            for row, leaving in zip(rows, [*sensors * drops, NOBODY], strict=True):
                rest = changed(sensors, leaving, NOBODY)
                row[others] = objective.selection_of(rest).gains(others)
                row += objective.value(rest)
        rows[:, chosen] = -np.inf
        return rows


def _gaussian_rows(matrix: Floats, square: Floats | None, chosen: Indices, drops: bool) -> Floats:
    """For log det M[A, A], or with `square` = M diag(importance) M for the variance explained.

    It conditions on the s sensors once, in O(s^2 n). Dropping one is then a change of rank one.
    """
    cross = matrix[chosen]
    precision = np.linalg.inv(cross[:, chosen])
    regression = precision @ cross
    variances = matrix.diagonal() - np.einsum("ij,ij->j", regression, cross)
    droppable = slice(None if drops else 0)
    pivots = precision.diagonal()[droppable, np.newaxis]
    # Without sensor i, the remaining covariance grows by outer(regression[i], returned[i]).
    returned = regression[droppable] / pivots
    variances = np.maximum(_above(variances, returned * regression[droppable]), _TINY)
    rows = np.zeros((len(variances), len(matrix) + 1))
    if square is None:
        rows[:, :NOBODY] = np.log(variances)
        rows[:NOBODY] += np.log(pivots)
        return np.asarray(rows - np.linalg.slogdet(precision)[1])

    square_cross = square[chosen]
    block = square_cross[:, chosen]
    residual = square_cross - block @ regression
    explained = square.diagonal() - np.einsum("ij,ij->j", regression, square_cross + residual)
    weighted = precision @ block
    own = np.einsum("ij,ij->i", weighted, precision)[droppable, np.newaxis]
    growth = returned * (2 * precision[droppable] @ residual + returned * own)
    rows[:, :NOBODY] = _above(explained, growth) / variances
    rows[:NOBODY] -= own / pivots
    return np.asarray(rows + weighted.trace())


def _above(row: Floats, changes: Floats) -> Floats:
    """Return `row` with each of the `changes` added, and last `row` itself."""
    return np.concatenate([row + changes, row[np.newaxis]])
