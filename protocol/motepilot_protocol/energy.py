"""What a Tmote Sky draws, and how long two AA cells last.

The currents are typical ones at 3 V, from the parts' data sheets and the Telos designers' figures.
None was measured here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from motepilot_protocol.channels import ADC, SHT11

__all__ = [
    "CAPACITY_MAH",
    "CURRENTS",
    "CUT_OFF_V",
    "FRESH_V",
    "LOWEST_V",
    "SELF_DISCHARGE_MA",
    "Currents",
    "charge_left_mah",
    "days_left",
    "mean_current_ma",
    "volts_at",
]


@dataclass(frozen=True)
class Currents:
    """In mA. A mote draws the sum over its parts."""

    board: float = 0.0039
    """What remains of a sleeping mote's 7.5 µA once its chips are accounted for. Real boards draw
    7 to 8 µA; the designers' best was 5.1."""
    cpu_per_mhz: float = 0.5
    cpu_lpm0: float = 0.075
    """Also LPM1."""
    cpu_lpm2: float = 0.017
    cpu_lpm3: float = 0.0026
    cpu_lpm4: float = 0.0002
    radio_off: float = 0.00002
    radio_regulator: float = 0.02
    radio_oscillator: float = 0.426
    radio_receive: float = 18.8
    radio_send: tuple[float, ...] = (8.5, 9.9, 11.2, 12.5, 13.9, 15.2, 16.5, 17.4)
    """At power levels 3, 7, ..., 31."""
    flash_asleep: float = 0.001
    flash_standby: float = 0.05
    flash_read: float = 2.3
    flash_write: float = 13.3
    sht11_asleep: float = 0.0003
    sht11_measuring: float = 0.55
    adc: float = 0.8
    adc_reference: float = 0.5
    led: float = 4.0


CURRENTS = Currents()

LOWEST_V = {"cpu": 1.8, "radio": 2.1, "flash_write": 2.7} | {
    chip.name: chip.least_volts for chip in (ADC, SHT11)
}
"""The supply that each part needs."""

CUT_OFF_V = LOWEST_V["sht11"]
"""Where a mote's useful life ends: below it temperature and humidity are false."""

_DISCHARGE = (
    (1.6, 0.0),
    (2.0, 200.0),
    (2.2, 425.0),
    (2.4, 850.0),
    (2.6, 1550.0),
    (2.8, 2125.0),
    (3.0, 2400.0),
    (3.2, 2500.0),
)
"""Volts and mAh left for two alkaline AA cells in series, lightly loaded at room temperature.

This is the customary shape, not any maker's curve. Cold cells and old ones hold less.
"""

FRESH_V, CAPACITY_MAH = _DISCHARGE[-1]

SELF_DISCHARGE_MA = 0.05 * CAPACITY_MAH / (365.25 * 24)
"""Alkaline cells lose 2 to 5 % of their capacity in a year by themselves. A lifetime is a promise,
so it takes the worst. No mote then lasts nine years, and cells are sold for five to ten."""

_CPU_MHZ = 4.194304
_CPU_SHARE_OF_RADIO_TIME = 0.25
_SHT11_S, _REFERENCE_S, _CPU_S = 0.4, 0.02, 0.03  # for each reading
_LED_SHARE = 8 / 60_000


def mean_current_ma(duty_cycle: float, epoch_s: float, sampling: float = 1.0) -> float:
    """Estimate what a mote draws. The shares of time on air and of epochs sampled are 0 to 1."""
    ma = CURRENTS
    cpu = ma.cpu_per_mhz * _CPU_MHZ
    asleep = ma.board + ma.cpu_lpm3 + ma.radio_off + ma.flash_asleep + ma.led * _LED_SHARE
    radio = ma.radio_receive + _CPU_SHARE_OF_RADIO_TIME * cpu
    reading = ma.sht11_measuring * _SHT11_S + ma.adc_reference * _REFERENCE_S + cpu * _CPU_S
    return asleep + duty_cycle * radio + sampling * reading / epoch_s


def days_left(volts: float, mean_current_ma: float) -> float:
    """Estimate the days until two alkaline AA cells now at `volts` fall to `CUT_OFF_V`."""
    usable_mah = max(charge_left_mah(volts) - charge_left_mah(CUT_OFF_V), 0.0)
    return usable_mah / (mean_current_ma + SELF_DISCHARGE_MA) / 24


def charge_left_mah(volts: float) -> float:
    """What two alkaline AA cells at `volts` give until they are flat."""
    return _interpolate(_DISCHARGE, volts)


def volts_at(charge_left_mah: float) -> float:
    """The inverse of `charge_left_mah`."""
    return _interpolate([(charge, volts) for volts, charge in _DISCHARGE], charge_left_mah)


def _interpolate(points: Sequence[tuple[float, float]], x: float) -> float:
    for (x0, y0), (x1, y1) in pairwise(points):
        if x <= x1:
            return y0 + (y1 - y0) * max(x - x0, 0.0) / (x1 - x0)
    return points[-1][1]
