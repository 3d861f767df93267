"""Channels that are not normal: long tails, and sites that relate in more than one way."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motepilot.models import FieldModel, fit_field
from motepilot.models._field.transform import Transform
from tests.models.synthetic import exponential_covariance, scattered, snapshots

POSITIONS = scattered(16)
LATENT = exponential_covariance(POSITIONS)
USING, OTHERS = np.arange(6), np.arange(6, 16)


def glare(count, seed):
    return 100 * np.exp(0.8 * (snapshots(LATENT, count, seed=seed) - 20))


@pytest.fixture(scope="module")
def field():
    return fit_field(POSITIONS, glare(400, seed=1))


def test_a_long_tail_gets_a_root_and_a_normal_channel_none(field):
    assert field.scores.transform in ("square root", "fourth root")
    assert fit_field(POSITIONS, snapshots(LATENT, 60)).scores.transform is None


def test_predictions_come_back_in_the_channel_s_unit(field):
    later = glare(1000, seed=2)
    gain = np.linalg.solve(LATENT[:6, :6], LATENT[:6, 6:])
    left = (LATENT[6:, 6:] - LATENT[6:, :6] @ gain).diagonal()
    best = 100 * np.exp(np.log(later[:, USING] / 100) @ gain + 0.8**2 * left / 2)

    found = field.predict(POSITIONS, USING, later[:, USING])

    assert found.mean[:, USING] == pytest.approx(later[:, USING])
    assert not found.sd[:, USING].any()
    truth, mean = later[:, OTHERS], found.mean[:, OTHERS]
    assert np.std(mean - truth) < 1.06 * np.std(best - truth)
    assert mean.mean() == pytest.approx(truth.mean(), rel=0.05)
    assert field.mean(POSITIONS).mean() == pytest.approx(later.mean(), rel=0.1)
    assert np.sqrt(field.covariance(POSITIONS).diagonal().mean()) == pytest.approx(
        later.std(), rel=0.25
    )


def test_intervals_hold_on_both_sides_in_the_dark_and_in_the_glare(field):
    later = glare(1000, seed=2)
    found = field.predict(POSITIONS, USING, later[:, USING])
    truth, low, mean, high = (
        each[:, OTHERS] for each in (later, found.low, found.mean, found.high)
    )
    for part in (mean < np.median(mean), mean >= np.median(mean)):
        assert np.mean(truth[part] < low[part]) == pytest.approx(0.05, abs=0.035)
        assert np.mean(truth[part] > high[part]) == pytest.approx(0.05, abs=0.035)
    assert np.all(high - mean > mean - low)


def test_a_transform_survives_saving(field, tmp_path):
    field.save(tmp_path / "field")
    arguments = POSITIONS, USING, glare(3, seed=2)[:, USING]
    loaded = FieldModel.load(tmp_path / "field")
    assert np.array_equal(loaded.predict(*arguments).high, field.predict(*arguments).high)


@given(st.sampled_from([1, 0.5, 0.25]), st.floats(-1e6, 1e6))
def test_the_inverse_undoes_a_transform_even_below_anything_seen(power, value):
    transform = Transform(power, origin=3.0, offset=0.2)
    assert transform.inverse(transform.forward(np.array(value))) == pytest.approx(value, abs=1e-9)


@pytest.mark.parametrize("power", [0.5, 0.25])
def test_moments_and_quantiles_agree_with_monte_carlo(power):
    transform = Transform(power, origin=3.0, offset=0.2)
    draws = transform.inverse(np.random.default_rng(0).normal(12, 4, 400_000))
    found = transform.back(np.array([12.0]), np.array([4.0]))
    assert np.concatenate([found.mean, found.sd, found.low, found.high]) == pytest.approx(
        [draws.mean(), draws.std(), *np.quantile(draws, [0.05, 0.95])], rel=0.01
    )


def test_like_moments_teach_what_no_covariance_can():
    rng = np.random.default_rng(0)
    weather = rng.uniform(-1, 1, (500, 1))
    readings = np.hstack([weather] * 4 + [np.abs(weather)] * 2) + rng.normal(0, 0.03, (500, 6))
    readings[:, 4:] += rng.normal(0, 0.3, (500, 2))
    field = fit_field(POSITIONS[:6], readings[:300])

    mean = field.predict(POSITIONS[:6], [0], readings[300:, :1]).mean

    uncorrelated = np.abs(weather[300:, 0])
    assert np.std(mean[:, 4] - uncorrelated) < 0.4 * np.std(uncorrelated)
