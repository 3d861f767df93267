"""Stored readings, replayed as if a strategy had run."""

from dataclasses import asdict, dataclass

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.models._arrays import Mask, as_floats, as_rising_times, root_mean_square
from motepilot.models._estimation.estimate import Estimate
from motepilot.models._estimation.estimator import Estimator
from motepilot.models._estimation.sending import Sending, checked_tolerance
from motepilot.models._estimation.tracker import OnChange
from motepilot.models._field.model import FieldModel

_ROUNDING = 1e-9


@dataclass(frozen=True)
class Replay:
    """The estimates beside the stored readings, of which one that was sent counts as exact."""

    estimate: Estimate
    sent: Mask
    """(T, m), like the readings."""
    error: float
    """Root-mean-square, over all sites and times that have a reading."""
    within: float | None
    """The share of those that are within the tolerance, if one was given."""
    coverage: float | None
    """The share of the readings not sent that lie in their 90 % interval; None if all were sent."""
    messages_per_mote_day: float


def replay(
    model: FieldModel,
    positions: ArrayLike,
    readings: ArrayLike,
    times: ArrayLike,
    sending: Sending,
    *,
    tolerance: float | None = None,
    sent: ArrayLike | None = None,
) -> Replay:
    """Give an estimator only those of the (T, m) `readings` that the motes would have sent.

    Those are `sending.sent(readings, times)`, unless the (T, m) mask `sent` says otherwise.
    """
    values = as_floats("readings", readings, (None, len(model._sites(positions))), gaps=True)
    seconds, read = as_rising_times(times, len(values)), np.isfinite(values)
    tolerance = checked_tolerance(tolerance)
    if not read.any():
        raise InputError("readings holds nothing but gaps. Give a period that has readings.")
    chosen = sending.sent(values, seconds) if sent is None else as_floats("sent", sent, read.shape)
    arrived = read & (chosen != 0)
    change = OnChange.under(sending, seconds)
    estimator = Estimator(model, positions, sending.sensors, **(asdict(change) if change else {}))
    estimate = estimator.filter(np.where(arrived, values, np.nan)[:, sending.sensors], seconds)

    errors, slack = (estimate.mean - values)[read], _ROUNDING * np.abs(values[read]).max()
    inside = ((estimate.low - slack <= values) & (values <= estimate.high + slack))[read & ~arrived]
    return Replay(
        estimate,
        arrived,
        root_mean_square(errors),
        None if tolerance is None else float(np.mean(np.abs(errors) <= tolerance + slack)),
        float(inside.mean()) if len(inside) else None,
        sending.daily_rate(arrived, read, seconds),
    )
