"""Methods that put the sites in an order, and connect as much of it as the goal asks for.

Paper: Krause, Singh and Guestrin, "Near-Optimal Sensor Placements in Gaussian Processes". The
baselines of its sections 8 and 9 each order the sites by a measure of their own.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np
from scipy.spatial.distance import pdist, squareform

from motepilot.planning._core.arrays import Floats, Indices, Sensors, correlations
from motepilot.planning._core.constraints import Limits
from motepilot.planning._core.problem import Problem, Solution
from motepilot.planning._core.search import Search
from motepilot.planning._objectives.gaussian import Entropy
from motepilot.planning._objectives.objective import Recomputing, Selection, SetFunction

#: Of the linear model behind the classical designs; the paper's experiment has as many.
PARAMETERS = 12
# The sites that a disc holds by default, when no number of sensors says otherwise.
_SITES_PER_DISC = 4

#: From the rising eigenvalues of error covariances, one row each, to the size of each error.
CRITERIA: dict[str, Callable[[Floats], Floats]] = {
    "a-optimal": lambda eigenvalues: eigenvalues.sum(axis=-1),
    "d-optimal": lambda eigenvalues: np.log(eigenvalues).sum(axis=-1),
    "e-optimal": lambda eigenvalues: eigenvalues[..., -1],
}


class Greedy:
    """Picks the candidate that gains most; ties go to the earliest (Algorithm 1).

    If `lazy`, it evaluates a site only when its last gain tops the list (Algorithm 2). The picks
    are then the same if gains never rise, as with a submodular objective.
    """

    def __init__(self, selection: Selection, lazy: bool = False) -> None:
        self._selection, self._lazy, self.evaluations = selection, lazy, 0

    def order(
        self, candidates: Indices, limits: Limits | None = None
    ) -> Iterator[tuple[int, float]]:
        """Yield each next site with its gain: the required ones, then those that may join them."""
        required, chosen = [] if limits is None else limits.required.tolist(), list[int]()
        gains = np.full(candidates.max() + 1, np.inf)
        while True:
            if limits is not None and len(chosen) >= len(required):
                candidates = limits.open_to(chosen, candidates)
            options = np.array(required[len(chosen) :][:1] or candidates)
            if not len(options):
                return
            current: set[int] = set()
            while self._lazy and (site := int(options[gains[options].argmax()])) not in current:
                gains[site] = self._selection.gains(np.array([site]))[0]
                current.add(site)
            if not self._lazy:
                gains[options] = self._selection.gains(options)
                site = int(options[gains[options].argmax()])
            self.evaluations += len(current or options)
            yield site, float(gains[site])
            chosen.append(site)
            candidates = candidates[candidates != site]
            self._selection.add(site)


def greedy_ascent(
    objective: SetFunction,
    candidates: Indices,
    limits: Limits | None = None,
    enough: float = np.inf,
    picker: Greedy | None = None,
) -> dict[int, float]:
    """Return the gain of each site in greedy order, up to the peak or until they add to `enough`.

    The required sites, or else the first, are always there, even if they gain nothing.
    """
    fewest, total = 1 if limits is None else max(len(limits.required), 1), 0.0
    gains: dict[int, float] = {}
    for site, gain in (picker or Greedy(objective.selection())).order(candidates, limits):
        if len(gains) >= fewest and gain <= 0:
            break
        gains[site], total = gain, total + gain
        # The running total is cheap, but it is the value that must not fall short.
        if len(gains) >= fewest and total >= enough and objective.value(gains) >= enough:
            break
    return gains


def greedy_connect(problem: Problem, search: Search, lazy: bool = False) -> Solution | None:
    """Choose sensors greedily with no regard to cost, then connect them.

    Guarantee: none on cost. For a count with no limits, 1 - 1/e of the best value, provided that
    the objective is submodular and monotone on sets of up to twice that size.
    """
    return plan_in_order(problem, Greedy(problem.objective.selection(), lazy), proxy=False)


def plan_in_order(problem: Problem, picker: Greedy, proxy: bool = True) -> Solution | None:
    """A `proxy` goes by another measure than the objective, which only says where to stop."""
    goal, limits, fewest = problem.goal, problem.limits, max(len(problem.limits.required), 1)
    order = (site for site, _ in picker.order(problem.sites, limits))
    if goal.sensors is not None:
        sensors = list(islice(order, goal.sensors))
    elif not proxy:
        sensors = list(greedy_ascent(problem.objective, problem.sites, limits, goal.enough, picker))
    else:
        selection, sensors, values = problem.objective.selection(), [], [0.0]
        for site in order:
            sensors.append(site)
            values.append(values[-1] + float(selection.gains(np.array([site]))[0]))
            if len(sensors) >= fewest and values[-1] >= goal.enough:
                break
            selection.add(site)
        sensors = sensors[: fewest + int(np.argmax(values[fewest:]))]
    if goal.budget is not None:  # Bisection finds a prefix that fits while the next does not.
        prefixes = [sensors[: last + 1] for last in range(len(sensors))]
        fitting = bisect_right(
            prefixes, goal.most_cost, key=lambda at: problem.connect(at).tree.cost
        )
        sensors = sensors[: max(fitting, fewest)]
    return goal.best_of([replace(problem.connect(sensors), evaluations=picker.evaluations)])


def local_kernels(problem: Problem, search: Search) -> Solution | None:
    """Algorithm 3: H(y | sensors) - H(y | other sites), both given only y's d neighbours.

    A gain takes O(d^3). A site's neighbours are fixed, so it never rises and laziness is safe.
    """
    matrices = correlations(problem.channels)
    linked = np.abs(matrices).max(axis=0) > search.tuning.kernel_cutoff
    neighbours = [np.setdiff1d(np.flatnonzero(row), site) for site, row in enumerate(linked)]

    @cache
    def gain(site: int, sensing: frozenset[int]) -> float:
        given = ([*sensing, site], [*set(neighbours[site]) - sensing, site])
        factors = (np.linalg.cholesky(matrices[:, np.c_[rows], rows]) for rows in given)
        return float(np.subtract(*(np.log(factor[:, -1, -1]).sum() for factor in factors)))

    def gains(sensors: Sensors, candidates: Indices) -> list[float]:
        return [gain(at, frozenset(sensors).intersection(neighbours[at])) for at in candidates]

    return plan_in_order(problem, Greedy(Recomputing(gains), lazy=True))


def most_uncertain(problem: Problem, search: Search) -> Solution | None:
    """Add the site with the highest entropy given the sensors so far."""
    return plan_in_order(problem, Greedy(Entropy(problem.channels).selection()))


def at_random(problem: Problem, search: Search) -> Solution | None:
    lots = search.rng.random(problem.objective.size)
    return plan_in_order(problem, Greedy(Recomputing(lambda _, candidates: lots[candidates])))


def discs(problem: Problem, search: Search) -> Solution | None:
    """Greedy set cover: a sensor sees all within a radius, and nothing beyond."""
    apart, radius = squareform(pdist(np.asarray(problem.positions))), search.tuning.disc_radius
    if radius is None:
        held = len(apart) // problem.goal.sensors if problem.goal.sensors else _SITES_PER_DISC
        radius = float(np.median(np.sort(apart)[:, min(held, len(apart) - 1)]))
    # The margin keeps sites of a regular grid from falling in or out by rounding.
    sees = 1.0 * (apart <= radius * (1 + 1e-4))

    def gains(sensors: Sensors, candidates: Indices) -> Floats:
        """Count the least covered sites in a disc, so that a whole cover starts another."""
        times, rows = sees[list(sensors)].sum(axis=0), sees[candidates]
        return np.asarray(rows @ (times == times[rows.any(axis=0)].min()))

    return plan_in_order(problem, Greedy(Recomputing(gains)))


def classical_design(criterion: str, problem: Problem, search: Search) -> Solution | None:
    """Greedily make the error of a linear model small by `criterion`.

    The model is Bayesian regression on the field's leading principal components; the rest is noise.
    """
    pooled = (problem.channels / problem.channels.trace(axis1=1, axis2=2)[:, None, None]).sum(0)
    variances, components = np.linalg.eigh(pooled)
    kept = max(min(PARAMETERS, len(pooled) // 2), 1)
    rows = components[:, -kept:] / np.sqrt(variances[: max(len(pooled) - kept, 1)].mean())

    def gains(sensors: Sensors, candidates: Indices) -> Floats:
        known = np.diag(1 / variances[-kept:]) + rows[list(sensors)].T @ rows[list(sensors)]
        after = known + rows[candidates, :, np.newaxis] * rows[candidates, np.newaxis]
        return -CRITERIA[criterion](1 / np.linalg.eigvalsh(after)[..., ::-1])

    return plan_in_order(problem, Greedy(Recomputing(gains)))
