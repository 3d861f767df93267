import tracemalloc

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.models import Estimator, EstimatorState, FieldModel, Sending, fit_field, replay
from motepilot.progress import CancelledError
from tests.models.synthetic import building, scattered, with_gaps

pytestmark = pytest.mark.slow

TURNS = Sending.turns([range(slot, 12, 3) for slot in range(3)])
CHECK_UPS = Sending.check_ups([0, 1, 2], range(3, 12), every=12)
FIXED = Sending.fixed([0, 1, 2, 3])
FIELDS = ("mean", "sd", "low", "high", "events", "stuck")


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def run(rooms, sending, rows=slice(None), sites=slice(12)):
    return replay(
        rooms.model, rooms.positions[sites], rooms.truth[rows, sites], rooms.times[rows], sending
    )


def test_with_memory_turns_beat_as_many_fixed_sensors_and_without_it_they_do_not(rooms):
    turns, fixed = run(rooms, TURNS), run(rooms, FIXED)
    given = np.where(turns.sent, rooms.truth[:, :12], np.nan)
    forgetful = rooms.model.predict(rooms.positions[:12], range(12), given, rooms.times)

    assert turns.error < 0.5 * fixed.error
    assert rms(forgetful.mean - rooms.truth[:, :12]) > 0.7 * fixed.error
    assert 0.87 < turns.coverage < 0.94
    assert fixed.coverage > 0.8


@pytest.mark.parametrize("unrest", [0.3, 3])
def test_intervals_come_to_hold_when_the_field_is_not_as_in_the_pilot(rooms, unrest):
    usual = rooms.pilot.mean(axis=0)
    truth = usual + unrest * (rooms.truth[:600, :12] - usual)

    found = replay(rooms.model, rooms.positions[:12], truth, rooms.times[:600], CHECK_UPS)

    inside = (found.estimate.low <= truth) & (truth <= found.estimate.high)
    assert 0.86 < inside[200:][~found.sent[200:]].mean() < 0.96


def test_a_reading_is_exact_and_the_interval_widens_for_as_long_as_its_site_is_silent(rooms):
    readings = rooms.truth[:, :3].copy()
    readings[100:, 2] = np.nan

    found = Estimator(rooms.model, rooms.positions, [0, 1, 2]).filter(readings, rooms.times)

    assert (found.mean[99, 2], found.sd[99, 2]) == (readings[99, 2], 0)
    assert (np.diff(found.sd[[99, 100, 102, 110, 300, 1000], 2]) > 0).all()


@pytest.mark.parametrize("on_change", [{}, {"threshold": 0.3, "heartbeat_s": 5000}])
def test_running_on_from_a_saved_state_equals_one_run(rooms, tmp_path, on_change):
    using = [13, 4, 0, 7, 9]
    readings = with_gaps(rooms.truth[:40, using], 0.4)
    readings[5:, 1], readings[20:25, 2] = 20.5, 45
    times = rooms.times[:40] + np.random.default_rng(0).uniform(0, 900, 40)
    whole = Estimator(rooms.model, rooms.positions, using, **on_change).filter(readings, times)

    state, rows = None, []
    for row in range(40):
        estimator = Estimator(rooms.model, rooms.positions, using, state=state, **on_change)
        rows.append(estimator.filter(readings[[row]], times[[row]]))
        estimator.state.save(tmp_path / "state")
        state = EstimatorState.load(tmp_path / "state")

    assert whole.events.any()
    assert whole.stuck.any()
    for name in FIELDS:
        pieces = np.vstack([getattr(row, name) for row in rows])
        np.testing.assert_allclose(pieces, getattr(whole, name), rtol=1e-9, err_msg=name)


def test_smoothing_has_less_error_and_ends_where_the_filter_does(rooms):
    truth, times = rooms.truth[:200, :12], rooms.times[:200]
    given = np.where(CHECK_UPS.sent(truth, times), truth, np.nan)

    filtered = Estimator(rooms.model, rooms.positions[:12], range(12)).filter(given, times)
    smoothed = Estimator(rooms.model, rooms.positions[:12], range(12)).smooth(given, times)

    assert rms(smoothed.mean - truth) < 0.9 * rms(filtered.mean - truth)
    assert (smoothed.sd <= filtered.sd + 1e-9).all()
    np.testing.assert_allclose(smoothed.mean[-1], filtered.mean[-1])


def test_sites_that_never_had_a_mote_are_estimated_and_can_be_given_one(rooms):
    truth, times = rooms.truth[:300], rooms.times[:300]
    without = Estimator(rooms.model, rooms.positions, range(12)).filter(truth[:, :12], times)
    sometimes = np.where(np.arange(300)[:, None] % 6 * (np.arange(14) >= 12), np.nan, truth)
    visited = Estimator(rooms.model, rooms.positions, range(14)).filter(sometimes, times)

    errors = (without.mean - truth)[:, 12:]
    assert errors.std(axis=0).max() < 0.7 * truth[:, 12:].std(axis=0).min()
    assert np.mean(np.abs(errors) < 1.645 * without.sd[:, 12:]) > 0.8
    assert rms((visited.mean - truth)[:, 12:]) < 0.6 * rms(errors)


def test_a_site_that_follows_the_pilot_s_gets_what_tracking_it_would_give(rooms):
    readings, times = rooms.truth[:30, :4], rooms.times[:30]
    following = Estimator(rooms.model, rooms.positions, range(4)).filter(readings, times)
    never_heard = np.c_[readings, np.full(30, np.nan)]
    tracked = Estimator(rooms.model, rooms.positions, [0, 1, 2, 3, 13]).filter(never_heard, times)

    np.testing.assert_allclose(following.mean[:, 13], tracked.mean[:, 13], atol=1e-6)
    np.testing.assert_allclose(following.sd[0, 13], tracked.sd[0, 13], rtol=0.02)


def test_thousands_of_candidates_need_no_matrix_of_them_all(rooms):
    positions = np.vstack([rooms.positions, scattered(6000, seed=9)])
    tracemalloc.start()
    found = Estimator(rooms.model, positions, range(12)).filter(
        rooms.truth[:50, :12], rooms.times[:50], at=[49]
    )
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert found.sd.shape == (1, 6014)
    assert (found.sd[0, 12:] > 0).all()
    assert peak < 8 * 6000**2 / 10


def test_left_out_is_near_the_estimate_for_a_site_without_a_sensor(rooms):
    readings, times = rooms.truth[:200, :6], rooms.times[:200]
    left_out = Estimator(rooms.model, rooms.positions, range(6)).left_out(readings, times)
    without = Estimator(rooms.model, rooms.positions, range(5)).filter(readings[:, :5], times)

    assert rms(left_out.mean[:, 5] - without.mean[:, 5]) < 0.25 * rms(
        without.mean[:, 5] - readings[:, 5]
    )


def test_on_change_no_value_is_off_by_more_than_the_threshold(rooms):
    found = run(rooms, Sending.on_change(range(12), threshold=0.5, heartbeat=24), slice(400))

    assert 0.45 < np.abs(found.estimate.mean - rooms.truth[:400, :12]).max() <= 0.5
    assert found.messages_per_mote_day == pytest.approx(found.sent.mean() * 48)
    assert 0.84 < found.coverage < 0.95


def test_silence_vouches_for_a_value_only_until_the_heartbeat_is_overdue(rooms):
    readings = rooms.truth[:100, :3].copy()
    readings[10:, 0] = np.nan
    estimator = Estimator(
        rooms.model, rooms.positions, range(3), threshold=0.1, heartbeat_s=4 * 1800
    )

    found = estimator.filter(readings, rooms.times[:100])

    assert (found.mean[9:14, 0] == readings[9, 0]).all()
    assert (found.high[10:14, 0] - readings[9, 0] < 0.1).all()
    assert (found.sd[14:, 0] > 0.1).all()


def test_a_skewed_channel_keeps_its_transform_and_its_floor():
    positions = scattered(10)
    times, warmth = building(positions, days=8, drift=0)
    lux = 100 * np.maximum(warmth - warmth.mean(axis=0) + 0.7, 0) ** 4
    model = fit_field(positions, lux[:192], times[:192])
    turns = Sending.turns([range(0, 10, 2), range(1, 10, 2)])

    found = replay(model, positions, lux[192:], times[192:], turns)

    forgetful = model.predict(
        positions, range(10), np.where(found.sent, lux[192:], np.nan), times[192:]
    )
    assert model.scores.transform
    assert found.estimate.low.min() == 0
    assert found.error < 0.8 * rms(forgetful.mean - lux[192:])
    assert 0.85 < found.coverage < 0.97


def test_a_model_file_without_a_record_serves_as_well(rooms):
    released = FieldModel(**vars(rooms.model) | {"_record": None, "stuck": None})
    found = replay(released, rooms.positions, rooms.truth[:100], rooms.times[:100], TURNS)

    assert found.error == pytest.approx(run(rooms, TURNS, slice(100), slice(14)).error)


def test_a_cancelled_run_leaves_the_state_as_it_was(rooms):
    def cancel(_stage, fraction):
        if fraction:
            raise CancelledError

    estimator = Estimator(rooms.model, rooms.positions, [0])
    with pytest.raises(CancelledError):
        estimator.filter(rooms.truth[:, :1], rooms.times, progress=cancel)
    assert estimator.state.time == -np.inf


def test_no_sensors_and_no_rows_are_answered(rooms):
    alone = Estimator(rooms.model, rooms.positions, []).smooth(np.empty((5, 0)), rooms.times[:5])
    nothing = Estimator(rooms.model, rooms.positions, [0]).smooth(np.empty((0, 1)), [])

    np.testing.assert_allclose(alone.mean, rooms.model.mean(rooms.positions, rooms.times[:5]))
    assert nothing.mean.shape == (0, 14)


@pytest.mark.parametrize(
    ("making", "running", "message"),
    [
        ({"using": [0, 14]}, {}, "0 to 13"),
        ({"threshold": 0.5}, {}, "heartbeat above 0"),
        ({}, {"times": [2, 1]}, r"times\[1\] is no later"),
        ({}, {"times": None}, "Unix seconds"),
        ({}, {"readings": [[20], [20]]}, r"shape \(any, 2\)"),
        ({}, {"bounds": [[0, -1], [0, 0]]}, "below 0"),
        ({}, {"at": [2]}, "0 to 1"),
    ],
)
def test_bad_input_is_refused(rooms, making, running, message):
    running = {"readings": np.full((2, 2), 20), "times": [1, 2]} | running
    with pytest.raises(InputError, match=message):
        Estimator(rooms.model, rooms.positions, **{"using": [0, 1]} | making).filter(**running)


def test_a_state_serves_only_later_times_and_its_own_sensors(rooms):
    estimator = Estimator(rooms.model, rooms.positions, [0])
    estimator.filter([[20]], [5])

    with pytest.raises(InputError, match="has reached 5"):
        estimator.filter([[20]], [5])
    with pytest.raises(InputError, match="other sensors"):
        Estimator(rooms.model, rooms.positions, [1], state=estimator.state)


def test_a_model_without_times_is_refused(rooms):
    with pytest.raises(InputError, match="fitted without times"):
        Estimator(fit_field(rooms.positions[:3], rooms.pilot[:5, :3]), rooms.positions, [0])
