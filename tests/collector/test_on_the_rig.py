"""The collector on an emulated base mote that runs the real image."""

from itertools import pairwise

import pytest

from motepilot.store.flags import recent_flags
from motepilot_hil.network import RigSpec

pytestmark = pytest.mark.rig(RigSpec.line("base", "desk"))

ROOM = {"temperature": 21, "humidity": 40, "light": 300, "total_light": 80, "voltage": 2.9}
WITHIN_S = 600


def assert_once_each(before, after, epoch_s):
    assert set(map(repr, before)) < set(map(repr, after))
    assert min(b.time - a.time for a, b in pairwise(after)) > epoch_s * 1000 / 2


def test_the_base_reboots(rig, collector):
    desk = rig.mote("desk")
    collector.next_sample(desk, within_s=WITHIN_S)
    before = collector.stored_samples(desk)

    rig.base.board.power_off()
    collector.run(25)
    rig.base.board.power_on()

    sample = collector.next_sample(desk, within_s=WITHIN_S)
    assert sample.time <= collector.clock.now()
    assert_once_each(before, collector.stored_samples(desk), rig.spec.epoch_s)


def test_the_collector_is_away_for_a_while(rig, collector):
    desk = rig.mote("desk")
    first = collector.next_sample(desk, within_s=WITHIN_S)
    before = collector.stored_samples(desk)

    collector.stop()
    collector.run(100)
    collector.start()

    epochs = (collector.next_sample(desk, within_s=WITHIN_S).time - first.time) / 10_000
    assert epochs == pytest.approx(round(epochs), abs=0.1)
    assert_once_each(before, collector.stored_samples(desk), rig.spec.epoch_s)


def test_a_mote_on_a_dying_battery_is_named(rig, collector):
    desk = rig.mote("desk")
    rig.emulator.set_values("base", ROOM)
    rig.emulator.set_values("desk", ROOM | {"voltage": 2.3})

    sample = collector.next_sample(desk, within_s=WITHIN_S)

    assert sample.values["temperature"] == 21
    assert recent_flags(collector.project) == {desk.id: {"battery": ["temperature", "humidity"]}}
