"""Commands reach every mote, and are obeyed and acknowledged."""

from itertools import pairwise

import pytest

from motepilot_hil.network import RigSpec
from motepilot_protocol.commands import MAX_ORDERS, Command, Order
from motepilot_protocol.messages import Am, Role
from tests.firmware.air import EPOCH_S, of_type, page_frames, shout

pytestmark = pytest.mark.slow

SOON = 5 * EPOCH_S
BASE, HALL, WINDOW = 1, 2, 3


def plan(orders, epoch_s=EPOCH_S):
    return Command({BASE: Order(Role.SENSOR)} | orders, Role.RETIRED, epoch_s)


def samples_in(collector, motes, seconds):
    """How many readings of each arrive, once those under way are in."""
    collector.run(4 * EPOCH_S)
    before = [len(collector.stored_samples(mote)) for mote in motes]
    collector.run(seconds)
    return [
        len(collector.stored_samples(m)) - count for m, count in zip(motes, before, strict=True)
    ]


def test_a_relay_forwards_but_does_not_sample(rig, collector):
    collector.wait_for_all(within_s=SOON)
    collector.command(
        plan({HALL: Order(Role.RELAY, BASE), WINDOW: Order(Role.SENSOR, HALL)}), within_s=SOON
    )

    assert collector.status(rig.mote("hall")).role == "relay"
    assert samples_in(collector, rig.motes, 20 * EPOCH_S) == pytest.approx([20, 0, 20], abs=4)


def test_retired_motes_can_be_called_back_through_each_other(rig, collector):
    collector.wait_for_all(within_s=SOON)
    collector.command(plan({}), within_s=SOON)
    assert samples_in(collector, rig.motes[1:], 100 * EPOCH_S) == [0, 0]

    collector.command(Command({}, Role.SENSOR, EPOCH_S), within_s=SOON)

    assert min(samples_in(collector, rig.motes, 10 * EPOCH_S)) >= 8


@pytest.mark.rig(RigSpec.room("base", "a", "b", "c"))
def test_preferred_parents_are_used_although_the_base_is_nearer(rig, collector):
    collector.wait_for_all(within_s=SOON)
    chain = {child: Order(Role.SENSOR, child - 1) for child in (2, 3, 4)}
    collector.command(plan(chain), within_s=SOON)
    collector.run(12 * EPOCH_S)

    assert [collector.parent(mote) for mote in rig.motes] == [None, 1, 2, 3]


@pytest.mark.parametrize(
    "orders",
    [
        {HALL: Order(Role.SENSOR, 77), WINDOW: Order(Role.SENSOR, BASE)},
        {HALL: Order(Role.SENSOR, WINDOW), WINDOW: Order(Role.SENSOR, HALL)},
        {WINDOW: Order(Role.SENSOR, BASE)},
    ],
    ids=["parents out of reach", "a loop", "its only relay retired"],
)
def test_a_mote_that_a_plan_would_cut_off_goes_back_to_its_own_route(rig, collector, orders):
    window = rig.mote("window")
    collector.wait_for_all(within_s=SOON)
    collector.command(plan(orders), within_s=SOON)

    assert samples_in(collector, [window], 100 * EPOCH_S) == pytest.approx([100], abs=4)
    assert collector.parent(window) == HALL


@pytest.mark.parametrize("epoch_s", [1, 4, 45, 3600])
def test_all_motes_change_the_epoch_length_together(rig, collector, epoch_s):
    collector.wait_for_all(within_s=SOON)
    collector.command(Command({}, Role.SENSOR, epoch_s), within_s=SOON)
    collector.run(7 * EPOCH_S)
    since = collector.clock.now()

    for _ in range(8):  # in strides, since polling twice a second for hours is slow
        rig.emulator.run(epoch_s - 0.5)
        collector.run(0.5)
    collector.run(min(4 * epoch_s, 100))

    for mote in rig.motes:
        assert len([s for s in collector.stored_samples(mote) if s.time > since]) >= 4
    lengths = collector.project.connection.execute("SELECT seconds FROM epochs ORDER BY number")
    assert [pair for pair in pairwise(s for (s,) in lengths) if pair[0] != pair[1]] == [
        (EPOCH_S, epoch_s)
    ]
    assert {collector.status(mote).joined for mote in rig.motes} == {
        collector.status(rig.base).joined
    }


def test_the_longest_command_reaches_a_mote_that_was_off(rig, collector):
    window = rig.mote("window")
    collector.wait_for_all(within_s=SOON)
    window.board.power_off()
    strangers = {100 + number: Order(Role.SENSOR) for number in range(MAX_ORDERS - 1)}
    command = Command(strangers | {WINDOW: Order(Role.RELAY)}, Role.SENSOR, EPOCH_S)
    version = collector.command(command, within_s=SOON, to=rig.motes[:2])
    collector.run(20 * EPOCH_S)

    window.board.power_on()
    collector.run(SOON)

    assert (collector.status(window).version, collector.status(window).role) == (version, "relay")


@pytest.mark.rig(RigSpec.room("base", "a", "b", "c", probability=0.7))
def test_versions_rise_across_their_wrap_and_no_page_in_flight_is_mangled(rig, collector):
    """Each version overtakes the last while that is still spreading. Zero stands for none."""
    project, sent = collector.project, set()
    collector.wait_for_all(within_s=SOON)
    command = Command({100 + n: Order(Role.RELAY) for n in range(40)}, Role.SENSOR, EPOCH_S)
    with rig.emulator.sniff() as frames:
        for version in (2**32 - 2, 2**32 - 1, 1, 2):
            pages = command.pages(version=version, from_epoch=0, key=project.key)
            sent.update(pages)
            shout(rig, collector, page_frames(project, pages), to=[rig.base], per_s=30)
        collector.run(2 * SOON)

    assert {collector.status(mote).version for mote in rig.motes} == {2}
    forwarded = {body for mote in rig.motes for _, _, body in of_type(frames, Am.PAGE, mote)}
    assert len(forwarded) > 3
    assert forwarded <= sent


def test_a_command_outlasts_a_power_cut_of_the_whole_network(rig, collector):
    collector.wait_for_all(within_s=SOON)
    orders = {HALL: Order(Role.RELAY, BASE), WINDOW: Order(Role.SENSOR, HALL)}
    version = collector.command(plan(orders, epoch_s=20), within_s=SOON)
    collector.run(EPOCH_S)
    for mote in rig.motes:
        mote.board.power_off()

    collector.stop()  # or it would send the command again
    for mote in rig.motes:
        mote.board.power_on()
    with rig.emulator.sniff() as frames:
        collector.run(12 * 20)
    collector.start()
    collector.run(12 * 20)

    assert of_type(frames, Am.PAGE) == []
    times = [time for time, _, _ in of_type(frames, Am.BEACON, rig.base)]
    assert [round(b - a) for a, b in pairwise(times)] == [20] * (len(times) - 1) != []
    statuses = [collector.status(mote) for mote in rig.motes]
    assert [(s.version, s.role) for s in statuses] == [
        (version, role) for role in ("sensor", "relay", "sensor")
    ]
    assert max(status.uptime_s for status in statuses) < 24 * 20


def test_a_signed_command_is_taken_from_the_air(rig, collector):
    """The control for the tests of forgeries, which shout in the same way."""
    project = collector.project
    collector.wait_for_all(within_s=SOON)
    pages = plan({}).pages(version=7, from_epoch=0, key=project.key)

    shout(rig, collector, page_frames(project, pages))
    collector.run(SOON)

    assert {collector.status(mote).version for mote in rig.motes} == {7}
