"""Hanging, the reset pin, and what each kind of reset leaves behind."""

import pytest

from motepilot_hil import EmulatedRig, MoteFault
from tests.hil.bench import EXACT, program, reported
from tests.hil.emulator.test_m25p80 import read, write
from tests.hil.scripts import script


@pytest.fixture
def bench():
    with EmulatedRig() as rig:
        yield rig


@pytest.mark.parametrize(("interrupts", "ticks"), [(True, 4), (False, 1)])
def test_a_hung_mote_serves_interrupts_only_if_told(bench, interrupts, ticks):
    mote = bench.add_mote(program("watchdog_interval"), "bench", **EXACT)
    bench.run(0.3)
    mote.hang(interrupts)
    bench.run(0.8)
    assert len(reported(mote)) == ticks


@pytest.mark.parametrize("interrupts", [True, False])
def test_the_watchdog_ends_a_hang_and_says_so_in_wdtifg(bench, interrupts):
    mote = bench.add_mote(program("feed_watchdog", 99), "bench", watchdog_reboots=True, **EXACT)
    bench.run(2.1)
    mote.hang(interrupts)
    bench.run(0.8)
    assert mote.boots == 1
    bench.run(0.2)
    assert (mote.boots, reported(mote)) == (2, [1])


@pytest.mark.parametrize("steps", [("reset",), ("power_off", "power_on")])
def test_the_reset_pin_and_a_power_up_clear_wdtifg(bench, steps):
    mote = bench.add_mote(program("feed_watchdog", 1), "bench", watchdog_reboots=True, **EXACT)
    bench.run(1.1)
    assert reported(mote) == [1]
    for step in steps:
        getattr(mote, step)()
    bench.run(0.1)
    assert (mote.boots, reported(mote)) == (3, [0])


def test_the_log_flash_outlasts_a_reset_at_any_moment(bench):
    mote = bench.add_mote(script(read(9, 1), write(9, 0x42)), "bench", **EXACT)
    bench.run(0.1)
    for step in range(300):
        mote.reset()
        bench.run(step * 50e-6)
    bench.run(0.1)
    assert reported(mote)[4] == 0x42


def test_below_2_7_volts_the_log_flash_is_read_but_not_written(bench):
    mote = bench.add_mote(script(read(9, 1), write(9, 0x42)), "bench", **EXACT)
    bench.set_values("bench", {"voltage": 2.7})
    bench.run(0.1)
    bench.set_values("bench", {"voltage": 2.69})
    mote.reset()
    with pytest.raises(MoteFault, match=r"written at 2\.69 V"):
        bench.run(0.1)
    assert reported(mote)[4] == 0x42
