"""The SHT11, the ADC, and the values that a rig feeds them."""

import math

import numpy as np
import pytest

from motepilot_hil import ROOM_VALUES, EmulatedRig, Trace
from motepilot_protocol.units import NO_COUNT, to_counts, to_values
from tests.hil.bench import EXACT, TICK_S, program, reported, run

TEMPERATURE, HUMIDITY, LINK_RESET, POWER_CYCLE = 0x03, 0x05, 0xFF, 0xFE
LIGHT, TOTAL_LIGHT, CHIP_TEMPERATURE, VOLTAGE = 0x14, 0x15, 0x1A, 0x1B
ON_ACLK, REF2_5V = 0x208, 0x40
ROOM = to_counts(ROOM_VALUES)


def measure(*commands, values=None):
    """For each command: its ack, its ticks, its count and its CRC."""
    words = run(program("sht11_measure", 400, *commands), 2, values=values)
    return [words[start : start + 4] for start in range(0, len(words), 4)]


def convert(*inputs, values=None, options=0):
    return run(program("adc_convert", options, 600, ON_ACLK, *inputs), values=values)


def test_the_sht11_measures_in_its_time():
    temperature, humidity = measure(TEMPERATURE, HUMIDITY)
    assert temperature[::2] == [1, ROOM["temperature"]]
    assert humidity[::2] == [1, ROOM["humidity"]]
    assert 0.22 < temperature[1] * TICK_S <= 0.32
    assert 0.055 < humidity[1] * TICK_S <= 0.08


def test_the_sht11_crc_is_that_of_sensirions_example():
    values = to_values({"humidity": 0x0931})
    assert measure(HUMIDITY, values=values)[0][2:] == [0x0931, 0x1A]


def test_the_sht11_in_low_resolution():
    status, _, ticks, count, _ = run(program("sht11_low_resolution"), 1)
    assert (status, count) == (1, ROOM["temperature"] >> 2)
    assert ticks * TICK_S <= 0.08


@pytest.mark.parametrize("remedy", [LINK_RESET, POWER_CYCLE])
def test_a_failed_sht11_read_is_acked_but_never_ends_until_a_remedy(remedy):
    values = {"humidity": 50.0}
    failed, stuck, good = measure(TEMPERATURE, HUMIDITY, remedy, HUMIDITY, values=values)
    assert failed[::2] == [1, NO_COUNT]
    assert stuck[::2] == [0, NO_COUNT]
    assert good[::2] == [1, to_counts(values)["humidity"]]


def test_the_adc_reads_both_lights_and_the_supply():
    expected = [ROOM["light"], ROOM["total_light"], ROOM["voltage"]]
    assert convert(LIGHT, TOTAL_LIGHT, VOLTAGE) == expected


def test_the_adc_scales_by_its_reference():
    assert convert(VOLTAGE, options=REF2_5V) == [round(ROOM["voltage"] * 1.5 / 2.5)]
    assert convert(VOLTAGE & 0x0F) == [2048]


def test_the_chips_own_thermometer():
    (count,) = convert(CHIP_TEMPERATURE, values={"temperature": 30.0})
    assert (count / 4096 * 1.5 - 0.986) / 0.00355 == pytest.approx(30, abs=0.2)


def test_a_failed_conversion_never_ends_and_can_be_abandoned():
    assert convert(LIGHT, VOLTAGE, values={"voltage": 2.8}) == [NO_COUNT, ROOM["voltage"]]


def test_a_sequence_takes_17_clocks_a_slot_and_then_interrupts():
    ticks, vector, *counts = run(program("adc_sequence"))
    assert ticks in (51, 52)
    assert (vector, counts) == (10, [ROOM["light"], ROOM["total_light"], ROOM["voltage"]])


def light_counts(*lux):
    return [to_counts({"light": value})["light"] for value in lux]


def test_a_trace_is_replayed_by_site_and_its_gaps_fail():
    light = np.array([[100.0, 500.0], [math.nan, 600.0], [300.0, 700.0]])
    with EmulatedRig() as rig:
        rig.replay(Trace(sites=["a", "b"], values={"light": light}), start_s=1, step_s=1)
        a, b, c = (rig.add_mote(program("adc_every_second"), site, **EXACT) for site in "abc")
        rig.run(3)
        c.move_to("b")
        rig.set_values("b", {"light": 900.0})
        rig.run(2)
        assert reported(a) == light_counts(None, 100, None, 300, None)
        assert reported(b) == light_counts(None, 500, 600, 900, 900)
        assert reported(c) == light_counts(None, None, None, 900, 900)
