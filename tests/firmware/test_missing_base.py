"""Motes wait for a missing base without searching much, and are quick to follow it again."""

import pytest

from motepilot_hil.network import RigSpec
from motepilot_protocol.commands import Command, Order
from motepilot_protocol.messages import Role

EPOCH_S = 60
PLAN = Command(
    {1: Order(Role.RELAY)} | {mote: Order(Role.SENSOR, mote - 1) for mote in (2, 3, 4)},
    Role.RETIRED,
    EPOCH_S,
)
LINKS = {("base", "hall"): 0.9, ("hall", "attic"): 0.9, ("attic", "roof"): 0.9}

pytestmark = [pytest.mark.slow, pytest.mark.rig(RigSpec.of(LINKS, epoch_s=EPOCH_S))]


@pytest.mark.parametrize("is_in_step", [True, False], ids=["in step", "with a time of its own"])
def test_six_hours_without_the_base_cost_little(rig, collector, is_in_step):
    base, *others = rig.motes
    collector.run_epochs(14)
    collector.command(PLAN, within_s=10 * EPOCH_S)
    collector.run_epochs(20)
    base.board.power_off()
    before = [mote.board.radio_on_s for mote in others]

    rig.run(360 * EPOCH_S)

    duty = [(m.board.radio_on_s - s) / 360 / EPOCH_S for m, s in zip(others, before, strict=True)]
    base.board.power_on()
    if not is_in_step:
        base.board.move_to("workshop")
        collector.run_epochs(6)
        base.board.move_to("base")
    collector.next_sample(rig.mote("roof"), within_s=14 * EPOCH_S)
    assert max(duty) < 0.012
