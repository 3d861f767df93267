"""How well a link model does at sites that it has not seen."""

from functools import partial

import numpy as np

from motepilot.models._arrays import Floats, Indices, root_mean_square
from motepilot.models._effort import run_all
from motepilot.models._links.inference import LinkBeliefs, LinkCounts, settle
from motepilot.models._links.kernel import LinkKernel
from motepilot.models._links.model import LinkScores
from motepilot.models._links.survey import Survey
from motepilot.models._links.unmeasured import USABLE_TRANSMISSIONS, Forecast
from motepilot.models._sites import site_folds

_FEWEST_SITES = 5
_ENOUGH_PAIRS = 10_000


def validate(
    survey: Survey,
    kernel: LinkKernel,
    taken: Indices,
    problem: LinkCounts,
    solution: LinkBeliefs,
    rng: np.random.Generator,
) -> tuple[LinkScores, float]:
    """The scores and the trust, for the `solution` to the `problem` of the pairs `taken`."""
    sites, tasks, scored = survey.sites, [], 0
    for fold in site_folds(len(sites), rng) if len(sites) >= _FEWEST_SITES else ():
        touches = np.asarray(np.isin(survey.ends, sites[fold]).any(axis=0))
        kept = np.flatnonzero(~touches[taken])
        if kept.size and scored < _ENOUGH_PAIRS:
            unseen = survey[rng.permutation(np.flatnonzero(touches))[:_ENOUGH_PAIRS]]
            seen = survey[np.flatnonzero(~touches)]
            tasks.append(partial(_hold_out, kernel, problem, solution, kept, seen, unseen))
            scored += len(unseen)
    return _score(run_all(tasks), rng) if tasks else (LinkScores(), 1.0)


def _hold_out(
    kernel: LinkKernel,
    problem: LinkCounts,
    solution: LinkBeliefs,
    kept: Indices,
    seen: Survey,
    unseen: Survey,
) -> Floats:
    """Predict the `unseen` links from the rows `kept` of the problem, with the same variances.

    Each link has a column: received, sent, mean and variance of W, and the rate by distance.
    """
    posteriors = settle(problem[kept], solution.state[kept], solution.variances).posteriors
    asked = unseen.problem(kernel)
    forecast = Forecast.of(posteriors, asked.designs, asked.trend)
    by_distance = seen.by_distance(np.nanmean(seen.rate, axis=0), unseen.pairs.length)
    rows = unseen.received, unseen.sent, forecast.mean, forecast.variance, by_distance
    return np.stack(np.broadcast_arrays(*rows))[:, unseen.sent > 0]


def _score(folds: list[Floats], rng: np.random.Generator) -> tuple[LinkScores, float]:
    """Each fold is scored with the trust that the others suggest."""
    fold = np.repeat(np.arange(len(folds)), [each.shape[1] for each in folds])
    received, sent, mean, variance, by_distance = np.hstack(folds)
    raw, rate, trust = Forecast(mean, variance), received / sent, np.ones_like(mean)
    for number in range(len(folds)):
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
