"""What a set of sensors is worth. Planners know an objective only through `Objective`.

Each takes one (n, n) covariance, or an (m, n, n) stack with a weight for each: the stack holds
channels, or models of which any may be the true one.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.linalg import blas

from motepilot.planning.arrays import Flags, Floats, Indices
from motepilot.planning.ceilings import (
    Ceiling,
    log_determinant_ceiling,
    variance_ceiling,
    weighted_sum,
)
from motepilot.planning.precision import with_precisions

#: A tangent takes several factorisations of a whole matrix. On more sites there is none.
MOST_SITES_FOR_TANGENTS = 1000
# Numbers that stay in a cache.
_CACHED = 2**16
_MANY_SENSORS, _PREPARED_SITES = 256, 96


class Selection(Protocol):
    """A set of sensors that grows from nothing, at far less cost than valuing each set anew."""

    def gains(self, candidates: Indices) -> Floats:
        """Return what each candidate, none of them chosen yet, would add alone."""

    def add(self, site: int) -> None: ...


class Layers(NamedTuple):
    """An objective as the compiled search takes it: a weighted sum with one term per matrix."""

    matrices: Floats
    weights: Floats
    #: (m, n): whether a sensor at the site counts in the term.
    working: Flags
    #: Of each site, if a term is the variance explained. Empty if it is a log determinant.
    importance: Floats


class Objective(ABC):
    """A function of a set of sites that is 0 for the empty set. It need not be monotone."""

    #: The number of sites.
    size: int
    submodular: bool

    @abstractmethod
    def values(self, sets: Indices) -> Floats:
        """Return the value of each row of an (m, k) array of sites."""

    @abstractmethod
    def selection(self) -> Selection: ...

    @abstractmethod
    def ceilings(self, near: Floats) -> list[Ceiling]:
        """Return linear functions that no set's value exceeds.

        They are tightest for sets that hold each site about as often as `near` says, in (0, 1).
        """

    @abstractmethod
    def least_gains(self, sites: Indices) -> Floats:
        """Return for each of `sites` a floor under what it adds to any set of the others."""

    @abstractmethod
    def layers(self) -> Layers: ...

    def value(self, sensors: Iterable[int]) -> float:
        return float(self.values(np.array([sorted(sensors)], dtype=np.intp))[0])

    def selection_of(self, sensors: Iterable[int]) -> Selection:
        selection = self.selection()
        for site in sensors:
            selection.add(site)
        return selection


class _LogDeterminants(Objective):
    """A weighted sum of log det M[A, A] over positive definite matrices."""

    submodular = True

    def __init__(self, matrices: Floats, weights: Floats) -> None:
        self._matrices, self._weights, self.size = matrices, weights, matrices.shape[1]

    def values(self, sets: Indices) -> Floats:
        logs = [np.linalg.slogdet(_blocks(each, sets))[1] for each in self._matrices]
        return np.asarray(np.maximum(self._weights @ np.reshape(logs, (len(logs), len(sets))), 0.0))

    def selection(self) -> Selection:
        return _CholeskySelection(self._matrices, self._weights)

    def ceilings(self, near: Floats) -> list[Ceiling]:
        # By submodularity, sensors are worth at most the sum of what each is worth alone.
        alone = Ceiling(0.0, self.selection().gains(np.arange(self.size)))
        if self.size > MOST_SITES_FOR_TANGENTS:
            return [alone]
        terms = [log_determinant_ceiling(each, near) for each in self._matrices]
        return [weighted_sum(terms, self._weights), alone]

    def least_gains(self, sites: Indices) -> Floats:
        inverses = np.linalg.inv(self._matrices[:, sites][:, :, sites])
        return np.asarray(-self._weights @ np.log(inverses.diagonal(axis1=1, axis2=2)))

    def layers(self) -> Layers:
        working = np.ones(self._matrices.shape[:2], dtype=bool)
        return Layers(self._matrices, self._weights, working, np.empty(0))


class Information(_LogDeterminants):
    """I(A; V minus A) in nats: submodular, and 0 again once every site senses.

    With C the correlation matrix it is (log det C[A, A] + log det inv(C)[A, A]) / 2, so no
    determinant is larger than the set of sensors.
    """

    def __init__(
        self, covariance: Floats, weights: Floats | None = None, paired: Floats | None = None
    ) -> None:
        """`paired` is `with_precisions` of the covariance, if that is at hand."""
        stack, weights = _stacked(covariance, weights)
        matrices = with_precisions(stack) if paired is None else paired
        super().__init__(matrices, np.tile(weights / 2, 2))


class Entropy(_LogDeterminants):
    """H(A) in nats, less for each sensor the least entropy that any site has given all others.

    The subtraction leaves the order of sets of one size alone, and makes the value monotone and
    free of the readings' unit, as a quota needs.
    """

    def __init__(self, covariance: Floats, weights: Floats | None = None) -> None:
        stack, weights = _stacked(covariance, weights)
        sharpest = np.linalg.inv(stack).diagonal(axis1=1, axis2=2).max(axis=1)
        super().__init__(stack * sharpest[:, np.newaxis, np.newaxis], weights / 2)


class VarianceReduction(Objective):
    """The variance that the sensors explain, as a mean over all sites, their own included.

    The mean is weighted by `importance`. It is monotone, but not submodular for every covariance.
    """

    submodular = False

    def __init__(
        self, covariance: Floats, weights: Floats | None = None, importance: Floats | None = None
    ) -> None:
        self._matrices, self._weights = _stacked(covariance, weights)
        self.size = self._matrices.shape[1]
        importance = np.ones(self.size) if importance is None else importance
        self._importance = importance / importance.sum()

    @cached_property
    def _squared(self) -> Floats:
        roots = self._matrices * np.sqrt(self._importance)
        return np.array([root @ root.T for root in roots])

    def values(self, sets: Indices) -> Floats:
        explained = [
            np.linalg.solve(_blocks(matrix, sets), _blocks(squared, sets)).trace(axis1=1, axis2=2)
            for matrix, squared in zip(self._matrices, self._squared, strict=True)
        ]
        return np.asarray(self._weights @ np.array(explained))

    def selection(self) -> Selection:
        return _VarianceSelection(self._matrices, self._weights, self._importance)

    def ceilings(self, near: Floats) -> list[Ceiling]:
        total = self._weights @ self._matrices.diagonal(axis1=1, axis2=2) @ self._importance
        everything = Ceiling(float(total), np.zeros(self.size))
        if self.size > MOST_SITES_FOR_TANGENTS:
            return [everything]
        terms = [variance_ceiling(each, self._importance, near) for each in self._matrices]
        return [weighted_sum(terms, self._weights), everything]

    def least_gains(self, sites: Indices) -> Floats:
        return np.zeros(len(sites))

    def layers(self) -> Layers:
        working = np.ones(self._matrices.shape[:2], dtype=bool)
        return Layers(self._matrices, self._weights, working, self._importance)


class _CholeskySelection:
    """Grows a Cholesky factor of each matrix, one row per sensor."""

    def __init__(self, matrices: Floats, weights: Floats) -> None:
        self._matrices, self._weights = matrices, weights
        self._variances = matrices.diagonal(axis1=1, axis2=2).copy()
        self._factors = np.empty_like(matrices)
        self._chosen: list[int] = []
        # Some sites' rows, given the first so many sensors.
        self._prepared: dict[int, Floats] = {}
        self._prepared_at = 0

    def gains(self, candidates: Indices) -> Floats:
        return np.asarray(self._weights @ np.log(self._variances[:, candidates]))

    def add(self, site: int) -> None:
        count = len(self._chosen)
        if count >= _MANY_SENSORS and site not in self._prepared:
            self._prepare(site)
        rows = self._prepared.get(site, self._matrices[:, site])
        for row, factor, variances in zip(rows, self._factors, self._variances, strict=True):
            known = factor[self._prepared_at : count]
            factor[count] = (row - known[:, site] @ known) / np.sqrt(variances[site])
            variances -= factor[count] ** 2
        self._chosen.append(site)

    def _prepare(self, site: int) -> None:
        """Reading a long factor is slow, so one pass also serves the sites that may come next."""
        others = np.setdiff1d(np.arange(self._variances.shape[1]), [*self._chosen, site])
        sites = np.append(others[np.argsort(self.gains(others))[-_PREPARED_SITES:]], site)
        known = self._factors[:, : len(self._chosen)]
        rows = self._matrices[:, sites] - known[:, :, sites].transpose(0, 2, 1) @ known
        self._prepared = dict(zip(sites.tolist(), rows.transpose(1, 0, 2), strict=True))
        self._prepared_at = len(self._chosen)


class _VarianceSelection:
    """Keeps each covariance given the sensors."""

    def __init__(self, matrices: Floats, weights: Floats, importance: Floats) -> None:
        self._remaining = self._shared = matrices
        self._weights, self._importance = weights, importance

    def gains(self, candidates: Indices) -> Floats:
        parts = np.array_split(candidates, len(candidates) * len(self._importance) // _CACHED + 1)
        explained = np.hstack([self._remaining[:, part] ** 2 @ self._importance for part in parts])
        return np.asarray(self._weights @ (explained / self._remaining[:, candidates, candidates]))

    def add(self, site: int) -> None:
        if self._remaining is self._shared:
            self._remaining = self._shared.copy()
        for matrix in self._remaining:
            row = matrix[site] / np.sqrt(matrix[site, site])
            blas.dger(-1.0, row, row, a=matrix.T, overwrite_a=1)


def _stacked(covariance: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    stack = np.asarray(covariance if covariance.ndim == 3 else covariance[np.newaxis], dtype=float)
    return stack, np.ones(len(stack)) if weights is None else weights


def _blocks(matrix: Floats, sets: Indices) -> Floats:
    return matrix[sets[:, :, np.newaxis], sets[:, np.newaxis, :]]


OBJECTIVE_NAMED: dict[str, Callable[..., Objective]] = {
    "information": Information,
    "variance": VarianceReduction,
    "entropy": Entropy,
}
OBJECTIVES = tuple(OBJECTIVE_NAMED)
