"""The serial number chip, read by a program whose timing the test sets."""

import pytest

from motepilot_hil import EmulatedRig, MoteFault
from tests.hil.bench import EXACT, program, reported, run


def reader(command=0x33, pulse=25, sample=40, slot=320):
    return program("ds2411_read", command, pulse, sample, slot)


def remainder(data):
    """By long division by x^8 + x^5 + x^4 + 1, with the bits in the order in which they travel."""
    number = int("".join(f"{byte:08b}"[::-1] for byte in data), 2)
    while number.bit_length() > 8:
        number ^= 0x131 << number.bit_length() - 9
    return number


def test_each_board_gives_its_own_number_with_the_family_and_a_crc():
    with EmulatedRig() as rig:
        motes = [rig.add_mote(reader(), "bench", **EXACT) for _ in range(3)]
        rig.run(0.1)
        for mote in motes:
            presence, *rom = reported(mote)
            assert (presence, rom[0], remainder(rom)) == (0, 0x01, 0)
            assert bytes(rom[6:0:-1]).hex().upper() == mote.serial
    assert len({mote.serial for mote in motes}) == 3


def test_an_absent_chip_leaves_the_line_high():
    assert run(reader(), has_serial=False) == [1] + [0xFF] * 8


def test_a_late_sample_reads_ones():
    assert run(reader(sample=80)) == [0] + [0xFF] * 8


@pytest.mark.parametrize(
    ("timing", "cause"),
    [
        ({"pulse": 100}, "no bit and no reset"),
        ({"pulse": 0}, "no bit and no reset"),
        ({"slot": 100}, "before the DS2411 was ready"),
        ({"command": 0xF0}, "any DS2411 command but Read ROM"),
    ],
)
def test_a_misused_chip_stops(timing, cause):
    with pytest.raises(MoteFault, match=cause):
        run(reader(**timing))
