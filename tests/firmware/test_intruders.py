"""Forgers, other projects and garbage on the air."""

import random

import pytest

from motepilot.motes import Settings
from motepilot.store.network.health import load_motes
from motepilot_hil.network import MoteSpec, RigSpec
from motepilot_protocol.commands import Command
from motepilot_protocol.messages import MAX_PAYLOAD, RADIO_HEADER, TAG_BYTES, Am, Role
from tests.firmware.air import EPOCH_S, frame, page_frames, sealed, shout

pytestmark = pytest.mark.slow

SOON = 5 * EPOCH_S
RETIRE_ALL = Command({}, Role.RETIRED, EPOCH_S)
SENSE_ALL = Command({}, Role.SENSOR, EPOCH_S)


def obeyed(rig, collector):
    collector.run(10 * EPOCH_S)  # a status from each
    return {(status.version, status.role) for status in map(collector.status, rig.motes)}


def assert_all_still_deliver(rig, collector):
    for mote in rig.motes:
        assert collector.next_sample(mote, within_s=8 * EPOCH_S).values["temperature"] == 21
        assert mote.board.boots == 1


def test_forged_commands_are_refused(rig, collector):
    project = collector.project
    collector.wait_for_all(within_s=SOON)
    [genuine] = RETIRE_ALL.pages(version=1, from_epoch=0, key=project.key)
    flipped = [
        genuine[:at] + bytes([genuine[at] ^ 1]) + genuine[at + 1 :] for at in range(len(genuine))
    ]
    other_keys = [
        *RETIRE_ALL.pages(version=1, from_epoch=0, key=bytes(range(16))),
        *RETIRE_ALL.pages(version=1, from_epoch=0, key=bytes(16)),
    ]
    resized = [genuine[:-1], genuine + bytes(5), bytes(TAG_BYTES) + genuine[TAG_BYTES:]]

    shout(rig, collector, page_frames(project, flipped + other_keys + resized), epochs=2)

    assert obeyed(rig, collector) == {(0, "sensor")}


@pytest.mark.rig(RigSpec.line("base", "desk"))
def test_a_replayed_command_is_refused_also_after_a_reboot_out_of_everyones_reach(rig, collector):
    project, desk = collector.project, rig.mote("desk")
    collector.wait_for_all(within_s=SOON)
    old = collector.command(RETIRE_ALL, within_s=SOON)
    new = collector.command(SENSE_ALL, within_s=SOON)
    replay = page_frames(project, RETIRE_ALL.pages(version=old, from_epoch=0, key=project.key))
    shout(rig, collector, replay)
    rig.set_link("base", "desk", 0)
    desk.board.power_off()
    desk.board.power_on()

    shout(rig, collector, replay)
    with rig.emulator.sniff() as frames:
        rig.set_link("base", "desk", 1)
        assert obeyed(rig, collector) == {(new, "sensor")}

    assert Am.PAGE not in {f.data[RADIO_HEADER.size - 1] for f in frames if len(f.data) > 10}


@pytest.mark.rig(RigSpec.room("base", "desk"))
def test_two_projects_with_one_channel_group_and_ids_do_not_mix(rig, collector):
    ours = list(rig.motes)
    theirs = Settings(0, group=collector.project.settings.group, epoch_s=7, key=b"another project!")
    for spec in (MoteSpec("x", 1, base=True), MoteSpec("y", 2), MoteSpec("z", 3)):
        rig.add(spec, theirs)
        rig.emulator.set_values(spec.name, {"temperature": 35, "voltage": 2.9})
        for other in rig.motes[:-1]:
            rig.set_link(spec.name, other.name, 1)

    collector.run(30 * EPOCH_S)

    assert [mote.id for mote in load_motes(collector.project)] == [1, 2]
    for mote in ours:
        samples = collector.stored_samples(mote)
        assert len(samples) >= 26
        assert {sample.values["temperature"] for sample in samples} == {21}


def test_random_and_mangled_frames_leave_the_network_as_it_was(rig, collector):
    project, chance = collector.project, random.Random(1)
    with rig.emulator.sniff() as overheard:
        collector.wait_for_all(within_s=SOON)
        version = collector.command(SENSE_ALL, within_s=SOON)

    def mangled():
        data = bytearray(chance.choice([f.data for f in overheard if len(f.data) > 17]))
        at = chance.randrange(RADIO_HEADER.size, len(data) - 4)  # the radio writes the last four
        data[at] ^= chance.randrange(1, 256)
        return bytes(data)

    def typed():
        payload = chance.randbytes(chance.choice([36, chance.randrange(115)]))
        return frame(project, chance.choice(list(Am)), payload, source=chance.randrange(5))

    makers = (mangled, typed, lambda: chance.randbytes(chance.randrange(1, 126)))
    shout(rig, collector, [chance.choice(makers)() for _ in range(5000)], epochs=5)

    assert_all_still_deliver(rig, collector)
    assert obeyed(rig, collector) == {(version, "sensor")}
    assert [mote.id for mote in load_motes(project)] == [1, 2, 3]


def test_garbage_under_a_good_seal_neither_crashes_nor_wedges_a_mote(rig, collector):
    """This gets past the checksum, as only a deliberate sender's would, and into the parsers."""
    project, chance = collector.project, random.Random(2)
    collector.wait_for_all(within_s=SOON)

    def batch():
        body = bytearray(chance.randbytes(chance.randrange(MAX_PAYLOAD - 3)))
        body[2:3] = [chance.randrange(30)] * (len(body) > 2)  # often a record that fits
        return frame(project, Am.COLLECTION, sealed(project, body), source=chance.randrange(50))

    def advert():
        body = sealed(project, b"\x01" + chance.randbytes(28)) + chance.randbytes(4)
        return frame(project, Am.BEACON, body, source=chance.randrange(10, 2**16))

    shout(rig, collector, [chance.choice((batch, advert))() for _ in range(3000)], epochs=3)
    collector.run(80 * EPOCH_S)

    assert_all_still_deliver(rig, collector)


@pytest.mark.rig(RigSpec.line("base", "desk"))
def test_reception_resumes_after_the_fifo_overflows_and_nothing_cut_is_passed_up(rig, collector):
    """Checking a page's tag takes longer than the next two frames do to arrive."""
    project = collector.project
    collector.run(EPOCH_S)  # the base still listens throughout
    forged = bytes(TAG_BYTES) + b"\x00\x00\x00\x00\x09\x00\x01" + bytes(MAX_PAYLOAD - 15)
    rig.emulator.set_link("intruder", "base", 1)
    for number in range(300):
        rig.emulator.inject("intruder", frame(project, Am.PAGE, forged), after_s=number * 0.0043)
    [genuine] = page_frames(project, SENSE_ALL.pages(version=5, from_epoch=0, key=project.key))
    rig.emulator.inject("intruder", genuine, after_s=1.5)
    collector.run(3)

    assert collector.status(rig.base).version == 5
    assert_all_still_deliver(rig, collector)
    assert collector.counts.bad_frames == 0
