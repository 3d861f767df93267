"""How fast a field changes within hours, as the pilot's record shows."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from motepilot.models._arrays import Floats
from motepilot.models._field.process import Process
from motepilot.models._field.readings import levels_at
from motepilot.models._field.record import PilotRecord
from motepilot.models._gp import COVERAGE

_LAG_S = 1800.0
_LONGEST_MEMORY_S = 8 * 3600.0  # what lasts longer is drift, which has components of its own
_LEAST_NOISE, _MOST_NOISE = 1e-4, 0.3
_LEAST_PERSISTENCE = 0.05
_LASTING = 0.25  # the correlation over twice the lag from which a field counts as fully persistent


@dataclass(frozen=True)
class Pace:
    memory_s: float  # the timescale of what the other sites leave unexplained
    noise_share: float  # of that
    smoothness: float  # by what power of the lag changes grow faster than a random walk's
    persistence: (
        float  # 1, or down to 0 for a field that forgets within an hour, and so cannot drift
    )

    @classmethod
    def of(cls, record: PilotRecord, process: Process) -> Self:
        """From the changes over a short lag and over twice that lag."""
        departures = record.values - levels_at(process.levels, record.times)
        shared = np.nanmean(departures, axis=1, keepdims=True)
        precision = np.linalg.inv(process.pilot_covariance)
        # Filling a gap with the others' mean adds little to what a site has to itself.
        filled = np.where(np.isnan(departures), shared, departures)
        own = filled @ precision / np.sqrt(precision.diagonal()) + 0 * departures

        def variogram(lag: int) -> float:
            changes = _changes(own, record, lag)
            return float(np.mean(changes**2)) / 2 if len(changes) else 1.0

        lag = max(min(round(_LAG_S / record.step), len(own) // 8), 1)
        noise = float(np.clip(2 * variogram(1) - variogram(2), _LEAST_NOISE, _MOST_NOISE))
        lost = float(np.clip((variogram(2 * lag) - noise) / (1 - noise), 0.02, 0.98))
        memory = min(2 * lag * record.step / -np.log1p(-lost), _LONGEST_MEMORY_S)
        smoothness = _smoothness(own, record)
        return cls(float(memory), noise, smoothness, _persistence(departures - shared, record, lag))


def _smoothness(own: Floats, record: PilotRecord) -> float:
    short, long = (_changes(own, record, lag) for lag in (1, 2))
    if not len(long) or not (width := np.quantile(short, COVERAGE)):
        return 0.0
    return float(np.log2(np.clip(np.quantile(long, COVERAGE) / width, 2**0.5, 2)) - 0.5)


def _persistence(contrasts: Floats, record: PilotRecord, lag: int) -> float:
    changes, variance = _changes(contrasts, record, 2 * lag), np.nanmean(contrasts**2)
    if not len(changes) or not variance:
        return 1.0
    return float(
        np.clip((1 - np.mean(changes**2) / 2 / variance) / _LASTING, _LEAST_PERSISTENCE, 1)
    )


def _changes(values: Floats, record: PilotRecord, lag: int) -> Floats:
    """Their sizes over `lag` rows, where the record is unbroken."""
    unbroken = record.times[lag:] - record.times[:-lag] < (lag + 0.5) * record.step
    changes = np.abs(values[lag:] - values[:-lag])[unbroken]
    return np.asarray(changes[np.isfinite(changes)])
