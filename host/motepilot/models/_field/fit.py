"""Fit the field model."""

from dataclasses import replace
from functools import partial
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from motepilot.errors import InputError
from motepilot.models._arrays import Mask, as_floats, as_positions, as_times
from motepilot.models._effort import on_one_thread, run_all
from motepilot.models._field.limits import Fence, Saturation, without_strays
from motepilot.models._field.model import FieldKind, FieldModel
from motepilot.models._field.process import estimate
from motepilot.models._field.readings import Snapshots
from motepilot.models._field.record import PilotRecord
from motepilot.models._field.scores import describe, score, trial_split
from motepilot.models._field.selection import select
from motepilot.models._field.stuck import StuckRule
from motepilot.models._field.trials import FEWEST_TIMES
from motepilot.models._sites import PlacedSites
from motepilot.resources import require_memory

_MOST_CELLS, _FEWEST_KEPT_TIMES = 2_500_000, 2000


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
    Cross-validation chooses the `kind` of covariance unless one is given, and a transform.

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
    given = Snapshots(PlacedSites.numbered(positions), values, seconds)
    usable = _usable(given)
    times_read, sites = usable.values.shape
    job = f"fitting a field to {sites:,} sites at {times_read:,} times"
    require_memory(field_fit_bytes(sites, times_read), job, "Use fewer sites or times.")
    fence = Fence.around(usable.values)
    screened = without_strays(fence.screen(values))
    stuck = np.zeros(values.shape, dtype=bool)
    if seconds is not None:
        rule = StuckRule.of(screened, seconds, Saturation.shared(screened))
        stuck = rule.in_hindsight(seconds, screened)
    pilot = _usable(replace(given, values=np.where(stuck, np.nan, screened)))
    whole, pilot = pilot, pilot.thinned(max(_MOST_CELLS // sites, _FEWEST_KEPT_TIMES))

    # The scores come from a second fit, every choice included, that lacks the last third.
    split = trial_split(pilot)
    parts = [pilot, split[0]] if split else [pilot]
    chosen, *trial = run_all([partial(select, part, kind, seed) for part in parts])
    scores = describe(chosen)
    if split:
        scores = on_one_thread(partial(score, scores, trial[0], *split, seed))
    return FieldModel(
        positions,
        scores,
        empty_sites=np.setdiff1d(given.sites.ids, pilot.sites.ids),
        outliers=(np.isnan(screened) & ~np.isnan(values)).sum(axis=0),
        _fence=fence,
        _saturation=Saturation.of(pilot.values),
        _transform=chosen.transform,
        _process=on_one_thread(partial(estimate, chosen.data, chosen.settings)),
        _record=PilotRecord.of(whole.transformed(chosen.transform)),
        stuck=stuck.sum(axis=0),
    )


def field_fit_bytes(sites: int, times: int) -> float:
    """About the most memory that `fit_field` takes for so many sites with readings."""
    kept = min(times, 2 * max(_MOST_CELLS // max(sites, 1), _FEWEST_KEPT_TIMES))
    return 8.0 * (5 * times * sites + 12 * kept * sites + 90 * sites**2)


def held_out_times(readings: ArrayLike) -> Mask:
    """Which rows of (T, n) `readings`, in order of time, to keep from a fit in order to test it.

    They are the last third of the times that cover many sites; none if those are too few.
    """
    values = as_floats("readings", readings, (None, None), gaps=True)
    given = Snapshots(PlacedSites.numbered(np.zeros((values.shape[1], 2))), values, None)
    if len(values) < FEWEST_TIMES or given.broad.sum() < FEWEST_TIMES:
        return np.zeros(len(values), dtype=bool)
    return given.blocks()[-1] & given.broad


def _usable(readings: Snapshots) -> Snapshots:
    trimmed = readings.trimmed()
    if not trimmed.sufficient:
        raise InputError(
            "A field model needs readings at 3 or more times from 2 or more sites, but there are "
            f"{len(trimmed.values)} from {len(trimmed.sites)}. Collect for longer or at more sites."
        )
    return trimmed
