"""Fit the link model, and score it on sites left out."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import isotonic_regression

from motepilot.errors import InputError
from motepilot.models._arrays import Floats, Indices, as_positions, root_mean_square
from motepilot.models._links import binomial
from motepilot.models._links.inference import Problem, Solution, learn, settle
from motepilot.models._links.kernel import Pairs, build_kernel
from motepilot.models._links.model import (
    LinkModel,
    LinkPrediction,
    LinkScores,
    as_counts,
)
from motepilot.models._links.unmeasured import USABLE_TRANSMISSIONS, Forecast
from motepilot.models._sites import Sites, site_folds

_FEWEST_SITES_TO_SCORE = 5
_ENOUGH_SCORED_LINKS = 20_000
_SILENT_IMPORTANCE = 0.05


def fit_links(
    positions: ArrayLike, received: ArrayLike, sent: ArrayLike, *, seed: int = 0
) -> LinkModel:
    """Learn reception between any two places from (n, n) counts, indexed [sender, receiver].

    Counts may be fractional. A link with nothing sent is unknown, and the diagonal is ignored.

    Algorithm: a Gaussian process over the log-odds W(t - s, s) with a binomial likelihood, by
    expectation propagation on inducing points. The work is linear in the number of links.
    Paper: Krause, Guestrin, Gupta and Kleinberg, "Near-optimal Sensor Placements: Maximizing
    Information while Minimizing Communication Cost", IPSN 2006, section 4.
    """
    positions = as_positions(positions)
    shape = len(positions), len(positions)
    received, sent = as_counts(received, sent, shape)
    ends = np.argwhere(np.triu(sent + sent.T > 0, 1)).T
    if not ends.size:
        raise InputError(
            "No packet was sent between any two sites. Collect beacons, or import link counts."
        )
    rng = np.random.default_rng(seed)
    both_ways = ends, ends[::-1]
    pairs = Pairs.among(Sites.numbered(positions), *ends)
    importance = np.where(received[both_ways].any(axis=0), 1, _SILENT_IMPORTANCE)
    kernel = build_kernel(positions[np.unique(ends)], pairs, importance, rng)
    designs = kernel.even.design(pairs), kernel.odd.design(pairs)
    problem = Problem(designs, kernel.trend(pairs), received[both_ways], sent[both_ways])

    solution = learn(problem, [kernel.even.prior, kernel.odd.prior], rng)

    cavity = solution.state.cavity()
    probability, transmissions = np.full((2, *shape), np.nan)
    probability[both_ways], transmissions[both_ways] = binomial.expectations(
        cavity.mean + problem.trend, cavity.variance, problem.received, problem.sent
    )
    scores, trust = _validate(_hold_out(problem, solution, ends, pairs.length, rng), rng)
    measured = LinkPrediction(probability, transmissions)
    return LinkModel(positions, scores, kernel, solution.posteriors, measured, trust)


def _hold_out(
    problem: Problem, solution: Solution, ends: Indices, length: Floats, rng: np.random.Generator
) -> Floats:
    """Predict the links of each fold of sites from the other links, with the variances kept.

    Each link has a column: fold, received, sent, mean and variance of W, and the rate by distance.
    """
    sites, results = np.unique(ends), np.empty((6, 0))
    if len(sites) < _FEWEST_SITES_TO_SCORE:
        return results
    known = problem.sent > 0
    rate = problem.received / np.where(known, problem.sent, np.nan)
    for number, fold in enumerate(site_folds(len(sites), rng)):
        touches = np.isin(ends, sites[fold]).any(axis=0)
        kept, left_out = np.flatnonzero(~touches), np.flatnonzero(touches)
        if not kept.size or results.shape[1] >= _ENOUGH_SCORED_LINKS:
            continue
        posteriors = settle(problem[kept], solution.state[kept], solution.variances).posteriors
        unseen = problem[left_out]
        forecast = Forecast.of(posteriors, unseen.designs, unseen.trend)
        order = kept[np.argsort(length[kept])]
        curve = isotonic_regression(np.nanmean(rate[:, order], axis=0), increasing=False).x
        by_distance = np.interp(length[left_out], length[order], curve)
        rows = number, unseen.received, unseen.sent, forecast.mean, forecast.variance, by_distance
        columns = np.stack(np.broadcast_arrays(*rows))
        results = np.hstack([results, columns[:, known[:, left_out]]])
    return results


def _validate(held_out: Floats, rng: np.random.Generator) -> tuple[LinkScores, float]:
    """The scores and the trust. Each fold is scored with the trust that the others suggest."""
    if not held_out.size:
        return LinkScores(), 1.0
    fold, received, sent, mean, variance, by_distance = held_out
    raw, rate, trust = Forecast(mean, variance), received / sent, np.ones_like(mean)
    for number in np.unique(fold):
        trust[fold == number] = raw[fold != number].best_trust(rate[fold != number])
    forecast = raw.tempered(trust)
    predicted, _ = forecast.expectations()
    gaps = np.bincount(np.minimum(predicted * 10, 9).astype(int), predicted - rate)
    usable = predicted > 1 / USABLE_TRANSMISSIONS
    coverage = None
    if usable.any():
        coverage = forecast[usable].coverage(received[usable], sent[usable], rng)
    scores = LinkScores(
        rmse=root_mean_square(predicted - rate),
        distance_rmse=root_mean_square(by_distance - rate),
        calibration_error=float(np.abs(gaps).sum() / len(rate)),
        coverage=coverage,
    )
    return scores, raw.best_trust(rate)
