"""Each fault, made on a rig, reaches a webhook once within three heartbeats, and clears."""

import shutil

import pytest

from motepilot.collector import issue
from motepilot.store.network.health import readings_of
from motepilot.store.operations.alert_files import AlertRule
from motepilot.workflows.network.status import network_status
from motepilot.workflows.operations.health import assess
from motepilot.workflows.operations.rules import add_rule
from motepilot_hil.network import MoteSpec, RigSpec
from motepilot_protocol.commands import Command, Order
from motepilot_protocol.messages import Role
from tests.workflows.operations.deployments import EPOCH_S, ROOM

pytestmark = [
    pytest.mark.slow,
    pytest.mark.rig(RigSpec.line("base", "hall", "desk", epoch_s=EPOCH_S)),
]


def states(watched):
    return [mote.state for mote in network_status(watched.project).motes]


def test_a_dead_collector_is_reported_by_a_timer_and_its_outage_blames_no_mote(watched):
    began = watched.collector.clock.now()
    watched.collector.stop()
    watched.collector.run_epochs(100)
    assert states(watched) == 3 * ["unknown"]

    for _ in range(2):
        watched.check_from_a_timer(after_s=300)
    [(kind, text)] = watched.webhook.take()
    assert (kind, text[:29]) == ("failure", "The collector is not running.")

    watched.collector.start()
    assert "Cleared: The collector is not running." in watched.next_alert("success", within=1)
    watched.assert_quiet(60)
    assert [mote.problems for mote in network_status(watched.project).motes] == [(), (), ()]
    assert len(readings_of(watched.project, 3, since=began)) > 150


def test_a_collector_that_hangs(watched):
    beat = watched.project.connection.execute("SELECT wall_time FROM heartbeat").fetchone()[0]

    assert assess(watched.project, now=beat + 120_000).concerns == ()
    [concern] = assess(watched.project, now=beat + 200_000).concerns
    assert concern.message == "The collector runs, but stores nothing."


def test_a_dead_base_stays_one_alert_through_a_restart_and_the_motes_search(watched, rig):
    rig.base.board.power_off()
    assert "The base mote is silent." in watched.next_alert("failure", within=5)
    assert states(watched) == 3 * ["unknown"]

    watched.collector.stop()
    watched.collector.start()
    watched.assert_quiet(60)

    rig.base.board.power_on()
    assert "The base mote is silent." in watched.next_alert("success")
    watched.assert_quiet(100)
    assert states(watched) == 3 * ["reporting"]


def test_a_base_that_only_restarts_raises_nothing(watched, rig):
    rig.base.reset()
    watched.assert_quiet(30)


def test_a_dead_relay_is_told_from_the_mote_behind_it(watched, rig):
    rig.mote("hall").board.power_off()
    watched.run(24)

    texts = " ".join(text for _, text in watched.webhook.take())
    assert texts.count("is silent") == 2
    assert "Its reports went through mote 2, so see to that one first." in texts


def test_a_silent_mote_stands_out_among_retired_ones_that_are_boxed(watched, rig):
    for number in (7, 8):
        rig.set_link("base", f"spare {number}", 1)
        rig.add(MoteSpec(f"spare {number}", number))
    watched.run(10)
    orders = {1: Order(Role.RELAY), 2: Order(Role.RELAY, 1), 3: Order(Role.SENSOR, 2)}
    issue(watched.project, Command(orders, Role.RETIRED, EPOCH_S))
    rig.mote("spare 7").board.power_off()  # before it could acknowledge
    watched.run(5)
    rig.mote("spare 8").board.power_off()
    watched.assert_quiet(90)

    rig.mote("desk").board.power_off()
    assert "Mote 3 at desk is silent. Since 2024-01-01 03:" in watched.next_alert("failure")
    assert states(watched) == ["reporting", "reporting", "silent", "off", "off"]

    rig.mote("desk").board.power_on()
    assert "Cleared: Mote 3 at desk is silent." in watched.next_alert("success")


@pytest.mark.parametrize("volts", [2.42, 2.3, 2.15])
def test_a_low_battery_is_no_failed_sensor(watched, rig, volts):
    desk = rig.mote("desk").board
    desk.fit_battery(volts)
    assert "Mote 3 at desk has a low battery" in watched.next_alert("failure")
    watched.assert_quiet(10)
    assert watched.concerns() == [("battery", "3")]

    desk.fit_battery()
    assert "low battery" in watched.next_alert("success")
    watched.assert_quiet(10)


def test_a_failed_sensor_but_not_a_single_failed_read(watched, rig):
    for epochs in (1, 8):
        rig.emulator.set_values("desk", ROOM | {"light": None})
        watched.run(epochs)
        rig.emulator.set_values("desk", ROOM)
        if epochs == 1:
            watched.assert_quiet(8)

    [(_, text)] = watched.webhook.take()
    assert "Mote 3 at desk has a failed sensor (light)." in text
    assert "failed sensor" in watched.next_alert("success")


def test_a_disk_that_fills_clears_only_with_room_to_spare(watched, monkeypatch):
    def leave(megabytes):
        monkeypatch.setattr(shutil, "disk_usage", lambda _: (32e9, 0, megabytes * 1e6))

    leave(450)
    assert "450 MB are free" in watched.next_alert("failure", within=1)
    leave(510)
    watched.assert_quiet(1)
    leave(700)
    assert "The disk is filling up" in watched.next_alert("success", within=1)


def test_a_room_that_overheats(watched, rig):
    add_rule(watched.project, "too-hot", AlertRule("desk", above=28, minutes=10))
    rig.emulator.set_values("desk", ROOM | {"temperature": 45})
    watched.run(4)
    rig.emulator.set_values("desk", ROOM)
    watched.assert_quiet(12)

    rig.emulator.set_values("desk", ROOM | {"temperature": 45})
    text = watched.next_alert("failure", within=10)
    assert "too-hot: temperature at desk above 28 °C for 10 min, with 45 °C." in text

    rig.emulator.set_values("desk", ROOM)
    assert "too-hot" in watched.next_alert("success", within=10)


@pytest.mark.parametrize("celsius", [21, 30])
def test_two_motes_with_one_id_do_not_alternate_in_a_series(watched, rig, celsius):
    """If both read the same, their statuses give them away."""
    rig.set_link("base", "cellar", 1)
    rig.emulator.set_values("desk", ROOM)
    rig.emulator.set_values("cellar", ROOM | {"temperature": celsius})
    twin = rig.add(MoteSpec("cellar", 3))
    rig.emulator.set_values("cellar", ROOM | {"temperature": celsius})

    text = watched.next_alert("failure", within=36)
    assert "Mote 3 at desk shares its id with another mote" in text
    assert ", ".join(sorted([twin.board.serial, rig.mote("desk").board.serial])) in text
    watched.assert_quiet(30)
    assert {values["temperature"] for values in readings_of(watched.project, 3).values()} == {21}

    twin.board.power_off()
    assert "shares its id" in watched.next_alert("success", within=30)
    watched.collector.next_sample(rig.mote("desk"), within_s=6 * EPOCH_S)
