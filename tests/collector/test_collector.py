"""The collector against a scripted base."""

import random

import pytest

from motepilot.collector import Collector, issue
from motepilot.errors import InputError
from motepilot.store.flags import recent_flags
from motepilot.store.network.commands import command_failure
from motepilot.store.readings import load_samples
from motepilot.workflows.operations.health import assess
from motepilot_protocol.commands import MAX_ORDERS, Command, Order
from motepilot_protocol.framing import Frame, LegacyFrame
from motepilot_protocol.messages import MAX_COMMAND_PAGES, PAGE_HEADER, Am, Role, SerialFrame
from motepilot_protocol.packets import ActiveMessage
from tests.collector.bases import Line, stored, until
from tests.collector.script import START_MS, message, random_inputs, reading, surge, tick

pytestmark = pytest.mark.slow


def test_a_reading_is_stored_with_its_count_under_its_epoch(project, line):
    line.say(tick(5, elapsed_s=2), reading(2, 5, {"temperature": 6200}))
    assert stored(project) == [(2, START_MS - 2000, 22.4, None)]
    assert project.connection.execute("SELECT raw FROM readings WHERE value = 22.4").fetchall() == [
        (6200,)
    ]


def test_a_reading_that_comes_before_its_tick_waits_for_it(project, line, clock):
    line.say(reading(2, 5), tick(5), reading(2, 6))
    clock.ms += 10_000
    line.say(tick(6))
    assert [time - START_MS for _, time, *_ in stored(project)] == [0, 10_000]


def test_a_report_whose_epoch_never_comes_is_given_up(project, line):
    line.say(tick(0), reading(2, 10**6), *map(tick, range(1, 100)))
    assert (line.collector.counts.dropped, stored(project)) == (1, [])


def test_noise_costs_no_good_frame(project, line):
    noise = random.Random(0).randbytes(4096)
    line.say(noise, tick(5), reading(2, 5), reading(3, 5))
    counts = line.collector.counts
    assert (counts.frames, len(stored(project))) == (3, 2)
    assert counts.bad_frames == len([piece for piece in noise.split(b"\x7e") if piece])


def test_noise_alone_points_to_the_baud_rate_and_the_firmware(line, caplog):
    for seed in range(4):
        line.say(random.Random(seed).randbytes(1024))
    [warning] = caplog.messages
    assert all(word in warning for word in ("baud", "115200", "firmware"))


def test_another_protocol_is_named_once_and_nothing_is_stored(project, line, caplog):
    line.say(tick(5, protocol=200), reading(2, 5), tick(6, protocol=200))
    [warning] = caplog.messages
    assert "protocol 200" in warning
    assert stored(project) == []


def test_random_input_raises_nothing_and_leaves_the_collector_working(project, line, clock):
    inputs = list(random_inputs(10_000))
    for start in range(0, len(inputs), 200):
        line.say(*inputs[start : start + 200])
        clock.ms += random.Random(start).choice([50, 10_000, -(10**7), 10**7])
    counts = line.collector.counts
    assert min(counts.readings, counts.link_reports, counts.bad_frames) > 200
    line.say(tick(12_345), reading(777, 12_345))
    assert [row for row in stored(project) if row[0] == 777]


def test_a_base_whose_counters_are_at_their_ends_raises_nothing(project, line, clock):
    for epoch in range(2**32 - 60, 2**32):
        line.say(tick(epoch, request=2**32 - 1), reading(2, epoch) * (epoch % 10 != 0))
        clock.ms += 10_000
    assert len(stored(project)) == 54


@pytest.mark.parametrize("jump_ms", [3_600_000, -3_600_000, -(10**10)])
def test_a_jump_of_the_clock_loses_and_doubles_nothing(project, line, clock, jump_ms):
    for epoch in range(8):
        line.say(tick(epoch), reading(2, epoch, temperature=20 + epoch))
        clock.ms += 4000 + jump_ms * (epoch in (0, 4))
        line.say(tick(epoch, elapsed_s=4))
        clock.ms += 6000
    line.say(*(reading(2, epoch, temperature=20 + epoch) for epoch in range(8)))
    assert sorted(value for _, _, value, _ in stored(project)) == list(range(20, 28))


def test_a_base_that_counts_afresh_makes_no_false_duplicates(project, line, clock):
    for epoch in [*range(6), *range(6)]:
        line.say(tick(epoch), reading(2, epoch), reading(2, epoch))
        clock.ms += 10_000
    assert [time - START_MS for _, time, *_ in stored(project)] == list(range(0, 120_000, 10_000))
    assert line.collector.counts.duplicates == 12


def test_readings_from_an_outage_get_the_times_at_which_they_were_taken(project, base, clock):
    for epoch, said in [(0, [0]), (360, range(361))]:
        clock.ms = START_MS + epoch * 10_000
        with Collector(project, base.url, clock) as collector:
            Line(base, collector).say(*(reading(2, number) for number in said), tick(epoch))
        base.hang_up()
    assert [time for _, time, *_ in stored(project)] == [START_MS + n * 10_000 for n in range(361)]


def test_a_command_sent_straight_after_connecting_reaches_the_mote(project, base, clock):
    with Collector(project, base.url, clock) as collector:
        Line(base, collector).say(tick(5))
    base.hang_up()
    issue(project, Command({}, Role.RELAY, 10))
    with Collector(project, base.url, clock) as collector:
        Line(base, collector).say(tick(6))
        sent = [ActiveMessage.parse(frame.packet).type for frame in until(base.frames)]
    assert Am.PAGE in sent


def test_a_mote_that_never_acknowledges_fails_the_command(project, line):
    line.say(tick(0))
    version, commands = issue(project, Command({}, Role.RELAY, 10)), 0
    for epoch in range(1, 60):
        line.say(tick(epoch))
        commands += sum(ActiveMessage.parse(f.packet).type == Am.PAGE for f in line.base.frames())
    assert 1 < commands < 10
    assert "does not acknowledge" in command_failure(project, version)


def test_ticks_that_pile_up_do_not_cut_a_long_command_short(project, line):
    line.say(tick(0))
    orders = dict.fromkeys(range(1, MAX_ORDERS + 1), Order(Role.SENSOR))
    issue(project, Command(orders, Role.RETIRED, 10))
    line.say(tick(1))
    pages = []
    for _ in range(MAX_COMMAND_PAGES):
        [frame] = until(line.base.frames)
        pages.append(PAGE_HEADER.split(ActiveMessage.parse(frame.packet).payload)[0].page)
        line.say(frame.ack().encode() + tick(1) * 5)
    assert pages == list(range(MAX_COMMAND_PAGES))


@pytest.mark.parametrize("kinds", [SerialFrame, LegacyFrame])
def test_a_frame_that_asks_for_an_acknowledgement_gets_one(line, kinds):
    line.say(Frame(kinds.PACKET_WANTING_ACK, b"\xff", 9).encode())
    assert until(line.base.frames) == [Frame(kinds.ACK, b"", 9)]


def test_other_applications_messages_are_passed_over(project, line):
    line.say(message(0x06, b"\x01\x02"))
    assert (line.collector.counts.frames, line.collector.counts.bad_frames) == (1, 0)


@pytest.mark.parametrize("telos", [False, True])
def test_surge_readings_are_stored_once_under_their_arrival(project, line, clock, telos):
    line.say(*(surge(7, n, 500 + n, telos=telos) for n in (1, 2, 1)), surge(8, 1, 77, telos=telos))
    clock.ms += 60_000
    line.say(surge(7, 1, 501, telos=telos))  # it has rebooted
    rows = [(mote, time - START_MS, value) for mote, time, value, _ in stored(project, "surge")]
    assert rows == [(7, 0, 501), (8, 0, 77), (7, 1, 502), (7, 60_000, 501)]


@pytest.mark.parametrize("count", [0, 0xFFFF])
def test_a_failed_read_is_flagged_and_has_no_value(project, line, count):
    line.say(tick(0), reading(2, 0, {"temperature": count, "humidity": count}))
    assert stored(project) == stored(project, "humidity") == [(2, START_MS, None, "failed")]
    assert recent_flags(project) == {2: {"failed": ["temperature", "humidity"]}}


@pytest.mark.parametrize("false_celsius", [0, 122])
@pytest.mark.parametrize(("volts", "flag"), [(2.1, "battery"), (2.6, "impossible")])
def test_a_dying_mote_is_named_and_kept_out_of_fits(
    project, line, clock, false_celsius, volts, flag
):
    sound = [{"voltage": voltage} for voltage in (2.7, 2.55, 2.4)]
    for epoch, values in enumerate(sound + 3 * [{"voltage": volts, "temperature": false_celsius}]):
        line.say(tick(epoch), reading(2, epoch, **values), reading(3, epoch, voltage=2.45))
        clock.ms += 10_000
    dying = [row[2:] for row in stored(project) if row[0] == 2]
    assert dying == 3 * [(21, None)] + 3 * [(false_celsius, flag)]
    assert load_samples(project, "temperature").value.tolist() == 9 * [21]
    assert {mote: list(flags) for mote, flags in recent_flags(project).items()} == {2: [flag]}
    kind = "battery" if flag == "battery" else "sensor"
    assert [concern.key for concern in assess(project).concerns] == [(kind, "2")]


def test_a_second_collector_is_refused_before_it_touches_the_port(project, line):
    line.say(tick(0))
    with pytest.raises(InputError, match="running already"):
        Collector(project, line.base.url)
    assert not line.base.has_caller()
