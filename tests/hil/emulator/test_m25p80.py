"""The serial flash."""

from motepilot_hil import EmulatedRig
from tests.hil.bench import EXACT, reported, run
from tests.hil.scripts import flash, script, wait

ENABLE, STATUS = wait(200) + flash(0x06), flash(0x05, 0, report=True)


def header(command, address):
    return command, *address.to_bytes(3, "big")


def write(address, *data):
    return ENABLE + flash(*header(0x02, address), *data) + wait(50)


def read(address, count):
    return flash(*header(0x03, address), *bytes(count), report=True)


def test_programming_only_clears_bits_and_wraps_within_the_page():
    steps = write(0x1FE, 0xF0, 0x22, 0x33), write(0x1FE, 0x3C), read(0x1FE, 3), read(0x100, 1)
    words = run(script(*steps))
    assert (words[4:7], words[11:]) == ([0x30, 0x22, 0xFF], [0x33])


def test_an_erase_takes_a_second_and_one_sector():
    erase = ENABLE + flash(*header(0xD8, 0x10005))
    steps = write(0xFFFF, 1), write(0x10000, 2), erase, wait(32000), STATUS, wait(1000), STATUS
    words = run(script(*steps, read(0xFFFF, 2)), 1.1)
    assert (words[1], words[3], words[8:]) == (0x03, 0x00, [1, 0xFF])


def test_it_wakes_from_deep_power_down_with_its_signature():
    words = run(script(flash(0xB9), flash(0xAB, 0, 0, 0, 0, report=True), wait(2), STATUS))
    assert (words[4], words[6]) == (0x13, 0)


def test_while_it_erases_it_ignores_a_wake_command():
    erase = ENABLE + flash(*header(0xD8, 0))
    words = run(script(erase, flash(0xAB, 0, 0, 0, 0, report=True), STATUS))
    assert (words[4], words[6]) == (0xFF, 0x03)


def test_its_contents_outlast_a_power_cut():
    with EmulatedRig() as rig:
        mote = rig.add_mote(script(read(9, 1), write(9, 0x42)), "bench", **EXACT)
        rig.run(0.1)
        assert reported(mote)[4] == 0xFF
        mote.power_off()
        mote.power_on()
        rig.run(0.1)
        assert reported(mote)[4] == 0x42
