"""Frames on the emulated air, as an eavesdropper or an intruder handles them."""

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from motepilot_protocol.messages import NO_MOTE, RADIO_HEADER, Am

EPOCH_S = 10


def of_type(frames, am_type, sender=None):
    """(time, header, payload) of the sniffed active messages of one type."""
    messages = (
        (frame.time_s, *RADIO_HEADER.split(frame.data))
        for frame in frames
        if len(frame.data) >= RADIO_HEADER.size and (sender is None or frame.mote is sender.board)
    )
    return [message for message in messages if message[1].type == am_type]


def _secrets(project):
    return Cipher(algorithms.AES(project.key), modes.ECB()).encryptor().update(b"\xff" * 16)


def frame(project, am_type, payload, source=999):
    """A broadcast on the project's PAN, which anyone can learn by listening."""
    pan = (_secrets(project)[4] & 0x7F) << 8 | project.settings.group
    fields = {"control": 0x8841, "sequence": 0, "network": 0x3F, "destination": NO_MOTE}
    return RADIO_HEADER.build(pan=pan, source=source, type=am_type, **fields) + payload


def sealed(project, body):
    """The body behind the seal that the project's motes expect."""
    secrets = _secrets(project)
    total, totals = int.from_bytes(secrets[:2]), int.from_bytes(secrets[2:4])
    for byte in body:
        total += byte
        totals += total
    return (totals % 2**16).to_bytes(2) + (total % 2**16).to_bytes(2) + body


def shout(rig, collector, frames, *, epochs=1, to=None, per_s=100):
    """Repeat the frames for whole epochs, so that every window of every mote gets some."""
    for mote in to or rig.motes:
        rig.emulator.set_link("intruder", mote.name, 1.0)
    count = epochs * rig.spec.epoch_s * per_s
    for number in range(count):
        rig.emulator.inject("intruder", frames[number % len(frames)], after_s=number / per_s)
    collector.run(epochs * rig.spec.epoch_s + 1)


def page_frames(project, pages):
    return [frame(project, Am.PAGE, page) for page in pages]
