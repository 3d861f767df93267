"""Linear functions that lie above an objective on every set of sensors.

Each is a tangent to a concave function on [0, 1]^n that equals the objective at the corners, so
none needs the objective to be monotone or submodular. Below, X is diag(x).
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from motepilot.planning.arrays import Floats


class Ceiling(NamedTuple):
    """value(A) <= offset + slopes[A].sum() for every set A."""

    offset: float
    slopes: Floats


def weighted_sum(ceilings: Sequence[Ceiling], weights: Floats) -> Ceiling:
    offsets, slopes = map(np.array, zip(*ceilings, strict=True))
    return Ceiling(float(weights @ offsets), weights @ slopes)


def log_determinant_ceiling(matrix: Floats, near: Floats) -> Ceiling:
    """Bound log det M[A, A], for a positive definite M.

    For any g > 0, (log det(g M X M + I - X) - sum(x) log g) / 2 is concave and exact at the
    corners: Anstreicher's linx relaxation. g is chosen to make it least at `near`.
    """
    # One g suits all sites better once each has variance 1; that changes log det linearly.
    spread = np.sqrt(matrix.diagonal())
    scaled = matrix / np.outer(spread, spread)
    # Singular values, because forming M X M would square the condition number.
    left, singular, right = np.linalg.svd(scaled * np.sqrt(np.outer(1 / (1 - near), near)))
    logs = 2 * np.log(singular)
    log_g = brentq(lambda guess: expit(logs + guess).sum() - near.sum(), -200.0, 200.0)
    height = np.logaddexp(0, logs + log_g).sum() + np.log1p(-near).sum() - near.sum() * log_g
    shares = expit(logs + log_g)
    slopes = shares @ right**2 / near - left**2 @ (1 - shares) / (1 - near) - log_g
    tangent = _tangent(height / 2, slopes / 2, near)
    return Ceiling(tangent.offset, tangent.slopes + 2 * np.log(spread))


def variance_ceiling(covariance: Floats, importance: Floats, near: Floats) -> Ceiling:
    """Bound the variance that A explains, summed over the sites by their importance.

    Split the covariance S into K + s I, with K positive definite, and let a site that is chosen
    to degree x read with noise s / x. Then trace(S inv(K + s inv(X)) S) is exact at the corners,
    and concave because the parallel sum of inv(K) and X / s is.
    """
    noise = 0.999 * np.linalg.eigvalsh(covariance)[0]
    weights = np.linalg.solve(covariance + np.diag(noise / near - noise), covariance)
    height = (weights * covariance).sum(axis=0) @ importance
    return _tangent(height, noise * (weights**2 @ importance) / near**2, near)


def _tangent(height: float, slopes: Floats, near: Floats) -> Ceiling:
    return Ceiling(float(height - slopes @ near), slopes)
