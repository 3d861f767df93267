import pytest
from hypothesis import given
from hypothesis import strategies as st

from motepilot_protocol.layout import MalformedError
from motepilot_protocol.messages import Record
from motepilot_protocol.packets import ActiveMessage, Collected

# Written out by hand from the tables in docs/protocol.md.
BATCH = bytes.fromhex(
    "deadbeef 07 20"
    "0e 00 0102 0001 03  00000009 1838 0500 0001 0002 ffff"
    "0c 01 0102 0001 03  00000009 01 0000 ffff 0005 b0"
)


def test_a_batch_gives_its_records():
    reading, links = Collected.unpack(BATCH)

    assert (reading.record, reading.origin, reading.first_hop, reading.hops) == (0, 258, 1, 3)
    assert (reading.fields.epoch, list(reading.fields.counts)) == (9, [6200, 1280, 1, 2, 65535])
    assert links.record == Record.LINK_REPORT
    assert [(entry.mote, entry.rssi) for entry in links.fields.heard] == [(5, -80)]


@pytest.mark.parametrize("length", sorted(set(range(len(BATCH))) - {6, 27}))
def test_a_cut_batch_is_refused(length):
    with pytest.raises(MalformedError):
        Collected.unpack(BATCH[:length])


@given(
    st.builds(ActiveMessage, st.integers(0, 255), st.binary(max_size=112), st.integers(0, 65535))
)
def test_active_messages_survive_the_round_trip(message):
    assert ActiveMessage.parse(message.build()) == message
