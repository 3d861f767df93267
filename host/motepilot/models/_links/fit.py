"""Fit the link model, and score it on sites left out."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import isotonic_regression

from motepilot.errors import InputError
from motepilot.models._arrays import Floats, Indices, as_positions, root_mean_square
from motepilot.models._links import binomial
from motepilot.models._links.inference import Problem, Solution, learn, predict_unmeasured, settle
from motepilot.models._links.kernel import Pairs, build_kernel
from motepilot.models._links.model import (
    LinkModel,
    LinkPrediction,
    LinkScores,
    as_counts,
)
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
    scores = _score(problem, solution, ends, pairs.length, rng)
    measured = LinkPrediction(probability, transmissions)
    return LinkModel(positions, scores, kernel, solution.posteriors, measured)


def _score(
    problem: Problem, solution: Solution, ends: Indices, length: Floats, rng: np.random.Generator
) -> LinkScores:
    """Predict the links of each fold of sites from the other links, with the variances kept."""
    sites = np.unique(ends)
    if len(sites) < _FEWEST_SITES_TO_SCORE:
        return LinkScores()
    known = problem.sent > 0
    rate = problem.received / np.where(known, problem.sent, np.nan)
    results = np.empty((3, 0))
    for fold in site_folds(len(sites), rng):
        touches = np.isin(ends, sites[fold]).any(axis=0)
        kept, left_out = np.flatnonzero(~touches), np.flatnonzero(touches)
        if not kept.size or results.shape[1] >= _ENOUGH_SCORED_LINKS:
            continue
        posteriors = settle(problem[kept], solution.state[kept], solution.variances).posteriors
        unseen = problem[left_out]
        predicted, _ = predict_unmeasured(posteriors, unseen.designs, unseen.trend)
        order = kept[np.argsort(length[kept])]
        curve = isotonic_regression(np.nanmean(rate[:, order], axis=0), increasing=False).x
        by_distance = np.interp(length[left_out], length[order], curve)
        columns = np.stack(np.broadcast_arrays(rate[:, left_out], predicted, by_distance))
        results = np.hstack([results, columns[:, known[:, left_out]]])
    measured, predicted, by_distance = results
    gaps = np.bincount(np.minimum(predicted * 10, 9).astype(int), predicted - measured)
    return LinkScores(
        rmse=root_mean_square(predicted - measured),
        distance_rmse=root_mean_square(by_distance - measured),
        calibration_error=float(np.abs(gaps).sum() / len(measured)),
    )
