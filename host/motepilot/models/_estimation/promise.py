"""Whether a promised error still holds, judged by what arrives while a plan runs."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from motepilot.models._arrays import Floats, as_floats, as_rising_times, as_rows
from motepilot.models._estimation.estimator import Estimator
from motepilot.models._estimation.sending import Sending
from motepilot.models._field.model import FieldModel
from motepilot.models._field.readings import DAY_S

PromiseBasis = Literal["returning sites", "leave-one-out", "threshold", "none"]

BROKEN_ABOVE = 1.5
"""A promise holds until the error is this many times what was promised."""
_FEWEST_READINGS = 20
_RECENT_S = 7.0 * DAY_S


@dataclass(frozen=True)
class PromiseCheck:
    error: float | None
    """Root-mean-square over all sites in the last week, as the calibrated intervals imply it."""
    holds: bool | None
    """None while too little has arrived to tell."""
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
) -> PromiseCheck:
    """`readings` is (T, m), with a row for every epoch and NaN for all that did not arrive."""
    count = len(model._sites(positions))
    sensors = as_rows("sensors", sending.sensors, count)
    values = as_floats("readings", readings, (None, count), gaps=True)[:, sensors]
    seconds = as_rising_times(times, len(values))
    recent = np.flatnonzero(seconds > seconds.max(initial=0) - _RECENT_S)
    arrived = np.isfinite(values[recent])
    if arrived.sum() < _FEWEST_READINGS:
        return PromiseCheck(None, None, "none", int(arrived.sum()))

    # Before a sensor is first heard its site is unknown, which is no fault of the plan.
    recent = recent[recent >= np.isfinite(values).argmax(axis=0).max()]
    estimate = Estimator.under(sending, model, positions, seconds).filter(
        values, seconds, at=recent
    )
    squares: Floats = np.square(estimate.sd).mean(axis=0)
    error, heard = float(np.sqrt(squares.mean())), sensors[arrived.any(axis=0)]
    basis: PromiseBasis = "threshold" if sending.threshold is not None else "returning sites"
    if 2 * squares[heard].sum() < squares.sum():
        basis = "leave-one-out" if len(heard) > 1 else "none"
    holds = None if basis == "none" else error <= BROKEN_ABOVE * promised_error
    return PromiseCheck(error, holds, basis, int(arrived.sum()))
