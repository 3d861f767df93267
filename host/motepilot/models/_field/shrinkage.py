"""The covariance of the pilot sites: between the empirical one and a stationary kernel's."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import eigh

from motepilot.models._arrays import Floats
from motepilot.models._field.kernel import Kernel, fit_kernel
from motepilot.models._field.readings import Completed, levels_at

_LEAST_LIFT = 0.001  # enough to make the covariance definite
_CHANGES_SHARE = 0.3
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Evidence:
    """What the readings say for one weight of the daily profile."""

    levels: Floats
    empirical: Floats
    broadened: Floats  # the empirical covariance, with a share of that of the changes
    samples: float
    stationary: Kernel

    @classmethod
    def of(cls, data: Completed, profile_weight: float) -> Self:
        levels, empirical, samples = data.moments(profile_weight)
        residuals = (data.values - levels_at(levels, data.readings.times))[data.readings.broad]
        broadened = _with_changes(empirical, residuals, samples)
        stationary = fit_kernel(data.readings.sites, broadened, samples, zones=False)
        return cls(levels, empirical, broadened, samples, stationary)

    def covariance(self, shrinkage: float) -> Floats:
        """Go the share `shrinkage` of the way to the kernel, along the geodesic between matrices.

        A short series overstates its strong patterns and understates its weak ones by like factors.
        The geodesic tempers both, where a weighted sum would only drown the weak ones.
        """
        start = self.broadened if shrinkage else self.empirical
        kernel = self.stationary.at_pilot[0]
        # Variances are easier to measure than correlations, so the target has part of each site's.
        ratio = np.sqrt(start.diagonal() / kernel.diagonal())
        own = (1 - shrinkage) / 2
        target = kernel * (1 - own + own * np.outer(ratio, ratio))
        strengths, patterns = eigh(start, target)
        # Patterns that never occurred have no strength to temper, so they are given some.
        lift = max(shrinkage**3, _LEAST_LIFT)
        tempered = (lift + (1 - lift) * np.maximum(strengths, 0)) ** (1 - shrinkage)
        root = target @ patterns * np.sqrt(tempered)
        total = (1 - lift) * self.empirical.trace() + lift * kernel.trace()
        return np.asarray(root @ root.T * (total / np.square(root).sum()))


def _with_changes(empirical: Floats, residuals: Floats, samples: float) -> Floats:
    """A few slow swings dominate a short series; its changes show more of the patterns to come.

    They are taken over half the time that the field needs to forget its state.
    """
    lag = max(int(len(residuals) / samples / 2), 1)
    steps = residuals[lag:] - residuals[:-lag]
    changes = steps.T @ steps
    if contrast(empirical) <= 0 or contrast(changes) <= _ROUNDING * changes.trace():
        return empirical
    changes *= contrast(empirical) / contrast(changes)
    return np.asarray((1 - _CHANGES_SHARE) * empirical + _CHANGES_SHARE * changes)


def contrast(moment: Floats) -> float:
    """The variance of the sites about their common mean."""
    return float(moment.diagonal().mean() - moment.mean())
