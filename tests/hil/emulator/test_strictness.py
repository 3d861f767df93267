"""What would fail on a board stops the rig, with the mote, the time, the place and the cause."""

import pytest

from motepilot_hil import EmulatedRig, MoteFault
from tests.hil import scripts as s
from tests.hil.bench import program, run
from tests.hil.scripts import P4OUT, flash, poke, radio, wait

PROGRAMS = [
    (("write_word", 0x8000, 0), "write to flash at 0x8000"),
    (("write_word", 0x1080, 0), "write to flash at 0x1080"),
    (("write_word", 0x3A00, 0), "write to 0x3A00, where there is no memory"),
    (("read_word", 0x3A00), "read of 0x3A00, where there is no memory"),
    (("read_word", 0x2001), "misaligned"),
    (("read_word", 0x0020), "word access to the byte register"),
    (("read_word", 0x01F0), "read of the unknown register 0x01F0"),
    (("write_byte", 0x0060, 1), "write to the unknown register 0x0060"),
    (("illegal",), "illegal instruction 0x1380"),
    (("jump_to", 0xE000), "erased flash"),
    (("jump_to", 0), "neither flash nor RAM"),
    (("use_stack", 0x1100), "stack overflow"),
    (("unhandled_interrupt",), "vector at 0xFFE2 has no handler"),
    (("feed_watchdog", 1), "not cleared in time"),
    (("write_word", 0x120, 0), "without its key"),
    (("compare_one_tick_on",), "errata TA12"),
    (("write_byte", 0x58, 0x08), "high-frequency crystal"),
    (("write_word", 0x160, 0x0130), "does not model a timer's up/down mode"),
    (("uart_burst", 38), r"UART runs at 1[01]\d{4} baud"),
    (("uart_burst", 34), r"UART runs at 12\d{4} baud"),
    (("uart_sleep_mid_byte",), "UART's clock is stopped"),
    (("uart_overfill",), "buffer was full"),
    (("write_byte", 0x7F, 1), "in reset or not enabled"),
    (("deselect_mid_byte",), "middle of an SPI byte"),
    (("sht11_measure", 300, 0x03), "within 11 ms"),
    (("sht11_measure", 400, 0x09), "no command 0x09"),
    (("sht11_contention",), "pulls its data line low"),
    (("adc_convert", 0, 540, 0x208, 0x14), "17 ms"),
    (("adc_convert", 0, 600, 0x200, 0x14), "sampled for 0.8 us"),
    (("adc_convert", 0, 600, 0x208, 0x11), "nothing is connected"),
    (("adc_change_while_enabled",), "while ENC is set"),
]

WRITE_ENABLE = wait(200) + flash(6)
SCRIPTS = [
    ([poke(P4OUT, 0xC9)], "both low"),
    ([poke(0x71, 0x22), flash(5)], "CKPH"),
    ([poke(0x1B, 0), flash(5)], "P3SEL"),
    ([radio(s.SNOP)], "regulator"),
    ([poke(P4OUT, 0xFD), s.RESET, radio(s.SNOP)], "regulator"),
    ([s.REGULATOR_ON, radio(s.SNOP)], "reset pulse"),
    ([s.REGULATOR_ON, s.RESET, radio(s.SRXON)], "before its oscillator"),
    ([s.REGULATOR_ON, s.RESET, radio(s.SXOSCON), s.load(b"abc")], "before its oscillator"),
    ([s.OSCILLATING, radio(0x35, 0, 0)], "no register 0x35"),
    ([s.OSCILLATING, radio(0xF0, 0x80, 0)], "no RAM at 0x170"),
    ([s.OSCILLATING, radio(0x02)], "does not model the radio's STXCAL"),
    ([s.OSCILLATING, radio(s.STXON)], "underflow"),
    ([s.OSCILLATING, radio(0x3E, 20, 1, 2), radio(s.STXON)], "underflow"),
    ([s.OSCILLATING, s.load(bytes(100)), s.load(bytes(100))], "more than 128 bytes"),
    ([s.OSCILLATING, s.set_register(s.FSCTRL, 0x4166), radio(s.SRXON)], "no 802.15.4 channel"),
    ([s.OSCILLATING, poke(0x22, s.FIFOP)], "pin that the radio drives"),
    ([flash(2, 0, 0, 0, 1)], "without a write enable"),
    ([WRITE_ENABLE, flash(0xD8, 0, 0, 0), flash(3)], "while busy"),
    ([WRITE_ENABLE, flash(0xD8, 0, 0)], "wrong length"),
    ([WRITE_ENABLE, flash(1, 0x04), WRITE_ENABLE, flash(0xD8, 15, 0, 0)], "protected"),
    ([flash(0xB9), flash(3)], "deep power-down"),
    ([poke(P4OUT, 0x5D), flash(5)], "HOLD"),
    ([flash(0x77)], "no command 0x77"),
]


@pytest.mark.parametrize(("call", "cause"), PROGRAMS)
def test_a_misused_microcontroller_or_sensor_stops(call, cause):
    with pytest.raises(MoteFault, match=cause):
        run(program(*call), 1.5)


@pytest.mark.parametrize(("steps", "cause"), SCRIPTS, ids=[cause for _, cause in SCRIPTS])
def test_a_misused_radio_or_flash_stops(steps, cause):
    with pytest.raises(MoteFault, match=cause):
        run(s.script(*steps))


def test_a_fault_names_mote_time_and_place_and_the_rig_stays_stopped():
    with EmulatedRig() as rig:
        rig.add_mote(program("nothing"), "desk")
        culprit = rig.add_mote(program("illegal"), "door", boot_after_s=2)
        with pytest.raises(MoteFault, match=r"Mote 1 at 'door' stopped at 2\.0\d+ s") as first:
            rig.run(5)
        assert first.value.mote is culprit
        assert culprit.read_memory(first.value.pc, 2) == b"\x80\x13"
        with pytest.raises(MoteFault):
            rig.run(1)
        assert rig.now_s == first.value.time_s


def test_the_stack_may_reach_its_limit_but_not_pass_it():
    with EmulatedRig() as rig:
        mote = rig.add_mote(program("use_stack", 0x3002), "bench", stack_limit=0x3000)
        rig.run(0.1)
        assert mote.stack_peak_bytes == 0x900
        rig.add_mote(program("use_stack", 0x3000), "bench", stack_limit=0x3000)
        with pytest.raises(MoteFault, match="SP is 0x2FFE, below the limit of 0x3000"):
            rig.run(0.1)
