import pytest
from hypothesis import given
from hypothesis import strategies as st

from motepilot_protocol.forwarder import GREETING, Unpacker, pack
from motepilot_protocol.layout import MalformedError


@given(st.lists(st.binary(min_size=1, max_size=255), max_size=6), st.integers(1, 300))
def test_packets_survive_any_splitting(packets, size):
    stream, unpacker = GREETING + b"".join(map(pack, packets)), Unpacker()
    pieces = (stream[start : start + size] for start in range(0, len(stream), size))
    assert [packet for piece in pieces for packet in unpacker.feed(piece)] == packets


def test_a_later_version_and_an_empty_packet_are_accepted():
    assert Unpacker().feed(b"U!\x00\x01a") == [b"a"]


@pytest.mark.parametrize("greeting", [b"T ", b"U\x1f", b"\x7e\x45"])
def test_other_greetings_are_refused(greeting):
    with pytest.raises(MalformedError):
        Unpacker().feed(greeting)
