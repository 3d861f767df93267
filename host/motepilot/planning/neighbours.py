"""The value of every set that is one addition, drop or swap away from some sensors."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.detection import Detection
from motepilot.planning.objectives import Layers, Objective

#: Of a plan or of one slot, in rising order.
Sensors = tuple[int, ...]
#: As a row or column of a table: no sensor leaves, or none joins.
NOBODY = -1

_CACHE_BYTES = 2**26
# A search often comes back to a recent slot, so this many tables are kept if they fit.
_SMALL_TABLES = 256
# A variance can round to this or below only at a sensor's own site, whose entry is discarded.
_TINY = 1e-100


def changed(sensors: Sensors, leaving: int, joining: int) -> Sensors:
    return tuple(sorted({*sensors, joining} - {leaving, NOBODY}))


class Neighbours:
    """Serves any objective, slowly. `neighbours_for` picks a faster subclass if there is one."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        #: `additions(sensors)` is the last row of `table(sensors)`. Do not write to it.
        self.additions = lru_cache(_CACHE_BYTES // (8 * objective.size))(self._additions)
        self._small_table = lru_cache(_SMALL_TABLES)(self._table)

    def __reduce__(self) -> tuple[Callable[[Objective], "Neighbours"], tuple[Objective]]:
        """A worker gets the objective alone, and builds its own cache."""
        return neighbours_for, (self.objective,)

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
        return self._table(sensors)

    def work(self, sensors: int) -> float:
        """Return about how many arithmetic operations a table takes."""
        return 10.0 * (sensors * self.objective.size) ** 2

    def _table(self, sensors: Sensors) -> Floats:
        table = self._rows(sensors, drops=True)
        table[:, list(sensors)] = -np.inf
        return table

    def _additions(self, sensors: Sensors) -> Floats:
        row: Floats = self._rows(sensors, drops=False)[NOBODY]
        row[list(sensors)] = -np.inf
        return row

    def _rows(self, sensors: Sensors, *, drops: bool) -> Floats:
        leavers = [*sensors, NOBODY] if drops else [NOBODY]
        rows = np.zeros((len(leavers), self.objective.size + 1))
        others = np.setdiff1d(np.arange(self.objective.size), sensors)
        for row, leaving in zip(rows, leavers, strict=True):
            rest = changed(sensors, leaving, NOBODY)
            row[others] = self.objective.selection_of(rest).gains(others)
            row += self.objective.value(rest)
        return rows


class _Gaussian(Neighbours):
    """Conditions on the s sensors once, in O(s^2 n). Dropping one is then a change of rank one."""

    def __init__(self, objective: Objective, layers: Layers) -> None:
        super().__init__(objective)
        self._layers = layers
        importance = layers.importance
        self._squares = [
            (matrix * importance) @ matrix if len(importance) else None
            for matrix in layers.matrices
        ]

    def work(self, sensors: int) -> float:
        return len(self._squares) * (sensors + 40) * sensors * self.objective.size / 2

    def _rows(self, sensors: Sensors, *, drops: bool) -> Floats:
        chosen = np.array(sensors, dtype=np.intp)
        total = np.zeros((len(chosen) * drops + 1, self.objective.size + 1))
        matrices, weights, *_ = self._layers
        for matrix, weight, square in zip(matrices, weights, self._squares, strict=True):
            total += weight * _gaussian_rows(matrix, square, chosen, drops=drops)
        return total


def _gaussian_rows(
    matrix: Floats, square: Floats | None, chosen: Indices, *, drops: bool
) -> Floats:
    """For log det M[A, A], or with `square` = M diag(importance) M for the variance explained."""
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


class _Detecting(Neighbours):
    """Reads only the savings that beat a scenario's second-best sensor."""

    def __init__(self, detection: Detection) -> None:
        super().__init__(detection)
        self._savings, self._ranked = detection.savings, detection.ranked

    def work(self, sensors: int) -> float:
        return 4.0 * self._ranked.nnz + 20 * sensors * self.objective.size

    def _rows(self, sensors: Sensors, *, drops: bool) -> Floats:
        from motepilot.planning.neighbours_kernel import detection_rows

        by_site, ranked = self._savings, self._ranked
        return detection_rows(
            (by_site.indptr, by_site.indices, by_site.data),
            (ranked.indptr, ranked.indices, ranked.data),
            np.array(sensors, dtype=np.intp),
            drops,
        )


def neighbours_for(objective: Objective) -> Neighbours:
    if isinstance(objective, Detection):
        return _Detecting(objective)
    layers = objective.layers()
    return _Gaussian(objective, layers) if layers.working.all() else Neighbours(objective)
