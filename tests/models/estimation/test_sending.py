import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.errors import InputError
from motepilot.models import Sending

TIMES = 60 * np.arange(8)
READINGS = np.zeros((8, 3))


def drawn(sent):
    return ["".join("x" if cell else "." for cell in site) for site in sent.T]


@pytest.mark.parametrize(
    ("sending", "picture"),
    [
        (Sending.fixed([2]), ["........", "........", "xxxxxxxx"]),
        (Sending.fixed([0], epoch_s=180), ["x..x..x.", "........", "........"]),
        (Sending.check_ups([0], [1, 2], every=3), ["xxxxxxxx", "x..x..x.", "x..x..x."]),
        (
            Sending.check_ups([], [1, 2], every=4, phases=[1, 3]),
            ["........", ".x...x..", "...x...x"],
        ),
        (Sending.turns([[0, 2], [1, 2]], shift=2), ["xx..xx..", "..xx..xx", "xxxxxxxx"]),
        (Sending.check_ups([], [0], every=6, epoch_s=30), ["x..x..x.", "........", "........"]),
    ],
)
def test_who_sends_when(sending, picture):
    assert drawn(sending.sent(READINGS, TIMES)) == picture


def test_jitter_and_a_missing_row_leave_the_turns_in_step():
    times = np.delete(TIMES + np.array([5, -4, 3, -5, 0, -2, 4, -1]), 3)

    assert drawn(Sending.turns([[0], [1]]).sent(READINGS[1:], times))[0] == "x.xx.x."


@settings(max_examples=50)
@given(
    st.lists(st.sampled_from([0, 0.4, 0.8, 2, np.nan]), min_size=2, max_size=20), st.integers(1, 6)
)
def test_on_change_follows_the_rule_one_reading_at_a_time(values, heartbeat):
    expected, last = [], None
    for epoch, value in enumerate(values):
        due = last is None or abs(value - last[1]) > 0.5 or epoch - last[0] >= heartbeat
        expected.append(due and not np.isnan(value))
        last = (epoch, value) if expected[-1] else last

    sending = Sending.on_change([0], threshold=0.5, heartbeat=heartbeat)
    assert sending.sent(np.c_[values], 60 * np.arange(len(values)))[:, 0].tolist() == expected


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Sending.fixed([1, 1]), "twice"),
        (lambda: Sending.fixed([1], epoch_s=0), "above 0"),
        (lambda: Sending.fixed([3]).sent(READINGS, TIMES), "0 to 2"),
        (lambda: Sending.check_ups([1], [1]), "twice"),
        (lambda: Sending.check_ups([0], [1], every=0), "1 or more"),
        (lambda: Sending.turns([]), "each slot"),
        (lambda: Sending.on_change([0], threshold=-1, heartbeat=5), "0 or more"),
    ],
)
def test_bad_patterns_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()
