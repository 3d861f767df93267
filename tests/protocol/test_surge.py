import csv

import pytest

from motepilot_protocol.framing import Deframer
from motepilot_protocol.layout import MalformedError
from motepilot_protocol.surge import SurgeReading, parse_legacy_message


def test_both_headers_in_frames_from_real_motes(public_data):
    with (public_data / "serial" / "frames.csv").open() as file:
        lines = [row["hex"] for row in csv.DictReader(file) if row["kind"] == "tinyos-1"]
    found = [parse_legacy_message(f.packet) for f in Deframer().feed(bytes.fromhex("".join(lines)))]
    assert [(m.destination, m.type, m.group, len(m.payload)) for m in found] == [
        *4 * [(0xFFFF, 4, 0x7D, 4)],
        (0x7E, 0, 0x7D, 4),
        (0x7E, 0x14, 0x7D, 6),
    ]


@pytest.mark.parametrize(
    "payload",
    [
        "0000 0701 0900 02  00 3402 0300",
        "0000 0701 6300 0900 0200  00 3402 0300",
        "0000 0701 6300 6400 0200  0000 3402 0300 09000000",
    ],
)
def test_a_reading_over_each_kind_of_routing(payload):
    expected = SurgeReading(origin=0x107, parent=3, hops=2, sequence=9, reading=0x234)
    assert SurgeReading.unpack(bytes.fromhex(payload)) == [expected]


def test_a_root_beacon_is_no_reading():
    assert SurgeReading.unpack(bytes.fromhex("0000 0000 0900 00  01 0000 0000")) == []


@pytest.mark.parametrize("parse", [SurgeReading.unpack, parse_legacy_message])
@pytest.mark.parametrize("size", [0, 4, 11, 30])
def test_wrong_lengths_are_refused(parse, size):
    with pytest.raises(MalformedError):
        parse(bytes(size))
