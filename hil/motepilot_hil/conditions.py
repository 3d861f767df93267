"""What a building and a real board do to a network. docs/emulator.md gives the sources."""

import math
import random
from collections.abc import Mapping
from dataclasses import dataclass

from motepilot.errors import InputError
from motepilot_hil.emulator import library
from motepilot_hil.noise import Noise, under_wifi_channel
from motepilot_protocol.energy import CURRENTS

LIMITS: Mapping[str, tuple[float, float]] = {
    "link_sd": (0, 0.45),
    "bad_channel_share": (0, 0.9),
    "fades_per_day": (0, 36),  # the longest fades then touch
    "fade_db": (0, 100),
    "heat_db_per_c": (0, 1),
    "capture_db": (0, 100),
    "crystal_ppm_per_c2": (0, 1),
    "sleep_ua": (0, 1000),
    "self_discharge_per_year": (0, 1),
    "floating_pin_ma": (0, 10),
    "reference_error": (0, 0.2),
}
"""Of the conditions that are numbers."""

# How one tuning-fork crystal differs from the next: 0.034 ± 0.006 ppm per °C², from 25 ± 5 °C.
_CURVE_TOLERANCE, _TURNOVER_C = 0.006 / 0.034, (20, 30)
_ASLEEP_MA = CURRENTS.board + CURRENTS.cpu_lpm3 + CURRENTS.radio_off + CURRENTS.flash_asleep


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """Each is off by default. `dataclasses.replace(HARSH, ...)` changes one of the harsh ones."""

    link_sd: float = 0.0
    """The standard deviation over time of the reception rate of a link whose mean is 0.5."""
    bad_channel_share: float = 0.0
    """The share of the channels on which a link delivers under half of what it otherwise does."""
    fades_per_day: float = 0.0
    """Of each link. A fade lasts 10 to 40 minutes, in both directions and on every channel."""
    fade_db: float = 25.0
    noise: tuple[Noise, ...] = ()
    heat_db_per_c: float = 0.0
    """What a link loses for each degree by which both of its motes are above 25 °C."""
    capture_db: float = 0.0
    """A frame survives others that are this much weaker, and carrier sense goes by the CCA
    threshold. At 0, frames that overlap are all lost, and carrier sense hears every one."""

    crystal_ppm_per_c2: float = 0.0
    """How a typical crystal slows with the square of its distance from 25 °C."""
    sleep_ua: float = 0.0
    """What a sleeping board draws, if that is more than the sum of its parts' typical currents."""
    used_cells: bool = False
    """Each mote with no USB port and no battery gets cells at a random point of their life."""
    self_discharge_per_year: float = 0.0
    """The share of their capacity that cells lose by themselves."""
    protected_sector: bool = False
    """The M25P80 ignores writes to sector 15, as on a new board."""
    floating_pin_ma: float = 0.0
    """What P3.7 leaks while it is an input on a mote with no USB port."""
    reference_error: float = 0.0
    """Each ADC's reference is off by up to this share. A write to the M25P80 below 2.7 V is then
    lost, instead of stopping the rig."""
    strict: bool = False
    """Whatever `EmulatedMote.misuses` counts stops the rig."""

    def __post_init__(self) -> None:
        for name, (low, high) in LIMITS.items():
            if not low <= (value := getattr(self, name)) <= high:
                raise InputError(f"{name} is {value}. Give a number from {low:g} to {high:g}.")


KIND = Conditions()
"""Independent losses on a quiet channel, and ideal boards."""

HARSH = Conditions(
    link_sd=0.2,
    bad_channel_share=0.09,
    fades_per_day=2,
    noise=tuple(Noise.wifi(under_wifi_channel(number)) for number in (1, 6, 11)),
    heat_db_per_c=0.2,
    capture_db=3,
    crystal_ppm_per_c2=0.034,
    sleep_ua=8,
    used_cells=True,
    self_discharge_per_year=0.05,
    protected_sector=True,
    floating_pin_ma=0.1,
    reference_error=0.04,
)
"""Everything that real motes meet, together."""

NAMED: Mapping[str, Conditions] = {"kind": KIND, "harsh": HARSH}


def air_conditions(conditions: Conditions) -> library.AirConditions:
    # For a standard normal x, the variance of Phi(s x) is asin(s^2 / (1 + s^2)) / (2 pi).
    correlation = math.sin(2 * math.pi * conditions.link_sd**2)
    return library.AirConditions(
        wander=math.sqrt(correlation / (1 - correlation)),
        bad_channel_share=conditions.bad_channel_share,
        fades_per_day=conditions.fades_per_day,
        fade_db=conditions.fade_db,
        heat_db_per_degree=conditions.heat_db_per_c,
        capture_db=conditions.capture_db,
    )


def draw_traits(conditions: Conditions, chance: random.Random) -> library.Traits:
    """One board. `chance` is used alike under all conditions, so a seed gives the same boards."""
    seed = chance.getrandbits(64)
    own = random.Random(seed)
    is_fatal = {
        "protected_write": not conditions.protected_sector,
        "low_voltage_write": not conditions.reference_error,
        "radio_cut_out_of_reset": False,
    }
    return library.Traits(
        seed=seed,
        serial=seed >> 16 or 1,
        drift_ppm=chance.uniform(-40, 40),
        dco_factor=chance.uniform(0.9, 1.08),
        sht11_pace=chance.uniform(0.7, 1.0),
        crystal_start=round(chance.uniform(0.2, 0.9) * library.SECOND),
        crystal_curve=conditions.crystal_ppm_per_c2 * (1 + _CURVE_TOLERANCE * own.uniform(-1, 1)),
        turnover_celsius=own.uniform(*_TURNOVER_C),
        reference_error=conditions.reference_error * own.uniform(-1, 1),
        extra_ma=max(conditions.sleep_ua / 1000 - _ASLEEP_MA, 0),
        floating_pin_ma=conditions.floating_pin_ma,
        protects_last_sector=conditions.protected_sector,
        fatal_misuses=sum(
            1 << bit
            for bit, misuse in enumerate(library.MISUSES)
            if conditions.strict or is_fatal[misuse]
        ),
    )
