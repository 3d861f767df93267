from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.models import Sending
from motepilot.store.plans import Slot
from motepilot.workflows.network.sampling import check_runnable, sent_readings
from tests.firmware.plans import plan_of

SITES = ("base", "a", "b")
EDGES = (("a", "base"), ("b", "a"))
SLOTS = (Slot(sensors=("a",), value=1), Slot(sensors=("b",), value=1))
CHECK_UPS = plan_of(EDGES, parked=("b",), strategy="check-ups", check_up_epochs=5)
TURNS = plan_of(EDGES, slots=SLOTS, shift_epochs=3)
ON_CHANGE = plan_of(
    EDGES, strategy="on-change", thresholds={"temperature": 0.5}, heartbeat_epochs=6
)


@pytest.mark.parametrize(
    ("plan", "sending"),
    [
        (plan_of(EDGES), Sending.fixed([1, 2])),
        (CHECK_UPS, Sending.check_ups([1], [2], every=5)),
        (TURNS, Sending.turns([[1], [2]], shift=3)),
        (ON_CHANGE, Sending.on_change([1, 2], threshold=0.5, heartbeat=6)),
    ],
)
@given(steps=st.lists(st.tuples(*[st.integers(-2, 2)] * 3), min_size=2, max_size=30))
def test_the_estimator_replays_the_rule_of_the_motes(plan, sending, steps):
    celsius, epochs = 20 + 0.25 * np.cumsum(steps, axis=0), np.arange(len(steps))

    sent = sent_readings(plan, SITES, epochs, {"temperature": celsius})

    assert (sent == sending.sent(celsius, 60.0 * epochs)).all()


def test_a_failed_read_and_a_gap_are_changes_in_any_channel():
    plan = replace(ON_CHANGE, thresholds={"pressure": 2})
    pressure = np.array([[1000, 1001, np.nan, np.nan, 1001, 1001, 1001, 1004]]).T

    sent = sent_readings(plan, ["a"], [0, 1, 2, 3, 4, 6, 7, 8], {"pressure": pressure})

    assert sent[:, 0].tolist() == [True, False, True, False, True, True, False, True]


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (replace(CHECK_UPS, check_up_epochs=61), "is 61, and motes take 4 to 60"),
        (replace(TURNS, shift_epochs=256), "is 256, and motes take 1 to 255"),
        (replace(TURNS, edges=(), edge_costs=()), '"shift_epochs" must be 32'),
        (replace(ON_CHANGE, thresholds={"pressure": 2}), "threshold for pressure"),
        (replace(ON_CHANGE, heartbeat_epochs=None), 'needs "heartbeat_epochs"'),
    ],
)
def test_what_no_mote_could_follow_is_refused(plan, message):
    with pytest.raises(InputError, match=f"plan 001: .*{message}"):
        check_runnable(plan)
