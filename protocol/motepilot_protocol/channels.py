"""What a mote measures. Each channel is defined here, and nowhere else.

The firmware's header, the reading record, the size of a log slot, the store's limits and the
emulator's sensors all follow from `SENSOR_CHANNELS`. This module imports nothing of the project.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

NO_COUNT = 0xFFFF
"""What a mote reports for a read that failed."""

Values = Mapping[str, float | None]
"""One reading's physical values by channel; None for a read that failed."""


@dataclass(frozen=True)
class Chip:
    name: str
    least_volts: float
    """Below this supply its readings are false."""


SHT11 = Chip("sht11", least_volts=2.4)
ADC = Chip("adc", least_volts=2.2)
"""The microcontroller's converter, on its 1.5 V reference. Inputs 0 to 7 are the pins of port 6."""


class Conversion(Protocol):
    """Between counts and physical values. `earlier` holds the channels that come before."""

    def value(self, count: int, earlier: Values, /) -> float: ...

    def count(self, value: float, earlier: Values, /) -> float: ...

    @property
    def resolution(self) -> float:
        """The most by which one count changes the value."""


@dataclass(frozen=True)
class LinearScale:
    resolution: float
    at_zero: float = 0.0
    digits: int = 4

    def value(self, count: int, earlier: Values) -> float:
        return round(self.at_zero + self.resolution * count, self.digits)

    def count(self, value: float, earlier: Values) -> float:
        return (value - self.at_zero) / self.resolution


class _HumidityCurve:
    """Moteiv's curve for the SHT11, with its correction for temperature."""

    resolution = 0.0453  # in dry air at 85 °C; in a room a count is about 0.03 %RH

    def value(self, count: int, earlier: Values) -> float:
        a, b, c = self._polynomial(earlier)
        return round(min(max((a * count + b) * count + c, 0.0), 100.0), 3)

    def count(self, value: float, earlier: Values) -> float:
        a, b, c = self._polynomial(earlier)
        c -= min(max(value, 0.0), 100.0)
        return (math.sqrt(max(b * b - 4 * a * c, 0.0)) - b) / (2 * a)

    @staticmethod
    def _polynomial(earlier: Values) -> tuple[float, float, float]:
        celsius = earlier.get("temperature")
        warmer = 0.0 if celsius is None else celsius - 25.0
        return -2.8e-6, 0.0405 + 0.00008 * warmer, -4.0 + 0.01 * warmer


@dataclass(frozen=True, kw_only=True)
class SensorChannel:
    name: str
    unit: str
    chip: Chip
    address: int
    """The ADC's input, or the SHT11's command."""
    conversion: Conversion
    counts: range = range(1 << 12)
    """Those that a working sensor gives."""
    valid: tuple[float, float] | None = None
    """A mote's value outside this range is false. With None the channel is not judged."""
    possible: tuple[float, float] = (-math.inf, math.inf)
    """The same for an imported value, which any instrument may have measured."""
    typical: float
    """What an emulated mote reads in an ordinary room."""
    corrected_by: tuple[str, float] | None = None
    """An earlier channel that enters the conversion, and the most that a unit of it adds."""


# Motes send their counts in this order. Add a channel at the end, so that motes which lack it can
# still be understood. The factors for light are the customary fits to the photodiodes' curves.
SENSOR_CHANNELS = {
    channel.name: channel
    for channel in (
        SensorChannel(
            name="temperature",
            unit="°C",
            chip=SHT11,
            address=0x03,
            conversion=LinearScale(0.01, at_zero=-39.6, digits=2),
            counts=range(1, 1 << 14),
            valid=(-39.595, 85.0),  # no part of a mote is rated for more
            possible=(-100.0, 100.0),  # no air is colder, and dying motes report more
            typical=21.0,
        ),
        SensorChannel(
            name="humidity",
            unit="%RH",
            chip=SHT11,
            address=0x05,
            conversion=_HumidityCurve(),
            counts=range(1, 1 << 12),
            valid=(1e-9, 100.0),  # 0 is a negative value that was clamped
            possible=(1e-9, 100.0),
            typical=40.0,
            corrected_by=("temperature", 0.34),
        ),
        SensorChannel(
            name="light",
            unit="lux",
            chip=ADC,
            address=4,
            conversion=LinearScale(2.289),
            valid=(0.0, math.inf),
            possible=(0.0, math.inf),
            typical=300.0,
        ),
        SensorChannel(
            name="total_light",
            unit="lux",
            chip=ADC,
            address=5,
            conversion=LinearScale(0.2816),
            valid=(0.0, math.inf),
            possible=(0.0, math.inf),
            typical=120.0,
        ),
        SensorChannel(
            name="voltage",
            unit="V",
            chip=ADC,
            address=11,  # half the supply
            conversion=LinearScale(2 * 1.5 / 4096),
            typical=2.8,
        ),
    )
}
