"""Fit the link model."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.models._arrays import Floats, Indices, as_positions
from motepilot.models._effort import on_one_thread
from motepilot.models._links import binomial
from motepilot.models._links.inference import Approximation, LinkCounts, learn, outside
from motepilot.models._links.kernel import PAIRS_AT_ONCE, build_kernel
from motepilot.models._links.model import LinkModel, LinkPrediction, as_counts
from motepilot.models._links.scores import validate
from motepilot.models._links.survey import Survey
from motepilot.resources import require_memory

_MOST_PAIRS = 20_000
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
    received, sent = as_counts(received, sent, (len(positions), len(positions)))
    survey = Survey.of(positions, received, sent)
    if not len(survey):
        raise InputError(
            "No packet was sent between any two sites. Collect beacons, or import link counts."
        )
    count = len(survey.sites)
    require_memory(link_fit_bytes(count), f"fitting the links of {count:,} sites", "Use fewer.")
    return on_one_thread(partial(_fit, positions, survey, np.random.default_rng(seed)))


def link_fit_bytes(sites: int) -> float:
    """About the most memory that `fit_links` takes for so many sites with counts."""
    features = 1000 + 2 * sites
    return 8.0 * (3 * min(sites**2 / 2, _MOST_PAIRS) * features + 3 * features**2 + 20 * sites**2)


def _fit(positions: Floats, survey: Survey, rng: np.random.Generator) -> LinkModel:
    importance = np.where(survey.heard, 1, _SILENT_IMPORTANCE)
    kernel = build_kernel(positions[survey.sites], survey.pairs, importance, rng)
    taken, rest = np.split(survey.most_telling_first(rng), [_MOST_PAIRS])
    problem = survey[taken].problem(kernel)
    solution = learn(problem, [kernel.even.prior, kernel.odd.prior])
    scores, trust = validate(survey, kernel, taken, problem, solution, rng)

    measured = LinkPrediction(*np.full((2, len(positions), len(positions)), np.nan))
    _enter(measured, survey[taken].ends, problem, solution.state)
    for start in range(0, len(rest), PAIRS_AT_ONCE):
        part = survey[rest[start : start + PAIRS_AT_ONCE]]
        problem = part.problem(kernel)
        _enter(measured, part.ends, problem, outside(problem, solution.posteriors))
    return LinkModel(positions, scores, kernel, solution.posteriors, measured, trust)


def _enter(
    measured: LinkPrediction, ends: Indices, problem: LinkCounts, state: Approximation
) -> None:
    cavity, both_ways = state.cavity(), (ends, ends[::-1])
    measured.probability[both_ways], measured.expected_transmissions[both_ways] = (
        binomial.expectations(
            cavity.mean + problem.trend, cavity.variance, problem.received, problem.sent
        )
    )
