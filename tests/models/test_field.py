import numpy as np
import pytest
from scipy.spatial.distance import cdist

from motepilot.models import fit_field
from tests.models.synthetic import exponential_covariance, scattered, snapshots, with_gaps

pytestmark = pytest.mark.slow

POSITIONS = scattered(36)
TRUTH = exponential_covariance(POSITIONS)
PILOT = np.arange(24)
READINGS = snapshots(TRUTH, 300)[:, PILOT]


@pytest.fixture(scope="module")
def field():
    return fit_field(POSITIONS[PILOT], READINGS)


def rmse(errors):
    return np.sqrt(np.mean(errors**2))


def test_new_sites_are_predicted_almost_as_well_as_with_the_true_kernel(field):
    later = snapshots(TRUTH, 400, seed=9)
    best = 20 + (later[:, PILOT] - 20) @ np.linalg.solve(TRUTH[:24, :24], TRUTH[:24, 24:])

    found = field.predict(POSITIONS, PILOT, later[:, PILOT])

    errors = (found.mean - later)[:, 24:]
    assert rmse(errors) < 1.02 * rmse(best - later[:, 24:])
    assert np.mean(np.abs(errors) < 1.645 * found.sd[:, 24:]) == pytest.approx(0.9, abs=0.03)


def test_scores_of_a_well_behaved_field(field):
    scores = field.scores
    assert scores.better_than_mean
    assert scores.mean_rmse == pytest.approx(np.sqrt(1.05), rel=0.1)
    assert scores.new_site_rmse < 0.8 * scores.new_site_mean_rmse
    assert scores.coverage == pytest.approx(0.9, abs=0.03)
    assert scores.new_site_coverage == pytest.approx(0.9, abs=0.03)


def test_prediction_is_conditioning_on_the_readings_that_are_there(field):
    positions, using = POSITIONS[PILOT], np.array([7, 2, 11])
    readings = np.array([[21, 19, 20.5], [np.nan, 22, 21], [np.nan] * 3])
    mean, covariance = field.mean(positions), field.covariance(positions)

    found = field.predict(positions, using, readings)

    for row, values in enumerate(readings):
        seen = using[np.isfinite(values)]
        gain = covariance[:, seen] @ np.linalg.inv(covariance[np.ix_(seen, seen)])
        assert found.mean[row] == pytest.approx(
            mean + gain @ (values[np.isfinite(values)] - mean[seen])
        )
        shape = np.sqrt(np.abs((covariance - gain @ covariance[seen]).diagonal()))
        assert found.sd[row] / found.sd[row, 0] == pytest.approx(shape / shape[0], abs=1e-6)


def test_the_nonstationary_kind_keeps_the_empirical_covariance_among_other_sites():
    field = fit_field(POSITIONS[PILOT], READINGS, kind="nonstationary")
    covariance = field.covariance(POSITIONS[::-1])[::-1, ::-1]
    assert field.scores.kind == "nonstationary"
    assert covariance[:24, :24] == pytest.approx(np.cov(READINGS.T), abs=1e-3)
    assert np.abs(covariance - TRUTH).max() < 0.3


def test_the_stationary_kind_is_the_same_everywhere():
    field = fit_field(POSITIONS[PILOT], READINGS, kind="stationary")
    assert field.scores.kind == "stationary"
    assert field.covariance(POSITIONS) == pytest.approx(field.covariance(POSITIONS + 3.3))


def test_local_kernels_tell_a_smooth_region_from_a_rough_one():
    positions = scattered(70) * [2, 1]
    smooth = positions[:, 0] < 30
    distances = cdist(positions, positions)
    truth = np.exp(-distances / np.where(smooth, 60, 2)) * (smooth[:, None] == smooth)
    field = fit_field(positions, snapshots(truth, 150))

    covariance = field.covariance([[10, 14], [13, 17], [47, 14], [50, 17]])

    correlation = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    assert field.scores.kind != "stationary"
    assert correlation[0, 1] > 0.8
    assert correlation[2, 3] < 0.4


def test_gaps_do_not_blur_small_differences_between_sites():
    readings = READINGS + 10 * np.random.default_rng(0).standard_normal((300, 1))
    covariance = fit_field(POSITIONS[PILOT], with_gaps(readings)).covariance(POSITIONS[PILOT])
    differences = np.diff(np.eye(24), axis=0)
    assert np.diag(differences @ covariance @ differences.T) == pytest.approx(
        np.var(readings @ differences.T, axis=0), rel=0.25
    )


def test_sites_that_never_overlap_get_their_covariance_from_the_others():
    readings = READINGS.copy()
    first, second = np.unravel_index(np.triu(TRUTH[:24, :24], 1).argmax(), (24, 24))
    readings[:150, first] = readings[150:, second] = np.nan
    covariance = fit_field(POSITIONS[PILOT], readings).covariance(POSITIONS)
    assert covariance[first, second] == pytest.approx(TRUTH[first, second], abs=0.25)


def test_a_daily_cycle_is_learned_whatever_the_order_of_the_rows():
    times = 1e9 + 900 * np.random.default_rng(0).permutation(300)
    cycle = np.outer(np.sin(2 * np.pi * times / 86_400), POSITIONS[:, 0] / 5)
    field = fit_field(POSITIONS[PILOT], READINGS + cycle[:, PILOT], times)

    assert field.scores.daily_profile
    assert rmse(field.mean(POSITIONS, times) - 20 - cycle) < 0.2 * rmse(cycle)
    nothing = [], np.empty((1, 0))
    timed = field.predict(POSITIONS, *nothing, times[:1])
    assert field.predict(POSITIONS, *nothing).sd.mean() > 1.5 * timed.sd.mean()


def test_intervals_narrow_when_the_field_is_calm(field):
    found = field.predict(POSITIONS, PILOT, [np.full(24, 20), 20 + 2 * (READINGS[0] - 20)])
    assert np.all(found.sd[0, 24:] < 0.6 * found.sd[1, 24:])


def test_noise_is_no_better_than_the_mean():
    assert fit_field(POSITIONS[PILOT], snapshots(np.eye(24), 200)).scores.better_than_mean is False


def test_moving_the_layout_or_changing_units_changes_nothing(field):
    offset = [500_000, 4_000_000]
    other = fit_field(POSITIONS[PILOT] + offset, 1000 * READINGS + 273)
    expected = field.covariance(POSITIONS)
    assert other.covariance(POSITIONS + offset) / 1e6 == pytest.approx(expected, abs=1e-6)
