"""Objectives that allow for failing sensors and for doubt about the model.

Paper: Krause, Singh and Guestrin, "Near-Optimal Sensor Placements in Gaussian Processes",
section 6.
"""

from typing import NamedTuple

import numpy as np

from motepilot.planning.arrays import Flags, Floats, Indices, correlations
from motepilot.planning.ceilings import Ceiling
from motepilot.planning.objectives import Layers, Objective, Selection

# Each scenario multiplies the work of a planner.
MOST_SCENARIOS = 16


class Scenarios(NamedTuple):
    probabilities: Floats
    #: (scenarios, n): whether a sensor at the site works.
    working: Flags


def failure_scenarios(covariance: Floats, failure: float) -> Scenarios:
    """Return a few scenarios in which each site fails with a probability of exactly `failure`.

    The sites are split into groups, of which at most one fails. With few sites and rare failures
    each is a group of its own, as in the paper. Otherwise a group holds sites that tell little
    about each other, so that losing them together costs about the sum of losing each alone.
    """
    likeness = (correlations(covariance) ** 2).mean(axis=0)
    size = len(likeness)
    groups = min(size, MOST_SCENARIOS, int(1 / failure))
    splits = 1 if groups == size else MOST_SCENARIOS // groups
    rng = np.random.default_rng(0)  # The objective must not change with the planner's seed.
    failing = np.zeros((splits, groups, size), dtype=bool)
    for split in failing:
        for site in rng.permutation(size):
            split[np.lexsort((split.sum(axis=1), split @ likeness[site]))[0], site] = True
    probabilities = np.r_[max(1 - groups * failure, 0), np.full(splits * groups, failure / splits)]
    return Scenarios(probabilities, np.vstack([np.ones(size, bool), ~failing.reshape(-1, size)]))


class Failing(Objective):
    """The expected value of the sensors that work. It is submodular if `whole` is."""

    def __init__(self, whole: Objective, scenarios: Scenarios) -> None:
        self._whole, self._scenarios = whole, scenarios
        self._survival = scenarios.probabilities @ scenarios.working
        self.size, self.submodular = whole.size, whole.submodular

    def values(self, sets: Indices) -> Floats:
        total = np.zeros(len(sets))
        for probability, working in zip(*self._scenarios, strict=True):
            kept = working[sets]
            counts = kept.sum(axis=1)
            for count in np.unique(counts[counts > 0]):
                rows = counts == count
                survivors = sets[rows][kept[rows]].reshape(-1, count)
                total[rows] += probability * self._whole.values(survivors)
        return total

    def selection(self) -> Selection:
        return _FailingSelection(self._whole, self._scenarios)

    def ceilings(self, near: Floats) -> list[Ceiling]:
        whole = self._whole.ceilings(near * self._survival)
        return [Ceiling(offset, slopes * self._survival) for offset, slopes in whole]

    def least_gains(self, sites: Indices) -> Floats:
        return np.asarray(self._whole.least_gains(sites) * self._survival[sites])

    def layers(self) -> Layers:
        whole, (probabilities, working) = self._whole.layers(), self._scenarios
        return Layers(
            np.tile(whole.matrices, (len(working), 1, 1)),
            np.outer(probabilities, whole.weights).ravel(),
            np.repeat(working, len(whole.weights), axis=0),
            whole.importance,
        )


class _FailingSelection:
    def __init__(self, whole: Objective, scenarios: Scenarios) -> None:
        self._scenarios = scenarios
        self._selections = [whole.selection() for _ in scenarios.working]

    def gains(self, candidates: Indices) -> Floats:
        gains = np.array([selection.gains(candidates) for selection in self._selections])
        probabilities, working = self._scenarios
        return np.asarray(probabilities @ (gains * working[:, candidates]))

    def add(self, site: int) -> None:
        for selection, working in zip(self._selections, self._scenarios.working, strict=True):
            if working[site]:
                selection.add(site)


def neighbouring_models(channels: Floats, uncertainty: float) -> list[Floats]:
    """Move each (n, n) correlation that share of the way to a shorter range, a longer, and noise.

    A kernel times itself has a shorter range, and convolved with itself a longer one. Both are
    kernels again, and neither needs the parameters that the covariance came from.
    """
    correlation = correlations(channels)
    spread = np.sqrt(channels.diagonal(axis1=1, axis2=2))
    scale = spread[:, :, np.newaxis] * spread[:, np.newaxis]
    noisier = (correlation + np.eye(channels.shape[1])) / 2
    return [
        scale * ((1 - uncertainty) * correlation + uncertainty * other)
        for other in (correlation**2, correlations(correlation @ correlation), noisier)
    ]
