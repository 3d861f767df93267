"""Objectives that allow for failing sensors and for doubt about the model.

Paper: Krause, Singh and Guestrin, "Near-Optimal Sensor Placements in Gaussian Processes",
section 6.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from motepilot.planning._core.arrays import Flags, Floats, Indices, correlations
from motepilot.planning._objectives.objective import Layers, LinearBound, Selection, SetFunction

# Each scenario multiplies the work of a planner.
MOST_SCENARIOS = 16


@dataclass(frozen=True, kw_only=True)
class Robustness:
    #: The probability that a sensor fails. The objective becomes its expectation.
    failure: float = 0.0
    #: Covariances as likely as the one given, each of its shape. The objective becomes their mean.
    alternatives: Sequence[ArrayLike] = ()
    #: From 0 to under 1: adds alternatives with a shorter range, a longer range and more noise.
    uncertainty: float = 0.0
    #: Add spare links, and relays for them, so that no one mote but the base can cut a sensor off.
    spare_links: bool = False


def failure_scenarios(covariance: Floats, failure: float) -> tuple[Floats, Flags]:
    """Return the probabilities of a few scenarios, and which sites work in each.

    Each site fails with a probability of exactly `failure`.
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
    return probabilities, np.vstack([np.ones(size, bool), ~failing.reshape(-1, size)])


class Failing(SetFunction):
    """The expected value of the sensors that work. It is submodular or monotone if `whole` is."""

    def __init__(self, whole: SetFunction, channels: Floats, failure: float) -> None:
        self._whole, self._scenarios = whole, failure_scenarios(channels, failure)
        self._survival = 1 - failure
        self.size, self.submodular, self.monotone = whole.size, whole.submodular, whole.monotone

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
        return _FailingSelection(self._whole, *self._scenarios)

    def ceilings(self, near: Floats) -> list[LinearBound]:
        whole = self._whole.ceilings(near * self._survival)
        return [LinearBound(offset, slopes * self._survival) for offset, slopes in whole]

    def least_gains(self, sites: Indices) -> Floats:
        return np.asarray(self._whole.least_gains(sites) * self._survival)

    def layers(self) -> Layers | None:
        whole, (probabilities, working) = self._whole.layers(), self._scenarios
        return whole and Layers(
            np.tile(whole.matrices, (len(working), 1, 1)),
            np.outer(probabilities, whole.weights).ravel(),
            np.repeat(working, len(whole.weights), axis=0),
            whole.importance,
        )


class _FailingSelection:
    def __init__(self, whole: SetFunction, probabilities: Floats, working: Flags) -> None:
        self._probabilities, self._working = probabilities, working
        self._selections = [whole.selection() for _ in working]

    def gains(self, candidates: Indices) -> Floats:
        gains = np.array([selection.gains(candidates) for selection in self._selections])
        return np.asarray(self._probabilities @ (gains * self._working[:, candidates]))

    def add(self, site: int) -> None:
        for selection, working in zip(self._selections, self._working, strict=True):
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
