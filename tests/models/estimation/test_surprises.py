"""Rooms that overheat, sensors that stick, and channels in odd units."""

import numpy as np
import pytest

from motepilot.models import Estimator, Forecaster, Sending, fit_field, replay
from motepilot.models._field.limits import Saturation
from motepilot.models._field.stuck import StuckRule

ROWS = 150
HOT = slice(50, 100)


def estimate(rooms, readings):
    sensors = range(readings.shape[1])
    return Estimator(rooms.model, rooms.positions, sensors).filter(readings, rooms.times[:ROWS])


@pytest.mark.parametrize("sensors", [1, 2, 3, 8])
@pytest.mark.parametrize("rise", [25, -25])
def test_an_event_stands_at_its_site_at_once_and_moves_no_other(rooms, sensors, rise):
    readings = rooms.truth[:ROWS, :sensors].copy()
    silent = readings.copy()
    silent[HOT, 0] = np.nan
    readings[HOT, 0] += rise

    found, expected = estimate(rooms, readings), estimate(rooms, silent)

    assert (found.mean[:, 0] == readings[:, 0]).all()
    assert np.argwhere(found.events).tolist() == [[row, 0] for row in range(50, 100)]
    np.testing.assert_allclose(found.mean[:, 1:], expected.mean[:, 1:])


def test_an_event_that_holds_one_value_is_not_taken_for_a_stuck_sensor(rooms):
    readings = rooms.truth[:ROWS, :4].copy()
    readings[HOT, 0] = 45

    found = estimate(rooms, readings)

    assert (found.mean[HOT, 0] == 45).all()
    assert not found.stuck.any()


def test_a_room_that_heats_slowly_does_not_take_the_building_along(rooms):
    readings = rooms.truth[:ROWS, :6].copy()
    calm = estimate(rooms, readings)
    readings[50:, 0] += np.linspace(0, 25, 100)

    found = estimate(rooms, readings)

    assert found.events[-1, 0]
    assert np.abs(found.mean - calm.mean)[-1, 1:].max() < 1.5


def test_an_event_is_remembered_while_its_mote_sleeps(rooms):
    truth = rooms.truth[:ROWS].copy()
    truth[HOT, 0] += 25
    turns = Sending.turns([[slot, slot + 4] for slot in range(4)])

    found = replay(rooms.model, rooms.positions, truth, rooms.times[:ROWS], turns)

    errors = np.abs(found.estimate.mean - truth)
    assert errors[54:100, 0].max() < 2
    assert errors[104:, 0].max() < 2
    assert errors[:, 1:8].max() < 2


def test_a_change_at_every_sensor_is_no_local_event(rooms):
    truth = rooms.truth[:ROWS] + 15 * (np.arange(ROWS) >= 50)[:, None]

    found = estimate(rooms, truth[:, :8])

    assert not found.events.any()
    assert np.abs(found.mean - truth)[50:, 8:].mean() < 0.2 * 15


def test_a_stuck_sensor_is_set_aside_within_hours_and_is_taken_back_when_it_moves(rooms):
    readings = rooms.truth[:ROWS, :4].copy()
    readings[HOT, 0] = 21.0

    found = estimate(rooms, readings)

    [rows, sensors] = np.nonzero(found.stuck)
    assert set(sensors) == {0}
    assert rows.tolist() == list(range(rows[0], 100))
    assert rooms.times[rows[0]] - rooms.times[50] <= 5 * 3600
    assert (found.sd[rows, 0] > 0).all()
    assert found.sd[100, 0] == 0


def test_a_sensor_that_was_stuck_in_the_pilot_is_left_out_of_the_fit(rooms):
    pilot = rooms.pilot.copy()
    pilot[60:, 3] = pilot[60, 3]

    model = fit_field(rooms.positions[:12], pilot, rooms.pilot_times)

    assert model.stuck.tolist() == [0, 0, 0, 84, *[0] * 8]
    assert not model.outliers.any()


@pytest.mark.parametrize(
    "sensor",
    [
        lambda warmth: warmth.round(),
        lambda warmth: np.maximum(warmth - 20.5, 0),
        lambda warmth: np.minimum(warmth, 20),
    ],
    ids=["coarse", "dark", "saturated"],
)
def test_honest_repeats_are_not_stuck(rooms, sensor):
    pilot, later = sensor(rooms.pilot), sensor(rooms.truth[:300, :12])
    rule = StuckRule.of(pilot, rooms.pilot_times, Saturation.shared(pilot))

    assert (later[1:] == later[:-1]).mean() > 0.3
    assert not rule.in_hindsight(rooms.times[:300], later).any()


@pytest.mark.parametrize("unit", [1e-7, 1e9])
def test_the_unit_changes_nothing(rooms, unit):
    turns, truth, times = Sending.turns([[0, 1], [2, 3]]), rooms.truth[:60], rooms.times[:60]
    scaled = fit_field(rooms.positions[:12], unit * rooms.pilot, rooms.pilot_times)

    def figures(model, unit):
        found = replay(model, rooms.positions, unit * truth, times, turns).estimate
        forecast = Forecaster(model, rooms.positions).forecast(turns, tolerance=unit)
        sds = np.sqrt(model.covariance(rooms.positions).diagonal())
        errors = [model.scores.rmse, forecast.error, *sds, *found.mean[-1], *found.sd[-1]]
        return [*np.divide(errors, unit), forecast.within]

    assert figures(scaled, unit) == pytest.approx(figures(rooms.model, 1), rel=1e-5)
