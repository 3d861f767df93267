"""Outages, resets and low batteries."""

from dataclasses import replace

import pytest

from motepilot.store.network.health import load_totals
from motepilot_hil.network import MoteSpec, RigSpec
from motepilot_protocol.commands import MAX_ORDERS, Command, Order
from motepilot_protocol.messages import ADVERT, Am, Role
from tests.firmware.air import EPOCH_S, of_type
from tests.firmware.test_collection import WORKING, steps

pytestmark = pytest.mark.slow

SOON = 5 * EPOCH_S


def power_cycle(mote):
    mote.board.power_off()
    mote.board.power_on()


def test_what_passed_without_a_collector_is_fetched_from_flash_even_after_a_reset(rig, collector):
    window = rig.mote("window")
    collector.wait_for_all(within_s=SOON)
    collector.stop()
    for step in range(100):  # more than RAM holds
        rig.emulator.set_values("window", WORKING | {"temperature": step / 4})
        collector.run(EPOCH_S)
    power_cycle(window)

    collector.start()
    collector.run(70 * EPOCH_S)

    assert steps(collector, rig.mote("hall")) == {1}
    stored = [sample.values["temperature"] for sample in collector.stored_samples(window)]
    first = stored.index(0)
    assert stored[first : first + 100] == [step / 4 for step in range(100)]


def test_a_weak_battery_logs_to_ram_and_catches_the_flash_up_later(rig, collector):
    """The emulator stops on a write to the flash below 2.7 V."""
    window = rig.mote("window")
    rig.emulator.set_values("window", WORKING | {"voltage": 2.6})
    collector.wait_for_all(within_s=SOON)
    collector.stop()
    collector.run(25 * EPOCH_S)

    collector.start()
    collector.run(40 * EPOCH_S)
    assert steps(collector, window) == {1}
    assert collector.status(window).logged == 0

    rig.emulator.set_values("window", WORKING)
    collector.run(25 * EPOCH_S)
    assert collector.status(window).logged > 64


def test_readings_from_before_the_first_collector_are_fetched_too(rig, collector):
    collector.stop()
    collector.run(30 * EPOCH_S)

    collector.start()
    collector.run(50 * EPOCH_S)

    assert len(collector.stored_samples(rig.mote("window"))) >= 76
    assert steps(collector, rig.mote("window")) == {1}


def test_readings_after_a_reset_are_no_duplicates_and_the_reset_is_recorded(rig, collector):
    window = rig.mote("window")
    collector.run(8 * EPOCH_S)
    before = len(collector.stored_samples(window))

    power_cycle(window)
    collector.run(40 * EPOCH_S)

    totals = load_totals(collector.project, "voltage")[window.id]
    assert len(collector.stored_samples(window)) >= before + 36
    assert totals.resets == 1
    assert totals.stored >= totals.sampled
    assert collector.status(window).reset == "power"


@pytest.mark.rig(replace(RigSpec.line("base", "desk"), watchdog_reboots=True))
@pytest.mark.parametrize("interrupts", [False, True])
def test_the_watchdog_restarts_a_stuck_mote_and_says_so(rig, collector, interrupts):
    desk = rig.mote("desk")
    collector.wait_for_all(within_s=SOON)

    desk.board.hang(interrupts)
    collector.run(2)

    assert desk.board.boots == 2
    collector.next_sample(desk, within_s=2 * SOON)
    assert collector.status(desk).reset == "watchdog"


def test_a_base_that_is_reset_carries_on_with_the_networks_epochs(rig, collector):
    collector.run(10 * EPOCH_S)

    power_cycle(rig.base)
    collector.run(40 * EPOCH_S)

    assert collector.status(rig.base).epoch < 60
    assert steps(collector, rig.mote("window")) == {1}
    assert len(collector.stored_samples(rig.mote("window"))) >= 46


def test_epoch_numbers_do_not_repeat_after_all_motes_were_off(rig, collector):
    window = rig.mote("window")
    collector.run(10 * EPOCH_S)
    before = collector.stored_samples(window)
    for mote in rig.motes:
        power_cycle(mote)

    collector.run(40 * EPOCH_S)

    assert collector.status(window).epoch > 2**20
    after = collector.stored_samples(window)
    assert after[: len(before)] == before
    assert len(after) >= len(before) + 33


@pytest.mark.rig(RigSpec.line("base", "desk", epoch_s=1))
def test_the_log_runs_on_across_a_sector_boundary_and_a_reset(rig, collector):
    desk = rig.mote("desk")
    rig.emulator.set_values("desk", WORKING | {"temperature": None, "humidity": None})
    collector.stop()
    rig.emulator.run(4125)  # a sector holds 4095 readings
    power_cycle(desk)
    rig.emulator.run(5)

    collector.start()
    collector.run(20)

    assert 4120 < collector.status(desk).logged < 4150


@pytest.mark.rig(RigSpec((MoteSpec("base", 1, base=True),), epoch_s=2))
def test_a_log_that_has_come_full_circle_still_gives_its_newest_record(rig, collector):
    """Commands share the readings' kind of log, and fill their two sectors in 128 of these."""
    strangers = {100 + number: Order(Role.SENSOR) for number in range(MAX_ORDERS)}
    collector.wait_for_all(within_s=SOON)
    for _ in range(135):
        version = collector.command(Command(strangers, Role.RELAY, 2), within_s=SOON)
    collector.run(5)
    collector.stop()
    power_cycle(rig.base)

    with rig.emulator.sniff() as frames:
        collector.run(20)

    versions = {ADVERT.parse(body).versions[0] for _, _, body in of_type(frames, Am.BEACON)}
    assert versions == {version}
