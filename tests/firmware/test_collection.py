"""The real image, on emulated motes: readings find their way to the collector."""

from itertools import pairwise

import pytest

from motepilot_hil.network import RigSpec
from motepilot_protocol.messages import Am
from tests.firmware.air import EPOCH_S, of_type

pytestmark = pytest.mark.slow

WORKING = {"temperature": 22.4, "humidity": 51, "light": 640, "total_light": 90, "voltage": 2.9}


def steps(collector, mote):
    """The distinct numbers of epochs between its stored readings: {1} if none is missing."""
    times = [sample.time for sample in collector.stored_samples(mote)]
    return {round((later - earlier) / 1000 / EPOCH_S) for earlier, later in pairwise(times)}


def test_every_channel_arrives_over_two_hops(rig, collector):
    rig.emulator.set_values("window", WORKING)

    sample = collector.next_sample(rig.mote("window"), within_s=60)

    assert sample.values == pytest.approx(WORKING, rel=0.002)
    assert collector.parent(rig.mote("window")) == rig.mote("hall").id


@pytest.mark.rig(RigSpec.line("base", "desk"))
@pytest.mark.parametrize("broken", WORKING)
def test_a_sensor_that_hangs_fails_alone_and_recovers(rig, collector, broken):
    desk = rig.mote("desk")
    rig.emulator.set_values("desk", WORKING | {broken: None})

    sample = collector.next_sample(desk, within_s=60)
    assert [channel for channel, value in sample.values.items() if value is None] == [broken]

    rig.emulator.set_values("desk", WORKING)
    assert None not in collector.next_sample(desk, within_s=60).values.values()


@pytest.mark.rig(RigSpec.of({("base", "hall"): 0.9, ("hall", "far"): 0.9, ("base", "far"): 0.3}))
def test_two_good_hops_beat_one_poor_one(rig, collector):
    collector.run(40 * EPOCH_S)

    assert collector.parent(rig.mote("far")) == rig.mote("hall").id
    assert collector.status(rig.mote("far")).cost == pytest.approx(2 / 0.9**2, rel=0.3)


@pytest.mark.rig(
    RigSpec.of(
        {("base", "hall"): 0.8, ("hall", "far"): 0.8, ("base", "far"): 1, ("far", "base"): 0}
    )
)
def test_a_link_that_works_one_way_is_given_up(rig, collector):
    collector.run(30 * EPOCH_S)

    assert collector.parent(rig.mote("far")) == rig.mote("hall").id
    assert steps(collector, rig.mote("far")) == {1}


@pytest.mark.rig(RigSpec.of({("base", "desk"): 0.4, ("desk", "base"): 1}))
def test_lost_acks_double_no_reading_and_every_transmission_is_counted(rig, collector):
    desk = rig.mote("desk")
    with rig.emulator.sniff() as frames:
        collector.run(50 * EPOCH_S)
    status = collector.status(desk)

    assert collector.status(rig.base).duplicates > 10
    assert collector.counts.duplicates == 0
    assert steps(collector, desk) == {1}
    batches = [
        time for time, _, payload in of_type(frames, Am.COLLECTION, desk) if len(payload) > 6
    ]
    before = [sum(time < status.uptime_s + slack for time in batches) for slack in (0, 3)]
    assert before[0] <= status.transmissions <= before[1]


@pytest.mark.rig(RigSpec.line("base", "desk"))
def test_readings_travel_in_batches(rig, collector):
    collector.run(5 * EPOCH_S)
    with rig.emulator.sniff() as frames:
        collector.run(40 * EPOCH_S)

    sent = of_type(frames, Am.COLLECTION, rig.mote("desk"))
    assert 15 <= sum(len(payload) > 6 for _, _, payload in sent) <= 28


@pytest.mark.rig(
    RigSpec.of({("base", "a"): 1, ("a", "b"): 1, ("a", "c"): 1, ("b", "c"): 1, ("base", "b"): 1})
)
def test_motes_that_lose_the_base_send_nothing_in_circles_and_resume(rig, collector):
    collector.run(10 * EPOCH_S)
    for site in "ab":
        rig.set_link("base", site, 0)

    collector.run(20 * EPOCH_S)
    with rig.emulator.sniff() as frames:
        collector.run(20 * EPOCH_S)
    assert of_type(frames, Am.COLLECTION) == []

    rig.set_link("base", "a", 1)
    collector.run(60 * EPOCH_S)
    assert [steps(collector, mote) for mote in rig.motes] == [{1}] * 4


@pytest.mark.rig(
    RigSpec.of({("base", "a"): 1, ("a", "far"): 1, ("base", "b"): 0.7, ("b", "far"): 0.7})
)
def test_a_dead_relay_loses_no_reading_of_its_children(rig, collector):
    far = rig.mote("far")
    collector.run(20 * EPOCH_S)
    assert collector.parent(far) == rig.mote("a").id

    rig.mote("a").board.power_off()
    collector.run(50 * EPOCH_S)

    assert collector.parent(far) == rig.mote("b").id
    assert steps(collector, far) == {1}


@pytest.mark.rig(RigSpec.line(*"abcdefghijkl", probability=0.7))
def test_eleven_lossy_hops_lose_nothing(rig, collector):
    collector.run(60 * EPOCH_S)

    assert len(collector.stored_samples(rig.mote("l"))) > 45
    assert all(steps(collector, mote) == {1} for mote in rig.motes)
    assert max(mote.board.stack_peak_bytes for mote in rig.motes) < 768
