"""The energy meter against sums done by hand, the battery, and the DCO's drift."""

import math

import pytest

from motepilot.errors import InputError
from motepilot.motes import Settings, mote_image
from motepilot_hil import ROOM_VALUES, EmulatedRig
from motepilot_hil.network import RigSpec
from motepilot_protocol import energy
from tests.hil.bench import EXACT, program
from tests.hil.emulator.test_m25p80 import ENABLE
from tests.hil.scripts import (
    OSCILLATING,
    REGULATOR_ON,
    STXON,
    TXCTRL,
    data_frame,
    flash,
    forever,
    listening,
    load,
    poke,
    radio,
    script,
    set_register,
)

pytestmark = pytest.mark.slow

P5OUT, P5DIR = 0x31, 0x32
IDLE_MA = 0.075 + 0.05 + 0.0039  # LPM0, the flash on standby, the board


def mean_ma(image, *, after_s=0.5, for_s=1.0):
    with EmulatedRig() as rig:
        mote = rig.add_mote(image, "bench", **EXACT)
        rig.run(after_s)
        before = mote.charge_mah
        rig.run(for_s)
        return (mote.charge_mah - before) * 3600 / for_s


@pytest.mark.parametrize(
    ("steps", "extra_ma"),
    [
        (b"", 0),
        (flash(0xB9), 0.001 - 0.05),
        (ENABLE + flash(0xC7), 13.3 - 0.05),
        (REGULATOR_ON, 0.02),
        (OSCILLATING, 0.426),
        (listening(), 18.8),
        (poke(P5OUT, 0x40) + poke(P5DIR, 0x70), 2 * 4),
        (forever(poke(P5OUT, 0)), 0.5 * 4.19 - 0.075),
    ],
    ids=["idle", "flash asleep", "erase", "regulator", "oscillator", "receive", "leds", "cpu"],
)
def test_each_state_draws_its_current(steps, extra_ma):
    assert mean_ma(script(steps)) == pytest.approx(IDLE_MA + extra_ma, rel=0.01)


def test_an_erase_draws_only_while_it_lasts():
    erase = ENABLE + flash(0xD8, 0, 0, 0)
    assert mean_ma(script(erase), after_s=0, for_s=10) == pytest.approx(IDLE_MA + 1.33, rel=0.01)


def test_sending_draws_by_the_power_level():
    def sending_ma(level):
        setup = listening(), set_register(TXCTRL, 0xA0E0 + level)
        return mean_ma(script(*setup, load(data_frame(payload=bytes(110))), forever(radio(STXON))))

    assert sending_ma(31) - sending_ma(3) == pytest.approx(17.4 - 8.5, rel=0.03)


def test_the_sensors_draw_while_they_work():
    measuring = mean_ma(program("sht11_measure", 400, 0x03), after_s=0.05, for_s=0.1)
    waiting = mean_ma(program("sht11_measure", 4000, 0x03), after_s=0.01, for_s=0.05)
    assert measuring - waiting == pytest.approx(0.55, rel=0.01)
    reference_on = mean_ma(program("adc_convert", 0, 600, 0))
    assert reference_on == pytest.approx(IDLE_MA + 0.5, rel=0.01)


def test_a_mote_that_is_off_draws_nothing_and_slicing_changes_nothing():
    charges = []
    for slices in (1, 70):
        with EmulatedRig() as rig:
            mote = rig.add_mote(mote_image(Settings(1, base=True, epoch_s=5)), "bench")
            for _ in range(slices):
                rig.run(35 / slices)
            charges.append(mote.charge_mah)
            mote.power_off()
            rig.run(100)
            assert mote.charge_mah == charges[-1] > 0
    assert charges[0] == charges[1]


@pytest.mark.rig(RigSpec.line("base", "desk", epoch_s=60))
def test_the_estimate_from_a_duty_cycle_is_near_the_meter(rig):
    board = rig.mote("desk").board
    rig.run(600)
    charge, radio_s = board.charge_mah, board.radio_on_s
    rig.run(3600)
    estimate = energy.mean_current_ma((board.radio_on_s - radio_s) / 3600, 60)
    assert estimate == pytest.approx(board.charge_mah - charge, rel=0.15)


def test_days_left_is_when_the_emulated_battery_reaches_the_cut_off():
    with EmulatedRig() as rig:
        mote = rig.add_mote(script(listening()), "bench", **EXACT)
        mote.fit_battery(2.9)
        rig.run(energy.days_left(2.9, IDLE_MA + 18.8) * 86400)
        assert mote.battery_volts == pytest.approx(energy.CUT_OFF_V, abs=0.001)
    assert energy.days_left(2.3, 1) == 0


@pytest.mark.rig(RigSpec.line("base", "desk"))
def test_as_its_battery_falls_a_mote_loses_its_sensors_its_radio_and_its_life(rig, collector):
    desk = rig.mote("desk")

    def values_at(volts):
        desk.board.fit_battery(volts, capacity_mah=math.inf)
        return collector.next_sample(desk, within_s=120).values

    assert values_at(2.5)["voltage"] == pytest.approx(2.5, abs=0.01)
    assert [name for name, v in values_at(2.3).items() if v is None] == ["temperature", "humidity"]

    desk.board.fit_battery(2.05, capacity_mah=1)
    collector.run(5)
    stored = collector.stored_samples(desk)
    collector.run(60)
    assert desk.board.powered
    assert collector.stored_samples(desk) == stored

    rig.run(3 * 3600)
    desk.board.power_on()
    assert (desk.board.powered, desk.board.battery_volts < 1.8) == (False, True)

    desk.board.fit_battery()
    assert desk.board.boots == 2


@pytest.mark.parametrize(("volts", "capacity"), [(3.3, 1), (1, 1), (math.nan, 1), (3, 0)])
def test_an_impossible_battery_is_refused(volts, capacity):
    with EmulatedRig() as rig, pytest.raises(InputError, match="The battery has"):
        rig.add_mote(script(), "bench").fit_battery(volts, capacity_mah=capacity)


def test_the_dco_slows_by_0_4_percent_a_degree_as_the_board_warms():
    with EmulatedRig() as rig:
        mote = rig.add_mote(script(forever(poke(P5OUT, 0))), "bench", **EXACT)

        def pace():
            before = mote.instructions
            rig.run(1)
            return mote.instructions - before

        rig.run(1)
        cool = pace()
        rig.set_values("bench", {**ROOM_VALUES, "temperature": 21.5})
        assert pace() == pytest.approx(cool, rel=1e-4)
        rig.run(60)
        assert pace() == pytest.approx(cool * 0.998, rel=1e-4)


@pytest.mark.rig(RigSpec.line("base", "desk", epoch_s=60))
def test_the_firmware_keeps_its_baud_rate_through_a_cold_night(rig, collector):
    collector.wait_for_all(within_s=600)
    rig.emulator.set_values("base", {**ROOM_VALUES, "temperature": 5})
    rig.run(1800)
    assert collector.next_sample(rig.base, within_s=300).values["temperature"] == 5
