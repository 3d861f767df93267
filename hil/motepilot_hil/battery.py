"""Two AA cells, whose voltage falls as a mote draws on them."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass

from motepilot.errors import InputError
from motepilot_protocol.channels import SENSOR_CHANNELS
from motepilot_protocol.energy import CAPACITY_MAH, CUT_OFF_V, FRESH_V, charge_left_mah, volts_at

FLAT_V = volts_at(0)
USED_CELLS_STEP_S = 600
_YEAR_S = 365.25 * 86400
_LEAST_LIFE_LEFT = 0.05


@dataclass
class Battery:
    first_volts: float
    capacity_mah: float
    """When fresh. Infinite for a supply that holds its voltage."""
    meter_mah: float
    """The mote's meter when the battery was fitted."""
    self_discharge_per_year: float = 0.0
    step_s: int = 10
    """How often its voltage is looked up."""
    _since_s: float | None = None

    def __post_init__(self) -> None:
        if not (FLAT_V <= self.first_volts <= FRESH_V and self.capacity_mah > 0):
            raise InputError(
                f"The battery has {self.first_volts} V and {self.capacity_mah} mAh. "
                f"Give {FLAT_V} to {FRESH_V} V, and a capacity above 0."
            )

    def volts(self, meter_mah: float, now_s: float | None = None) -> float:
        """It ages from the first time that is given."""
        if math.isinf(self.capacity_mah):
            return self.first_volts
        used = (meter_mah - self.meter_mah) * CAPACITY_MAH / self.capacity_mah
        if now_s is not None:
            self._since_s = now_s if self._since_s is None else self._since_s
            used += self.self_discharge_per_year * CAPACITY_MAH * (now_s - self._since_s) / _YEAR_S
        return volts_at(charge_left_mah(self.first_volts) - used)


def used_volts(chance: random.Random) -> float:
    """Of cells at a random point of their useful life, short of its very end."""
    spent = charge_left_mah(CUT_OFF_V)
    return volts_at(spent + chance.uniform(_LEAST_LIFE_LEFT, 1) * (CAPACITY_MAH - spent))


def readable(values: Mapping[str, float | None], volts: float) -> dict[str, float | None]:
    """A site's values as a mote on this supply reads them: a starved sensor fails."""
    own = {**values, "voltage": volts}
    return {name: own[name] for name in own if volts >= SENSOR_CHANNELS[name].chip.least_volts}
