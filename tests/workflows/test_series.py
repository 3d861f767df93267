import numpy as np
import pytest

from motepilot.store import Project
from motepilot.store.readings import save_readings
from motepilot.workflows.series import load_series

ROUNDS = np.arange(50)[:, None] + np.zeros((1, 6), dtype=int)
ON_TIME = 1709251200000 + 60_000 * ROUNDS


@pytest.fixture
def series(tmp_path):
    """Stores the number of each round of samples at (rounds, sites) times, and loads it back."""

    def load(times, keep=True, rows=range(6)):
        values = np.where(keep, ROUNDS, np.nan).ravel()
        with Project.create(tmp_path) as project:
            save_readings(project, "abcdef", np.tile(range(6), 50), times.ravel(), {"v": values})
            return load_series(project, "v", list(rows))

    return load


def test_shared_times_are_kept_however_uneven(series):
    times = ON_TIME + 7 * ROUNDS**3
    loaded = series(times)
    assert (loaded.times.tolist(), loaded.warnings) == (times[:, 0].tolist(), ())
    np.testing.assert_array_equal(loaded.values, ROUNDS)


@pytest.mark.parametrize("phase", [0, 30_000])
def test_jittered_times_fall_back_into_their_rounds(series, phase):
    jitter = np.random.default_rng(0).integers(-5000, 5000, ROUNDS.shape)
    loaded = series(ON_TIME + phase + jitter)
    np.testing.assert_array_equal(loaded.values, ROUNDS)
    assert abs(loaded.times - ON_TIME[:, 0] - phase).max() < 1000
    assert "steps of 60 s" in loaded.warnings[0]


def test_gaps_stay_gaps_and_columns_follow_the_rows_asked_for(series):
    keep = np.random.default_rng(0).random(ROUNDS.shape) < 0.8
    keep[:, 0], keep[:, 5] = True, False
    loaded = series(ON_TIME, keep, rows=[5, 2, 0])
    np.testing.assert_array_equal(loaded.values, np.where(keep, ROUNDS, np.nan)[:, [5, 2, 0]])
