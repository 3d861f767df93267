"""The link model's integrals and expectation propagation, against slow and obvious versions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import expit, log_expit, softmax

from motepilot.models import MOST_TRANSMISSIONS
from motepilot.models._gp import Design
from motepilot.models._links import binomial, inference

GRID = np.linspace(-120, 120, 120_001)


def on_grid(mean, variance, received, sent):
    likelihood = received * log_expit(GRID) + (sent - received) * log_expit(-GRID)
    return softmax(likelihood - (GRID - mean) ** 2 / (2 * variance))


def arrays(*values):
    return np.array(values, dtype=float)[:, None]


@given(
    mean=st.floats(-25, 25),
    variance=st.floats(0.01, 80),
    rate=st.sampled_from([0, 0.01, 0.3, 0.9, 1]),
    sent=st.sampled_from([0, 0.5, 1, 10, 432, 100_000]),
)
def test_moments_match_a_fine_grid(mean, variance, rate, sent):
    mass = on_grid(mean, variance, rate * sent, sent)
    centre = mass @ GRID
    spread = mass @ (GRID - centre) ** 2

    found = binomial.update(*arrays(mean, variance, rate * sent, sent))

    assert found.mean[0] == pytest.approx(centre, abs=0.01 * np.sqrt(spread))
    assert found.variance[0] == pytest.approx(spread, rel=0.02)


@pytest.mark.parametrize(("mean", "variance"), [(0, 1), (2, 2), (-1, 0.5)])
def test_expected_transmissions_have_half_the_variance_in_the_exponent(mean, variance):
    draws = expit(np.random.default_rng(0).normal(mean, np.sqrt(variance), 1_000_000))

    probability, transmissions = binomial.expectations(*arrays(mean, variance, 0, 0))

    assert transmissions[0] == pytest.approx(1 + np.exp(-mean + variance / 2), rel=1e-4)
    assert transmissions[0] == pytest.approx(np.mean(1 / draws), rel=0.005)
    assert probability[0] == pytest.approx(draws.mean(), abs=0.002)


@pytest.mark.parametrize(
    "case", [(15, 50, 0, 0), (-6, 4, 0, 0), (10, 50, 10, 10), (0, 3, 40, 432), (-2, 1, 0, 20)]
)
def test_expected_transmissions_of_doubtful_and_measured_links(case):
    expected = on_grid(*case) @ np.minimum(1 / expit(GRID), MOST_TRANSMISSIONS)
    assert binomial.expectations(*arrays(*case))[1][0] == pytest.approx(expected, rel=0.005)


def dense_propagation(prior, trend, received, sent):
    """Sequential expectation propagation on the full covariance of all directed links."""
    precision, shift = np.zeros((2, len(prior)))
    covariance = prior
    for link in np.tile(np.flatnonzero(sent), 6):
        variance = 1 / (1 / covariance[link, link] - precision[link])
        mean = variance * (covariance[link] @ shift / covariance[link, link] - shift[link])
        mass = on_grid(mean + trend[link], variance, received[link], sent[link])
        centre = mass @ GRID
        spread = mass @ (GRID - centre) ** 2
        precision[link] = 1 / spread - 1 / variance
        shift[link] = (centre - trend[link]) / spread - mean / variance
        covariance = np.linalg.inv(np.linalg.inv(prior) + np.diag(precision))
    return trend + covariance @ shift, covariance.diagonal()


def test_propagation_by_halves_matches_its_dense_twin():
    rng = np.random.default_rng(0)
    designs = tuple(
        Design(rng.normal(size=(20, 3)), rng.uniform(0.5, 1, (20, 1)), np.zeros(3, dtype=int))
        for _ in range(2)
    )
    variances = [np.array([1.0]), np.array([0.2])]
    even, odd = (
        scale * (design.features @ design.features.T + np.diag(design.own[:, 0]))
        for design, scale in zip(designs, variances, strict=True)
    )
    prior = np.block([[even + odd, even - odd], [even - odd, even + odd]])
    trend = rng.normal(size=20)
    sent = rng.choice([0, 5, 100], (2, 20))
    truth = trend + rng.multivariate_normal(np.zeros(40), prior).reshape(2, 20)
    received = rng.binomial(sent, expit(truth))
    problem = inference.LinkCounts(designs, trend, received * 1.0, sent * 1.0)

    state = inference.Approximation.initial(problem)
    for _ in range(3):
        state = inference.settle(problem, state, variances).state
    cavity = state.cavity()
    found = binomial.update(cavity.mean + trend, cavity.variance, problem.received, problem.sent)

    mean, variance = dense_propagation(prior, np.tile(trend, 2), received.ravel(), sent.ravel())
    assert found.mean.ravel() == pytest.approx(mean, abs=0.02)
    assert found.variance.ravel() == pytest.approx(variance, rel=0.1)
