"""What a schedule costs a Tmote Sky that runs Motepilot's image."""

from collections.abc import Mapping

from motepilot.planning.scheduling.joint.energy import Energy
from motepilot_protocol.energy import CUT_OFF_V, FRESH_V, charge_left_mah, mean_current_ma

# Milliseconds of radio time in an epoch, fitted to the emulator's meters by benchmarks/energy.py.
RADIO_MS = {
    "resting": 5.9,
    "awake": 67.6,
    "per_beacon": 5.7,
    "per_try": 2.2,
    "sending": 3.9,
    "receiving": 5.2,
}
# By the bytes of their records.
_RELAY_LOAD = 0.45
# Expected transmissions until one is acknowledged. The fit does not reach beyond.
WORST_FITTED_ROUND_TRIP = 16.0


def tmote_energy(epoch_s: float, radio_ms: Mapping[str, float] = RADIO_MS) -> Energy:
    """For `motepilot.planning.Radio`: two fresh AA cells, and one reading in each epoch."""
    asleep = mean_current_ma(0.0, epoch_s, sampling=0.0)
    per_ms = mean_current_ma(0.001 / epoch_s, epoch_s, sampling=0.0) - asleep
    radio = {term: per_ms * ms for term, ms in radio_ms.items()}
    return Energy(
        resting=asleep + radio.pop("resting"),
        awake=asleep + radio.pop("awake"),
        sensing=mean_current_ma(0.0, epoch_s) - asleep,
        relay_load=_RELAY_LOAD,
        charge_mah=charge_left_mah(FRESH_V) - charge_left_mah(CUT_OFF_V),
        **radio,
    )
