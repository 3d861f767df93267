"""Which temperatures can still be believed while a battery is below what the sensor needs.

The data sheet promises nothing there. Many chips work on for days, and one that fails drifts away
through plausible values. So a mote is believed until it first leaves the range that it measured
while its battery was sound.
"""

import numpy as np
from numpy.typing import NDArray

from motepilot_protocol.channels import ADC, SHT11

SOUND_VOLTS = SHT11.least_volts
"""The least that the SHT11 is specified for."""
LEAST_VOLTS = ADC.least_volts
"""The least for the ADC, and so for the measured voltage itself."""

_MEMORY_MS = 3 * 86_400_000  # how far back the range is taken, and for how long it holds
REACH_MS = 2 * _MEMORY_MS
"""No reading bears on one that comes later than this."""


def believed(
    time: NDArray[np.int64], celsius: NDArray[np.float64], volts: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """Which of one site's readings, in order of time, are low on voltage and yet believed."""
    low = volts < SOUND_VOLTS
    found = np.zeros(len(time), bool)
    sags = np.flatnonzero(np.diff(low, prepend=False, append=False)).reshape(-1, 2)
    for start, end in sags.tolist():
        before = slice(np.searchsorted(time, time[start] - _MEMORY_MS), start)
        if len(usual := celsius[before][~low[before]]):
            sag = slice(start, end)
            within = (celsius[sag] >= usual.min()) & (celsius[sag] <= usual.max())
            within &= (volts[sag] >= LEAST_VOLTS) & (time[sag] - time[start] <= _MEMORY_MS)
            found[sag] = np.logical_and.accumulate(within)
    return found
