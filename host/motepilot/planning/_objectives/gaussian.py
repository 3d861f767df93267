"""The objectives of a Gaussian field.

Each takes one (n, n) covariance, or an (m, n, n) stack with a weight for each: the stack holds
channels, or models of which any may be the true one.
"""

from abc import abstractmethod
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from motepilot.errors import InputError
from motepilot.planning._core.arrays import Floats, Indices, tiles
from motepilot.planning._objectives.linear_bounds import (
    log_determinant_ceiling,
    variance_ceiling,
    weighted_sum,
)
from motepilot.planning._objectives.objective import Layers, LinearBound, Selection, SetFunction

#: A tangent takes several factorisations of a whole matrix. On more sites there is none.
MOST_SITES_FOR_TANGENTS = 1000
# Numbers that stay in a cache.
_CACHED = 2**16
_MANY_SENSORS, _PREPARED_SITES = 256, 96
# Of the correlation matrix. Below this, information would be mostly rounding error.
_LEAST_EIGENVALUE = 1e-10
_ROWS_IN_CACHE = 8


class Gaussian(SetFunction):
    """A weighted sum over matrices; see `Layers`."""

    importance: Floats = np.empty(0)

    def __init__(self, matrices: Floats, weights: Floats | None = None) -> None:
        self.size = matrices.shape[-1]
        self.matrices = np.asarray(matrices, dtype=float).reshape(-1, self.size, self.size)
        self.weights = np.ones(len(self.matrices)) if weights is None else weights

    @abstractmethod
    def _tangent(self, matrix: Floats, near: Floats) -> LinearBound: ...

    def ceilings(self, near: Floats) -> list[LinearBound]:
        if self.size > MOST_SITES_FOR_TANGENTS:
            return super().ceilings(near)
        terms = [self._tangent(matrix, near) for matrix in self.matrices]
        return [weighted_sum(terms, self.weights), *super().ceilings(near)]

    def layers(self) -> Layers:
        working = np.ones(self.matrices.shape[:2], dtype=bool)
        return Layers(self.matrices, self.weights, working, self.importance)


class _LogDeterminants(Gaussian):
    """A weighted sum of log det M[A, A] over positive definite matrices."""

    submodular = True

    def values(self, sets: Indices) -> Floats:
        logs = np.array([np.linalg.slogdet(_blocks(each, sets))[1] for each in self.matrices])
        return np.asarray(np.maximum(self.weights @ logs, 0.0))

    def selection(self) -> Selection:
        return _CholeskySelection(self.matrices, self.weights)

    def least_gains(self, sites: Indices) -> Floats:
        inverses = np.linalg.inv(self.matrices[:, sites][:, :, sites])
        return np.asarray(-self.weights @ np.log(inverses.diagonal(axis1=1, axis2=2)))

    def _tangent(self, matrix: Floats, near: Floats) -> LinearBound:
        return log_determinant_ceiling(matrix, near)


class Information(_LogDeterminants):
    """I(A; V minus A) in nats: submodular, and 0 again once every site senses.

    With C the correlation matrix it is (log det C[A, A] + log det inv(C)[A, A]) / 2, so no
    determinant is larger than the set of sensors. Raises InputError unless C is positive definite.
    """

    def __init__(
        self, covariance: Floats, weights: Floats | None = None, precisions: Floats | None = None
    ) -> None:
        """`precisions` stand in for the covariances' own inverses."""
        super().__init__(covariance, weights)
        self.channels, self.weights = self.matrices, np.tile(self.weights / 2, 2)
        self.matrices = np.empty((len(self.weights), self.size, self.size))
        for at, matrix in enumerate(self.channels):
            correlation, inverse = self.matrices[at], self.matrices[len(self.channels) + at]
            spread = np.sqrt(matrix.diagonal())
            for first in range(0, self.size, _ROWS_IN_CACHE):
                rows = slice(first, first + _ROWS_IN_CACHE)
                np.divide(matrix[rows], np.outer(spread[rows], spread), out=correlation[rows])
                inverse[rows, first:] = correlation[rows, first:]
            # The trace of the inverse is at least 1 / the least eigenvalue.
            if not _invert(inverse) or inverse.trace() * _LEAST_EIGENVALUE > 1:
                _require_definite(correlation)
            if precisions is not None:
                np.multiply(precisions[at], np.outer(spread, spread), out=inverse)


class Entropy(_LogDeterminants):
    """H(A) in nats, less for each sensor the least entropy that any site has given all others.

    The subtraction leaves the order of sets of one size alone, and makes the value monotone and
    free of the readings' unit, as a quota needs.
    """

    def __init__(self, covariance: Floats, weights: Floats | None = None) -> None:
        super().__init__(covariance, weights)
        sharpest = np.linalg.inv(self.matrices).diagonal(axis1=1, axis2=2).max(axis=1)
        self.matrices, self.weights = self.matrices * sharpest[:, None, None], self.weights / 2


class VarianceReduction(Gaussian):
    """The variance that the sensors explain, as a mean over all sites, their own included.

    The mean is weighted by `importance`. It is monotone, but not submodular for every covariance.
    """

    monotone = True

    def __init__(
        self, covariance: Floats, weights: Floats | None = None, importance: Floats | None = None
    ) -> None:
        super().__init__(covariance, weights)
        importance = np.ones(self.size) if importance is None else importance
        self.importance = importance / importance.sum()

    @cached_property
    def squares(self) -> Floats:
        """M diag(importance) M, for each matrix M."""
        return np.array([root @ root.T for root in self.matrices * np.sqrt(self.importance)])

    def values(self, sets: Indices) -> Floats:
        if sets.shape[1] == self.size:  # All is explained, and no cubic step is needed to see it.
            return np.full(
                len(sets), self.weights @ self.matrices.diagonal(0, 1, 2) @ self.importance
            )
        explained = [
            np.linalg.solve(_blocks(matrix, sets), _blocks(square, sets)).trace(axis1=1, axis2=2)
            for matrix, square in zip(self.matrices, self.squares, strict=True)
        ]
        return np.asarray(self.weights @ np.array(explained))

    def selection(self) -> Selection:
        return _VarianceSelection(self.matrices, self.weights, self.importance)

    def _tangent(self, matrix: Floats, near: Floats) -> LinearBound:
        return variance_ceiling(matrix, self.importance, near)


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


def _blocks(matrix: Floats, sets: Indices) -> Floats:
    return matrix[sets[:, :, np.newaxis], sets[:, np.newaxis, :]]


def _invert(matrix: Floats) -> bool:
    """Replace a matrix, given by its upper triangle, with its inverse. False if it has none."""
    # LAPACK works in place only on columns, which are the transpose's.
    if lapack.dpotrf(matrix.T, lower=1, clean=0, overwrite_a=1)[1]:
        return False
    lapack.dpotri(matrix.T, lower=1, overwrite_c=1)
    for rows, columns in tiles(len(matrix)):
        block = matrix[rows, columns]
        matrix[columns, rows] = np.triu(block) + np.triu(block, 1).T if rows == columns else block.T
    return True


def _require_definite(correlation: Floats) -> None:
    eigenvalues, vectors = np.linalg.eigh(correlation)
    if eigenvalues[0] < _LEAST_EIGENVALUE:
        first, second = sorted(np.argsort(-np.abs(vectors[:, 0]))[:2])
        raise InputError(
            f"The covariance is not positive definite, chiefly at sites {first} and {second} "
            "(counted from 0). Sites may coincide, or there are fewer samples than sites. "
            "Add the sensors' noise variance to the diagonal."
        )
