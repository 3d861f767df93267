"""Epochs get one time each, whatever the base and the host's clock do."""

import tempfile
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from motepilot.collector import WallClock
from motepilot.collector.ingest.clock import note_tick, time_of
from motepilot.store import Project
from motepilot.store.network.epochs import latest_epoch
from motepilot.store.network.health import latest_status
from motepilot.store.operations.redating import load_step
from motepilot_protocol.messages import Record
from tests.collector.bases import stored
from tests.collector.script import START_MS, collected, packed_record, reading, tick

pytestmark = pytest.mark.slow

HOUR_S, DAY_S = 3600, 86_400


def announce(project, epoch, at_s, *, epoch_s=10):
    tick = SimpleNamespace(epoch=epoch, elapsed=0, epoch_s=epoch_s)
    note_tick(project, WallClock(), tick, START_MS + round(at_s * 1000))


def run(project, epochs, from_s):
    for passed, epoch in enumerate(epochs):
        announce(project, epoch, from_s + 10 * passed)


def seconds(project, *epochs):
    times = (time_of(project, epoch) for epoch in epochs)
    return [None if time is None else (time - START_MS) / 1000 for time in times]


def test_epochs_stay_evenly_spaced_through_jitter_and_follow_drift(project):
    for epoch, at_s in enumerate([0, 10.2, 19.9, 31.5]):
        announce(project, epoch, at_s)
    assert seconds(project, 0, 1, 2, 3, 4) == [0, 10, 20, 31.5, None]


def test_unheard_epochs_share_the_drift_of_the_gap(project):
    announce(project, 0, 0)
    announce(project, 10_000, 100_008)
    assert seconds(project, 2500, 5000) == [25_002, 50_004]


@pytest.mark.parametrize(("old", "new"), [(10, 120), (120, 10)])
def test_the_epoch_length_changed_while_nobody_listened(project, old, new):
    announce(project, 100, 0, epoch_s=old)
    announce(project, 200, 30 * old + 70 * new, epoch_s=new)
    expected = [29 * old, 30 * old, 30 * old + new, 30 * old + 69 * new]
    assert seconds(project, 129, 130, 131, 199) == expected


def test_epochs_before_the_first_collector_are_counted_back(project):
    announce(project, 2**21, 0)
    assert seconds(project, 2**21 - 360, 5) == [-3600, None]


def test_epochs_beside_a_renumbering_are_dated_from_the_nearest(project):
    announce(project, 100, 0)
    announce(project, 2**20 + 150, HOUR_S)
    assert seconds(project, 103, 2**20 + 145) == [30, HOUR_S - 50]
    assert seconds(project, 50_000, 2**19) == [None, None]  # in the future, and in neither


def test_a_renumbered_base_may_fall_back_to_the_network(project):
    run(project, [100, 2**20 + 101, 102], 0)
    assert seconds(project, 100, 2**20 + 101, 102, 103) == [0, 10, 20, None]
    assert latest_epoch(project).number == 102


def test_a_network_that_counts_afresh_gets_new_times(project):
    run(project, range(6), 0)
    run(project, range(3), 60)
    assert seconds(project, 0, 2, 3) == [60, 80, None]


def test_a_restart_within_the_first_epoch_is_noticed(project):
    announce(project, 0, 0)
    announce(project, 0, DAY_S)
    assert seconds(project, 0) == [DAY_S]


@pytest.mark.parametrize("clock_jump_s", [0, HOUR_S, -HOUR_S])
def test_a_blank_base_that_rejoins_keeps_the_old_times(project, clock_jump_s):
    run(project, range(21), 0)
    run(project, range(3), 215 + clock_jump_s)
    assert seconds(project, 1, 15) == [225 + clock_jump_s, 150]
    announce(project, 25, 250 + clock_jump_s)
    assert seconds(project, 1, 15, 20) == [10, 150, 200]


def test_the_epoch_counter_wraps(project):
    epochs = [2**32 - 2, 2**32 - 1, 0, 1]
    run(project, epochs, 0)
    assert seconds(project, *epochs) == [0, 10, 20, 30]


def test_a_clock_that_is_slow_after_a_power_cut_dates_nothing(project):
    run(project, range(5), 0)
    run(project, range(365, 400), 3650 - HOUR_S)
    run(project, range(400, 405), 4000)
    assert seconds(project, *range(405)) == [10 * epoch for epoch in range(405)]
    assert load_step(project) is None


@pytest.mark.parametrize("slow_s", [HOUR_S, 3 * HOUR_S, 400 * DAY_S])
def test_a_count_that_began_under_a_slow_clock_is_mended(project, slow_s):
    run(project, range(5), 0)
    renumbered = range(2**20, 2**20 + 40)
    run(project, renumbered[:30], 2 * HOUR_S - slow_s)
    assert seconds(project, 4, renumbered[0]) == sorted(seconds(project, 4, renumbered[0]))
    run(project, renumbered[30:], 2 * HOUR_S + 300)
    assert seconds(project, 0, 4) == [0, 40]
    assert seconds(project, *renumbered) == [2 * HOUR_S + 10 * passed for passed in range(40)]


def test_reports_move_with_their_epochs_and_a_copy_is_still_one(project, line, clock):
    """The step is a whole number of epochs, so that rows must take each other's times."""
    for epoch in range(20):
        clock.ms = START_MS + 10_000 * epoch - 100_000 * (epoch < 15)
        status = packed_record(Record.STATUS, 2, epoch=epoch, joined=1)
        links = packed_record(Record.LINK_REPORT, 2, epoch=epoch, flags=1)
        line.say(tick(epoch), reading(2, epoch, temperature=epoch + 5), collected(status, links))
    line.say(reading(2, 3, temperature=8))

    times = [START_MS + 10_000 * epoch for epoch in range(20)]
    assert stored(project) == [(2, time, epoch + 5, None) for epoch, time in enumerate(times)]
    for table in ("statuses", "beacons", "listenings"):
        assert [t for (t,) in project.connection.execute(f"SELECT time FROM {table}")] == times
    assert latest_status(project, 2).joined == times[1]


def test_a_clock_set_forward_is_followed_and_an_old_count_keeps_its_past(project):
    run(project, [0], 0)
    run(project, [10_000, 10_001], 100_000)
    run(project, range(10_002, 10_006), 100_020 + HOUR_S)
    assert seconds(project, 0, 10_001, 10_002) == [0, 100_010, 100_020 + HOUR_S]
    assert seconds(project, 10_005) == [100_050 + HOUR_S]


def test_ticks_that_were_held_up_are_no_step(project):
    run(project, range(3), 0)
    for epoch in range(3, 24):
        announce(project, epoch, 300)
    assert seconds(project, *range(24)) == [10 * epoch for epoch in range(24)]


def test_a_clock_that_stays_behind_is_believed_after_a_day_and_times_stay_in_order(project):
    hours = range(40)
    for hour in hours:
        announce(project, hour, (hour - 2 * (hour > 2)) * HOUR_S, epoch_s=HOUR_S)
    times = seconds(project, *hours)
    assert times == sorted(set(times))
    assert times[:28] == [hour * HOUR_S for hour in range(28)]
    assert times[-1] == pytest.approx(37 * HOUR_S, abs=1)


def test_a_network_that_is_emulated_faster_than_real_time_follows_the_clock(project):
    for epoch in range(5):
        announce(project, epoch, 2 * epoch, epoch_s=120)
    assert seconds(project, *range(5)) == [0, 2, 4, 6, 8]


def test_a_clock_that_leaps_ahead_for_a_moment_is_ignored(project):
    run(project, [0, 1], 0)
    announce(project, 2, 1000 * DAY_S)
    announce(project, 3, 30)
    assert seconds(project, 1, 2, 3) == [10, 20, 30]
    assert latest_epoch(project).number == 3


def test_a_clock_that_lost_its_battery_is_ignored(project):
    announce(project, 0, 0)
    announce(project, 6, 5 - START_MS / 1000)
    assert seconds(project, 6) == [60]


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1, 1, 7, 2**20]),
            st.sampled_from([0, 0, 10, -10, -70, HOUR_S, -2 * DAY_S]),
            st.integers(0, 9),
        ),
        max_size=25,
    )
)
def test_a_time_once_given_never_changes_and_is_never_shared(steps):
    with tempfile.TemporaryDirectory() as folder, Project.create(folder) as project:
        epoch, at_s, given_times = 100, 0, {}
        with project.transaction():
            for rise, jump_s, back in steps:
                epoch, at_s = epoch + rise, at_s + min(rise, 7) * 10 + jump_s
                announce(project, epoch, at_s)
                for number in (epoch, epoch - back):
                    if (time := time_of(project, number)) is not None:
                        given_times.setdefault(number, time)
                assert {number: time_of(project, number) for number in given_times} == given_times
        assert len(set(given_times.values())) == len(given_times)
