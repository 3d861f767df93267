"""Greedy information with weak correlations ignored.

Paper: Krause, Singh and Guestrin, "Near-Optimal Sensor Placements in Gaussian Processes",
section 5.2.
"""

import numpy as np

from motepilot.planning.arrays import Flags, Floats, Indices, correlations
from motepilot.planning.greedy import LazyGreedy, plan_by_proxy
from motepilot.planning.problem import Plan, Problem, Report


def local_kernels(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    """Algorithm 3, evaluated lazily: a site's neighbours are fixed, so its gain never rises."""
    selection = LocalSelection(problem.field.channels, problem.tuning.kernel_cutoff)
    return plan_by_proxy(problem, LazyGreedy(selection, problem.objective.size))


class LocalSelection:
    """H(y | sensors) - H(y | other sites), both given only y's neighbours: O(d^3) for d of them."""

    def __init__(self, channels: Floats, cutoff: float) -> None:
        self._correlations = correlations(channels)
        self._neighbours = np.asarray(np.abs(self._correlations).max(axis=0) > cutoff)
        np.fill_diagonal(self._neighbours, False)
        self._chosen: Flags = np.zeros(len(self._neighbours), dtype=bool)
        self._gains = np.full(len(self._neighbours), np.nan)

    def gains(self, candidates: Indices) -> Floats:
        for site in candidates[np.isnan(self._gains[candidates])]:
            near = np.flatnonzero(self._neighbours[site])
            sensing = self._chosen[near]
            self._gains[site] = self._entropy(site, near[sensing]) - self._entropy(
                site, near[~sensing]
            )
        return self._gains[candidates]

    def add(self, site: int) -> None:
        self._chosen[site] = True
        self._gains[self._neighbours[site]] = np.nan

    def _entropy(self, site: int, given: Indices) -> float:
        rows = np.append(given, site)
        factors = np.linalg.cholesky(self._correlations[:, rows[:, np.newaxis], rows])
        return float(np.log(factors[:, -1, -1]).sum())
