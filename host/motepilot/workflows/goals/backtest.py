"""Stored readings, replayed as if a plan had run."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from motepilot.errors import InputError
from motepilot.formats import format_time
from motepilot.models import Forecaster, Replay, Sending, replay
from motepilot.store import Plan, Project
from motepilot.wording import listed
from motepilot.workflows.fitted import choose_channel, load_field
from motepilot.workflows.goals.phrases import interval
from motepilot.workflows.goals.sending import readings_at, sending_of
from motepilot.workflows.layout import Layout, load_layout
from motepilot.workflows.modelling.predicted_error import USUAL_DAYS
from motepilot.workflows.network.sampling import sent_readings
from motepilot.workflows.series import Series, check_period, known_channel, load_series

_DAY_S = 86_400
_SAME_STEP = 0.02


@dataclass(frozen=True, kw_only=True)
class Backtest:
    """Over every site and time that has a stored reading. One that was sent counts as exact."""

    plan: str | None
    strategy: str
    channel: str
    since: str
    until: str
    """The times of the first reading and of the last."""
    days: float
    error: float
    """Root-mean-square, in the channel's unit."""
    expected_error: float
    """What the plan promised for its whole life."""
    tolerance: float | None
    within: float | None
    """The share of the values inside the tolerance, if there is one."""
    coverage: float | None
    """The share of the values not sent that lie in their 90 % interval; None if all were sent."""
    messages_per_mote_day: float
    site_errors: dict[str, float]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Replayed:
    """A backtest with all of its estimates. The arrays are (times, sites)."""

    summary: Backtest
    times: NDArray[np.int64]
    sites: tuple[str, ...]
    mean: NDArray[np.float64]
    sd: NDArray[np.float64]
    sent: NDArray[np.bool_]


def backtest(
    project: Project,
    plan: Plan,
    *,
    since: int | None,
    until: int | None = None,
    channel: str | None = None,
    tolerance: float | None = None,
) -> Replayed:
    """The estimator sees only what the motes would have sent, and no reading before its time.

    The channel and the tolerance are the plan's, unless others are given.
    """
    check_period(since, until)
    if tolerance is not None and not 0 < tolerance < math.inf:
        raise InputError(f"--tolerance is {tolerance:g}.\nGive a number above 0.")
    channel, layout = choose_channel(project, channel or plan.channel), load_layout(project)
    promise = next((each for each in plan.promises if each.channel == channel), None)
    if tolerance is None and promise:
        tolerance = promise.tolerance
    model, sending = (
        load_field(project, channel, layout),
        sending_of(project, plan, layout, channel),
    )
    series = load_series(project, channel, layout.rows, since, until)
    if len(series.times) < 2:
        raise InputError(
            f"{project.path} has too few readings of {channel} in that period.\n"
            "Give an earlier --since. `motepilot export PROJECT readings` shows what there is."
        )
    forecaster = Forecaster(model, layout.positions)
    expected = (
        promise.expected_error if promise else forecaster.forecast(sending, days=USUAL_DAYS).error
    )
    step_s = float(np.median(np.diff(series.seconds)))
    if math.isclose(sending.epoch_s or step_s, step_s, rel_tol=_SAME_STEP):
        sending = replace(sending, epoch_s=None)  # so that jitter moves no reading out of its epoch
    sent = _sent_for_any_channel(project, plan, layout, series, sending, channel)
    found = replay(
        model,
        layout.positions,
        series.values,
        series.seconds,
        sending,
        tolerance=tolerance,
        sent=sent,
    )
    summary = Backtest(
        plan=plan.name,
        strategy=plan.strategy,
        channel=channel,
        since=format_time(int(series.times[0])),
        until=format_time(int(series.times[-1])),
        days=float(np.ptp(series.seconds) + step_s) / _DAY_S,
        error=found.error,
        expected_error=expected,
        tolerance=tolerance,
        within=found.within,
        coverage=found.coverage,
        messages_per_mote_day=found.messages_per_mote_day,
        site_errors=_site_errors(found, series, layout),
        warnings=(
            *layout.warnings,
            *series.warnings,
            *_caveats(series, layout, sending, step_s, forecaster.pilot_end),
        ),
    )
    estimate = found.estimate
    return Replayed(summary, series.times, layout.names, estimate.mean, estimate.sd, found.sent)


def _sent_for_any_channel(
    project: Project, plan: Plan, layout: Layout, series: Series, sending: Sending, channel: str
) -> NDArray[np.bool_] | None:
    """A change in one channel sends them all. None if only `channel` can cause a message."""
    if channel not in plan.thresholds or len(plan.thresholds) == 1:
        return None
    every_epoch = Sending.fixed(sending.sensors, epoch_s=sending.epoch_s)
    read = every_epoch.sent(np.zeros(series.values.shape), series.seconds)
    rows = read.any(axis=1)
    tables = {
        name: readings_at(project, known_channel(project, name), layout, series.times[rows])
        for name in plan.thresholds
    }
    read[rows] = sent_readings(plan, layout.names, np.arange(rows.sum()), tables)
    return read


def _site_errors(found: Replay, series: Series, layout: Layout) -> dict[str, float]:
    read = np.flatnonzero(np.isfinite(series.values).any(axis=0))
    errors = np.sqrt(np.nanmean(np.square(found.estimate.mean - series.values)[:, read], axis=0))
    return {layout.names[site]: error for site, error in zip(read, errors.tolist(), strict=True)}


def _caveats(
    series: Series, layout: Layout, sending: Sending, step_s: float, pilot_end: float
) -> list[str]:
    """What makes the test kinder or harsher than the real thing."""
    read, caveats = np.isfinite(series.values).sum(axis=0) > 0, []
    if series.seconds[0] < pilot_end:
        caveats.append(
            f"the model was fitted on readings up to {format_time(round(1000 * pilot_end))}, so "
            "this test flatters it. Run `motepilot fit` with --until, and test from that time on."
        )
    if mute := [layout.names[site] for site in sending.sensors if not read[site]]:
        caveats.append(f"these sensors of the plan have no reading to replay: {listed(mute)}.")
    unread = [name for row, name in enumerate(layout.names) if not read[row] and name not in mute]
    if unread:
        caveats.append(f"these sites have no reading to check against: {listed(unread)}.")
    takes_turns = len(sending.awake) > 1 or sending.threshold is not None
    if takes_turns and sending.epoch_s is not None and sending.epoch_s < step_s:
        caveats.append(
            f"the plan's epoch is {interval(sending.epoch_s)}, but a reading is stored only every "
            f"{interval(round(step_s))}. What happens in between is not tested."
        )
    return caveats
