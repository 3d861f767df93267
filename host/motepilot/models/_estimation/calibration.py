"""Intervals that calibrate themselves, by conformal prediction with weights that fade in time.

Barber, Candès, Ramdas and Tibshirani, "Conformal prediction beyond exchangeability", 2023. A score
is an error in the model's standard deviations. Scores are kept as a histogram, so that the state
has a fixed size.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import erf

from motepilot.models._arrays import Floats
from motepilot.models._field.readings import DAY_S
from motepilot.models._gp import COVERAGE, INTERVAL_SDS

_EDGES = np.geomspace(0.02, 50, 127)
_LOG_TOPS = np.log(np.r_[_EDGES, 2 * _EDGES[-1]])
_NORMAL = np.r_[erf(_EDGES / np.sqrt(2)), 1]  # the share of a normal's scores below each top
_MEMORY_S = 3.0 * DAY_S
_PRIOR_S = 0.25 * DAY_S  # the model itself counts as one site that was right for so long


@dataclass(frozen=True)
class Scores:
    weights: Floats  # for each bin, the seconds of estimates that its scores speak for

    @classmethod
    def none(cls) -> Self:
        return cls(np.zeros(len(_LOG_TOPS)))

    def after(self, seconds: float, scores: Floats, weights: Floats) -> "Scores":
        """`seconds` later, with more scores."""
        added = np.bincount(_EDGES.searchsorted(np.abs(scores)), weights, len(_LOG_TOPS))
        return Scores(self.weights * np.exp(-seconds / _MEMORY_S) + added)

    @property
    def widening(self) -> float:
        """The factor on standard deviations with which the intervals would have held."""
        below = self.weights.cumsum() + _PRIOR_S * _NORMAL
        return float(np.exp(np.interp(COVERAGE * below[-1], below, _LOG_TOPS))) / INTERVAL_SDS
