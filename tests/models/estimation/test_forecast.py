"""What is forecast from the pilot, and checked from what arrives, beside what then happens."""

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.models import Forecaster, Sending, check_promise, fit_field, replay

pytestmark = pytest.mark.slow

STRATEGIES = {
    "fixed": Sending.fixed([0, 1, 2, 3]),
    "fixed, and slow": Sending.fixed(range(12), epoch_s=7200),
    "at a new site": Sending.fixed([0, 1, 13]),
    "check-ups": Sending.check_ups([0, 1, 2], range(3, 14), every=12),
    "turns": Sending.turns([range(slot, 14, 3) for slot in range(3)]),
    "on-change": Sending.on_change(range(14), threshold=0.4, heartbeat=24),
}
DAYS = 10
ROWS = 48 * DAYS


@pytest.fixture(scope="module")
def forecaster(rooms):
    return Forecaster(rooms.model, rooms.positions)


def check(rooms, truth, sending, promised):
    times = rooms.times[: len(truth)]
    arrived = np.where(sending.sent(truth, times), truth, np.nan)
    return check_promise(rooms.model, rooms.positions, arrived, times, sending, promised)


@pytest.mark.parametrize("name", STRATEGIES)
def test_the_forecast_comes_true(rooms, forecaster, name):
    sending, truth, times = STRATEGIES[name], rooms.truth[:ROWS], rooms.times[:ROWS]

    forecast = forecaster.forecast(sending, days=DAYS, tolerance=0.5)
    real = replay(rooms.model, rooms.positions, truth, times, sending, tolerance=0.5)

    assert forecast.error_low < real.error < forecast.error_high
    assert -0.05 < real.within - forecast.within < 0.25
    assert real.messages_per_mote_day == pytest.approx(forecast.messages_per_mote_day, rel=0.2)
    assert forecast.more_pilot_days == 0


def test_the_error_grows_with_the_life_of_a_plan_only_at_sites_that_are_never_heard(forecaster):
    week, year = (
        {name: forecaster.forecast(STRATEGIES[name], days=days) for name in ("fixed", "turns")}
        for days in (7, 365)
    )

    assert year["fixed"].error > 1.3 * week["fixed"].error
    assert year["turns"].error == pytest.approx(week["turns"].error, rel=0.03)
    assert (year["fixed"].site_errors > 0).tolist() == [False] * 4 + [True] * 10


def test_more_readings_forecast_less_error(forecaster):
    patterns = [Sending.check_ups([0], range(1, 14), every=every) for every in (2, 10, 60)]
    patterns = [Sending.fixed(range(14)), *patterns, Sending.fixed([0]), Sending.fixed([])]

    errors = [forecaster.forecast(sending).error for sending in patterns]

    assert errors[0] == 0
    assert (np.diff(errors) > 0).all()


def test_the_drifted_covariance_is_definite_and_above_the_pilot_s(rooms, forecaster):
    added = forecaster.drifted_covariance(100) - rooms.model.covariance(rooms.positions)

    assert np.linalg.eigvalsh(added).min() > 0


@pytest.mark.parametrize(("rows", "every", "more"), [(12, 2, 0.75), (48, 2, 0), (48, 96, 1)])
def test_a_pilot_must_see_a_whole_day_and_a_whole_cycle(rooms, rows, every, more):
    model = fit_field(rooms.positions[:4], rooms.pilot[:rows, :4], rooms.pilot_times[:rows])

    forecast = Forecaster(model, rooms.positions).forecast(Sending.check_ups([0], [1], every=every))

    assert forecast.more_pilot_days == pytest.approx(more)


@pytest.mark.parametrize(
    ("goal", "message"), [({"days": 0}, "days is 0"), ({"tolerance": 0}, "above 0")]
)
def test_a_bad_goal_is_refused(forecaster, goal, message):
    with pytest.raises(InputError, match=message):
        forecaster.forecast(STRATEGIES["fixed"], **goal)


@pytest.mark.parametrize(
    ("name", "basis"),
    [("fixed", "leave-one-out"), ("check-ups", "returning sites"), ("turns", "returning sites")],
)
def test_a_promise_holds_until_the_field_grows_restless(rooms, forecaster, name, basis):
    sending, calm = STRATEGIES[name], rooms.truth[:300]
    restless = calm.mean(axis=0) + 4 * (calm - calm.mean(axis=0))
    promised = forecaster.forecast(sending, days=7).error

    for truth, holds in (calm, True), (restless, False):
        found = check(rooms, truth, sending, promised)
        real = replay(rooms.model, rooms.positions, truth, rooms.times[:300], sending).error
        assert (found.holds, found.basis) == (holds, basis)
        assert found.error == pytest.approx(real, rel=0.35)


def test_fixed_sensors_cannot_see_a_change_elsewhere_and_check_ups_can(rooms):
    calm = rooms.truth[:300]
    changed = calm + np.outer(
        3 * np.sin(np.arange(300) / 7), np.arange(14) % 2 * (np.arange(14) > 3)
    )

    def growth(name):
        return np.divide(
            *(check(rooms, truth, STRATEGIES[name], 1).error for truth in (changed, calm))
        )

    assert growth("fixed") == 1
    assert growth("check-ups") > 2


@pytest.mark.parametrize(("sensors", "rows"), [([0, 1], 5), ([0], 100)])
def test_too_little_evidence_gives_no_verdict(rooms, sensors, rows):
    found = check(rooms, rooms.truth[:rows], Sending.fixed(sensors), 1)

    assert (found.holds, found.basis) == (None, "none")
