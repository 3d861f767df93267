"""Two AA cells, whose voltage falls as a mote draws on them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from motepilot.errors import InputError
from motepilot_protocol.channels import SENSOR_CHANNELS
from motepilot_protocol.energy import CAPACITY_MAH, FRESH_V, charge_left_mah, volts_at

FLAT_V = volts_at(0)


@dataclass(frozen=True)
class Battery:
    first_volts: float
    capacity_mah: float
    """When fresh. Infinite for a supply that holds its voltage."""
    meter_mah: float
    """The mote's meter when the battery was fitted."""

    def __post_init__(self) -> None:
        if not (FLAT_V <= self.first_volts <= FRESH_V and self.capacity_mah > 0):
            raise InputError(
                f"The battery has {self.first_volts} V and {self.capacity_mah} mAh. "
                f"Give {FLAT_V} to {FRESH_V} V, and a capacity above 0."
            )

    def volts(self, meter_mah: float) -> float:
        if math.isinf(self.capacity_mah):
            return self.first_volts
        used = (meter_mah - self.meter_mah) * CAPACITY_MAH / self.capacity_mah
        return volts_at(charge_left_mah(self.first_volts) - used)


def readable(values: Mapping[str, float | None], volts: float) -> dict[str, float | None]:
    """A site's values as a mote on this supply reads them: a starved sensor fails."""
    own = {**values, "voltage": volts}
    return {name: own[name] for name in own if volts >= SENSOR_CHANNELS[name].chip.least_volts}
