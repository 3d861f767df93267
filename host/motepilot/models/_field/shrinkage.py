"""The covariance of the pilot sites: between the empirical one and a stationary kernel's."""

import numpy as np
from scipy.linalg import eigh

from motepilot.models._arrays import Floats

_LEAST_LIFT = 0.001  # enough to make the covariance definite


def blend(empirical: Floats, stationary: Floats, shrinkage: float) -> Floats:
    """Go the share `shrinkage` of the way along the geodesic between the two matrices.

    A short series overstates its strong patterns and understates its weak ones by like factors.
    The geodesic tempers both, where a weighted sum would only drown the weak ones.
    """
    # Variances are easier to measure than correlations, so the target has part of each site's own.
    ratio = np.sqrt(empirical.diagonal() / stationary.diagonal())
    own = (1 - shrinkage) / 2
    target = stationary * (1 - own + own * np.outer(ratio, ratio))
    strengths, patterns = eigh(empirical, target)
    # Patterns that never occurred have no strength to temper, so they are given some.
    lift = max(shrinkage**3, _LEAST_LIFT)
    tempered = (lift + (1 - lift) * np.maximum(strengths, 0)) ** (1 - shrinkage)
    root = target @ patterns * np.sqrt(tempered)
    total = (1 - lift) * empirical.trace() + lift * stationary.trace()
    return np.asarray(root @ root.T * (total / np.square(root).sum()))
