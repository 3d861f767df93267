import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st

from motepilot_protocol.framing import BadFrame, Deframer, Frame, LegacyFrame
from motepilot_protocol.messages import SerialFrame

AWKWARD = st.lists(st.sampled_from(b"\x7e\x7d\x5e\x5d\x00\xff"), min_size=1, max_size=250)
PACKETS = st.binary(min_size=1, max_size=250) | AWKWARD.map(bytes)
FRAMES = st.builds(Frame, st.sampled_from([0x42, 0x45]), PACKETS) | st.builds(
    Frame, st.sampled_from([0x40, 0x41, 0x43, 0x44]), PACKETS, st.integers(0, 255)
)


def bitwise_crc(data):
    crc = 0
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return crc


def test_frames_captured_from_real_motes(public_data):
    with (public_data / "serial" / "frames.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {row["crc_ok"] for row in rows} == {"0", "1"}
    for row in rows:
        [frame] = Deframer().feed(line := bytes.fromhex(row["hex"]))
        assert isinstance(frame, Frame) == (row["crc_ok"] == "1")
        if isinstance(frame, Frame):
            assert frame.kind in list(LegacyFrame if row["kind"] == "tinyos-1" else SerialFrame)
            assert frame.encode() == line


def test_the_acknowledgement_that_tinyos_sends():
    ack = Frame(SerialFrame.PACKET_WANTING_ACK, b"\x00", 0).ack()
    assert ack.encode() == bytes.fromhex("7e 43 00 9f 58 7e")
    assert Frame(SerialFrame.PACKET, b"\x00").ack() is None


@pytest.mark.parametrize("special", [0x7E, 0x7D])
@pytest.mark.parametrize("position", [0, 1])
def test_a_checksum_that_needs_escaping(special, position):
    packets = (number.to_bytes(2) for number in range(1 << 16))
    packet = next(p for p in packets if bitwise_crc(b"\x45" + p).to_bytes(2)[position] == special)
    line = Frame(0x45, packet).encode()
    assert bytes([0x7D, special ^ 0x20]) in line[-5:]
    assert line.count(0x7E) == 2
    assert Deframer().feed(line) == [Frame(0x45, packet)]


@given(st.lists(st.tuples(st.binary(max_size=600), FRAMES), max_size=5))
def test_every_frame_survives_the_noise_before_it(stream):
    found = iter(Deframer().feed(b"".join(noise + frame.encode() for noise, frame in stream)))
    assert all(frame in found for _, frame in stream)


@given(st.lists(FRAMES.map(Frame.encode) | PACKETS | st.just(bytes(400)), max_size=8), st.data())
def test_how_the_stream_is_split_changes_nothing(parts, data):
    stream, deframer = b"".join(parts), Deframer()
    size = data.draw(st.integers(1, 700))
    pieces = (stream[start : start + size] for start in range(0, len(stream), size))
    assert [f for piece in pieces for f in deframer.feed(piece)] == Deframer().feed(stream)


def test_no_flipped_bit_goes_unnoticed():
    line = Frame(0x45, b"\x00\x7e\x7d reading").encode()
    for bit in range(8, 8 * len(line) - 8):
        damaged = (int.from_bytes(line) ^ 1 << bit).to_bytes(len(line))
        assert {type(frame) for frame in Deframer().feed(damaged)} == {BadFrame}


def test_frames_may_share_a_flag():
    frame = Frame(0x45, b"\x01")
    assert Deframer().feed(frame.encode() + frame.encode()[1:]) == [frame, frame]
