"""Whether a promised error still holds, judged by what arrives while a plan runs."""

from dataclasses import dataclass
from itertools import compress
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from motepilot.models._arrays import Floats, Indices, Mask, as_rows
from motepilot.models._estimation.sending import Sending
from motepilot.models._estimation.tracker import Arrivals, OnChange, Tracker
from motepilot.models._field.model import FieldModel
from motepilot.models._field.readings import DAY_S
from motepilot.resources import one_blas_thread

PromiseBasis = Literal["returning sites", "leave-one-out", "threshold", "none"]

_BROKEN_ABOVE = 1.5  # times the promised error
_FEWEST_READINGS = 20
_RECENT_S = 7.0 * DAY_S


@dataclass(frozen=True)
class PromiseCheck:
    error: float | None
    """Root-mean-square over all sites in the last week, as far as the readings imply it."""
    holds: bool | None
    """Whether that is at most 1.5 times the promise. None while too little has arrived to tell."""
    basis: PromiseBasis
    """What the larger part of the error was checked against.

    "returning sites": the estimates for silent motes, against their next readings.
    "leave-one-out": each sensor, against the others. That shows drift among the sensors. It cannot
    show a change that touches only sites without one.
    "threshold": all sites report on change, which bounds their error.
    """
    readings: int
    """How many arrived in that week."""


def check_promise(
    model: FieldModel,
    positions: ArrayLike,
    readings: ArrayLike,
    times: ArrayLike,
    sending: Sending,
    promised_error: float,
    *,
    bounds: ArrayLike | None = None,
) -> PromiseCheck:
    """`readings` is (T, m), with a row for every epoch and NaN for all that did not arrive.

    `bounds`, (T, m), is as for `Estimator.filter`. With it, silence alone vouches for nothing.
    """
    sites = model._sites(positions)
    sensors = as_rows("sensors", sending.sensors, len(sites))
    given = Arrivals.checked(readings, times, bounds, len(sites))
    seconds, values = given.times, given.values[:, sensors]
    recent = seconds > seconds.max(initial=-np.inf) - _RECENT_S
    arrived = np.isfinite(values[recent])
    count, heard = int(arrived.sum()), sensors[arrived.any(axis=0)]
    # Until the end of its first cycle some sites are unknown, which is no fault of the plan.
    recent[: len(sending.awake) - 1] = False
    if count < _FEWEST_READINGS or recent.sum() <= len(sending.awake):
        return PromiseCheck(None, None, "none", count)

    tracker = Tracker(
        model, sites, sensors, OnChange.under(sending, seconds) if bounds is None else None
    )
    arrivals = Arrivals(seconds, values, given.bounds[:, sensors])
    with one_blas_thread():
        squares = _mean_squares(tracker, sensors, arrivals, recent, model._slopes(sites))
    basis: PromiseBasis = "threshold" if sending.threshold is not None else "returning sites"
    if 2 * squares[heard].sum() < squares.sum():
        basis = "leave-one-out" if len(heard) > 1 else "none"
    error = float(np.sqrt(squares.mean()))
    holds = None if basis == "none" else error <= _BROKEN_ABOVE * promised_error
    return PromiseCheck(error, holds, basis, count)


def _mean_squares(
    tracker: Tracker, sensors: Indices, arrivals: Arrivals, rows: Mask, slopes: Floats
) -> Floats:
    """For each site over `rows`: the filter's variance, scaled by how its estimates have fared."""
    tracking, total = tracker.tracking, np.zeros(len(slopes))
    outcomes = tracker.run(tracker.initial_state(), arrivals)
    for state, moment, update in compress(outcomes, rows):
        factors = tracking.spread(*state.calibration.variance_factors(state.time - state.heard))
        squares = tracking.variance(update.covariance, state.time) * factors * slopes**2
        squares[sensors] = np.where(np.isnan(moment.known), squares[sensors], moment.known_sd**2)
        total += squares
    return np.asarray(total / rows.sum())
