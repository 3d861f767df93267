"""Linear functions that lie above an objective on every set of sensors.

A tangent touches a concave function on [0, 1]^n that equals the objective at the corners, so it
needs the objective to be neither monotone nor submodular. Below, X is diag(x).
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit

from motepilot.planning._core.arrays import Floats, Indices
from motepilot.planning._objectives.objective import LinearBound, SetFunction

#: Tangents are taken strictly inside the unit cube.
INSET = 1e-4


def weighted_sum(ceilings: Sequence[LinearBound], weights: Floats) -> LinearBound:
    offsets, slopes = map(np.array, zip(*ceilings, strict=True))
    return LinearBound(float(weights @ offsets), weights @ slopes)


def online_bounds(
    objective: SetFunction, sites: Indices, hints: Iterable[Sequence[int]]
) -> Iterator[LinearBound]:
    """Yield the online bound on sets of `sites` at each hint B, if the objective is submodular.

    F(A) <= F(B) + the gains at B of A minus B - the least gains of B minus A. This is Proposition 8
    of Krause, Singh and Guestrin, with the last term, which is computed, for their assumed epsilon.
    """
    if objective.submodular:
        floors = np.zeros(objective.size)
        floors[sites] = objective.least_gains(sites)
        for chosen in map(list, hints):
            others, slopes = np.setdiff1d(sites, chosen), floors.copy()
            slopes[others] = objective.selection_of(chosen).gains(others)
            yield LinearBound(objective.value(chosen) - slopes[chosen].sum(), slopes)


def log_determinant_ceiling(matrix: Floats, near: Floats) -> LinearBound:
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
    return LinearBound(float(height - slopes @ near) / 2, slopes / 2 + 2 * np.log(spread))


def variance_ceiling(covariance: Floats, importance: Floats, near: Floats) -> LinearBound:
    """Bound the variance that A explains, summed over the sites by their importance.

    Split the covariance S into K + s I, with K positive definite, and let a site that is chosen
    to degree x read with noise s / x. Then trace(S inv(K + s inv(X)) S) is exact at the corners,
    and concave because the parallel sum of inv(K) and X / s is.
    """
    noise = 0.999 * np.linalg.eigvalsh(covariance)[0]
    weights = np.linalg.solve(covariance + np.diag(noise / near - noise), covariance)
    height = (weights * covariance).sum(axis=0) @ importance
    slopes = noise * (weights**2 @ importance) / near**2
    return LinearBound(float(height - slopes @ near), slopes)
