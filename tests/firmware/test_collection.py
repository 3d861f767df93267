"""The real image, on emulated motes: readings find their way to the collector."""

import pytest

from motepilot_hil.network import RigSpec


def test_every_channel_arrives_over_two_hops(rig, collector):
    weather = {"temperature": 22.4, "humidity": 51, "light": 640, "total_light": 90, "voltage": 2.9}
    rig.emulator.set_values("window", weather)

    sample = collector.next_sample(rig.mote("window"), within_s=60)

    assert sample.values == pytest.approx(weather, rel=0.002)
    assert collector.parent(rig.mote("window")) == rig.mote("hall").id


@pytest.mark.rig(RigSpec.line("base", "desk"))
@pytest.mark.parametrize("broken", ["temperature", "humidity", "light", "total_light", "voltage"])
def test_a_sensor_that_hangs_fails_alone_and_recovers(rig, collector, broken):
    desk = rig.mote("desk")
    working = {"temperature": 20, "humidity": 40, "light": 100, "total_light": 50, "voltage": 2.9}
    rig.emulator.set_values("desk", working | {broken: None})

    sample = collector.next_sample(desk, within_s=60)
    assert [channel for channel, value in sample.values.items() if value is None] == [broken]

    rig.emulator.set_values("desk", working)
    assert None not in collector.next_sample(desk, within_s=60).values.values()
