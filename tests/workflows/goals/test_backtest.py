from dataclasses import replace

import numpy as np
import pytest

from motepilot.errors import InputError
from motepilot.store import Plan
from motepilot.store.plans import Slot
from motepilot.store.readings import save_readings
from motepilot.workflows.goals.backtest import backtest
from motepilot.workflows.network.sampling import sent_readings
from tests.workflows.corridor import SITES
from tests.workflows.goals.wing import PILOT_END, PILOT_STEPS, STEP_S, TIMES, VALUES

pytestmark = pytest.mark.slow

LATER = {name: values[PILOT_STEPS:] for name, values in VALUES.items()}
FIXED = Plan(
    base="00",
    sensors=("00", "03", "06"),
    relays=(),
    edges=(),
    edge_costs=(),
    information=0.0,
    cost=None,
    bound=None,
    optimal=False,
    method="by hand",
    epoch_s=STEP_S,
)
PLANS = {
    "fixed": FIXED,
    "check-ups": replace(FIXED, strategy="check-ups", parked=("01", "07"), check_up_epochs=12),
    "turns": replace(
        FIXED,
        slots=(Slot(sensors=("00", "03"), value=1), Slot(sensors=("00", "06"), value=1)),
        shift_epochs=2,
    ),
    "on-change": replace(
        FIXED, strategy="on-change", thresholds={"temperature": 0.505}, heartbeat_epochs=12
    ),
    "on-change of either": replace(
        FIXED,
        strategy="on-change",
        thresholds={"temperature": 0.505, "humidity": 2.0},
        heartbeat_epochs=12,
    ),
}


@pytest.mark.parametrize("plan", PLANS.values(), ids=PLANS)
def test_it_is_given_what_the_motes_would_send_and_scored_on_everything(loggers, plan):
    found = backtest(loggers, plan, since=PILOT_END, tolerance=0.3)

    by_motes = sent_readings(plan, SITES, TIMES[PILOT_STEPS:] // (1000 * STEP_S), LATER)
    # The strategy may begin anywhere in its cycle.
    assert any((np.roll(found.sent, shift, axis=0) == by_motes).all() for shift in range(12))
    errors, summary = found.mean - LATER["temperature"], found.summary
    assert not errors[found.sent].any()
    assert summary.error == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert summary.within == pytest.approx(np.mean(np.abs(errors) <= 0.3), abs=0.005)
    motes = len(plan.sensors + plan.parked)
    assert summary.messages_per_mote_day == pytest.approx(by_motes.sum() / motes / 10)
    assert (summary.days, summary.warnings) == (10, ())


@pytest.mark.parametrize("name", ["fixed", "check-ups", "turns"])
def test_neither_an_unsent_reading_nor_a_later_one_moves_an_estimate(loggers, name):
    before = backtest(loggers, PLANS[name], since=PILOT_END)
    hidden = ~before.sent | (np.arange(len(before.sent)) >= 200)[:, None]
    rows, sites = np.nonzero(hidden)
    changed = {"temperature": LATER["temperature"][hidden] + 3}
    save_readings(loggers, SITES, sites, TIMES[PILOT_STEPS:][rows], changed)

    after = backtest(loggers, PLANS[name], since=PILOT_END)

    assert after.summary.error > 2 * before.summary.error
    assert after.mean[:200] == pytest.approx(before.mean[:200])


def test_a_test_on_the_pilot_or_between_readings_is_called_unfair(loggers):
    hurried = replace(PLANS["turns"], epoch_s=60)

    first, second = backtest(loggers, hurried, since=0, until=PILOT_END).summary.warnings

    assert "this test flatters it" in first
    assert "a reading is stored only every 30 minutes" in second


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"since": int(TIMES[-1]) + 1}, "too few readings of temperature"),
        ({"since": PILOT_END, "until": PILOT_END}, "--until later than --since"),
        ({"since": PILOT_END, "tolerance": 0}, "--tolerance is 0"),
        ({"since": PILOT_END, "channel": "noise"}, 'no readings of "noise"'),
    ],
)
def test_bad_input_is_explained(loggers, options, message):
    with pytest.raises(InputError, match=message):
        backtest(loggers, FIXED, **options)
