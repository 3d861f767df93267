"""The error that a plan is expected to have over its life. Every command shows this one figure."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from motepilot.formats import format_time
from motepilot.models import ErrorForecast, Forecaster, Sending
from motepilot.store import Plan, Project
from motepilot.store.plans import Promise
from motepilot.workflows.fitted import choose_channel, load_field
from motepilot.workflows.goals.sending import sending_of
from motepilot.workflows.layout import Layout, load_layout

USUAL_DAYS = 365.0
"""The life of a plan that was made without a goal for it."""

_DAY_S = 86_400


@dataclass(frozen=True)
class PredictedError:
    """Root-mean-square errors in the channel's unit, over the `days` that follow the pilot."""

    channel: str
    days: float
    sensors: tuple[str, ...]
    error: float
    """Over all sites."""
    low: float
    high: float
    """The real error is expected between these two nine times in ten."""
    errors: NDArray[np.float64]
    """For each site of the layout."""
    unaided_error: float
    unaided: NDArray[np.float64]
    """With no sensor at all."""


def plan_outlook(project: Project, plan: Plan, channel: str | None = None) -> PredictedError:
    """By the model as it is now."""
    channel, layout = choose_channel(project, channel or plan.channel), load_layout(project)
    forecaster = load_forecaster(project, channel, layout)
    days = plan.promises[0].days if plan.promises else USUAL_DAYS
    planned = forecaster.forecast(sending_of(project, plan, layout, channel), days=days)
    unaided = forecaster.forecast(Sending.fixed([]), days=days)
    return PredictedError(
        channel,
        days,
        plan.sensors + plan.parked,
        planned.error,
        planned.error_low,
        planned.error_high,
        planned.site_errors,
        unaided.error,
        unaided.site_errors,
    )


def with_promises(project: Project, plan: Plan, layout: Layout) -> Plan:
    """The plan with its expected error in each of its channels, for the usual life."""
    promises = []
    for channel in plan_channels(plan):
        forecaster = load_forecaster(project, channel, layout)
        forecast = forecaster.forecast(sending_of(project, plan, layout, channel), days=USUAL_DAYS)
        promises.append(promise_of(channel, forecaster, forecast, USUAL_DAYS))
    return replace(plan, promises=tuple(promises))


def plan_channels(plan: Plan) -> Iterable[str]:
    return plan.channels or filter(None, [plan.channel])


def load_forecaster(project: Project, channel: str, layout: Layout) -> Forecaster:
    return Forecaster(load_field(project, channel, layout), layout.positions)


def promise_of(
    channel: str, forecaster: Forecaster, forecast: ErrorForecast, days: float
) -> Promise:
    return Promise(
        channel=channel,
        expected_error=forecast.error,
        error_low=forecast.error_low,
        error_high=forecast.error_high,
        days=days,
        until=format_time(1000 * round(forecaster.pilot_end + days * _DAY_S)),
        within=forecast.within,
    )
