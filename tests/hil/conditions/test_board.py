"""Real boards and cells, against their data sheets and handbooks."""

import math

import numpy as np
import pytest

from motepilot_hil import HARSH, KIND, ROOM_VALUES, Conditions, EmulatedRig, MoteFault
from motepilot_protocol.energy import charge_left_mah
from tests.hil import scripts as s
from tests.hil.bench import EXACT, program, reported
from tests.hil.scripts import flash, poke, script, wait

pytestmark = pytest.mark.slow
DAY_S = 86400
P3DIR, P3SEL = 0x1A, 0x1B
ENABLE = wait(200) + flash(0x06)


def seconds_counted(conditions, celsius, days, motes=1, later_celsius=None):
    """The seconds that each mote's crystal counts."""
    with EmulatedRig(conditions=conditions) as rig:
        for _ in range(motes):
            rig.add_mote(program("keep_time"), "bench", **EXACT)
        rig.set_values("bench", ROOM_VALUES | {"temperature": celsius})
        rig.run(1)
        if later_celsius is not None:
            rig.set_values("bench", ROOM_VALUES | {"temperature": later_celsius})
        rig.run(days * DAY_S - 1)
        for mote in rig.motes:
            assert mote.port  # P1.2 rises, and it reports
        rig.run(0.01)
        return np.array([(a << 32 | b << 16 | c) / 32768 for a, b, c in map(reported, rig.motes)])


def ppm(conditions, celsius, days=0.02, **options):
    return (seconds_counted(conditions, celsius, days, **options) / (days * DAY_S) - 1) * 1e6


CRYSTALS = Conditions(crystal_ppm_per_c2=HARSH.crystal_ppm_per_c2)


def test_crystals_lose_42_ppm_at_minus_10_degrees_each_in_its_own_way():
    cold = ppm(CRYSTALS, -10, motes=40)
    assert cold.mean() == pytest.approx(-42, abs=4)
    assert -0.040 * 40**2 < cold.min() < cold.max() - 10 < -0.028 * 30**2
    assert ppm(CRYSTALS, 25, motes=5) == pytest.approx(-0.5, abs=0.55)
    assert ppm(KIND, -10) == pytest.approx(0, abs=0.1)  # a period is whole picoseconds


def test_a_cooling_crystal_counts_the_integral_of_its_curve():
    temperatures = (25, 5, -15)
    curve = np.polyfit(temperatures, [ppm(CRYSTALS, celsius)[0] for celsius in temperatures], 2)
    board = np.maximum(25 - 0.01 * np.arange(0.05 * DAY_S), -10)  # 0.6 degrees a minute
    expected = np.polyval(curve, board).mean()
    assert ppm(CRYSTALS, 25, 0.05, later_celsius=-10) == pytest.approx(expected, abs=0.15)


def test_a_rig_lasts_longer_than_its_clock_has_bits_for():
    with EmulatedRig() as rig, rig.sniff() as frames:
        listener = rig.add_mote(script(s.listening(), s.DRAIN), "bench", **EXACT)
        rig.set_link("far", "bench", 1)
        rig.run(DAY_S)
        day_mah = listener.charge_mah
        rig.run(219 * DAY_S)
        rig.inject("far", s.data_frame(), after_s=0.25)
        rig.run(1)
        assert [frame.time_s for frame in frames] == [220 * DAY_S + 0.25]
        assert reported(listener)[3] & 0x80
        assert listener.radio_on_s == pytest.approx(220 * DAY_S + 1, abs=s.READY_S)
        assert listener.charge_mah == pytest.approx(220 * day_mah, rel=1e-5)


def microamperes(conditions, image, *, usb=False):
    with EmulatedRig(conditions=conditions) as rig:
        mote = rig.add_mote(image, "bench", **EXACT)
        assert not usb or mote.port
        rig.run(1)
        before = mote.charge_mah
        rig.run(3.6)
        return (mote.charge_mah - before) * 1e6


def test_a_sleeping_board_draws_8_microamperes():
    asleep = script(flash(0xB9), s.SLEEP)
    assert microamperes(Conditions(sleep_ua=HARSH.sleep_ua), asleep) == pytest.approx(8)


@pytest.mark.parametrize(
    ("steps", "usb", "leak"),
    [
        ([], False, 100),
        ([], True, 0),
        ([poke(P3DIR, 0x80)], False, 0),
        ([poke(P3DIR, 0x80), poke(P3SEL, 0x80)], False, 100),
    ],
)
def test_the_uarts_input_leaks_while_it_floats_on_batteries(steps, usb, leak):
    floating, image = Conditions(floating_pin_ma=HARSH.floating_pin_ma), script(*steps, s.SLEEP)
    extra = microamperes(floating, image, usb=usb) - microamperes(KIND, image, usb=usb)
    assert extra == pytest.approx(leak, abs=1e-6)


def play(conditions, *steps, usb=False, volts=3.0):
    with EmulatedRig(conditions=conditions) as rig:
        mote = rig.add_mote(script(*steps), "bench", **EXACT)
        mote.fit_battery(volts, capacity_mah=math.inf)
        assert not usb or mote.port
        rig.run(0.2)
        return reported(mote), {name: count for name, count in mote.misuses.items() if count}


def write_and_read(sector):
    read = flash(3, sector, 0, 0, 0, report=True)
    return ENABLE + flash(2, sector, 0, 0, 0x42) + wait(50) + read


def test_the_last_sector_ignores_writes_and_only_usb_power_unlocks_it():
    words, misuses = play(HARSH, write_and_read(14), write_and_read(15), flash(5, 0, report=True))
    assert (words[4], words[9], words[11] & 0x1C) == (0x42, 0xFF, 0x04)
    assert misuses == {"protected_write": 1}
    unlock = ENABLE + flash(1, 0) + wait(200)
    assert play(HARSH, unlock, write_and_read(15))[0][4] == 0xFF
    assert play(HARSH, unlock, write_and_read(15), usb=True)[0][4] == 0x42


def test_under_harsh_a_write_below_2_7_volts_is_lost():
    words, misuses = play(HARSH, write_and_read(0), volts=2.69)
    assert (words[4], misuses) == (0xFF, {"low_voltage_write": 1})


def test_cutting_the_radio_out_of_reset_is_counted_or_stops_a_strict_rig():
    careless = s.OSCILLATING, poke(s.P4OUT, 0xDD)
    careful = s.OSCILLATING, poke(s.P4OUT, 0xBD), poke(s.P4OUT, 0x9D)
    assert play(KIND, *careless)[1] == {"radio_cut_out_of_reset": 1}
    assert play(Conditions(strict=True), *careful)[1] == {}
    with pytest.raises(MoteFault, match="not held in reset"):
        play(Conditions(strict=True), *careless)


@pytest.mark.parametrize(("volts", "highest"), [(2.7, 2.7 / 0.96), (3.2, 3.0)])
def test_each_adc_reference_lies_between_1_44_and_1_56_volts(volts, highest):
    with EmulatedRig(conditions=Conditions(reference_error=HARSH.reference_error)) as rig:
        for _ in range(60):
            rig.add_mote(program("adc_convert", 0, 600, 0x208, 0x1B), "bench", **EXACT)
        rig.set_values("bench", {"voltage": volts})
        rig.run(0.1)
        read = [reported(mote)[0] * 3 / 4096 for mote in rig.motes]
    assert [min(read), max(read)] == pytest.approx([min(volts / 1.04, 3), highest], abs=0.015)


def test_used_cells_are_below_2_75_volts_for_69_percent_of_their_life():
    with EmulatedRig(conditions=HARSH) as rig:
        on_usb, chosen, *others = (rig.add_mote(program("nothing"), "bench") for _ in range(300))
        assert on_usb.port
        chosen.fit_battery(3.1)
        rig.run(0.001)
        volts = np.array([mote.battery_volts for mote in others])
        assert (on_usb.battery_volts, chosen.battery_volts) == (None, pytest.approx(3.1))
    assert np.mean(volts < 2.75) == pytest.approx(0.69, abs=0.08)
    assert 2.4 < volts.min() < 2.5 < 3 < volts.max()


def test_cells_lose_5_percent_a_year_by_themselves():
    with EmulatedRig(conditions=HARSH) as rig:
        mote = rig.add_mote(program("nothing"), "bench")
        mote.power_off()
        rig.run(0.001)
        before = charge_left_mah(mote.battery_volts)
        rig.run(3.6525 * DAY_S)
        assert before - charge_left_mah(mote.battery_volts) == pytest.approx(1.25, rel=0.01)
