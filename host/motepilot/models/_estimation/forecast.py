"""The error that a strategy will have over its life, from the pilot alone."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtr

from motepilot.errors import InputError
from motepilot.models._arrays import Floats, Indices, Mask, as_rows
from motepilot.models._estimation.drift import Drift
from motepilot.models._estimation.held_out import PilotThirds
from motepilot.models._estimation.kalman import Belief, Dynamics, advance
from motepilot.models._estimation.sending import Sending, checked_tolerance
from motepilot.models._estimation.tracking import Tracking
from motepilot.models._field.model import FieldModel
from motepilot.models._field.readings import DAY_S
from motepilot.models._gp import INTERVAL_SDS, condition
from motepilot.resources import one_blas_thread

_AGES, _AGE_WEIGHTS = np.array([0.06, 0.4, 0.85]), np.array([0.19, 0.49, 0.32])  # of the life
_MOST_STEPS, _SETTLING_STEPS = 60, 10
_HELD_OUT_TRUST = 0.5  # the power to which the held-out over the modelled variance is raised
# The filter's variance between readings is too high over short cycles, since rooms change smoothly,
# and too low over long ones, of which a short pilot has seen few.
_SHORT_CYCLES, _LONG_CYCLES, _CYCLE_S = 0.7, 1.4, 0.5 * DAY_S
_LASTING_DOUBT, _DAY_DOUBT = 0.2, 0.2  # standard deviations of the log of real over forecast error
_MOST_DOUBT = 0.3
# How many such deviations the share within tolerance allows for. Drift is one draw that lasts.
_CAUTION_IF_HEARD, _CAUTION_IF_NOT = 1.0, 1.5
_TAIL_DEGREES = 5  # of the Student's t that errors follow
_FEWEST_ROWS = 24


@dataclass(frozen=True)
class ErrorForecast:
    """Errors are root-mean-square over all sites and epochs, in the channel's unit."""

    error: float
    error_low: float
    error_high: float
    """The real error is expected between these two nine times in ten."""
    within: float | None
    """A cautious figure for the share of values within the tolerance, if one was given."""
    site_errors: Floats
    messages_per_mote_day: float
    pilot_days: float
    more_pilot_days: float
    """Above 0 if the pilot is too short to tell: how much longer it should run."""


class Forecaster:
    """Forecasts for any strategy at `positions`. Make one, and ask it many times.

    The filter's own variance, with the drift that is to be expected at each age of the plan, is
    corrected by how that variance fared on held-out thirds of the pilot.
    """

    pilot_end: float
    """In Unix seconds. A plan's life is counted from then."""
    pilot_step_s: float
    """The usual time between the readings that the model keeps of its pilot."""

    def __init__(self, model: FieldModel, positions: ArrayLike) -> None:
        self._model, self._sites = model, model._sites(positions)
        with one_blas_thread():
            self._drift = Drift.of(model)
            self._held_out = PilotThirds(self._drift)
        self._record = self._drift.record
        self.pilot_end, self.pilot_step_s = self._record.end, self._record.step

    def forecast(
        self, sending: Sending, *, days: float = 365, tolerance: float | None = None
    ) -> ErrorForecast:
        """Over the `days` that follow the pilot."""
        tolerance = checked_tolerance(tolerance)
        sensors = as_rows("sensors", sending.sensors, len(self._sites))
        epoch_s = sending.epoch_of(self._record.times)
        with one_blas_thread():
            tracking = self._tracking(sensors)
            columns = self._held_out.columns(self._sites[sensors])
            ratio = self._held_out.variance_ratio(sending, columns)
            variances, weights = self._variances(tracking, sending, epoch_s, _seconds(days))
        spread = np.sqrt(variances * ratio**_HELD_OUT_TRUST) * self._slopes

        pilot_days = self._record.span / DAY_S
        doubt = float(np.hypot(_LASTING_DOUBT, _DAY_DOUBT / np.sqrt(pilot_days)))
        squares = weights @ spread**2
        caution = np.full(len(squares), _CAUTION_IF_NOT)
        caution[sensors] = _CAUTION_IF_HEARD
        inside = weights @ _share_within(tolerance, spread * np.exp(caution * doubt))
        messages = float(sending.awake.mean() if len(sensors) else 0) * DAY_S / epoch_s
        if sending.threshold is not None and len(sensors):
            squares[sensors], inside[sensors], messages = self._on_change(
                sending, columns, tolerance
            )
        error = float(np.sqrt(squares.mean()))
        return ErrorForecast(
            error,
            error * float(np.exp(-INTERVAL_SDS * doubt)),
            error * float(np.exp(INTERVAL_SDS * doubt)),
            None if tolerance is None else float(inside.mean()),
            np.sqrt(squares),
            messages,
            pilot_days,
            self._more_days(len(sending.awake) * epoch_s),
        )

    def drifted_covariance(self, days: float = 365) -> Floats:
        """The (m, m) covariance about the pilot's means, on average over the `days` that follow."""
        dynamics = self._drift.dynamics(self._sites)
        times = dynamics.start + _AGES * _seconds(days)
        covariance = sum(
            w * dynamics.covariance(t) for w, t in zip(_AGE_WEIGHTS, times, strict=True)
        )
        return np.asarray(covariance * np.outer(self._slopes, self._slopes))

    @cached_property
    def _slopes(self) -> Floats:
        return self._model._slopes(self._sites)

    @cached_property
    def _of_the_pilot(self) -> Tracking:
        return Tracking.of(self._drift, self._sites, np.empty(0, dtype=np.intp))

    def _tracking(self, sensors: Indices) -> Tracking:
        if (self._of_the_pilot.rows[sensors] >= 0).all():
            return self._of_the_pilot
        return Tracking.of(self._drift, self._sites, sensors)

    def _variances(
        self, tracking: Tracking, sending: Sending, epoch_s: float, life_s: float
    ) -> tuple[Floats, Floats]:
        """Every site's variance at some moments of the plan's life, and each moment's weight."""
        dynamics, places = tracking.dynamics, tracking.rows[sending.sensors]
        step_s, pattern = _cycle(sending, epoch_s, self._record.step)
        awake = np.zeros((len(pattern), len(tracking.tracked)), dtype=bool)
        awake[:, places] = pattern
        # Where every site is heard, the age of the plan hardly matters.
        everywhere = len(places) == len(self._sites)
        ages, weights = (_AGES[1:2], np.ones(1)) if everywhere else (_AGES, _AGE_WEIGHTS)
        long = _LONG_CYCLES + DAY_S / max(self._record.span, DAY_S)
        later = long + (_SHORT_CYCLES - long) * np.exp(-len(awake) * step_s / _CYCLE_S)
        variances = []
        for time in dynamics.start + ages * life_s:
            covariances = _settled(dynamics, awake, time, step_s)
            following = tracking.variance(np.mean(covariances, axis=0), time)
            for covariance, read in zip(covariances, awake, strict=True):
                own = np.where(read, 0, covariance.diagonal() + dynamics.noise).clip(min=0)
                own[places] *= later
                variances.append(tracking.spread(own, following[tracking.rows < 0]))
        return np.array(variances), weights.repeat(len(awake)) / len(awake)

    def _on_change(
        self, sending: Sending, columns: Indices, tolerance: float | None
    ) -> tuple[float, float, float]:
        """At the sensors: the mean square error, the share within tolerance, and the messages."""
        threshold, times = sending.threshold or 0.0, self._record.times
        # A sensor where none stood is taken to be like the pilot's.
        values = self._model._transform.inverse(self._record.values)
        values = values[:, columns] if (columns >= 0).all() else values
        like = sending.at(np.arange(values.shape[1]))
        sent, read = like.sent(values, times), np.isfinite(values)
        last = np.maximum.accumulate(np.arange(len(values))[:, None] * sent)
        errors = np.abs(values - np.take_along_axis(values, last, axis=0))
        errors = errors[np.isfinite(errors)]
        within = 1.0 if tolerance is None else float(np.mean(errors <= tolerance))
        if tolerance is not None and tolerance < threshold:
            within = min(within, (within + tolerance / threshold) / 2)
        return float(np.mean(errors**2)), within, like.daily_rate(sent, read, times)

    def _more_days(self, cycle_s: float) -> float:
        """A pilot must see a whole day, a whole cycle, and enough times to hold some out."""
        record = self._record
        for_doubt = DAY_S * _DAY_DOUBT**2 / (_MOST_DOUBT**2 - _LASTING_DOUBT**2)
        needed = max(DAY_S, cycle_s, _FEWEST_ROWS * record.step)
        enough = record.span >= max(for_doubt, 0.9 * needed)
        return 0.0 if enough else (needed - record.span) / DAY_S


def _cycle(sending: Sending, epoch_s: float, pilot_step_s: float) -> tuple[float, Mask]:
    """The cycle in a bounded number of steps: their length, and who is read in each.

    An epoch longer than the pilot's step is cut up, since the field goes on between readings.
    """
    parts = max(round(epoch_s / pilot_step_s), 1)
    length = len(sending.awake) * parts
    count = min(length, _MOST_STEPS)
    pattern = np.zeros((count, len(sending.sensors)), dtype=bool)
    np.logical_or.at(pattern, np.arange(0, length, parts) * count // length, sending.awake)
    return len(sending.awake) * epoch_s / count, pattern


def _settled(dynamics: Dynamics, awake: Mask, time: float, step_s: float) -> list[Floats]:
    """The tracked sites' covariance after each step of a cycle, once the filter has settled."""
    if len(awake) == 1:  # memory tells nothing more of a site that is never heard
        prior = dynamics.covariance(time)
        cross = prior[:, awake[0]]
        return [prior - np.diag(dynamics.noise) - condition(cross[awake[0]], cross) @ cross.T]
    belief, covariances = Belief.prior(dynamics, time), []
    for number in range(2 * len(awake) + _SETTLING_STEPS):
        readings = np.where(awake[(number - _SETTLING_STEPS) % len(awake)], 0, np.nan)
        step = advance(dynamics, belief, time + number * step_s, readings)
        belief = step.belief
        covariances.append(step.covariance)
    return covariances[-len(awake) :]


def _share_within(tolerance: float | None, spread: Floats) -> Floats:
    """Of errors with these standard deviations."""
    scale = spread * np.sqrt(1 - 2 / _TAIL_DEGREES)
    with np.errstate(divide="ignore"):
        return np.asarray(2 * stdtr(_TAIL_DEGREES, (tolerance or np.inf) / scale) - 1)


def _seconds(days: float) -> float:
    if not 0 < days < np.inf:
        raise InputError(f"days is {days}. Give the plan's life as a number of days above 0.")
    return days * DAY_S
