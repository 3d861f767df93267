"""The network and its readings. None of these needs a model."""

from dataclasses import dataclass
from typing import Annotated

from msgspec import Meta

from motepilot.report.dashboard.exchange import Milliseconds, asked
from motepilot.store import Project
from motepilot.workflows.modelling.learning_curve import pilot_settling
from motepilot.workflows.queries.history import sample_history
from motepilot.workflows.queries.live import live_state
from motepilot.workflows.queries.traces import channel_traces

_TIMES_IN_A_CHART = 150
_STEPS_IN_A_CHART = 80


@dataclass(frozen=True)
class ChannelPeriod:
    channel: str
    hours: Annotated[float, Meta(gt=0)] | None = None
    """Up to the newest reading; None for all."""


@dataclass(frozen=True)
class _Range(ChannelPeriod):
    since: Milliseconds | None = None
    until: Milliseconds | None = None


def state(project: Project) -> object:
    return live_state(project)


def history(project: Project) -> object:
    period = asked(ChannelPeriod)
    return sample_history(project, period.channel, hours=period.hours, most=_TIMES_IN_A_CHART)


def traces(project: Project) -> object:
    return channel_traces(project, steps=_STEPS_IN_A_CHART, **vars(asked(_Range)))


def settling(project: Project) -> object:
    return pilot_settling(project, asked(ChannelPeriod).channel)
