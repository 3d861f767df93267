"""Intervals that calibrate themselves, by conformal prediction with weights that fade in time.

Barber, Candès, Ramdas and Tibshirani, "Conformal prediction beyond exchangeability", 2023. A score
is an error in the model's standard deviations. Scores are kept as a histogram, so that the state
has a fixed size.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import erf, ndtri

from motepilot.models._arrays import Floats
from motepilot.models._estimation.kalman import Update
from motepilot.models._estimation.pace import Pace
from motepilot.models._field.readings import DAY_S
from motepilot.models._gp import COVERAGE, INTERVAL_SDS

FORGOTTEN_S = 7.0 * DAY_S
"""After so long a silence, a site is much like one that was never heard."""

_EDGES = np.geomspace(0.02, 50, 127)
_LOG_TOPS = np.log(np.r_[_EDGES, _EDGES[-1] ** 2 / _EDGES[-2]])
_SQUARES = np.exp(2 * _LOG_TOPS) * _EDGES[0] / _EDGES[1]  # of each bin's middle
_NORMAL = np.r_[erf(_EDGES / np.sqrt(2)), 1]  # the share of a normal's scores below each top
_LOG_INTERVAL_SDS = float(np.log(INTERVAL_SDS))
_NORMAL_MEDIAN = float(ndtri(0.75))
_MEMORY_S = 2.0 * DAY_S
_UNREST_S = np.array([2 * 3600.0, _MEMORY_S])
_CALM_SCORES = 20  # how many scores' worth of belief that the last hours were ordinary ones
_PRIOR_S = 0.25 * DAY_S  # the model itself counts as one site that was right for so long
_FEW_OCCASIONS = 0.3  # added to the log of the width if one occasion is all that is remembered
_SMOOTH_LOG_LAGS = 1.5  # how far below the tested lag the pilot's smoothness is relied on
_FAR_PER_NEAR = 20  # lost packets make a few sites continue; so few do not count
# Sensors say little of sites that have none. So many of them count as much as the model does:
_SENSORS_TO_WIDEN, _SENSORS_TO_NARROW = 1, 20
_MARGIN = 1.25  # over the sensors plus one; added to the log of the width at sites never heard
_MARGIN_S = 0.5 * DAY_S  # how soon after the pilot that sets in


@dataclass(frozen=True)
class ScoreHistogram:
    weights: Floats  # for each bin, the seconds of estimates that its scores speak for
    log_lags: float  # the sum, by those weights, of the log of the time since the reading before

    @classmethod
    def empty(cls) -> Self:
        return cls(np.zeros(len(_LOG_TOPS)), 0.0)

    def after(self, fading: float, scores: Floats, weights: Floats, lags: Floats) -> Self:
        added = np.bincount(_EDGES.searchsorted(np.abs(scores)), weights, len(_LOG_TOPS))
        log_lags = self.log_lags * fading + float(weights @ np.log(lags))
        return type(self)(self.weights * fading + added, log_lags)

    @cached_property
    def log_widening(self) -> float:
        """Of the factor on standard deviations with which the intervals would have held."""
        return self._log_quantile(COVERAGE) - _LOG_INTERVAL_SDS

    @property
    def usual_size(self) -> float:
        """The median score over a normal's. One site that strays hardly moves it."""
        return float(np.exp(self._log_quantile(0.5))) / _NORMAL_MEDIAN

    @property
    def mean_square(self) -> float:
        return (float(self.weights @ _SQUARES) + _PRIOR_S) / (self.weight + _PRIOR_S)

    @cached_property
    def weight(self) -> float:
        return float(self.weights.sum())

    @property
    def log_lag(self) -> float:
        return self.log_lags / self.weight if self.weight else 0.0

    def _log_quantile(self, share: float) -> float:
        below = self.weights.cumsum() + _PRIOR_S * _NORMAL
        return float(np.interp(share * below[-1], below, _LOG_TOPS))


@dataclass(frozen=True)
class Unrest:
    """How restless the last hours were. An office is calm at night and patchy in the sun."""

    totals: Floats  # of the sizes of scores: over hours, and over days
    counts: Floats

    def after(self, elapsed: float, scores: Floats) -> Self:
        fading = np.exp(-elapsed / _UNREST_S)
        total = np.abs(scores).sum()
        return type(self)(self.totals * fading + total, self.counts * fading + len(scores))

    @cached_property
    def factor(self) -> float:
        (lately, ever), (few, many) = self.totals.tolist(), self.counts.tolist()
        if not ever:
            return 1.0
        return float((lately * many / ever + _CALM_SCORES) / (few + _CALM_SCORES))


@dataclass(frozen=True)
class Calibration:
    """Three kinds of evidence, for three lengths of silence."""

    continuing: ScoreHistogram  # of sites that were heard in the row before
    returning: ScoreHistogram  # of sites that were heard again after a silence
    left_out: ScoreHistogram  # of each sensor from the others, as if it had never been heard
    unrest: Unrest

    @classmethod
    def empty(cls) -> Self:
        empty = ScoreHistogram.empty()
        return cls(empty, empty, empty, Unrest(np.zeros(2), np.zeros(2)))

    def after(self, elapsed: float, update: Update, lags: Floats, left_out: Floats) -> Self:
        """`lags` and `left_out` belong to the update's readings. A first reading tests nothing."""
        fading, silent = np.exp(-elapsed / _MEMORY_S), lags > elapsed
        again = np.isfinite(lags)
        lags, step = lags.clip(max=FORGOTTEN_S), min(elapsed, DAY_S)
        scores, spans = update.scores(silent), lags.clip(max=DAY_S) * again
        unrest = self.unrest.after(elapsed, scores[again if silent.all() else ~silent])
        scores = scores / self.unrest.factor
        return type(self)(
            self.continuing.after(fading, scores[~silent], spans[~silent], lags[~silent]),
            self.returning.after(
                fading, scores[silent], (spans - step * again)[silent], lags[silent]
            ),
            self.left_out.after(fading, left_out, spans, lags),
            unrest,
        )

    def widenings(self, silence: Floats, pace: Pace, age: float) -> tuple[Floats, float]:
        """For sites that were last heard so long ago, and for sites that never had a mote.

        `age` is the time since the pilot.
        """
        recent = _recency(silence)
        drifted = pace.persistence * -np.expm1(-max(age, 0) / _MARGIN_S)
        unheard = self._unheard(int(np.count_nonzero(silence < FORGOTTEN_S)), drifted)
        heard = self._heard(np.log(silence.clip(1e-3, FORGOTTEN_S)), pace.smoothness)
        heard += np.log(self.unrest.factor)
        return np.exp(recent * heard + (1 - recent) * unheard), float(np.exp(unheard / 2))

    def variance_factors(self, silence: Floats) -> tuple[Floats, float]:
        """Like `widenings`, but for the mean square error, and with no margin for safety."""
        recent, sensors = _recency(silence), np.count_nonzero(silence < FORGOTTEN_S)
        unheard = self.left_out.mean_square ** (sensors / (sensors + _SENSORS_TO_WIDEN))
        heard = self.returning.mean_square * self.unrest.factor**2
        return heard**recent * unheard ** (1 - recent), unheard**0.5

    def _heard(self, log_silence: Floats, smoothness: float) -> Floats:
        """Between the two lags that were tested. With only one, the pilot gives the slope."""
        near, far = self.continuing, self.returning
        far_trust = far.weight / (far.weight + _PRIOR_S)
        apart = max(far.log_lag - near.log_lag, 1.0)
        shorter = (far.log_lag - log_silence).clip(0, apart)
        by_pilot = far.log_widening - smoothness * shorter.clip(max=_SMOOTH_LOG_LAGS)
        between = far.log_widening + (near.log_widening - far.log_widening) * shorter / apart
        near_trust = near.weight / (near.weight + _PRIOR_S + far.weight / _FAR_PER_NEAR)
        tested = by_pilot + near_trust * (between - by_pilot)
        # Rare check-ups give few occasions, and a quantile of few falls short more than it exceeds.
        tested += far_trust * _FEW_OCCASIONS * min(np.exp(far.log_lag) / _MEMORY_S, 1)
        return np.asarray(tested + (1 - far_trust) * max(near.log_widening, 0))

    def _unheard(self, sensors: int, drifted: float) -> float:
        """Drift that sensors share with no other site is hidden from them, hence the margin."""
        found = self.left_out.log_widening
        doubt = _SENSORS_TO_WIDEN if found > 0 else _SENSORS_TO_NARROW
        return found * sensors / (sensors + doubt) + drifted * _MARGIN / (sensors + 1)


def _recency(silence: Floats) -> Floats:
    return np.asarray(np.exp(-np.square(silence / FORGOTTEN_S)))
