"""Radios sleep, whatever the crystals do."""

import dataclasses

import pytest

from motepilot.workflows.network.status import network_status
from motepilot_hil.network import RigSpec
from motepilot_protocol.commands import Command, Order
from motepilot_protocol.messages import Role

pytestmark = pytest.mark.slow

EPOCH_S = 120


def drifting(spec):
    """Neighbours in a line are 100 ppm apart."""
    motes = (dataclasses.replace(m, drift_ppm=50 * (-1) ** m.id) for m in spec.motes)
    return dataclasses.replace(spec, motes=tuple(motes))


def stride(rig, collector, epochs):
    for _ in range(4 * epochs):
        rig.emulator.run(EPOCH_S / 4 - 0.5)
        collector.run(0.5)


def duty_cycles(rig, collector, epochs):
    before = [mote.board.radio_on_s for mote in rig.motes]
    stride(rig, collector, epochs)
    after = [mote.board.radio_on_s for mote in rig.motes]
    return [(on - was) / (epochs * EPOCH_S) for was, on in zip(before, after, strict=True)]


@pytest.mark.rig(drifting(RigSpec.line(*"abcdef", probability=0.6, epoch_s=EPOCH_S)))
def test_windows_hold_under_drift_and_motes_know_their_duty_cycle(rig, collector):
    stride(rig, collector, 20)
    assert max(duty_cycles(rig, collector, 30)) < 0.02

    orders = {m.id: Order(Role.SENSOR, m.id - 1 or None) for m in rig.motes}
    collector.command(Command(orders, Role.RETIRED, EPOCH_S), within_s=15 * EPOCH_S)
    stride(rig, collector, 10)
    metered = duty_cycles(rig, collector, 400)

    assert max(metered) < 0.004
    health = network_status(collector.project).motes
    assert [mote.duty_cycle for mote in health] == pytest.approx(metered, rel=0.25)
    assert all(mote.delivery > 0.98 and not mote.problems for mote in health)
    assert all(mote.days_left > 365 for mote in health[1:])


@pytest.mark.rig(drifting(RigSpec.line("base", "desk", epoch_s=EPOCH_S)))
@pytest.mark.parametrize("reset", [False, True], ids=["with its time", "after a reset"])
def test_a_lost_mote_searches_cheaply_and_finds_its_way_back(rig, collector, reset):
    desk = rig.mote("desk")
    stride(rig, collector, 5)
    rig.set_link("base", "desk", 0)
    if reset:
        desk.board.reset()
    stride(rig, collector, 300)

    assert duty_cycles(rig, collector, 404)[1] < 0.03

    rig.set_link("base", "desk", 1)
    since = collector.clock.now()
    stride(rig, collector, 110)
    assert collector.stored_samples(desk)[-1].time > since


@pytest.mark.rig(RigSpec.line("base", "desk", "shelf"))
def test_leds_tell_the_base_a_routed_mote_and_a_stranded_one_apart(rig, collector):
    rig.set_link("desk", "shelf", 0)
    collector.run(20)
    seen = [set() for _ in rig.motes]
    for _ in range(1000):
        rig.emulator.run(0.005)
        for colours, mote in zip(seen, rig.motes, strict=True):
            colours.add(mote.board.leds)

    assert seen == [{0, 4}, {0, 2}, {0, 1}]


@pytest.mark.rig(RigSpec.line("base", "attic", epoch_s=EPOCH_S))
def test_motes_and_the_serial_line_work_on_through_heat_that_the_dco_cannot_make_up(rig, collector):
    """The emulator stops on a baud rate that is 3 % off."""
    for celsius in (85, 0):
        for mote in rig.motes:
            rig.emulator.set_values(mote.name, {"temperature": celsius, "voltage": 2.9})
        stride(rig, collector, 80)

        sample = collector.next_sample(rig.mote("attic"), within_s=5 * EPOCH_S)
        assert sample.values["temperature"] == celsius
        rig.base.board.reset()
