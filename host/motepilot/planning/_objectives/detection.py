"""Outbreak detection as an objective: each scenario is stopped by the sensor that does so best.

Paper: Krause, Rajagopal, Gupta and Guestrin, "Simultaneous Placement and Scheduling of Sensors",
section 6.3.
"""

from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from motepilot.errors import InputError
from motepilot.planning._core import validation as checked
from motepilot.planning._core.arrays import Floats, Indices, ranges
from motepilot.planning._objectives.objective import LinearBound, Selection, SetFunction

Sparse: TypeAlias = "sparse.csr_array[np.float64, tuple[int, int]]"

_NEARLY_ONE = 1 - 1e-7


class Detection(SetFunction):
    """The sum over scenarios of the most that any sensor saves there. Monotone and submodular.

    `savings` is (sites, scenarios), sparse or dense, and `weights` scales each scenario. With
    savings of 0 and 1 the value is weighted coverage. Time and memory follow the entries above 0.
    """

    submodular = monotone = True

    def __init__(self, savings: Any, weights: ArrayLike = 1.0) -> None:
        table: Any = savings if sparse.issparse(savings) else checked.floats("savings", savings)
        if table.ndim != 2:
            raise InputError(
                "Give savings with a row for each site and a column for each scenario."
            )
        matrix: Sparse = sparse.csr_array(table, dtype=np.float64, copy=True)
        matrix.sum_duplicates()
        checked.amounts("savings", matrix.data, len(matrix.data))
        self.size, self.scenarios = matrix.shape
        weights = checked.amounts("scenario weights", weights, self.scenarios)
        matrix.data *= weights[matrix.indices]
        matrix.eliminate_zeros()
        #: (sites, scenarios), with the weights multiplied in.
        self.savings = matrix
        #: The impact with no sensor. From bare savings: the most that sensors can save.
        self.unwatched = float(self.saved(np.arange(self.size)).sum())

    @classmethod
    def from_impacts(
        cls,
        scenario: ArrayLike,
        site: ArrayLike,
        impact: ArrayLike,
        undetected: ArrayLike,
        probability: ArrayLike | None = None,
        *,
        sites: int | None = None,
    ) -> "Detection":
        """From rows that each give the impact of a scenario if a sensor at a site detects it.

        `undetected` and `probability` have an entry for each scenario; probabilities are scaled
        to a sum of 1, and equal by default. There are `sites` sites, by default all that the rows
        imply. A detection never does more harm than none.
        """
        undetected, impact = (
            checked.floats("undetected", undetected),
            checked.floats("impacts", impact),
        )
        if undetected.ndim != 1 or not len(undetected) or impact.ndim != 1:
            raise InputError("Give a list of impacts, and an undetected impact for each scenario.")
        if not (np.isfinite(undetected).all() and np.isfinite(impact).all()):
            raise InputError("An impact is missing or infinite. Give finite numbers.")
        most_sites = np.inf if sites is None else checked.integer("sites", sites, 1)
        scenario = _checked_indices("scenario", scenario, len(impact), len(undetected))
        site = _checked_indices("site", site, len(impact), most_sites)
        shape = (sites or int(site.max(initial=0)) + 1, len(undetected))
        saved = np.maximum(undetected[scenario] - impact, 0.0)
        savings = sparse.csr_array((saved, (site, scenario)), shape=shape)
        if savings.nnz < len(saved):
            raise InputError("Two rows have the same scenario and site. Keep one of them.")
        shares = checked.amounts(
            "probabilities", 1 if probability is None else probability, shape[1]
        )
        if not shares.any():
            raise InputError("Every scenario has the probability 0. Give some more than that.")
        shares /= shares.sum()
        detection = cls(savings, shares)
        detection.unwatched = float(shares @ undetected)
        return detection

    def saved(self, sensors: Indices) -> Floats:
        """Return what these sensors save in each scenario."""
        _, scenarios, savings = self.entries(sensors)
        best = np.zeros(self.scenarios)
        np.maximum.at(best, scenarios, savings)
        return best

    def surplus(self, levels: Floats, sites: Indices) -> Floats:
        """Return for each site the sum over scenarios of what it saves beyond their `levels`."""
        owners, scenarios, savings = self.entries(sites)
        beyond = savings - levels[scenarios]
        return np.bincount(owners, np.maximum(beyond, 0.0), len(sites)).astype(float, copy=False)

    def values(self, sets: Indices) -> Floats:
        return np.array([self.saved(sensors).sum() for sensors in sets], dtype=float)

    def selection(self) -> Selection:
        return _DetectionSelection(self)

    def levels_at(self, sensing: Floats) -> Floats:
        """Return for each scenario the saving at which fractions of sensors add up to one."""
        ranked = self.ranked
        total = np.r_[0.0, np.cumsum(sensing[ranked.indices])]
        filled = np.searchsorted(total, total[ranked.indptr[:-1]] + _NEARLY_ONE) - 1
        return np.where(filled < ranked.indptr[1:], np.r_[ranked.data, 0.0][filled], 0.0)

    def ceilings(self, near: Floats) -> list[LinearBound]:
        """Any levels give a ceiling."""
        sites = np.arange(self.size)
        return [
            LinearBound(float(each.sum()), self.surplus(each, sites))
            for each in (self.levels_at(near), np.zeros(self.scenarios), self.saved(sites))
        ]

    def least_gains(self, sites: Indices) -> Floats:
        ranked = Detection(self.savings[sites]).ranked
        seconds = np.zeros(self.scenarios)
        contested = np.diff(ranked.indptr) > 1
        seconds[contested] = ranked.data[ranked.indptr[:-1][contested] + 1]
        return self.surplus(seconds, sites)

    @cached_property
    def ranked(self) -> Sparse:
        """(scenarios, sites), each row in falling order of saving; ties in the order of sites."""
        matrix = self.savings.T.tocsr()
        rows = np.repeat(np.arange(self.scenarios), np.diff(matrix.indptr))
        order = np.lexsort((-matrix.data, rows))
        return sparse.csr_array(
            (matrix.data[order], matrix.indices[order], matrix.indptr), shape=matrix.shape
        )

    def entries(self, sites: Indices) -> tuple[Indices, Indices, Floats]:
        """Return these sites' savings as three columns: place in `sites`, scenario and saving."""
        sites = np.asarray(sites, dtype=np.intp)
        starts, ends = self.savings.indptr[sites], self.savings.indptr[sites + 1]
        owners, entries = np.repeat(np.arange(len(sites)), ends - starts), ranges(starts, ends)
        return owners, self.savings.indices[entries].astype(np.intp), self.savings.data[entries]


class _DetectionSelection:
    """Keeps what is saved so far in each scenario."""

    def __init__(self, detection: Detection) -> None:
        self._detection, self.saved = detection, np.zeros(detection.scenarios)

    def gains(self, candidates: Indices) -> Floats:
        return self._detection.surplus(self.saved, candidates)

    def add(self, site: int) -> None:
        self.saved = np.maximum(self.saved, self._detection.saved(np.array([site])))


def _checked_indices(name: str, indices: ArrayLike, rows: int, size: float) -> Indices:
    array = checked.floats(f"{name} indices", indices)
    if array.shape != (rows,):
        raise InputError(f"There are {rows} impacts. Give as many {name} indices.")
    for index in array[~((array >= 0) & (array < size) & (array == np.floor(array)))][:1]:
        raise InputError(f"There is no {name} {index:g}. Count them from 0.")
    return array.astype(np.intp)
