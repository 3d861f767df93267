"""Fit the field model."""

from dataclasses import replace
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.models._arrays import as_floats, as_positions, as_times
from motepilot.models._field.limits import Fence, Saturation
from motepilot.models._field.model import FieldKind, FieldModel
from motepilot.models._field.process import estimate
from motepilot.models._field.readings import Readings, complete
from motepilot.models._field.validation import choose_settings, score
from motepilot.models._sites import Sites


def fit_field(
    positions: ArrayLike,
    readings: ArrayLike,
    times: ArrayLike | None = None,
    *,
    kind: FieldKind | None = None,
    seed: int = 0,
) -> FieldModel:
    """Learn one channel from (T, n) `readings`, NaN for a gap, at (n, 2 or 3) positions in metres.

    `times`, in Unix seconds, allow a daily profile; without them rows are taken to be in order.
    Cross-validation chooses the `kind` of covariance unless one is given.

    Algorithm: the empirical covariance of the pilot sites, shrunk towards a stationary kernel and
    extended to all other places by local kernels.
    Paper: Krause, Guestrin, Gupta and Kleinberg, "Near-optimal Sensor Placements: Maximizing
    Information while Minimizing Communication Cost", IPSN 2006, section 3.
    """
    if kind is not None and kind not in get_args(FieldKind):
        raise InputError(f"kind {kind!r} is unknown. Choose from {', '.join(get_args(FieldKind))}.")
    positions = as_positions(positions)
    values = as_floats("readings", readings, (None, len(positions)), gaps=True)
    seconds = as_times(times, len(values))
    if seconds is not None:
        order = np.argsort(seconds, kind="stable")
        values, seconds = values[order], seconds[order]
    given = Readings(Sites.numbered(positions), values, seconds)
    fence = Fence.around(_usable(given).values)
    screened = fence.screen(values)
    pilot = _usable(replace(given, values=screened))

    data = complete(pilot)
    settings = choose_settings(data, kind, seed)
    return FieldModel(
        positions,
        score(pilot, settings, kind, seed),
        empty_sites=np.setdiff1d(given.sites.ids, pilot.sites.ids),
        outliers=(np.isnan(screened) & ~np.isnan(values)).sum(axis=0),
        _fence=fence,
        _saturation=Saturation.of(pilot.values),
        _process=estimate(data, settings),
    )


def _usable(readings: Readings) -> Readings:
    trimmed = readings.trimmed()
    if not trimmed.sufficient:
        raise InputError(
            "A field model needs readings at 3 or more times from 2 or more sites, but there are "
            f"{len(trimmed.values)} from {len(trimmed.sites)}. Collect for longer or at more sites."
        )
    return trimmed
