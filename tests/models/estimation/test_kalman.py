"""The filter and the smoother, against regression on the whole space-time covariance."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.models._estimation import kalman
from motepilot.models._estimation.kalman import Belief, Dynamics, advance, smoothed

SITES = 3


def problem(seed, rows, share_read):
    rng = np.random.default_rng(seed)
    roots = rng.standard_normal((2, 2, SITES, SITES))
    settled, growing = roots @ roots.swapaxes(2, 3)
    dynamics = Dynamics(
        np.array([2.0, 30.0]), settled, growing, 3.0, 1.0, rng.uniform(0.01, 1, SITES)
    )
    times = rng.exponential(1.5, rows).cumsum()
    readings = np.where(
        rng.random((rows, SITES)) < share_read, rng.normal(0, 2, (rows, SITES)), np.nan
    )
    return dynamics, times, readings, rng.uniform(0, 0.2, readings.shape)


def dense(dynamics, times, readings, doubt):
    """The mean (T, n) and the covariance (T, n, n) at each time, given all the readings."""

    def block(s, t):
        age = max(min(s, t) - dynamics.start, 0) + dynamics.head_start
        return sum(
            np.exp(-abs(s - t) / scale) * (settled + (1 - np.exp(-2 * age / scale)) * growing)
            for scale, settled, growing in zip(
                dynamics.timescales, dynamics.settled, dynamics.growing, strict=True
            )
        )

    prior, seen = (
        np.block([[block(s, t) for t in times] for s in times]),
        np.isfinite(readings).ravel(),
    )
    observed = (prior + np.diag((dynamics.noise + doubt).ravel()))[np.ix_(seen, seen)]
    weights = np.linalg.solve(observed, prior[seen]).T
    covariance = (prior - weights @ prior[seen]).reshape(len(times), SITES, len(times), SITES)
    mean = weights @ readings.ravel()[seen]
    return mean.reshape(readings.shape), np.einsum("titj->tij", covariance)


problems = st.builds(problem, st.integers(0, 999), st.integers(1, 10), st.sampled_from([0, 0.3, 1]))


@settings(max_examples=25)
@given(problems)
def test_the_filter_is_regression_on_the_readings_so_far(case):
    dynamics, times, readings, doubt = case
    belief = Belief.prior(dynamics, -np.inf)
    for row, time in enumerate(times):
        update = advance(dynamics, belief, time, readings[row], doubt[row])
        belief = update.belief
        mean, covariance = dense(dynamics, times[: row + 1], readings[: row + 1], doubt[: row + 1])
        np.testing.assert_allclose(update.mean, mean[-1], atol=1e-8)
        np.testing.assert_allclose(update.covariance, covariance[-1], atol=1e-8)


def check_smoother(dynamics, times, readings, doubt):
    found = list(smoothed(dynamics, Belief.prior(dynamics, -np.inf), times, readings, doubt))
    rows, means, covariances = zip(*reversed(found), strict=True)
    mean, covariance = dense(dynamics, times, readings, doubt)
    assert rows == tuple(range(len(times)))
    np.testing.assert_allclose(means, mean, atol=1e-8)
    np.testing.assert_allclose(covariances, covariance, atol=1e-8)


@settings(max_examples=25)
@given(problems)
def test_the_smoother_is_regression_on_all_readings(case):
    check_smoother(*case)


def test_the_smoother_is_the_same_through_three_levels_of_checkpoints(monkeypatch):
    monkeypatch.setattr(kalman, "_SMOOTHER_BYTES", 1)
    check_smoother(*problem(0, 70, 0.4))


@pytest.mark.parametrize("together", [[], [0, 2], [0, 1, 2]])
def test_a_score_is_the_error_of_the_estimate_without_that_reading(together):
    dynamics, times, readings, _ = problem(1, 2, 1)
    belief = advance(dynamics, Belief.prior(dynamics, -np.inf), times[0], readings[0]).belief
    marked = np.isin(range(SITES), together)

    scores = advance(dynamics, belief, times[1], readings[1]).scores(marked)

    for site in range(SITES):
        hidden = marked if marked[site] and not marked.all() else np.arange(SITES) == site
        without = advance(dynamics, belief, times[1], np.where(hidden, np.nan, readings[1]))
        sd = np.sqrt(without.covariance[site, site] + dynamics.noise[site])
        assert scores[site] == pytest.approx((readings[1, site] - without.mean[site]) / sd)
