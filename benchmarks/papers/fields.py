"""Temperature and precipitation, prepared as in the papers."""

from dataclasses import dataclass

import numpy as np

from benchmarks.datasets import FITTING, TESTING, intel_channel, noaa_rain

# Of the mean variance, added to each site's own.
_NOISE = 0.01


@dataclass(frozen=True)
class Field:
    name: str
    positions: np.ndarray
    training: np.ndarray
    testing: np.ndarray

    @property
    def empirical(self):
        covariance = np.cov(self.training.T)
        return covariance + _NOISE * covariance.diagonal().mean() * np.eye(len(covariance))

    def among(self, sites):
        return Field(
            self.name, self.positions[sites], self.training[:, sites], self.testing[:, sites]
        )

    def error(self, sensors, covariance=None, at=None):
        """Root-mean-square on the test data, at the other sites or those of `at`."""
        sensors, covariance = list(sensors), self.empirical if covariance is None else covariance
        deviations = self.testing - self.training.mean(axis=0)
        regression = np.linalg.solve(covariance[np.ix_(sensors, sensors)], covariance[sensors])
        misses = deviations[:, sensors] @ regression - deviations
        at = np.setdiff1d(np.arange(len(covariance)), sensors) if at is None else at
        return float(np.sqrt(np.mean(misses[:, at] ** 2)))


def temperature(data):
    """Three days of the Intel Lab to learn from, and two to test on."""
    positions, readings, _ = intel_channel(data, "temperature", cleaned=True)
    return Field("Temperature", positions, readings[FITTING], readings[TESTING])


def precipitation(data):
    """Logarithms of rainy days less each day's mean; two thirds to learn from."""
    positions, rain = noaa_rain(data)
    whole = np.isnan(rain).mean(axis=0) < 0.05
    rain = np.nan_to_num(rain[:, whole])
    logs = np.log(rain[(rain > 0).mean(axis=1) > 0.1] + 0.01)
    logs -= logs.mean(axis=1, keepdims=True)
    return Field("Precipitation", positions[whole], *np.split(logs, [2 * len(logs) // 3]))
