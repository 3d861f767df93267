"""The placements that information is compared with. Each orders the sites by its own measure.

Paper: Krause, Singh and Guestrin, "Near-Optimal Sensor Placements in Gaussian Processes",
sections 8 and 9.3 to 9.5.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from motepilot.errors import InputError
from motepilot.planning.arrays import Floats, Indices
from motepilot.planning.greedy import Greedy, plan_by_proxy
from motepilot.planning.objectives import Entropy
from motepilot.planning.problem import Plan, Planner, Problem, Report

#: Of the linear model behind the classical designs; the paper's experiment has as many.
PARAMETERS = 12
# The sites that a disc holds by default, when no number of sensors says otherwise.
_SITES_PER_DISC = 4

#: From the rising eigenvalues of error covariances, one row each, to the size of each error.
Criterion = Callable[[Floats], Floats]
CRITERIA: dict[str, Criterion] = {
    "a-optimal": lambda eigenvalues: eigenvalues.sum(axis=-1),
    "d-optimal": lambda eigenvalues: np.log(eigenvalues).sum(axis=-1),
    "e-optimal": lambda eigenvalues: eigenvalues[..., -1],
}


def most_uncertain(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    """Add the site with the highest entropy given the sensors so far."""
    return plan_by_proxy(problem, Greedy(Entropy(problem.field.channels).selection()))


def at_random(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    return plan_by_proxy(problem, Greedy(_Lots(rng.random(problem.objective.size))))


def discs(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
    """Greedy set cover: a sensor sees all within a radius, and nothing beyond."""
    positions, radius = problem.field.positions, problem.tuning.disc_radius
    if positions is None:
        raise InputError("Method discs needs the sites' positions. Give them.")
    apart = cdist(positions, positions)
    if radius is None:
        held = len(apart) // problem.goal.count if problem.goal.count else _SITES_PER_DISC
        radius = float(np.median(np.sort(apart)[:, min(held, len(apart) - 1)]))
    # The margin keeps sites of a regular grid from falling in or out by rounding.
    return plan_by_proxy(problem, Greedy(_Cover((apart <= radius * (1 + 1e-4)).astype(float))))


def classical_design(criterion: Criterion) -> Planner:
    """Return the planner that greedily makes the error of a linear model small by `criterion`."""

    def planner(problem: Problem, rng: np.random.Generator, report: Report) -> Plan | None:
        channels = problem.field.channels
        pooled = (channels / channels.trace(axis1=1, axis2=2)[:, None, None]).sum(axis=0)
        return plan_by_proxy(problem, Greedy(_Design(pooled, criterion)))

    return planner


class _Lots:
    def __init__(self, lots: Floats) -> None:
        self._lots = lots

    def gains(self, candidates: Indices) -> Floats:
        return self._lots[candidates]

    def add(self, site: int) -> None:
        pass


class _Cover:
    """Counts the least covered sites in a disc, so that a whole cover starts another."""

    def __init__(self, sees: Floats) -> None:
        self._sees, self._times_seen = sees, np.zeros(len(sees))

    def gains(self, candidates: Indices) -> Floats:
        sees = self._sees[candidates]
        least = self._times_seen[sees.any(axis=0)].min()
        return np.asarray(sees @ (self._times_seen == least))

    def add(self, site: int) -> None:
        self._times_seen += self._sees[site]


class _Design:
    """Bayesian regression on the field's leading principal components; the rest is noise."""

    def __init__(self, covariance: Floats, criterion: Criterion) -> None:
        variances, components = np.linalg.eigh(covariance)
        kept = max(min(PARAMETERS, len(covariance) // 2), 1)
        noise = variances[: max(len(variances) - kept, 1)].mean()
        self._rows = components[:, -kept:] / np.sqrt(noise)
        self._precision = np.diag(1 / variances[-kept:])
        self._criterion = criterion

    def gains(self, candidates: Indices) -> Floats:
        rows = self._rows[candidates]
        after = self._precision + rows[:, :, np.newaxis] * rows[:, np.newaxis]
        return self._error(self._precision) - self._error(after)

    def add(self, site: int) -> None:
        self._precision += np.outer(self._rows[site], self._rows[site])

    def _error(self, precision: Floats) -> Floats:
        return self._criterion(1 / np.linalg.eigvalsh(precision)[..., ::-1])
