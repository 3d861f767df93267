"""The Gaussian process core of both models.

Every kernel here is a sum of fixed terms at several length scales, each with a variance that is
learned. Learning needs no optimiser, only `reestimate`, repeated. `learn_variances` and `condition`
work on dense covariances; `regress` does the same in weight space, for many observations.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack
from scipy.spatial.distance import cdist
from scipy.special import ndtri

from motepilot.models._arrays import Floats, Indices

COVERAGE = 0.9
"""The share of outcomes that every interval is meant to hold."""
INTERVAL_SDS = float(ndtri((1 + COVERAGE) / 2))

_LEARNING_STEPS = 40
_SETTLED = 0.002


def gaussian(left: Floats, right: Floats) -> Floats:
    """The Gaussian correlation between rows, which are in units of the length scale."""
    # The floor keeps later products clear of denormal numbers, which are very slow.
    exponent = cdist(left, right, "sqeuclidean").clip(max=120.0)
    exponent *= -0.5
    return np.asarray(np.exp(exponent, out=exponent))


def condition(observed: Floats, cross: Floats) -> Floats:
    """Weights (m, k) that predict m values from k observed ones.

    `observed` is their (k, k) covariance and `cross` the (m, k) covariance with the others.
    """
    return np.asarray(np.linalg.solve(observed, cross.T).T, dtype=np.float64)


def inverse_root(matrix: Floats) -> Floats:
    """The lower triangular R for which R' R is the inverse of a positive definite matrix."""
    if not matrix.size:
        return matrix
    factor, failure = lapack.dpotrf(matrix.T, lower=1)
    if failure:
        raise np.linalg.LinAlgError("a covariance is not positive definite")
    return np.asarray(lapack.dtrtri(factor, lower=1, overwrite_c=1)[0], dtype=np.float64)


def reestimate(variances: Floats, fit: Floats, complexity: Floats, prior: Floats) -> Floats:
    """One step of MacKay's fixed point for the variances of a kernel's terms.

    With C the covariance of the data y and K a term, `fit` is y' C^-1 K C^-1 y and `complexity`
    is trace(C^-1 K); they are equal where the likelihood peaks. `prior` counts as one observation.
    """
    return (variances**2 * fit + prior) / (variances * complexity + 1)


def learn_variances(terms: Floats, moment: Floats, samples: float, prior: Floats) -> Floats:
    """The most probable variances of (k, n, n) `terms`, given the second moment of `samples`."""
    flat = terms.reshape(len(terms), -1)
    variances = prior
    for _ in range(_LEARNING_STEPS):
        root = inverse_root((variances @ flat).reshape(moment.shape))
        precision = root.T @ root
        fit = flat @ (precision @ moment @ precision).ravel()
        complexity = flat @ precision.ravel()
        before, variances = (
            variances,
            reestimate(variances, samples * fit, samples * complexity, prior),
        )
        # Each term's change is weighed by its share in explaining the data; those add up to n.
        if np.abs(variances - before) @ complexity < _SETTLED * len(moment):
            break
    return variances


def choose_anchors(
    column: Callable[[int], Floats], diagonal: Floats, importance: Floats, most: int
) -> tuple[Indices, Floats]:
    """Inducing points by pivoted Cholesky, and the matrix that whitens a covariance with them.

    Stops at `most` points, or when no point has 1 % of unit variance, times importance, left.
    """
    factor = np.zeros((most, len(diagonal)))
    left = diagonal.copy()
    chosen: list[int] = []
    for rank in range(most):
        pivot = int(np.argmax(left * importance))
        if left[pivot] * importance[pivot] < 0.01:
            break
        factor[rank] = (column(pivot) - factor[:rank, pivot] @ factor[:rank]) / np.sqrt(left[pivot])
        left -= factor[rank] ** 2
        chosen.append(pivot)
    whitening = np.linalg.inv(np.triu(factor[: len(chosen), chosen]))
    return np.array(chosen, dtype=np.intp), np.asarray(whitening, dtype=np.float64)


@dataclass(frozen=True)
class Design:
    """A kernel at N points: term k is F F' + diag(own[:, k]), F being its columns of `features`."""

    features: Floats  # (N, M)
    own: Floats  # (N, terms): variance that a point shares with no other
    term: Indices  # (M,): the term of each feature

    def __getitem__(self, rows: Indices) -> "Design":
        return Design(self.features[rows], self.own[rows], self.term)


@dataclass(frozen=True)
class Posterior:
    """The belief in a design's weights: mean `weights`, covariance root' root."""

    variances: Floats
    weights: Floats
    root: Floats  # lower triangular

    def shared(self, design: Design) -> tuple[Floats, Floats]:
        """Mean and variance of the part of the process that the features carry."""
        if not design.features.size:
            return np.zeros(len(design.own)), np.zeros(len(design.own))
        spread = blas.dtrmm(1.0, self.root, design.features.T, lower=1)
        return design.features @ self.weights, np.einsum("ij,ij->j", spread, spread)

    def predict(self, design: Design) -> tuple[Floats, Floats]:
        """Mean and variance of the process at points that were not observed."""
        mean, variance = self.shared(design)
        return mean, variance + design.own @ self.variances


@dataclass(frozen=True)
class Regression:
    posterior: Posterior
    mean: Floats  # at each point, from all the other points
    variance: Floats
    fit: Floats  # for `reestimate`
    complexity: Floats


def regress(design: Design, variances: Floats, precision: Floats, shift: Floats) -> Regression:
    """Condition on observations shift / precision with variance 1 / precision, in O(N M^2)."""
    own = design.own @ variances
    precision, shift = precision / (1 + precision * own), shift / (1 + precision * own)
    prior = variances[design.term]
    scaled = design.features * np.sqrt(precision)[:, None]
    root = inverse_root(scaled.T @ scaled + np.diag(1 / prior))
    del scaled
    posterior = Posterior(variances, root.T @ (root @ (shift @ design.features)), root)

    mean, variance = posterior.shared(design)
    unexplained = np.maximum(1 - precision * variance, 1e-9)
    fit = np.bincount(design.term, (posterior.weights / prior) ** 2, len(variances))
    determined = 1 - np.square(root).sum(axis=0) / prior
    complexity = np.bincount(design.term, determined / prior, len(variances))
    return Regression(
        posterior,
        mean=(mean - variance * shift) / unexplained,
        variance=variance / unexplained + own,
        fit=fit + (shift - precision * mean) ** 2 @ design.own,
        complexity=complexity + (precision * unexplained) @ design.own,
    )
