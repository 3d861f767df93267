"""Readings as real pilots give them, and input that must be refused."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.models import Estimator, Forecaster, Sending, fit_field
from tests.models.synthetic import exponential_covariance, scattered, snapshots, with_gaps

pytestmark = pytest.mark.slow

POSITIONS = scattered(10)
READINGS = snapshots(exponential_covariance(POSITIONS), 90)


def assert_usable(field, positions):
    covariance = field.covariance(positions)
    assert np.array_equal(covariance, covariance.T)
    assert np.linalg.eigvalsh(covariance).min() > 0
    found = field.predict(positions, [0, 1], field.mean(positions)[None, :2] + [0.1, -0.1])
    assert np.isfinite(found.mean).all()
    assert (found.sd[:, 2:] > 0).all()
    assert all(np.isfinite(v) for v in vars(field.scores).values() if isinstance(v, float))


def assert_usable_over_time(field, positions, readings):
    turns, times = Sending.turns([[0], [1]]), 1e6 + 600 * np.arange(len(readings))
    found = Estimator(field, positions, [0, 1]).smooth(with_gaps(readings[:, :2], 0.5), times)
    forecast = Forecaster(field, positions).forecast(turns, tolerance=1)
    assert np.isfinite([found.mean, found.sd]).all()
    assert 0 < forecast.error < np.inf
    assert 0 <= forecast.within <= 1


@settings(max_examples=35)
@given(
    sites=st.sampled_from([2, 3, 4, 6, 21]),
    steps=st.sampled_from([3, 4, 12, 30]),
    dimensions=st.sampled_from([2, 3]),
    size=st.sampled_from([0, 1e-9, 1, 1e4]),
    amplitude=st.sampled_from([0, 1e-6, 1, 1e5]),
    pattern=st.sampled_from(["independent", "identical", "one constant", "rare events"]),
    blank=st.sampled_from([0, 0.2, 0.7]),
    step_s=st.sampled_from([0, 600, 30_000]),
)
def test_any_small_pilot_gives_a_usable_model(
    sites, steps, dimensions, size, amplitude, pattern, blank, step_s
):
    positions = size * scattered(sites + 2, dimensions=dimensions)
    noise = np.random.default_rng(steps).standard_normal((steps, sites))
    complete = (
        20
        + amplitude
        * {
            "independent": noise,
            "identical": noise[:, [0] * sites],
            "one constant": noise * (np.arange(sites) > 0),
            "rare events": noise > 1.5,
        }[pattern]
    )
    readings = with_gaps(complete, blank)
    readings[:3, :2] = complete[:3, :2]

    field = fit_field(positions[:sites], readings, step_s * np.arange(steps))

    assert_usable(field, np.vstack([positions, positions]))
    assert_usable_over_time(field, positions, complete)


def test_coinciding_sites_keep_their_own_means():
    positions = [[0, 0], [0, 0], [1e-9, 0], [5, 5]]
    readings = READINGS[:, :4] + [0, 1, 2, 3]
    field = fit_field(positions, readings)
    assert field.mean(positions) == pytest.approx(readings.mean(axis=0))
    assert_usable(field, positions)


def test_a_site_with_no_data_is_named_and_predicted():
    readings = with_gaps(READINGS)
    readings[:, 4] = np.nan
    field = fit_field(POSITIONS, readings)
    assert field.empty_sites.tolist() == [4]
    assert field.mean(POSITIONS)[4] == pytest.approx(20, abs=0.4)
    assert_usable(field, POSITIONS)


def test_scores_are_none_when_data_are_scarce():
    scores = fit_field(POSITIONS, READINGS[:3]).scores
    assert (scores.rmse, scores.new_site_rmse, scores.better_than_mean) == (None, None, None)


def test_a_failing_mote_is_set_aside_in_fitting_and_in_prediction():
    readings, blanked = READINGS.copy(), READINGS.copy()
    readings[30:, 3], blanked[30:, 3] = 122, np.nan

    field = fit_field(POSITIONS, readings)

    assert field.outliers.tolist() == [0, 0, 0, 60, 0, 0, 0, 0, 0, 0]
    expected = fit_field(POSITIONS, blanked).predict(POSITIONS, [1, 3], blanked[:, [1, 3]])
    assert field.predict(POSITIONS, [1, 3], readings[:, [1, 3]]).mean == pytest.approx(
        expected.mean
    )


def test_an_extreme_that_all_sensors_share_is_believed():
    found = fit_field(POSITIONS, READINGS).predict(POSITIONS, range(8), np.full((1, 8), 60))
    assert found.mean.min() > 40


def test_rain_keeps_its_storms_and_is_never_negative():
    rain = np.maximum(READINGS - 20.3, 0) ** 2
    field = fit_field(POSITIONS, rain)
    assert not field.outliers.any()
    using = range(6)
    assert field.predict(POSITIONS, using, 10 * np.eye(6)).mean.min() == 0


def test_the_raw_intel_lab_trace(public_data):
    sites = pd.read_csv(public_data / "intel-lab/sites.csv", index_col="site")
    rows = pd.read_csv(public_data / "intel-lab/readings.csv.gz")
    table = rows.pivot(index="time", columns="site", values="temperature")[:432]
    table = table.reindex(columns=sites.index)

    field = fit_field(sites, table, 600 * np.arange(432))

    assert field.outliers.tolist() == (table > 60).sum().tolist()
    assert field.covariance(sites).diagonal().max() < 6**2
    assert field.scores.rmse < field.scores.mean_rmse / 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"readings": READINGS[:2]}, "3 or more times"),
        ({"readings": READINGS[:0]}, "3 or more times"),
        ({"readings": READINGS * np.nan}, "0 from 0"),
        ({"readings": READINGS[:, :1], "positions": POSITIONS[:1]}, "2 or more sites"),
        ({"readings": READINGS.T}, r"shape \(any, 10\)"),
        ({"readings": READINGS * np.inf}, "Mark a gap with NaN"),
        ({"readings": "warm"}, "array of numbers"),
        ({"positions": POSITIONS[:, :1]}, "x, y and optionally z"),
        ({"positions": POSITIONS * np.nan}, r"positions\[0, 0\] is nan"),
        ({"times": np.arange(5)}, r"shape \(90\)"),
        ({"times": np.arange(90).astype("datetime64[ms]")}, "Unix seconds"),
        ({"kind": "best"}, "stationary, blend, nonstationary"),
    ],
)
def test_bad_input_to_the_fit_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        fit_field(**{"positions": POSITIONS, "readings": READINGS, **change})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"using": [0, 10]}, "0 to 9"),
        ({"using": [0, -1]}, "0 to 9"),
        ({"using": [0, 1.5]}, "0 to 9"),
        ({"using": [True, False]}, "row numbers"),
        ({"using": [1, 1]}, "twice"),
        ({"readings": READINGS}, r"shape \(any, 2\)"),
        ({"positions": scattered(10, dimensions=3)}, r"shape \(any, 2\)"),
    ],
)
def test_bad_input_to_a_prediction_is_refused(change, message):
    field = fit_field(POSITIONS, READINGS[:5])
    arguments = {"positions": POSITIONS, "using": [0, 1], "readings": READINGS[:, :2], **change}
    with pytest.raises(InputError, match=message):
        field.predict(**arguments)


@pytest.mark.filterwarnings("error")
def test_readings_that_never_change_are_fitted_without_a_warning():
    readings = with_gaps(np.tile([21.37] * 7 + [25.11] * 3, (60, 1)), 0.05)

    assert fit_field(POSITIONS, readings, 10 * np.arange(60)).scores.rmse < 1e-9
