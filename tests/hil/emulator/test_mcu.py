"""The microcontroller's memory, clocks, timers, interrupts and small peripherals."""

import itertools

import pytest

from motepilot_hil import EmulatedRig
from tests.hil.bench import EXACT, program, reported, run

LPM0, LPM3, LPM4 = 0x10, 0xD0, 0xF0
ACLK, SMCLK, DIVIDE_BY_8 = 0x100, 0x200, 0xC0
TIMER_A0, WATCHDOG, TIMER_B0 = 6, 10, 13


def test_ram_starts_as_garbage_that_the_seed_decides():
    first, again, other = (run(program("read_word", 0x3000), seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_low_ram_is_mirrored():
    assert run(program("read_word", 0x0300)) == run(program("read_word", 0x1200))


def test_code_in_ram_runs_as_it_now_is():
    assert run(program("run_from_ram")) == [1, 2]


def test_motes_whose_code_differs_by_a_word_each_run_their_own():
    plain, patched = program("report_constant"), program("report_constant")
    patched.puts(0x4000 + plain.tobinstr(0x4000).index(b"\xde\xc0"), b"\xef\xbe")
    with EmulatedRig() as rig:
        motes = [rig.add_mote(plain, "a")]
        rig.run(0.1)
        motes += [rig.add_mote(patched, "b"), rig.add_mote(plain, "c")]
        rig.run(0.1)
        assert [reported(mote) for mote in motes] == [[0xC0DE], [0xBEEF], [0xC0DE]]


@pytest.mark.parametrize("mask", [0, 1, 2, 4, 7])
def test_leds(mask):
    with EmulatedRig() as rig:
        mote = rig.add_mote(program("light_leds", mask), "bench")
        rig.run(0.1)
        assert mote.leds == mask
        mote.power_off()
        assert mote.leds == 0


@pytest.mark.parametrize(("a", "b"), [(3, 5), (0, 9), (0xFFFF, 0xFFFF), (0x8000, 2), (0xFFFE, 77)])
@pytest.mark.parametrize(("signed", "accumulates"), list(itertools.product((0, 1), repeat=2)))
def test_multiplier(a, b, signed, accumulates):
    x, y = (value - 0x10000 * (signed and value >> 15) for value in (a, b))
    total = x * y + accumulates * (-1 if signed else 0xFFFFFFFF)
    extension = 0xFFFF * (total < 0) if signed else total >> 32
    image = program("multiply", 0x130 + 2 * signed + 4 * accumulates, a, b)
    assert run(image) == [total & 0xFFFF, total >> 16 & 0xFFFF, extension]


def test_the_dco_rises_with_range_tap_and_modulation_and_differs_by_mote():
    fastest = set()
    for seed in range(3):
        hertz = [512 * cycles for cycles in run(program("measure_dco"), 1, seed=seed)]
        ranges = [hertz[start : start + 15] for start in range(0, 120, 15)]
        for series in (*ranges[2:], *zip(*ranges[2:], strict=True)):
            assert all(slower < faster for slower, faster in itertools.pairwise(series))
        assert 0.61e6 < ranges[4][6] < 0.90e6  # the data sheet's limits
        assert 4.4e6 < ranges[7][14] < 5.5e6
        fastest.add(hertz[-1])
    assert len(fastest) == 3


def test_timer_b_compares_and_overflows_in_lpm3_but_not_in_lpm4():
    assert run(program("timer_b_interrupts", LPM3), 2.025) == [4, 1000, 12, 40000, 14, 0]
    assert run(program("timer_b_interrupts", LPM4), 2.025) == []


@pytest.mark.parametrize(
    ("options", "interrupts"),
    [({}, 1280), ({"drift_ppm": 10_000}, 1293), ({"crystal_start_s": 0.5}, 1216)],
)
def test_the_crystal_has_its_drift_and_its_start_up_time(options, interrupts):
    image = program("timer_a_up", ACLK | DIVIDE_BY_8, 31, LPM3)
    assert run(image, 10.004, **options) == [TIMER_A0] * interrupts


def test_smclk_runs_in_lpm0_and_stops_in_lpm3():
    assert 60 < len(run(program("timer_a_up", SMCLK, 9999, LPM0), 1)) < 90
    assert run(program("timer_a_up", SMCLK, 9999, LPM3), 1) == []


def test_a_second_capture_before_the_first_is_read_overruns():
    assert run(program("capture_twice")) == [77, 1, 77, 3]


def test_the_higher_vector_goes_first():
    assert run(program("interrupt_priority")) == [1, TIMER_B0, TIMER_A0, 2]


def test_the_instruction_after_eint_always_runs():
    assert run(program("eint_then_dint")) == [1, TIMER_A0, 2]


@pytest.mark.parametrize(("falling", "levels"), [(0, [4, 4]), (4, [0, 0])])
def test_a_port_interrupts_on_the_chosen_edge(falling, levels):
    assert run(program("port_edges", falling)) == levels


def test_the_watchdog_as_an_interval_timer():
    assert run(program("watchdog_interval"), 1.1) == [WATCHDOG] * 4


def test_the_watchdog_reboots_a_second_after_its_last_meal_if_allowed():
    with EmulatedRig() as rig:
        mote = rig.add_mote(program("feed_watchdog", 4), "bench", watchdog_reboots=True, **EXACT)
        rig.run(2.49)
        assert (mote.boots, reported(mote)) == (1, [0])
        rig.run(0.1)
        assert (mote.boots, reported(mote)) == (2, [1])


def test_a_sleeping_mote_runs_no_instructions():
    with EmulatedRig() as rig:
        mote = rig.add_mote(program("nothing"), "bench")
        rig.run(1)
        before = mote.instructions
        rig.run(3600)
        assert mote.instructions == before > 0
