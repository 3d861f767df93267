"""When a relay dies, motes that were resting carry for its children, and only while they must."""

import pytest

from motepilot_hil.network import RigSpec
from motepilot_protocol.commands import Command, Order
from motepilot_protocol.messages import SHIFT_EPOCHS, Role
from motepilot_protocol.sampling import Sampling
from tests.firmware.plans import epoch_numbers, epochs_stored

EPOCH_S = 30
BASE, RELAY, HALL, ATTIC, NEAR, FAR, IDLE = range(1, 8)
# Without the relay, the hall's only way leads through both `far` and `near`.
LINKS = {
    ("base", "relay"): 0.95,
    ("relay", "hall"): 0.9,
    ("hall", "attic"): 0.9,
    ("base", "near"): 0.9,
    ("near", "far"): 0.9,
    ("far", "hall"): 0.85,
    ("near", "idle"): 0.9,
}
ROOT = {BASE: Order(Role.RELAY)}
MAIN = ROOT | {
    RELAY: Order(Role.RELAY, BASE),
    HALL: Order(Role.SENSOR, RELAY),
    ATTIC: Order(Role.SENSOR, HALL),
}


def side(role):
    return {NEAR: Order(role, BASE), FAR: Order(role, NEAR), IDLE: Order(role, NEAR)}


def sparse(role, **sampling):
    return Command(MAIN | side(role), Role.RETIRED, EPOCH_S, sampling=Sampling(**sampling))


SCHEDULE = Command({}, Role.RETIRED, EPOCH_S, shifts=[MAIN, ROOT, ROOT | side(Role.SENSOR)])
CYCLE = SCHEDULE.cycle_epochs

pytestmark = [pytest.mark.slow, pytest.mark.rig(RigSpec.of(LINKS, epoch_s=EPOCH_S))]


def now(collector):
    return max(epoch_numbers(collector.project).values())


def deploy(collector, command):
    collector.run_epochs(14)
    collector.command(command, within_s=10 * EPOCH_S)
    collector.run_epochs(2 * CYCLE - now(collector))


def radio_s_in(rig, collector, epochs):
    before = {mote.name: mote.board.radio_on_s for mote in rig.motes}
    collector.run_epochs(epochs)
    return {mote.name: mote.board.radio_on_s - before[mote.name] for mote in rig.motes}


@pytest.mark.parametrize("dies_at", [10, 70], ids=["in its shift", "at rest"])
def test_motes_of_another_slot_carry_until_the_relay_is_back(rig, collector, dies_at):
    attic, relay = rig.mote("attic"), rig.mote("relay").board
    deploy(collector, SCHEDULE)
    healthy = radio_s_in(rig, collector, CYCLE)
    collector.run_epochs(dies_at)
    relay.power_off()

    collector.run_epochs((SHIFT_EPOCHS - dies_at) % CYCLE + 10)
    assert max(epochs_stored(collector, attic)) == now(collector) - 11, "by the next muster"
    for _ in range(2):
        collector.run_epochs(CYCLE - SHIFT_EPOCHS)
        assert max(epochs_stored(collector, attic)) >= now(collector) - 10
        collector.run_epochs(SHIFT_EPOCHS)
    due = [e for e in range(2 * CYCLE, now(collector)) if e % CYCLE < SHIFT_EPOCHS]
    for mote in (rig.mote("hall"), attic):
        assert [e for e in epochs_stored(collector, mote) if e >= 2 * CYCLE] == due
    assert radio_s_in(rig, collector, CYCLE)["idle"] < 1.3 * healthy["idle"]

    relay.power_on()
    collector.run_epochs(3 * CYCLE)
    assert radio_s_in(rig, collector, CYCLE)["far"] < 1.3 * healthy["far"]


@pytest.mark.parametrize(
    ("command", "within"),
    [
        pytest.param(sparse(Role.PARKED, check_up_epochs=48), 48 + 16, id="check-ups"),
        pytest.param(
            sparse(Role.SENSOR, slots=({HALL, ATTIC}, {NEAR, FAR, IDLE}), shift_epochs=1),
            24,
            id="turns",
        ),
        pytest.param(
            sparse(Role.SENSOR, thresholds={"temperature": 0.5}, heartbeat_epochs=2),
            24,
            id="on-change",
        ),
    ],
)
def test_readings_take_another_way_under_each_strategy(rig, collector, command, within):
    attic = rig.mote("attic")
    deploy(collector, command)
    rig.mote("relay").board.power_off()

    collector.run_epochs(within)

    for _ in range(8):
        assert max(epochs_stored(collector, attic)) >= now(collector) - 12
        collector.run_epochs(12)
    stored = [e for e in epochs_stored(collector, attic) if e >= CYCLE]
    assert stored == list(range(stored[0], stored[-1] + 1, stored[1] - stored[0]))
