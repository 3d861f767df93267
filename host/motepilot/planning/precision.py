"""The inverse of a correlation matrix: the one cubic step that information needs."""

import numpy as np
from scipy.linalg import lapack

from motepilot.errors import InputError
from motepilot.planning.arrays import Floats, tiles

# Of the correlation matrix. Below this, information would be mostly rounding error.
_LEAST_EIGENVALUE = 1e-10
_ROWS_IN_CACHE = 8


def with_precisions(channels: Floats, precisions: Floats | None = None) -> Floats:
    """Return the correlations of (m, n, n) covariances and then their inverses, as (2m, n, n).

    `precisions` stand in for the covariances' own inverses. Raises InputError unless each
    covariance is positive definite.
    """
    count, size, _ = channels.shape
    paired = np.empty((2 * count, size, size))
    for at, covariance in enumerate(channels):
        correlation, inverse = paired[at], paired[count + at]
        spread = np.sqrt(covariance.diagonal())
        for first in range(0, size, _ROWS_IN_CACHE):
            rows = slice(first, first + _ROWS_IN_CACHE)
            np.divide(covariance[rows], np.outer(spread[rows], spread), out=correlation[rows])
            inverse[rows, first:] = correlation[rows, first:]
        # The trace of the inverse is at least 1 / the least eigenvalue.
        if not _invert(inverse) or inverse.trace() * _LEAST_EIGENVALUE > 1:
            _require_definite(correlation)
        if precisions is not None:
            np.multiply(precisions[at], np.outer(spread, spread), out=inverse)
    return paired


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
