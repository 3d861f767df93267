"""Motes work their shifts, rest between them, and can still be reached."""

import pytest

from motepilot_hil.network import RigSpec
from motepilot_protocol.commands import Command, Order
from motepilot_protocol.messages import SHIFT_EPOCHS, Role

EPOCH_S = 10
SHIFT_S = SHIFT_EPOCHS * EPOCH_S
BASE, HALL, WINDOW, DOOR = 1, 2, 3, 4
ROOT = {BASE: Order(Role.RELAY)}
# The hall senses in the first shift, relays for the window in the second, and rests in the third.
ROTA = Command(
    {},
    Role.RETIRED,
    EPOCH_S,
    shifts=[
        ROOT | {HALL: Order(Role.SENSOR, BASE)},
        ROOT | {HALL: Order(Role.RELAY, BASE), WINDOW: Order(Role.SENSOR, HALL)},
        ROOT | {DOOR: Order(Role.SENSOR, BASE)},
    ],
)
CYCLE_S = 3 * SHIFT_S

pytestmark = [
    pytest.mark.slow,
    pytest.mark.rig(
        RigSpec.of({("base", "hall"): 0.9, ("hall", "window"): 0.8, ("base", "door"): 0.9})
    ),
]


@pytest.fixture
def settled(collector):
    collector.wait_for_all(within_s=5 * EPOCH_S)
    collector.command(ROTA, within_s=5 * EPOCH_S)
    collector.run(2 * SHIFT_S)


def epochs_sampled(collector, mote, since):
    query = "SELECT time, number FROM epochs"
    numbers = dict(collector.project.connection.execute(query))
    return [numbers[s.time] for s in collector.stored_samples(mote) if s.time >= since]


def test_each_senses_through_its_own_shift_and_spares_its_radio_in_the_others(
    rig, collector, settled
):
    since, before = collector.clock.now(), [mote.board.radio_on_s for mote in rig.motes]
    collector.run(2 * CYCLE_S)
    base, hall, window, door = (
        mote.board.radio_on_s - earlier for mote, earlier in zip(rig.motes, before, strict=True)
    )
    collector.run(10 * EPOCH_S)

    for shift, mote in enumerate(rig.motes[1:]):
        epochs = epochs_sampled(collector, mote, since)
        assert len(epochs) >= 2 * SHIFT_EPOCHS
        assert {epoch // SHIFT_EPOCHS % 3 for epoch in epochs} == {shift}
    assert max(window, door) < 0.5 * base
    assert max(window, door) < 0.65 * hall


def test_a_new_command_reaches_motes_at_rest(rig, collector, settled):
    collector.command(Command({}, Role.SENSOR, EPOCH_S), within_s=2 * SHIFT_S)

    for mote in rig.motes:
        collector.next_sample(mote, within_s=6 * EPOCH_S)


def test_a_mote_that_restarts_takes_up_its_shifts_again(rig, collector, settled):
    window = rig.mote("window")
    window.board.reset()
    collector.run(CYCLE_S)
    since = collector.clock.now()

    collector.run(CYCLE_S + 10 * EPOCH_S)

    epochs = epochs_sampled(collector, window, since)
    assert len(epochs) >= SHIFT_EPOCHS
    assert {epoch // SHIFT_EPOCHS % 3 for epoch in epochs} == {1}


def test_readings_of_a_shift_with_a_dead_relay_come_in_later(rig, collector, settled):
    since = collector.clock.now()
    rig.mote("hall").board.power_off()
    collector.run(CYCLE_S)
    rig.mote("hall").board.power_on()

    collector.run(4 * CYCLE_S)

    epochs = epochs_sampled(collector, rig.mote("window"), since)
    due = [e for e in range(epochs[0], epochs[-1] + 1) if e // SHIFT_EPOCHS % 3 == 1]
    assert epochs == due
    assert len(epochs) >= 5 * SHIFT_EPOCHS - 10
