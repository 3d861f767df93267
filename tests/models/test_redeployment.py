"""A short pilot, then a long time with a few motes, one of them at a new site."""

import numpy as np
import pytest

from motepilot.models import fit_field, held_out_times
from tests.models.synthetic import exponential_covariance, scattered, snapshots

POSITIONS = scattered(21)
TRUTH = exponential_covariance(POSITIONS)
KEPT, RETIRED = [0, 1, 2, 3, 20], np.arange(4, 20)
READINGS = snapshots(TRUTH, 1500)
READINGS[:90, 20] = READINGS[90:, RETIRED] = np.nan


@pytest.fixture(scope="module")
def field():
    return fit_field(POSITIONS, READINGS)


def test_retired_sites_are_predicted_no_worse_than_after_the_pilot(field):
    later = snapshots(TRUTH, 500, seed=5)

    def error(model):
        return np.std((model.predict(POSITIONS, KEPT, later[:, KEPT]).mean - later)[:, RETIRED])

    assert error(field) < 1.02 * error(fit_field(POSITIONS, READINGS[:90]))


def test_the_later_times_sharpen_the_sites_that_are_kept(field):
    kept = np.ix_(KEPT, KEPT)
    assert field.covariance(POSITIONS)[kept] == pytest.approx(TRUTH[kept], abs=0.15)


def test_scores_still_speak_of_the_whole_layout(field):
    assert field.scores.better_than_mean
    assert field.scores.coverage == pytest.approx(0.9, abs=0.05)
    assert field.scores.new_site_rmse < 0.9 * field.scores.new_site_mean_rmse


def test_the_held_out_times_are_the_end_of_the_pilot():
    assert np.flatnonzero(held_out_times(READINGS)).tolist() == list(range(60, 90))
    assert not held_out_times(READINGS[:5]).any()
    assert not held_out_times(READINGS[:0]).any()
